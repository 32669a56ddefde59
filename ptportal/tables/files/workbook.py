"""Reads a workbook in a process of its own.

The workbook library is native code. On a damaged file it can abort or ask for all the memory there is, and neither
can be caught, so it must not run inside the server.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from ptportal.problems import Log
from ptportal.tables.files.markup import is_markup, markup_text
from ptportal.tables.files.sheet import Sheet
from ptportal.tables.limits import MEGABYTE, Limits

DAMAGED = "The workbook cannot be read: it is damaged or far too large. Save it again as xlsx, or as CSV."
# Generous, so that a sound file passes on a busy server.
_SECONDS_TO_START = 30
_SECONDS_A_MEGABYTE = 10


def is_workbook(data: bytes) -> bool:
    """A web page and an XML file count, since they hold sheets of cells."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or is_markup(data)


def read_workbook(data: bytes, limits: Limits, log: Log) -> list[Sheet]:
    code_page_assumed = False
    if is_markup(data):
        text, code_page_assumed = markup_text(data, log)
        data = text.encode(errors="surrogatepass")
    command = [sys.executable, "-P", "-m", "ptportal.tables.files.unpack", str(limits.max_bytes), str(limits.max_rows)]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3])}
    seconds = _SECONDS_TO_START + _SECONDS_A_MEGABYTE * len(data) / MEGABYTE
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds, env=environment, check=False)
    except subprocess.TimeoutExpired:
        log.stop("workbook", "The workbook takes too long to read. Save the table as CSV.")
    if done.returncode == 1:  # Python itself failed, which is no fault of the file's
        raise RuntimeError(f"The workbook reader did not run: {done.stderr.decode(errors='replace')[-2000:]}")
    if done.returncode:
        log.stop("workbook", DAMAGED)
    reply = json.loads(done.stdout)
    if "refusal" in reply:
        log.stop(*reply["refusal"])
    return [Sheet(**sheet | {"code_page_assumed": code_page_assumed}) for sheet in reply["sheets"]]
