"""The process that `workbook` starts: a workbook on standard input, its cells as JSON on standard output.

Calamine gives an empty cell for #VALUE! and for a formula that was never calculated, and 0.05 for 5%. All three would
be misread in silence, so they are turned into the text that the user sees.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ptportal.tables.model import Limits
from ptportal.tables.ods import read_ods
from ptportal.tables.sheet import Budget, Refusal, Sheet, to_cell
from ptportal.tables.workbook import DAMAGED

# A cell with content, in any namespace prefix: opening tag, prefix, content.
_CELL = re.compile(rb"(<(\w+:|)c\b[^<>]*+(?<!/)>)(.*?)</\2c>", re.DOTALL)
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)""")


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _percent(number: float) -> str:
    return f"{number * 100:.12g}%"


def _percent_styles(styles: bytes) -> set[bytes]:
    root = ElementTree.fromstring(styles)
    custom = root.iterfind("{*}numFmts/{*}numFmt")
    formats = {"9", "10"} | {item.get("numFmtId") for item in custom if _is_percent(item.get("formatCode", ""))}
    return {b"%d" % i for i, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _as_seen(xml: bytes, percent_styles: set[bytes]) -> bytes:
    def rewrite(match: re.Match[bytes]) -> bytes:
        tag, prefix, content = match.groups()
        kind = found[1] if (found := _TYPE.search(tag)) else b"n"
        value = _VALUE.search(content)
        if kind == b"e":
            text = value[1] if value else b"#VALUE!"
        elif kind == b"n" and not value and _FORMULA.search(content):
            text = b"#UNCALCULATED!"
        elif kind == b"n" and value and (found[1] if (found := _STYLE.search(tag)) else b"0") in percent_styles:
            text = _percent(float(value[1])).encode()
        else:
            return match[0]
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (_TYPE.sub(b"", tag)[:-1], prefix, text, prefix, prefix)

    if percent_styles or _FORMULA.search(xml) or b't="e"' in xml or b"t='e'" in xml:
        return _CELL.sub(rewrite, xml)
    return xml


def _check_extent(xml: bytes, limits: Limits) -> None:
    """Calamine fills the whole rectangle up to the farthest cell."""
    columns, last_row = set(), b"0"
    for cell in _CELL.finditer(xml):
        if place := _PLACE.match(cell[1]):
            columns.add(place[1])
            last_row = place[2]
    widest = max(columns, key=lambda letters: (len(letters), letters), default=b"A")
    width = sum((char - 64) * 26**power for power, char in enumerate(reversed(widest)))
    Budget(limits).check_extent(int(last_row), width)


def _xlsx(archive: zipfile.ZipFile, limits: Limits) -> bytes:
    styles = [name for name in archive.namelist() if name.lower().endswith("styles.xml")]
    percent_styles = set().union(*(_percent_styles(archive.read(name)) for name in styles))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name.lower().endswith((".xml", ".rels")):
                xml = archive.read(name)
                if re.search(rb"<(?:\w+:)?worksheet\b", xml[:2000]):
                    _check_extent(xml, limits)
                    xml = _as_seen(xml, percent_styles)
                copy.writestr(name, xml)
    return out.getvalue()


def _marked_xls(data: bytes) -> bytes:
    """A copy in which errors are booleans and percentages are durations, both of which calamine does report."""
    formats = {b"\x09\x00", b"\x0a\x00"}
    for match in re.finditer(rb"(?s)\x1e\x04(?=(.)\x00(..).\x00[\x00\x01])", data):  # FORMAT records
        code = data[match.end() + 7 : match.end() + 2 + match[1][0]]
        if _is_percent(code.replace(b"\x00", b"").decode("latin-1")):
            formats.add(match[2])
    style = rb"(?s)(\xe0\x00[\x10\x14]\x00..)(..)"  # XF records; format 46 is [h]:mm:ss
    data = re.sub(style, lambda match: match[1] + b"\x2e\x00" if match[2] in formats else match[0], data)
    data = re.sub(rb"(?s)(\x05\x02\x08\x00.{6})[\x00-\x2b]\x01", lambda match: match[1] + b"\x01\x00", data)  # BOOLERR
    return re.sub(rb"(?s)(\x06\x00..[\x00-\xff]{3}\x00..)\x02(?=\x00.{4}\xff\xff)", lambda m: m[1] + b"\x01", data)


def _xls(data: bytes, limits: Limits) -> list[Sheet]:
    sheets = list(_calamine(data, limits))
    if (marked := _marked_xls(data)) == data:
        return sheets
    # Numbers always come from the untouched file, so a chance match of the patterns cannot change one.
    book = CalamineWorkbook.from_filelike(io.BytesIO(marked))
    for sheet in sheets:
        marks = book.get_sheet_by_name(sheet.name or "").to_python(skip_empty_area=False)
        for number, (row, marked_row) in enumerate(zip(sheet.rows, marks, strict=True)):
            cells = list(row)
            for column, (cell, mark) in enumerate(zip(row, marked_row, strict=True)):
                if cell == "" and isinstance(mark, bool):
                    cells[column] = "#ERROR!"
                elif isinstance(cell, float) and isinstance(mark, timedelta):
                    cells[column] = _percent(cell)
            sheet.rows[number] = cells
    return sheets


def _calamine(data: bytes, limits: Limits) -> Iterator[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    budget = Budget(limits)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (-1, -1)
        budget.check_extent(bottom + 1, right + 1)
        budget.spend((bottom + 1) * (right + 1))
        yield Sheet(
            [[float(c) if type(c) in (int, float) else to_cell(c) for c in row] for row in sheet.to_python(False)],  # type: ignore[arg-type]
            about.name,
            hidden=about.visible != SheetVisibleEnum.Visible,
            merges=[(*start, *end) for start, end in sheet.merged_cell_ranges or ()],
        )


def _unpack(data: bytes, limits: Limits) -> list[Sheet]:
    if not data.startswith(b"PK"):
        _cap_memory(40 * len(data))
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise PasswordError
        return _xls(data, limits)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # Python's zipfile never gives more than the declared size, and calamine sees only our own copy.
    size = sum(item.file_size for item in archive.infolist())
    if size > min(10 * limits.max_bytes, max(100 * len(data), 20 * 2**20)):
        message = f"The workbook unpacks to {size / 2**20:,.0f} MB, far more than its size. Save the table as CSV."
        raise Refusal("unpacks_too_large", message)
    _cap_memory(15 * size)
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.xml" in names:
        return list(_calamine(_xlsx(archive, limits), limits))
    if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise PasswordError
        return read_ods(archive.open("content.xml"), limits)
    raise Refusal("format", "The file is an archive or document, not an xlsx, xls or ods workbook.")


def _cap_memory(extra: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (2**30 + extra, 2**30 + extra))


def main() -> None:
    data, limits = sys.stdin.buffer.read(), Limits(*map(int, sys.argv[1:]))
    try:
        sheets = _unpack(data, limits)
        # A small file can merge, or repeat one long text, without end. The server has no memory cap.
        Budget(limits).spend(sum(abs(bottom - top) for sheet in sheets for top, _, bottom, _ in sheet.merges))
        reply = json.dumps({"sheets": [vars(sheet) for sheet in sheets]})
        if len(reply) > max(5 * limits.max_bytes, 2**25):
            raise Refusal("unpacks_too_large", "The workbook holds far more text than its size. Save the table as CSV.")
    except Refusal as refusal:
        reply = json.dumps({"refusal": refusal.args})
    except PasswordError:
        reply = json.dumps({"refusal": ("workbook", "The workbook has a password. Save a copy without one.")})
    except BaseException:  # a panic in calamine is not an Exception
        reply = json.dumps({"refusal": ("workbook", DAMAGED)})
    sys.stdout.write(reply)


if __name__ == "__main__":
    main()
