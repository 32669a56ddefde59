"""A document is a list of blocks in a page frame. Python decides what it says, and Typst how it looks."""

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from string import ascii_uppercase

import typst

from ptportal.documents.base.compiler import typeset
from ptportal.documents.base.glyphs import printable
from ptportal.documents.base.plots import WIDTH, Plot
from ptportal.documents.base.tables import (
    MOST_ROWS_IN_ONE_HALF,
    Band,
    Cells,
    Column,
    Key,
    abreast,
    breakable,
    folded_to_fit,
    lines,
    rebalanced,
    table_data,
)
from ptportal.text.model import Image, Span

ROWS_ON_A_PAGE = 45
LETTERS_ACROSS, DENSE_LETTERS_ACROSS = 108, 125  # in a table, about
TABLE_SIZE, DENSE_TABLE_SIZE, GUTTER = 8.5, 7.5, 14  # points, as blocks.typ has them
ROW_HEIGHT = 1.44  # ems, of one line in a dense table
ROSTER_SIZES = (DENSE_TABLE_SIZE, 6.7, 6)
TALLEST_ROSTER, TALLEST_PANEL = 440, 620  # points; the first leaves room for a run's statistics and charts
KEPT_WHOLE = 20  # a table of up to this many lines is not split between pages
MOST_TAGGED = 20_000  # cells; tags for screen readers cost too much memory beyond
POINTS_PER_PIXEL = 0.75  # as on a screen; a picture is made smaller to fit, but never larger
LOGO_WIDTH, LOGO_HEIGHT = 150, 56  # points, at most
PAGE = re.compile(rb"/Type ?/Page\b")  # in a PDF
FIRST_STAND_IN = 0x100000  # Unicode's last plane is for private use


@dataclass(frozen=True)
class Frame:
    title: str  # this and the author are the PDF's metadata
    author: str
    header: str
    issuer: str
    footer: str
    watermark: str = ""


class Document:
    def __init__(self, frame: Frame, *, numbered: bool = True, logo: Image | None = None) -> None:
        self.frame, self.numbered, self.logo = frame, numbered, logo
        self.referring: list[Span] = []  # of users' texts; each gets the name of its `place` in the end
        self._files: dict[str, bytes] = {}
        self._pixels: dict[str, int] = {}  # of each file
        self.blocks: list[dict[str, object]] = []  # as blocks.typ reads them
        self._counts: Counter[str] = Counter()
        self._chapter = ""
        self._cells = 0
        self._begun = ""
        self._places: dict[str, str] = {}  # such as "Annex B", by key
        self._references: list[tuple[str, str]] = []

    def add(self, block: str, **fields: object) -> None:
        self.blocks.append({"block": block, **fields})

    def _next(self, counter: str) -> int:
        self._counts[counter] += 1
        return self._counts[counter]

    def next_number(self, kind: str) -> str:
        """Such as "Table 3"."""
        return f"{kind} {self._next(kind)}"

    def next_section(self) -> str:
        """Such as "2.3", or nothing in a chapter without a number."""
        return f"{self._chapter}.{self._next(self._chapter)}" if self.numbered and self._chapter else ""

    def image(self, image: Image, widest: float, tallest: float) -> dict[str, object]:
        """Takes its file in, and gives the fields of a block that shows it within so many points."""
        file = f"{image['name']}.svg"
        self._files[file], self._pixels[file] = _as_svg(image), image["width"] * image["height"]
        scale = min(POINTS_PER_PIXEL, widest / image["width"], tallest / image["height"])
        return {"file": file, "width": scale * image["width"]}

    def _heading(self, number: str, title: str, level: int, listed: bool = True) -> None:
        title = breakable(title, 45)
        self.add(
            "heading",
            text=f"{number}\xa0\xa0{title}" if self.numbered and number else title,
            level=level,
            listed=listed,
        )

    def begin(self, key: str) -> None:
        """Gives the next chapter or annex a key to `refer` to."""
        self._begun = key

    def refer(self, key: str, sentence: str) -> str:
        """For a paragraph or a note: the sentence, with "Annex B" or the like for its {}.

        The place may still be to come, so this is a stand-in until the document is printed. If the document turns out
        to have no such place, the sentence drops out.
        """
        if (key, sentence) not in self._references:
            self._references.append((key, sentence))
        return chr(FIRST_STAND_IN + self._references.index((key, sentence)))

    def _resolve_references(self) -> None:
        sentences = {
            code: sentence.replace("{}", self._places[key]) if key in self._places else ""
            for code, (key, sentence) in enumerate(self._references, FIRST_STAND_IN)
        }
        for span in self.referring:
            span["text"] = self._places.get(span["place"], span["text"])
        for block in self.blocks:
            field = "text" if block["block"] == "text" else "note"
            if sentences and field in block:
                block[field] = str(block[field]).translate(sentences).strip()

    def chapter(self, title: str, *, numbered: bool = True) -> None:
        self._chapter = str(self._next("chapter")) if numbered else ""
        self._places.setdefault(self._begun, f"Chapter {self._chapter}" if numbered else f"“{title}”")
        self._heading(self._chapter, title, 1)

    def annex(self, title: str) -> None:
        self._chapter = _letters(self._next("annex"))
        self._places.setdefault(self._begun, f"Annex {self._chapter}")
        self._heading(f"Annex {self._chapter}", title, 1)

    def section(self, title: str, *, listed: bool = True) -> None:
        self._heading(self.next_section(), title, 2, listed)

    def masthead(self, issuer: str, kind: str, title: str, subtitle: str, *, size: float, space: float) -> None:
        """`size` of the title and `space` above it are in ems."""
        texts = {"issuer": issuer, "kind": kind, "title": title, "subtitle": subtitle}
        texts = {name: breakable(text, 30) for name, text in texts.items()}
        logo = self.image(self.logo, LOGO_WIDTH, LOGO_HEIGHT) if self.logo else None
        self.add("masthead", **texts, size=size, space=space, logo=logo)

    def text(self, *sentences: str, leads: bool = False) -> None:
        """A paragraph of fixed wording; empty sentences drop out. One that `leads` stays with what follows."""
        if text := " ".join(filter(None, sentences)):
            self.add("text", text=breakable(text, 70), leads=leads)

    def prose(self, text: str) -> None:
        """A user's text, with blank lines between its paragraphs."""
        for paragraph in re.split(r"\n\s*\n", text.replace("\r\n", "\n").strip()):
            if paragraph:
                self.add("prose", text=breakable(paragraph, 70))

    def bullets(self, items: Iterable[str]) -> None:
        if found := [breakable(item, 70) for item in items if item]:
            self.add("list", items=found)

    def facts(self, rows: Iterable[tuple[str, str]], *, leads: bool = False) -> None:
        found = [(name, breakable(value, 70)) for name, value in rows if value]
        height = lines([Column("", 1), Column("", 4)], found, LETTERS_ACROSS)
        self.add("facts", rows=found, breaks=height > KEPT_WHOLE, leads=leads)

    def notice(self, text: str, *, warning: bool = False) -> None:
        self.add("notice", text=breakable(text, 70), warning=warning)

    def new_page(self) -> None:
        self.add("page")

    def lead_on(self, first: int) -> None:
        """The blocks from this one on stay with what follows them."""
        for block in self.blocks[first:]:
            block["leads"] = True

    def end(self, words: str, note: str = "") -> None:
        self.lead_on(len(self.blocks) - 1)  # so that these words never have a page to themselves
        self.add("end", text=words, note=note)

    def fit_on_one_page(self, size: float) -> None:
        """All that was added so far, at `size` points or as much smaller as it takes."""
        self.blocks = [{"block": "sheet", "blocks": self.blocks, "size": size, "shrinks": True}]

    def table(
        self,
        caption: str,
        columns: Sequence[Column],
        rows: Sequence[Cells | Band],
        *,
        note: str = "",
        key: Sequence[Key] = (),
        dense: bool = False,
        narrow: bool = False,
    ) -> None:
        """Nothing is printed for a table without rows. A `narrow` one, if long, is set in two halves."""
        if not rows:
            return
        # Up to a page, the halves stand level. Beyond, they flow as a newspaper's do.
        halved = narrow and len(rows) > 2 * ROWS_ON_A_PAGE
        if narrow and len(rows) > MOST_ROWS_IN_ONE_HALF and not halved:
            columns, rows = abreast(columns, rows, parts=2, gap=0.3)
        letters: float = DENSE_LETTERS_ACROSS if dense else LETTERS_ACROSS
        width: float = WIDTH
        if halved:
            letters, width = letters / 2, (WIDTH - GUTTER) / 2
        size = DENSE_TABLE_SIZE if dense else TABLE_SIZE
        columns = rebalanced(columns, rows, width / size)
        breaks = len(rows) > KEPT_WHOLE or lines(columns, rows, letters) > KEPT_WHOLE
        layout = {"size": size, "breaks": breaks, "halved": halved}
        data = table_data(columns, rows, letters, width / size)
        self._cells += len(data["cells"])
        self.add("table", **self._labels("Table", caption, note, key), **data, **layout)

    def lead_in(self, title: str, remark: str) -> None:
        """Heads what follows, which then needs no captions: `panel`, `roster` and `plots`."""
        self.add("lead-in", title=breakable(title, 70), remark=remark)

    def panel(
        self,
        columns: Sequence[Column],
        rows: Sequence[Cells],
        *,
        note: str = "",
        leads: bool = False,
        size: float = DENSE_TABLE_SIZE,
    ) -> None:
        """A table without a caption. It is kept whole if a page can hold it."""
        if not rows:
            return
        letters, columns = DENSE_LETTERS_ACROSS * DENSE_TABLE_SIZE / size, rebalanced(columns, rows, WIDTH / size)
        height = (lines(columns, rows, letters) + len(note) / LETTERS_ACROSS) * ROW_HEIGHT * size
        data = table_data(columns, rows, letters, WIDTH / size)
        self._cells += len(data["cells"])
        self.add("panel", **data, size=size, breaks=height > TALLEST_PANEL, leads=leads, note=breakable(note, 70))

    def roster(self, columns: Sequence[Column], rows: Sequence[Cells], *, note: str = "") -> None:
        """A narrow list in as many parts side by side as fit, and in smaller type if the page has no room else."""
        for size in ROSTER_SIZES:
            wide, folded = folded_to_fit(columns, rows, WIDTH / size)
            if (
                lines(wide, folded, DENSE_LETTERS_ACROSS * DENSE_TABLE_SIZE / size) * ROW_HEIGHT * size
                <= TALLEST_ROSTER
            ):
                break
        self.panel(wide, folded, note=note, size=size)

    def plots(self, plots: Sequence[Plot], *, key: Sequence[Key], leads: bool) -> None:
        """One row of them, without a caption."""
        self.add("strip", plots=[plot.data() for plot in plots], key=[entry._asdict() for entry in key], leads=leads)

    def figure(self, caption: str, plots: Sequence[Plot], *, note: str = "", key: Sequence[Key] = ()) -> None:
        """Plots of one width, as many to a row as fit."""
        if plots:
            across = int(WIDTH // plots[0].width)
            rows = [[plot.data() for plot in plots[at : at + across]] for at in range(0, len(plots), across)]
            self.add("plots", **self._labels("Figure", caption, note, key), rows=rows)

    def _labels(self, kind: str, caption: str, note: str, key: Sequence[Key]) -> dict[str, object]:
        return {
            "number": self.next_number(kind),
            "caption": breakable(caption, 70),
            "note": breakable(note, 70),
            "key": [entry._asdict() for entry in key],
        }

    def pdf(self, when: datetime) -> bytes:
        """PDF/A-2b. The same document and time give the same bytes."""
        self._resolve_references()
        if [block["block"] for block in self.blocks] == ["sheet"]:
            # Measuring it and counting its pages take a third of the time, and most need no shrinking.
            as_it_is = self._typeset([self.blocks[0] | {"shrinks": False}], when, is_sheet=True)
            if len(PAGE.findall(as_it_is)) == 1:
                return as_it_is
        return self._typeset(self.blocks, when, is_sheet=False)

    def _typeset(self, blocks: list[dict[str, object]], when: datetime, *, is_sheet: bool) -> bytes:
        data = {"frame": asdict(self.frame), "blocks": blocks, "is_sheet": is_sheet}
        tagged, pixels = self._cells <= MOST_TAGGED, sum(self._pixels.values())
        in_print = partial(typeset, "document.typ", when=when, tagged=tagged, files=self._files, pixels=pixels)
        try:
            return in_print(printable(data))
        except typst.TypstError:
            # A letter and its accent may each have a glyph, but in no one font.
            return in_print(printable(data, marks=False))


def _as_svg(image: Image) -> bytes:
    """Typst takes only text files from memory, so the picture goes within one. It reaches the PDF as it is."""
    size = f'width="{image["width"]}" height="{image["height"]}"'
    address = f"data:{image['media_type']};base64,{b64encode(image['data']).decode()}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{address}"/></svg>'.encode()


def _letters(number: int) -> str:
    """A to Z, and then AA."""
    before, last = divmod(number - 1, len(ascii_uppercase))
    return (_letters(before) if before else "") + ascii_uppercase[last]
