"""Gives each column one title, where the header has merged cells or takes two rows."""

from itertools import zip_longest

from ptportal.quantities.cells import text_of
from ptportal.tables.files.sheet import NUMBER_LIKE, Sheet, cell_at, is_blank
from ptportal.tables.parsing.columns import MAX_COLUMNS
from ptportal.tables.parsing.headers import Schema, read_header

_KEYS = ("lab", "measurand", "run", "site", "day")
_NO_UNIT = ("", "-", "[-]", "(-)")


def read_titles(sheet: Sheet, top: int, schema: Schema) -> tuple[list[str], int, int]:
    """The header, which may take two rows ("Result" over 1, 2, 3; "U" over "ppb"), and its first and last row."""
    titles = [text_of(cell) for cell in sheet.rows[top]]
    keys = [i for i, title in enumerate(titles) if read_header(title, schema).field in _KEYS]
    for other in (top + 1, top - 1):
        if not keys or not 0 <= other < len(sheet.rows) or is_blank(row := sheet.rows[other]):
            continue
        if all(cell_at(row, i) in (*_NO_UNIT, titles[i]) for i in keys) and any(
            cell_at(row, i) in _NO_UNIT for i in keys
        ):
            upper, lower = min(top, other), max(top, other)
            joined = _join(
                spread_merges(sheet, upper), [text_of(cell) for cell in sheet.rows[lower]], upper == top, schema
            )
            if joined:
                return joined, upper, lower
    spread = spread_merges(sheet, top)
    # "Result" merged over three columns gives three replicates.
    merged = [i for i, title in enumerate(spread) if i >= len(titles) or title != titles[i]]
    for title in {spread[i] for i in merged if read_header(spread[i], schema).field == "value"}:
        for number, index in enumerate([i for i, same in enumerate(spread) if same == title], start=1):
            titles += [""] * (index + 1 - len(titles))
            titles[index] = f"{title} ({number})"
    return titles, top, top


def spread_merges(sheet: Sheet, number: int) -> list[str]:
    titles = [text_of(cell) for cell in sheet.rows[number]]
    for top, left, _, right in sheet.merges:
        if top == number and left < len(titles) and 0 < right - left < MAX_COLUMNS:
            titles[left : right + 1] = [titles[left]] * (right + 1 - left)
    return titles


def _join(upper: list[str], lower: list[str], header_is_upper: bool, schema: Schema) -> list[str] | None:
    """Two rows as one header, or None if the second row adds nothing that we understand."""
    numbers = [text for text in (lower if header_is_upper else upper) if NUMBER_LIKE.fullmatch(text)]
    if len(numbers) == 1 or numbers != [str(n + 1) for n in range(len(numbers))]:
        return None  # those are results
    titles, group, gained = [], "", False
    for above, below in zip_longest(upper, lower, fillvalue=""):
        below = "" if below in _NO_UNIT else below
        group = above or (group if below else "")  # a merged cell saved as CSV is in its first column only
        main = above if header_is_upper else below
        pairs = (
            [f"{group} ({below.strip('()[]')})", f"{below} ({group})", f"{group} {below}"] if group and below else []
        )
        options = [*pairs, below, above] if above != below else [main]
        title = next((option for option in options if read_header(option, schema).field), main or above or below)
        if header_is_upper and above and below and title == above != below:
            title = pairs[0]  # what stands under a header is part of it, understood or not
        gained |= title != main and read_header(title, schema).field is not None
        titles.append(title)
    return titles if gained else None
