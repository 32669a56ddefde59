"""Counts, lists and dates in English."""

from collections.abc import Iterable
from datetime import date, datetime

from ptportal.quantities.names import formula

# Not strftime's, which follow the machine's locale.
MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
STATUS = {
    "submitted": "Submitted",
    "late": "Submitted late",
    "missing": "No results submitted",
    "withdrawn": "Withdrew",
}


def count(n: int, one: str, many: str = "") -> str:
    return f"{n} {one if n == 1 else many or one + 's'}"


def laboratories(n: int) -> str:
    return count(n, "laboratory", "laboratories")


def listed(items: Iterable[str]) -> str:
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def formulas(measurands: Iterable[str]) -> str:
    return ", ".join(map(formula, measurands))


def day(iso: str) -> str:
    when = date.fromisoformat(iso[:10])
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def instant(iso: str) -> str:
    when = datetime.fromisoformat(iso)
    return f"{day(iso)}, {when:%H:%M} {when.tzname() or ''}".strip()


def period(start: str | None, end: str | None) -> str:
    """A month or year that both days share is written once."""
    if not (start and end) or start == end:
        return day(either) if (either := start or end) else ""
    first, last = date.fromisoformat(start[:10]), date.fromisoformat(end[:10])
    if first.year != last.year:
        return f"{day(start)} to {day(end)}"
    if first.month != last.month:
        return f"{first.day} {MONTHS[first.month - 1]} to {day(end)}"
    return f"{first.day} to {day(end)}"
