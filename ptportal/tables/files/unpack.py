"""The process that `workbook` starts: a workbook on standard input, its cells as JSON on standard output.

Calamine gives an empty cell for #VALUE! and for a formula that was never calculated, 0.05 for 5%, and 104 for 10⁴.
These would be misread in silence, so they are turned into the text that the user sees.
"""

import contextlib
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from html import escape
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ptportal.problems import Refusal
from ptportal.tables.files.formats import PERCENT_FORMATS, RAISED, adds_something, as_seen
from ptportal.tables.files.ods import read_ods
from ptportal.tables.files.sheet import CellAllowance, Sheet, to_cell
from ptportal.tables.files.workbook import DAMAGED
from ptportal.tables.model import Limits

# A cell with content, in any namespace prefix: opening tag, prefix, content.
_CELL = re.compile(rb"(<(\w+:|)c\b[^<>]*+(?<!/)>)(.*?)</\2c>", re.DOTALL)
_STYLE = re.compile(rb"""\ss=["'](\d+)["']""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b")
_XLS_STYLE = re.compile(rb"(?s)(\xe0\x00[\x10\x14]\x00..)(..)")  # XF records
_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)(\d+)""")
_SUPERSCRIPT = re.compile(rb"""(vertAlign val=["']superscript["'](?:[^<>]*>\s*<){1,20}?(?:\w+:)?t\b[^<>]*>)([^<&]*)""")


def _formats(styles: bytes) -> dict[bytes, str]:
    """By the number of the style, for those that matter."""
    root = ElementTree.fromstring(styles)
    codes = {str(key): code for key, code in PERCENT_FORMATS.items()}
    codes |= {item.get("numFmtId", ""): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId", ""), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: code for i, code in enumerate(used) if adds_something(code)}


def _as_seen(xml: bytes, formats: dict[bytes, str]) -> bytes:
    def rewrite(match: re.Match[bytes]) -> bytes:
        tag, prefix, content = match.groups()
        kind = found[1] if (found := _TYPE.search(tag)) else b"n"
        value = _VALUE.search(content)
        if kind == b"e":
            text = value[1] if value else b"#VALUE!"
        elif kind == b"n" and not value and _FORMULA.search(content):
            text = b"#UNCALCULATED!"
        elif kind == b"n" and value and (code := formats.get(found[1] if (found := _STYLE.search(tag)) else b"0")):
            if not isinstance(seen := as_seen(float(value[1]), code), str):
                return match[0]
            text = escape(seen, quote=False).encode()
        else:
            return match[0]
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (_TYPE.sub(b"", tag)[:-1], prefix, text, prefix, prefix)

    if formats or _FORMULA.search(xml) or b't="e"' in xml or b"t='e'" in xml:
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
    CellAllowance(limits).check_extent(int(last_row), width)


def _xlsx(archive: zipfile.ZipFile, limits: Limits) -> bytes:
    styles = [name for name in archive.namelist() if name.lower().endswith("styles.xml")]
    formats = {style: code for name in styles for style, code in _formats(archive.read(name)).items()}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            if name.lower().endswith((".xml", ".rels")):
                xml = archive.read(name)
                if re.search(rb"<(?:\w+:)?worksheet\b", xml[:2000]):
                    _check_extent(xml, limits)
                    xml = _as_seen(xml, formats)
                xml = _SUPERSCRIPT.sub(lambda run: run[1] + run[2].decode().translate(RAISED).encode(), xml)
                copy.writestr(name, xml)
    return out.getvalue()


def _xls_formats(data: bytes) -> dict[bytes, str]:
    """By their numbers, those that matter and that a style uses."""
    codes = {key.to_bytes(2, "little"): code for key, code in PERCENT_FORMATS.items()}
    for match in re.finditer(rb"(?s)\x1e\x04(?=(.)\x00(..).\x00([\x00\x01]))", data):  # FORMAT records
        code = data[match.end() + 7 : match.end() + 2 + match[1][0]]
        codes[match[2]] = code.decode("utf-16-le" if match[3] == b"\x01" else "latin-1", "replace")
    used = {match[2] for match in _XLS_STYLE.finditer(data)}
    return {key: code for key, code in codes.items() if key in used and adds_something(code)}


def _marked_xls(data: bytes, number_format: bytes) -> bytes:
    """A copy in which errors are booleans and numbers in this format are durations, both of which calamine reports."""
    # Format 46 is [h]:mm:ss.
    data = _XLS_STYLE.sub(lambda match: match[1] + b"\x2e\x00" if match[2] == number_format else match[0], data)
    data = re.sub(rb"(?s)(\x05\x02\x08\x00.{6})[\x00-\x2b]\x01", lambda match: match[1] + b"\x01\x00", data)  # BOOLERR
    return re.sub(rb"(?s)(\x06\x00..[\x00-\xff]{3}\x00..)\x02(?=\x00.{4}\xff\xff)", lambda m: m[1] + b"\x01", data)


def _xls(data: bytes, limits: Limits) -> list[Sheet]:
    sheets = list(_calamine(data, limits))
    for number_format, code in (_xls_formats(data) or {b"": ""}).items():
        if (marked := _marked_xls(data, number_format)) == data:
            continue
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
                        cells[column] = as_seen(cell, code)
                sheet.rows[number] = cells
    return sheets


def _calamine(data: bytes, limits: Limits) -> Iterator[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    allowance = CellAllowance(limits)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        bottom, right = sheet.end or (-1, -1)
        allowance.check_extent(bottom + 1, right + 1)
        allowance.spend((bottom + 1) * (right + 1))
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
        CellAllowance(limits).spend(sum(abs(bottom - top) for sheet in sheets for top, _, bottom, _ in sheet.merges))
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
