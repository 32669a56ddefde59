"""Counts, lists and dates in English."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime

from ptportal.documents.view import Row
from ptportal.quantities.names import formula
from scoring.limits import VERDICTS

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


def signed(text: str) -> str:
    """A number as it was typed, but with a true minus sign."""
    return f"−{text[1:]}" if text.startswith("-") else text


def replicates(values: Iterable[str | None]) -> str:
    return ";  ".join(signed(value) for value in values if value)


def percent(part: int, whole: int) -> str:
    """With more decimals where one would make it look like all or none."""
    if not whole:
        return ""
    share, decimals = 100 * part / whole, 1
    while 0 < part < whole and round(share, decimals) in (0, 100):
        decimals += 1
    return f"{share:.{decimals}f}"


def tally(scores: Iterable[Row], field: str) -> Counter[str]:
    return Counter(verdict for row in scores if (verdict := row[f"{field}_verdict"]))


def verdicts(scores: Iterable[Row], field: str, name: str) -> str:
    """One sentence with the count and share of each verdict; "" without any."""
    counts = tally(scores, field)
    total = counts.total()
    parts = [f"{counts[v]} {v} ({percent(counts[v], total)}\xa0%)" for v in VERDICTS if counts[v]]
    return f"By {name}, of {count(total, 'result')} scored: {listed(parts)}." if total else ""


def day(iso: str) -> str:
    when = date.fromisoformat(iso[:10])
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def instant(iso: str) -> str:
    when = datetime.fromisoformat(iso)
    return f"{day(iso)}, {when:%H:%M} {when.tzname() or ''}".strip()


def period(start: str | None, end: str | None) -> str:
    if not (start and end) or start == end:
        return day(either) if (either := start or end) else ""
    shared = 2 if start[:7] == end[:7] else 1 if start[:4] == end[:4] else 0
    return f"{' '.join(day(start).split()[: 3 - shared])} to {day(end)}"
