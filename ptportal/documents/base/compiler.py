"""Typst, with fonts that come from packages, so that every machine prints the same."""

import json
import threading
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import typst

HERE = Path(__file__).parent
# Source Sans has Latin, Greek and Cyrillic; Noto has Chinese, Japanese and Korean; Typst's own fill in symbols.
FONT_PACKAGES = ("font_source_sans_pro", "noto_cjk_sans_jp_regular")
_local = threading.local()


@cache
def _fonts() -> typst.Fonts:
    folders = []
    for package in FONT_PACKAGES:
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"The font package {package} is not installed.")
        folders.append(str(Path(spec.origin).parent))
    return typst.Fonts(include_system_fonts=False, font_paths=folders)


def typeset(template: str, data: object, when: datetime | int = 0, *, tagged: bool = False) -> bytes:
    """`data` reaches the template as JSON, so none of it is ever read as markup."""
    compilers = vars(_local)  # a compiler serves one thread at a time
    if template not in compilers:
        compilers[template] = typst.Compiler(str(HERE / template), font_paths=_fonts(), ignore_system_fonts=True)
    return compilers[template].compile(
        sys_inputs={"data": json.dumps(data, ensure_ascii=False, allow_nan=False)},
        format="pdf",
        pdf_standards=["a-2b"],
        timestamp=when,
        pdf_tags=tagged,
    )
