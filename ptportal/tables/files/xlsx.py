"""Reads xlsx workbooks. Calamine gets a copy in which the cells that it would misread are the text that the user sees.

openpyxl knows errors, formats and raised digits by itself, but is several times slower, and has to read a file twice
to tell a formula without a result from an empty cell.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from html import escape, unescape
from xml.etree import ElementTree

from ptportal.tables.files.calamine import read_worksheets
from ptportal.tables.files.formats import BUILT_IN_FORMATS, PLAIN, RAISED, UNCALCULATED, Style
from ptportal.tables.files.package import related_parts
from ptportal.tables.files.sheet import CellAllowance, Sheet
from ptportal.tables.files.zeros import gives_zero
from ptportal.tables.limits import Limits

# A cell with content, in any namespace prefix: opening tag, prefix, content.
_CELL = re.compile(rb"(<(\w+:|)c\b[^<>]*+(?<!/)>)(.*?)</\2c>", re.DOTALL)
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_FORMULA_TEXT = re.compile(rb"<(?:\w+:)?f>([^<]+)<")
_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)""")
_SUPERSCRIPT = re.compile(rb"""(vertAlign val=["']superscript["'](?:[^<>]*>\s*<){1,20}?(?:\w+:)?t\b[^<>]*>)([^<&]*)""")
_WORKSHEET = re.compile(rb"<(?:\w+:)?worksheet\b")
_ANY_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)\b")
_PLAIN_INLINE = re.compile(rb"<(?:\w+:)?is>\s*<(?:\w+:)?t\b[^<>]*>([^<]*)")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ZERO = re.compile(rb"0(?:\.0*)?")
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_ROOT_WITHIN = 2000  # bytes from the start of a part, in which its root element is looked for


@dataclass
class _Workbook:
    styles: dict[bytes, Style]  # by their number, those that matter
    shared_strings: bytes
    awaits_calculation: bool  # its writer asks for every formula to be calculated when it is opened

    @cached_property
    def plain_texts(self) -> list[str | None]:
        """None for a text in runs, which have fonts of their own."""
        return [item.findtext("{*}t") for item in ElementTree.fromstring(self.shared_strings)]


def read_xlsx(archive: zipfile.ZipFile, main: str, limits: Limits) -> list[Sheet]:
    return read_worksheets(_copy_as_seen(archive, main, limits), limits)


def _copy_as_seen(archive: zipfile.ZipFile, main: str, limits: Limits) -> bytes:
    parts = dict(_parts(archive, main))
    styles = [xml for name, xml in parts.items() if name.lower().endswith("styles.xml")]
    book = _Workbook(
        {number: style for xml in styles for number, style in _styles(xml).items()},
        next((xml for name, xml in parts.items() if name.lower().endswith("sharedstrings.xml")), b""),
        bool(_CALCULATE_ON_LOAD.search(archive.read(main))),
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in list(parts):
            xml = parts.pop(name)
            if _WORKSHEET.search(xml[:_ROOT_WITHIN]):
                _check_extent(xml, limits)
                xml = _sheet_as_seen(xml, book)
            copy.writestr(name, _SUPERSCRIPT.sub(lambda run: run[1] + run[2].decode().translate(RAISED).encode(), xml))
    return out.getvalue()


def _parts(archive: zipfile.ZipFile, main: str) -> Iterator[tuple[str, bytes]]:
    """Each part, under the name by which calamine looks for it."""
    if main.lower().replace("\\", "/") == "xl/workbook.xml":
        for name in dict.fromkeys(archive.namelist()):
            if name.lower().endswith((".xml", ".rels")):
                yield name, archive.read(name)
        return
    targets: dict[str, str] = {}
    links = []
    for link, part in related_parts(archive, main).items():
        if part.name not in targets and part.kind in ("styles", "sharedStrings", "worksheet", "chartsheet"):
            is_sheet = part.kind.endswith("sheet")
            targets[part.name] = f"{part.kind}s/sheet{len(targets)}.xml" if is_sheet else f"{part.kind}.xml"
            links.append((link, part.kind, targets[part.name]))
            yield f"xl/{targets[part.name]}", archive.read(part.name)
    yield "xl/workbook.xml", archive.read(main)
    yield "xl/_rels/workbook.xml.rels", _relationships(links)
    yield "_rels/.rels", _relationships([("main", "officeDocument", "xl/workbook.xml")])


def _relationships(links: list[tuple[str, str, str]]) -> bytes:
    root = ElementTree.Element("Relationships")
    for link, kind, target in links:
        ElementTree.SubElement(root, "Relationship", Id=link, Type=f"{_RELATIONSHIPS}/{kind}", Target=target)
    return ElementTree.tostring(root)


def _styles(xml: bytes) -> dict[bytes, Style]:
    root = ElementTree.fromstring(xml)
    codes = {str(key): code for key, code in BUILT_IN_FORMATS.items()}
    codes |= {item.get("numFmtId", ""): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/{*}numFmt")}
    fonts = enumerate(root.iterfind("{*}fonts/{*}font"))
    raised = {str(number) for number, font in fonts if font.find("{*}vertAlign[@val='superscript']") is not None}
    styles = (
        Style(codes.get(style.get("numFmtId", ""), ""), style.get("fontId") in raised)
        for style in root.iterfind("{*}cellXfs/{*}xf")
    )
    return {b"%d" % number: style for number, style in enumerate(styles) if style.matters}


def _sheet_as_seen(xml: bytes, book: _Workbook) -> bytes:
    numbers = cache(lambda: _typed_numbers(xml))

    def rewrite(cell: re.Match[bytes]) -> bytes:
        tag, prefix, content = cell.groups()
        seen = _text_seen(tag, content, book, numbers)
        if seen is None:
            return cell[0]
        text = escape(seen, quote=False).encode()
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (_TYPE.sub(b"", tag)[:-1], prefix, text, prefix, prefix)

    if book.styles or _FORMULA.search(xml) or b't="e"' in xml or b"t='e'" in xml:
        return _CELL.sub(rewrite, xml)
    return xml


def _typed_numbers(xml: bytes) -> dict[str, float]:
    """The numbers that no formula gives, by their place."""
    numbers = {}
    for tag, _, content in _CELL.findall(xml):
        kind, place, value = _TYPE.search(tag), _PLACE.match(tag), _VALUE.search(content)
        if place and value and (not kind or kind[1] == b"n") and not _FORMULA.search(content):
            numbers[(place[1] + place[2]).decode()] = float(value[1])
    return numbers


def _text_seen(tag: bytes, content: bytes, book: _Workbook, numbers: Callable[[], dict[str, float]]) -> str | None:
    """None for a cell that calamine reads rightly as it is."""
    kind = found[1] if (found := _TYPE.search(tag)) else b"n"
    value = found[1] if (found := _VALUE.search(content)) else b""
    if kind == b"e":
        return value.decode() or "#VALUE!"
    if _FORMULA.search(content):
        # A formula can give empty text, but no empty number. Programs that cannot calculate save zero, or nothing.
        lacks_result = not value if kind == b"n" else not _ANY_VALUE.search(content)
        if lacks_result:
            return UNCALCULATED
        if book.awaits_calculation and kind in (b"n", b"str") and _ZERO.fullmatch(value):
            formula = _FORMULA_TEXT.search(content)
            if not (formula and gives_zero(formula[1].decode(), numbers())):
                return UNCALCULATED
    style = book.styles.get(found[1] if (found := _STYLE.search(tag)) else b"0", PLAIN)
    if kind == b"n" and value and style.matters:
        seen = style.seen(float(value))
        return seen if isinstance(seen, str) else None
    if not style.is_raised:
        return None
    if kind == b"s" and value:
        text = book.plain_texts[int(value)]
    else:
        text = unescape((found[1] if (found := _PLAIN_INLINE.search(content)) else value).decode())
    return text.translate(RAISED) if text else None


def _check_extent(xml: bytes, limits: Limits) -> None:
    """Calamine fills the whole rectangle up to the farthest cell."""
    columns, last_row = set(), b"0"
    for cell in _CELL.finditer(xml):
        if place := _PLACE.match(cell[1]):
            columns.add(place[1])
            last_row = place[2]
    widest = max(columns, key=lambda letters: (len(letters), letters), default=b"A")
    width = sum((char - ord("A") + 1) * 26**power for power, char in enumerate(reversed(widest)))
    CellAllowance(limits).check_extent(int(last_row), width)
