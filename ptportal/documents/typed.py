"""A number that somebody typed is printed as it was typed. One that was worked out gets the digits that suit it."""

from collections.abc import Iterable, Mapping, Sequence
from math import isclose
from statistics import fmean
from typing import Literal, cast

from scoring.display import format_assigned, format_in_run, format_measured, format_number, format_plain, format_spread
from scoring.rows import PublicRunRow, ScoreRow

# The key under which a report's score or run has the texts that were typed for it, and that its floats have lost.
TYPED = "typed"
CONVERTED = "converted_from"  # and that under which a score has its replicates and unit, if they were not the run's
PLANNED = "planned"  # and that under which a run has its σpt or δE, if the plan gives the number itself
SAME = 1e-12  # a relative difference that only a float's rounding makes


def signed(text: str) -> str:
    """A number as it was typed, but with a true minus sign."""
    return f"−{text[1:]}" if text.startswith("-") else text


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def among(value: float | None, texts: Iterable[str]) -> str:
    """The text that gives this value. There is none for a value that was converted or derived."""
    for text in texts:
        if value is not None and (number := _number(text)) is not None and isclose(number, value, rel_tol=SAME):
            return signed(text)
    return ""


def _as_typed(value: float | None, row: Mapping[str, object], key: str = TYPED) -> str:
    return among(value, cast(Iterable[str], row.get(key, ())))


def assigned_value(run: PublicRunRow) -> str:
    """X, or "<0.1" for an analyte that is absent."""
    if (limit := run.get("absent_below")) is not None:
        return f"<{_as_typed(limit, run) or format_number(limit)}"
    return _as_typed(run["assigned_value"], run) or format_assigned(run)


def assigned_uncertainty(value: float | None, run: PublicRunRow) -> str:
    """u(X) or U(X)."""
    return _as_typed(value, run) or format_spread(value)


def criterion(run: PublicRunRow, name: Literal["sigma_pt", "delta_e"]) -> str:
    return _as_typed(run.get(name), run, PLANNED) or format_spread(run.get(name), 3)


def uncertainty(value: float | None, score: ScoreRow) -> str:
    """u(x) or U(x)."""
    return _as_typed(value, score) or format_plain(value, 3)


def replicates(values: Iterable[str | None]) -> str:
    return ";  ".join(signed(value) for value in values if value)


def _converted_from(score: Mapping[str, object]) -> tuple[Sequence[str], str] | None:
    return cast(tuple[Sequence[str], str] | None, score.get(CONVERTED))


def reported(score: ScoreRow, *, once: bool = False) -> str:
    """Its replicates, with their unit if that is not the run's. With `once`, "<1; <1" is "<1"."""
    values, unit = _converted_from(score) or (score["values"] or (), "")
    return f"{replicates(dict.fromkeys(values) if once else values)}\xa0{unit}".strip()


def result(score: ScoreRow, run: PublicRunRow) -> str:
    """x. A mean has its replicates' decimals, and one more if the run's figures have as many."""
    mean, texts = score["mean"], [text for text in score["values"] or () if text]
    in_run = format_in_run(mean, run)
    if mean is None or _converted_from(score):
        return in_run
    if len(texts) == 1:
        return among(mean, texts) or in_run
    numbers = [number for text in texts if "e" not in text.lower() and (number := _number(text)) is not None]
    if not texts or len(numbers) < len(texts) or not isclose(fmean(numbers), mean, rel_tol=SAME):
        return in_run
    decimals = max(map(_decimals, texts))
    if _decimals(in_run) > decimals:
        decimals += 1
    return format_measured(mean, 5 * 10.0**-decimals, 1)


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])
