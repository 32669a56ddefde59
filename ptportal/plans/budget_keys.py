"""A budget's keys, and how each value is read. A reader raises ValueError with what is wrong."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from ptportal.problems import quoted
from ptportal.quantities.units import MAX_LENGTH, tidy_unit

MAX_READINGS = 1000
Reader = Callable[[Any], Any]


class Kind(NamedTuple):
    label: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        return ("name", "distribution", "symbol", *self.required, *self.optional, "sensitivity")


_STATED = ("value", "unit", "relative", "degrees_of_freedom")
KINDS = {
    "normal": Kind("Normal", (), ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", *_STATED)),
    "rectangular": Kind("Rectangular", ("half_width",), _STATED),
    "triangular": Kind("Triangular", ("half_width",), _STATED),
    "readings": Kind("Repeated readings", ("readings",), ("unit", "single_reading")),
    "budget": Kind("Another budget", ("budget",), ("value",)),
    "drift": Kind(
        "Drift correction",
        ("start", "start_response", "end", "end_response", "nominal"),
        ("date", "half_width_percent"),
    ),
    "calibration_line": Kind("Calibration line", ("standards", "responses"), ()),
}


def _text(limit: int) -> Reader:
    def read(value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("Write text, in quotes.")
        if len(text := " ".join(value.split())) > limit:
            raise ValueError(f"This is longer than {limit} characters.")
        if not text.isprintable():
            raise ValueError("This holds a character that cannot be shown.")
        return text

    return read


def _unit(value: Any) -> str:
    return tidy_unit(_text(MAX_LENGTH)(value))


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        hint = " Leave out the % sign." if str(value).endswith("%") else ""
        raise ValueError(f"{quoted(value)} is not a number.{hint}")
    if value and not 1e-100 <= abs(value) <= 1e100:
        raise ValueError("This is out of range: sizes from 1e-100 to 1e100 are accepted.")
    return float(value)


def _within(accepts: Callable[[float], bool], complaint: str) -> Reader:
    def read(value: Any) -> float:
        if not accepts(number := _number(value)):
            raise ValueError(complaint)
        return number

    return read


_size = _within(lambda number: number >= 0, "This cannot be negative.")
_positive = _within(lambda number: number > 0, "This must be above zero.")
_coverage = _within(lambda number: 1 <= number <= 100, "A coverage factor lies between 1 and 100.")


def _probability(value: Any) -> float:
    number = _number(value)
    fraction = round(number / 100, 12) if number > 1 else number
    if not 0.5 <= fraction <= 0.9999:
        raise ValueError("Give a probability from 50 to 99.99 %, such as 95 or 0.95.")
    return fraction


def _series(value: Any) -> list[float]:
    if not isinstance(value, list):
        raise ValueError("Write a list of numbers, such as [10.1, 10.3].")
    numbers = [_number(each) for each in value[: MAX_READINGS + 1]]
    if not 2 <= len(numbers) <= MAX_READINGS:
        raise ValueError(f"Give from 2 to {MAX_READINGS} numbers.")
    return numbers


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("Write true or false, without quotes.")
    return value


def _date(value: Any) -> str:
    try:
        return str(date.fromisoformat(str(value)))
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date such as 2025-03-31.") from None


BUDGET_KEYS: dict[str, Reader] = {
    "name": _text(200),
    "unit": _unit,
    "equation": _text(5000),  # the parser has the real limit, and says what to do about it
    "value": _number,
    "coverage_factor": _coverage,
    "coverage_probability": _probability,
    "note": _text(2000),
}
INPUT_KEYS: dict[str, Reader] = {
    "name": _text(200),
    "distribution": str,
    "symbol": _text(40),
    "unit": _unit,
    "coverage_factor": _coverage,
    "degrees_of_freedom": _within(lambda number: number >= 1, "Give 1 or more, or nothing for infinitely many."),
    "budget": lambda value: value,
    **dict.fromkeys(("value", "sensitivity"), _number),
    **dict.fromkeys(("standard_uncertainty", "expanded_uncertainty", "half_width", "half_width_percent"), _size),
    **dict.fromkeys(("start_response", "end_response", "nominal"), _positive),
    **dict.fromkeys(("readings", "standards", "responses"), _series),
    **dict.fromkeys(("relative", "single_reading"), _switch),
    **dict.fromkeys(("start", "end", "date"), _date),
}
