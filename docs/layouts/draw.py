"""Draws each table of examples.toml as a small spreadsheet. Run it after changing one."""

import csv
import tomllib
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import ascii_uppercase
from typing import Any

FOLDER = Path(__file__).parent
# In pixels.
ROW, GUTTER, CHARACTER, PADDING, NARROWEST = 24, 26, 7.5, 8, 56
FRAME, HEADER, NAMES, PLAIN, LINE = "#eceef1", "#dbe7f5", "#fef3d9", "#ffffff", "#c8ced6"


def examples() -> dict[str, Any]:
    return tomllib.loads((FOLDER / "examples.toml").read_text(encoding="utf-8"))


def rows_of(text: str) -> list[list[str]]:
    return list(csv.reader(text.splitlines()))


def picture(example: dict[str, Any]) -> str:
    """The first sheet, over the tabs of all if there are several."""
    sheets = example["sheets"]
    rows = rows_of(next(iter(sheets.values())))
    count = max(map(len, rows))
    rows = [row + [""] * (count - len(row)) for row in rows]
    widths = [_width(max(column, key=len)) for column in zip(*rows, strict=True)]
    lefts = [GUTTER + sum(widths[:index]) for index in range(count)]

    shapes = [_cell(0, 0, GUTTER, "", FRAME)]
    shapes += [_cell(lefts[index], 0, widths[index], ascii_uppercase[index], FRAME) for index in range(count)]
    for number, row in enumerate(rows, 1):
        shapes.append(_cell(0, number, GUTTER, str(number), FRAME))
        for index, text in enumerate(row):
            shapes.append(_cell(lefts[index], number, widths[index], text, _fill(example, number, index)))
    lines = len(rows) + 1
    if len(sheets) > 1:
        shapes += _tabs(list(sheets), lines)
        lines += 1
    size = f'width="{GUTTER + sum(widths) + 1}" height="{lines * ROW + 1}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([start, *shapes, "</svg>\n"])


def _width(text: str) -> int:
    return max(NARROWEST, round(CHARACTER * len(text)) + 2 * PADDING)


def _fill(example: dict[str, Any], number: int, index: int) -> str:
    if number <= example.get("above", 0):
        return PLAIN
    if number <= example.get("heads", 1):
        return HEADER
    return NAMES if index < example.get("names", 1) else PLAIN


def _tabs(names: list[str], line: int) -> Iterator[str]:
    for index, name in enumerate(names):
        yield _cell(GUTTER + index * NARROWEST, line, NARROWEST, name, FRAME if index else NAMES)


def _cell(left: int, line: int, width: int, text: str, fill: str) -> str:
    top = line * ROW
    box = f'<rect x="{left + 0.5}" y="{top + 0.5}" width="{width}" height="{ROW}" fill="{fill}" stroke="{LINE}"/>'
    if fill == FRAME:
        x, anchor = left + width // 2, "middle"
    elif fill == PLAIN and text.lstrip("<")[:1].isdigit():
        x, anchor = left + width - PADDING, "end"
    else:
        x, anchor = left + PADDING, "start"
    return box + (f'<text x="{x}" y="{top + 17}" text-anchor="{anchor}">{escape(text)}</text>' if text else "")


if __name__ == "__main__":
    for name, example in examples().items():
        (FOLDER / f"{name}.svg").write_text(picture(example), encoding="utf-8")
