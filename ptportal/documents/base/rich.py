"""A user's formatted text, as the blocks that rich.typ reads."""

from ptportal.documents.base.document import Document
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import breakable
from ptportal.text.html import encoded
from ptportal.text.model import Block, Line, Picture, Span, Table, Text, lines, words

TALLEST_PICTURE = 610  # points, which leave room for an annex's heading, a caption and the report's last words
TYPE_SIZE, SMALLEST_TYPE = 8.5, 7  # of a table, in points
LETTER_WIDTH, CELL_PADDING = 0.55, 6.5  # in ems, about; and in points
LONGEST_WORD, LONGEST_LINE = 18, 60  # letters in a cell, beyond which they claim no more room
MOST_STRETCH = 1.5  # a narrow table is not spread over the page
LONGEST_REPEATED_HEADING = 120  # letters; a longer one could fill each page that repeats it
LETTERS_KEPT_WHOLE, ROWS_KEPT_WHOLE = 1200, 20  # a table within both is not split between pages


def write(doc: Document, text: Text, *, as_sections: bool = False) -> None:
    """With `as_sections`, its main headings are numbered within the chapter, and listed in the contents."""
    for block in text:
        if block["kind"] == "plain":
            doc.prose(words(block["spans"]))
            continue
        for part in _in_parts(block) if block["kind"] == "table" else [block]:
            doc.add("rich", kind=part["kind"], **_fields(doc, part, as_sections))


def _fields(doc: Document, block: Block, as_sections: bool) -> dict[str, object]:
    spans = _spans(doc, block["spans"], 45 if block["kind"] == "heading" else 60)
    if block["kind"] == "heading":
        is_section = as_sections and block["level"] == 1
        if is_section and (number := doc.next_section()):
            spans.insert(0, Span(text=f"{number}\xa0\xa0"))
        return {"spans": spans, "level": 2 if is_section else 2 + block["level"]}
    if block["kind"] == "item":
        return {"spans": spans, "depth": block["depth"], "marker": block["marker"]}
    if block["kind"] == "table":
        return {"spans": spans, "number": doc.next_number("Table") if spans else "", **_table(doc, block)}
    if block["kind"] == "picture":
        return {"spans": spans, "number": doc.next_number("Figure") if spans else "", **_picture(doc, block)}
    return {"spans": spans}


def _spans(doc: Document, line: Line, longest_word: int) -> Line:
    spans = []
    for typed in line:
        span = typed.copy()
        span["text"] = breakable(span["text"], longest_word)
        if "link" in span:
            span["link"] = encoded(span["link"])
        if "place" in span:
            doc.referring.append(span)
        spans.append(span)
    return spans


def _picture(doc: Document, picture: Picture) -> dict[str, object]:
    image = picture["image"]
    if image is None:
        raise ValueError(f"Picture {picture['id']} has not been fetched.")
    return {**doc.image(image, WIDTH, TALLEST_PICTURE), "alt": words(picture["spans"]) or "A picture"}


def _columns(table: Table) -> list[list[str]]:
    return [[words(cell) for cell in column] for column in zip(*table["rows"], strict=True)]


def _longest_word(column: list[str]) -> int:
    return min(LONGEST_WORD, max(map(len, " ".join(column).split()), default=1))


def _in_parts(table: Table) -> list[Table]:
    """So that no number is broken, a table too wide for the page goes on below, with its first column again."""
    widths = [_longest_word(column) * LETTER_WIDTH * SMALLEST_TYPE + CELL_PADDING for column in _columns(table)]
    parts = [[0]]
    for at in range(1, len(widths)):
        if sum(widths[each] for each in (*parts[-1], at)) > WIDTH:
            parts.append([0])
        parts[-1].append(at)
    return [
        Table(
            kind="table",
            spans=table["spans"] if part is parts[0] else [],
            rows=[[row[at] for at in part] for row in table["rows"]],
            numeric=[table["numeric"][at] for at in part],
        )
        for part in parts
    ]


def _table(doc: Document, table: Table) -> dict[str, object]:
    """Each column gets room for its longest word, and what is left goes to those with longer lines."""
    columns = _columns(table)
    least = [_longest_word(column) for column in columns]
    most = [min(LONGEST_LINE, max(1, *map(len, column))) for column in columns]
    room = WIDTH - CELL_PADDING * len(columns)
    size = min(TYPE_SIZE, room / (LETTER_WIDTH * sum(least)))
    across = room / (LETTER_WIDTH * size)
    if across >= sum(most) or most == least:
        letters = [each * min(MOST_STRETCH, across / sum(most)) for each in most]
    else:
        share = (across - sum(least)) / (sum(most) - sum(least))
        letters = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    longest = [max(1, round(each)) for each in letters]
    everything = "".join(map(words, lines([table])))
    return {
        "rows": [[_spans(doc, *pair) for pair in zip(row, longest, strict=True)] for row in table["rows"]],
        "widths": [each * LETTER_WIDTH * size + CELL_PADDING for each in letters],
        "numeric": table["numeric"],
        "size": size,
        "repeats": all(len(column[0]) <= LONGEST_REPEATED_HEADING for column in columns),
        "breaks": len(table["rows"]) + everything.count("\n") > ROWS_KEPT_WHOLE or len(everything) > LETTERS_KEPT_WHOLE,
    }
