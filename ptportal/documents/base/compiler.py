"""Typst, with fonts that come from packages, so that every machine prints the same.

It runs in child processes, because it keeps what it has laid out and never gives memory back. Each thread that typesets
takes one, and a child is ended when it has done its part or has nothing to do. They are plain subprocesses, since
`multiprocessing` allows Celery's pool processes no children.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import typst

HERE = Path(__file__).parent
# Source Sans has Latin, Greek and Cyrillic; Noto has Chinese, Japanese and Korean; Typst's own fill in symbols.
FONT_PACKAGES = ("font_source_sans_pro", "noto_cjk_sans_jp_regular")
REMEMBERED = 10  # Typst keeps the layouts of so many documents
MOST_BYTES = 1_000_000  # of their JSON together, for which it takes up to 500 times as much memory
PIXELS_LIKE_A_BYTE = 50  # of pictures, which take as much memory as a byte of JSON
MOST_DOCUMENTS = 500  # in one child's life
IDLE_SECONDS = 10
ENVIRONMENT = {"RAYON_NUM_THREADS": "1"}  # the cores are used by several children


class TypesetterDied(RuntimeError):
    """As when the system ends it for want of memory."""


class _Child:
    def __init__(self) -> None:
        # -P keeps this folder's modules from hiding the standard library's.
        command = [sys.executable, "-P", str(HERE / "typesetter.py"), *_font_folders()]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=ENVIRONMENT | dict(os.environ)
        )
        self.sizes: list[int] = []  # of the documents so far
        self.timer: threading.Timer | None = None

    def ask(self, request: Mapping[str, object]) -> tuple[bytes, tuple[str, str] | None]:
        """The PDF, or else Typst's error."""
        assert self._process.stdin and self._process.stdout  # noqa: PT018
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            self.end()
            raise TypesetterDied(f"The typesetting process ended with status {self._process.returncode}.") from error
        except BaseException:
            self.end()
            raise

    def has_room(self, size: int) -> bool:
        return len(self.sizes) < MOST_DOCUMENTS and sum(self.sizes[-REMEMBERED:]) + size <= MOST_BYTES

    def end(self) -> None:
        with suppress(OSError), self._process:  # which closes the pipes, and waits
            self._process.kill()


_idle: list[_Child] = []
_choosing = threading.Lock()


def typeset(
    template: str,
    data: object,
    when: datetime | int = 0,
    *,
    tagged: bool = False,
    files: Mapping[str, bytes] | None = None,
    pixels: int = 0,
) -> bytes:
    """`data` reaches the template as JSON, so none of it is ever read as markup. It finds UTF-8 `files` by name.

    The JSON is a file too. As one of Typst's `sys.inputs`, it would void the layouts that documents have in common.
    """
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()
    # Each of these is parsed as if it were Typst, which is quickest for a comment. The templates are read only once.
    sources = {**(files or {}), "main.typ": f'#include "{template}"'.encode(), "data.json": b"//" + text}
    request = {"input": sources, "timestamp": when, "pdf_tags": tagged}
    size = len(text) + pixels // PIXELS_LIKE_A_BYTE
    child = _child_with_room(size)
    try:
        pdf, error = child.ask(request)
    except TypesetterDied:  # perhaps long ago, and through no fault of this document's
        child = _Child()
        pdf, error = child.ask(request)
    child.sizes.append(size)
    _put_back(child)
    if error:
        raise typst.TypstError(*error)
    return pdf


def _child_with_room(size: int) -> _Child:
    with _choosing:
        child = _idle.pop() if _idle else None
    if child is None:
        return _Child()
    if child.timer:
        child.timer.cancel()
    if not child.has_room(size):
        child.end()
        return _Child()
    return child


def _put_back(child: _Child) -> None:
    if not child.has_room(0):
        child.end()
        return
    child.timer = threading.Timer(IDLE_SECONDS, _end_if_idle, [child])
    child.timer.daemon = True
    with _choosing:
        _idle.append(child)
        child.timer.start()


def _end_if_idle(child: _Child) -> None:
    with _choosing:
        if child not in _idle:
            return
        _idle.remove(child)
    child.end()


@cache
def _font_folders() -> list[str]:
    folders = []
    for package in FONT_PACKAGES:
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"The font package {package} is not installed.")
        folders.append(str(Path(spec.origin).parent))
    return folders
