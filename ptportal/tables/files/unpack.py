"""The process that `workbook` starts: a workbook on standard input, its cells as JSON on standard output."""

import contextlib
import io
import json
import re
import sys
import zipfile

from python_calamine import PasswordError

from ptportal.problems import Refusal
from ptportal.tables.files.html_tables import read_html
from ptportal.tables.files.ods import read_ods
from ptportal.tables.files.package import main_part, names_in
from ptportal.tables.files.sheet import CellAllowance, Sheet
from ptportal.tables.files.workbook import DAMAGED
from ptportal.tables.files.xls import read_xls
from ptportal.tables.files.xlsb import read_xlsb
from ptportal.tables.files.xlsx import read_xlsx
from ptportal.tables.files.xml_2003 import read_xml_2003
from ptportal.tables.limits import MEGABYTE, Limits

# A small archive can be made to unpack to gigabytes. A table stays far below these multiples.
_UNPACKED_TIMES_FILE = 100
_UNPACKED_TIMES_LIMIT = 10
_UNPACKED_ALWAYS_ALLOWED = 20 * MEGABYTE
# The server, which takes the reply, has no cap on its memory.
_REPLY_TIMES_LIMIT = 5
_REPLY_ALWAYS_ALLOWED = 32 * MEGABYTE
# The memory that this process may take: a fixed part, and a part that grows with what it reads.
_FIXED_MEMORY = 1024 * MEGABYTE
_MEMORY_TIMES_XLS = 40
_MEMORY_TIMES_UNPACKED = 15
_WORKBOOK_ROOT = re.compile(r"<(?:\w+:)?workbook\b", re.IGNORECASE)
_ROOT_WITHIN = 4096  # characters
_ACCEPTED = "xlsx, xlsb, xls or ods"


def _unpack(data: bytes, limits: Limits) -> list[Sheet]:
    if data.startswith(b"<"):
        _cap_memory(_MEMORY_TIMES_UNPACKED * len(data))
        return _from_markup(data.decode(errors="surrogatepass"), limits)
    if not data.startswith(b"PK"):
        _cap_memory(_MEMORY_TIMES_XLS * len(data))
        return read_xls(data, limits)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # Python's zipfile never gives more than the declared size, and calamine sees only our own copy.
    size = sum(item.file_size for item in archive.infolist())
    plausible = max(_UNPACKED_TIMES_FILE * len(data), _UNPACKED_ALWAYS_ALLOWED)
    if size > min(plausible, _UNPACKED_TIMES_LIMIT * limits.max_bytes):
        message = f"The workbook unpacks to {size / MEGABYTE:,.0f} MB, far more than its size. Save the table as CSV."
        raise Refusal("unpacks_too_large", message)
    _cap_memory(_MEMORY_TIMES_UNPACKED * size)
    if main := main_part(archive):
        if main.lower().endswith(".bin"):
            return read_xlsb(archive, main, limits)
        if _WORKBOOK_ROOT.search(archive.read(main)[:_ROOT_WITHIN].decode(errors="replace")):
            return read_xlsx(archive, main, limits)
        if "workbook" in main.lower():
            raise Refusal("workbook", DAMAGED)
    if "content.xml" in names_in(archive) and b"spreadsheet" in archive.read("mimetype"):
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise PasswordError
        return read_ods(archive.open("content.xml"), limits)
    raise Refusal("format", f"The file is an archive or document, not an {_ACCEPTED} workbook.")


def _from_markup(text: str, limits: Limits) -> list[Sheet]:
    head = text[:_ROOT_WITHIN]
    if _WORKBOOK_ROOT.search(head) and not re.search(r"<html\b", head, re.IGNORECASE):
        return read_xml_2003(text, limits)
    if sheets := read_html(text, limits):
        return sheets
    raise Refusal("format", f"The file is a web page or XML with no table in it. Save the table as CSV, {_ACCEPTED}.")


def _check_merges(sheets: list[Sheet], limits: Limits) -> None:
    """A small file can merge without end, and whoever reads a merged cell repeats it over its rows and columns."""
    allowance = CellAllowance(limits)
    for sheet in sheets:
        width = max(map(len, sheet.rows), default=0)
        allowance.check_extent(len(sheet.rows), width)
        for top, left, bottom, right in sheet.merges:
            covered = max(min(bottom + 1, len(sheet.rows)) - top, 0) * max(min(right + 1, width) - left, 0)
            allowance.spend(max(covered, abs(bottom - top), 1))


def _cap_memory(extra: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_FIXED_MEMORY + extra, _FIXED_MEMORY + extra))


def main() -> None:
    data, limits = sys.stdin.buffer.read(), Limits(*map(int, sys.argv[1:]))
    try:
        sheets = _unpack(data, limits)
        _check_merges(sheets, limits)
        # A small file can repeat one long text without end.
        reply = json.dumps({"sheets": [vars(sheet) for sheet in sheets]})
        if len(reply) > max(_REPLY_TIMES_LIMIT * limits.max_bytes, _REPLY_ALWAYS_ALLOWED):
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
