"""Reads xlsx workbooks. Calamine gets a copy in which the cells that it would misread are the text that the user sees.

openpyxl knows errors, formats and raised digits by itself, but is several times slower, and has to read a file twice
to tell a formula without a result from an empty cell.
"""

import io
import re
import zipfile
from html import escape
from xml.etree import ElementTree

from ptportal.tables.files.calamine import read_worksheets
from ptportal.tables.files.formats import PERCENT_FORMATS, RAISED, adds_something, as_seen
from ptportal.tables.files.sheet import CellAllowance, Sheet
from ptportal.tables.model import Limits

# A cell with content, in any namespace prefix: opening tag, prefix, content.
_CELL = re.compile(rb"(<(\w+:|)c\b[^<>]*+(?<!/)>)(.*?)</\2c>", re.DOTALL)
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)""")
_SUPERSCRIPT = re.compile(rb"""(vertAlign val=["']superscript["'](?:[^<>]*>\s*<){1,20}?(?:\w+:)?t\b[^<>]*>)([^<&]*)""")
_WORKSHEET = re.compile(rb"<(?:\w+:)?worksheet\b")
_ROOT_WITHIN = 2000  # bytes from the start of a part, in which its root element is looked for


def read_xlsx(archive: zipfile.ZipFile, limits: Limits) -> list[Sheet]:
    return read_worksheets(_copy_as_seen(archive, limits), limits)


def _copy_as_seen(archive: zipfile.ZipFile, limits: Limits) -> bytes:
    styles = [name for name in archive.namelist() if name.lower().endswith("styles.xml")]
    formats = {style: code for name in styles for style, code in _formats(archive.read(name)).items()}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name.lower().endswith((".xml", ".rels")):
                xml = archive.read(name)
                if _WORKSHEET.search(xml[:_ROOT_WITHIN]):
                    _check_extent(xml, limits)
                    xml = _sheet_as_seen(xml, formats)
                xml = _SUPERSCRIPT.sub(lambda run: run[1] + run[2].decode().translate(RAISED).encode(), xml)
                copy.writestr(name, xml)
    return out.getvalue()


def _formats(styles: bytes) -> dict[bytes, str]:
    """By the number of the style, for those that matter."""
    root = ElementTree.fromstring(styles)
    codes = {str(key): code for key, code in PERCENT_FORMATS.items()}
    codes |= {item.get("numFmtId", ""): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId", ""), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: code for i, code in enumerate(used) if adds_something(code)}


def _sheet_as_seen(xml: bytes, formats: dict[bytes, str]) -> bytes:
    def rewrite(cell: re.Match[bytes]) -> bytes:
        tag, prefix, content = cell.groups()
        text = _text_seen(tag, content, formats)
        if text is None:
            return cell[0]
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (_TYPE.sub(b"", tag)[:-1], prefix, text, prefix, prefix)

    if formats or _FORMULA.search(xml) or b't="e"' in xml or b"t='e'" in xml:
        return _CELL.sub(rewrite, xml)
    return xml


def _text_seen(tag: bytes, content: bytes, formats: dict[bytes, str]) -> bytes | None:
    """None for a cell that calamine reads rightly as it is."""
    kind = found[1] if (found := _TYPE.search(tag)) else b"n"
    if kind not in (b"n", b"e"):  # neither a number nor an error
        return None
    value = _VALUE.search(content)
    if kind == b"e":
        return value[1] if value else b"#VALUE!"
    if not value:
        return b"#UNCALCULATED!" if _FORMULA.search(content) else None
    style = found[1] if (found := _STYLE.search(tag)) else b"0"
    if style not in formats:
        return None
    seen = as_seen(float(value[1]), formats[style])
    return escape(seen, quote=False).encode() if isinstance(seen, str) else None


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
