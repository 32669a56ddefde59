"""The process that `workbook` starts: a workbook on standard input, its cells as JSON on standard output."""

import contextlib
import io
import json
import sys
import zipfile

from python_calamine import PasswordError

from ptportal.problems import Refusal
from ptportal.tables.files.ods import read_ods
from ptportal.tables.files.sheet import CellAllowance, Sheet
from ptportal.tables.files.workbook import DAMAGED
from ptportal.tables.files.xls import read_xls
from ptportal.tables.files.xlsx import read_xlsx
from ptportal.tables.model import MEGABYTE, Limits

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


def _unpack(data: bytes, limits: Limits) -> list[Sheet]:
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
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.xml" in names:
        return read_xlsx(archive, limits)
    if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise PasswordError
        return read_ods(archive.open("content.xml"), limits)
    raise Refusal("format", "The file is an archive or document, not an xlsx, xls or ods workbook.")


def _cap_memory(extra: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_FIXED_MEMORY + extra, _FIXED_MEMORY + extra))


def main() -> None:
    data, limits = sys.stdin.buffer.read(), Limits(*map(int, sys.argv[1:]))
    try:
        sheets = _unpack(data, limits)
        # A small file can merge, or repeat one long text, without end.
        CellAllowance(limits).spend(sum(abs(bottom - top) for sheet in sheets for top, _, bottom, _ in sheet.merges))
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
