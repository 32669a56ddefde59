"""What is doubtful in a budget with an equation, whose units are never converted. No warning changes a number."""

from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from ptportal.quantities.units import size_and_dimension
from scoring.budgets import Contribution, Result, equation
from scoring.budgets.model import PERCENT, Caution
from scoring.display import format_number

FACTORS = (0.5, 2)  # an input without a unit is taken for a pure number within these, and else its unit is unknown


class _Unit(NamedTuple):
    size: float
    powers: dict[str, float]  # of the dimensions

    def is_like(self, other: "_Unit") -> bool:
        return self.powers == other.powers and isclose(self.size, other.size)

    def times(self, other: "_Unit", power: float) -> "_Unit":
        names = self.powers.keys() | other.powers.keys()
        powers = {name: self.powers.get(name, 0) + power * other.powers.get(name, 0) for name in names}
        return _Unit(self.size * other.size**power, {name: each for name, each in powers.items() if each})


PURE = _Unit(1.0, {})
_Part = _Unit | float | None  # of an equation: in a unit, a bare number, or unknown


class _Unlike(ValueError):
    """Terms in different units are added."""


def warnings_about(result: Result) -> list[Caution]:
    found = [Caution(code=code, message=message) for code, message in _doubts(result)] if result.equation else []
    for row in result.inputs:
        if "budget" in row.details:
            inner = Result.from_dict(row.details["budget"])
            found += [each | {"message": f'In "{inner.name}": {each["message"]}'} for each in warnings_about(inner)]
    return found


def _doubts(result: Result) -> Iterator[tuple[str, str]]:
    steps = equation.parse(result.equation or "")
    try:
        given = _unit_of(steps, {row.symbol or "": _unit_of_input(row) for row in result.inputs})
    except _Unlike:
        given = None
        yield "unlike_terms", "The equation adds or subtracts inputs whose units differ. None is converted."
    except ArithmeticError:
        given = None
    if not result.in_percent:
        yield from _about_the_unit(result, steps, given)
    if (result.relative_standard_uncertainty or 0) * result.coverage_factor > 1:
        largest = max(result.inputs, key=lambda row: row.contribution)
        if largest.stated_unit != PERCENT and largest.value and not largest.details:
            yield (
                "larger_than_value",
                f'U is larger than the result itself. The uncertainty of "{largest.name}" counts as an amount; '
                "if it is in % of the value, say so.",
            )


def _about_the_unit(result: Result, steps: list[equation.Step], given: _Part) -> Iterator[tuple[str, str]]:
    stated = _read(result.unit) if result.unit else PURE
    numbers = [float(text) for kind, text in steps if kind == "number"]
    numbers += [row.value for row in result.inputs if row.value and not row.standard_uncertainty]
    has_percent = 100 in numbers or any(row.unit.startswith(PERCENT) for row in result.inputs)
    if isinstance(given, _Unit) and stated and given.is_like(stated):
        return
    if result.unit == PERCENT and not has_percent:
        yield (
            "percent_as_unit",
            f"The equation gives {format_number(result.value, 4)}, and this is labelled %, but nothing in it makes a "
            "percentage. Give the result's own unit, or make the budget relative to have its uncertainty in %.",
        )
    elif isinstance(given, _Unit) and stated and given.powers == stated.powers:
        factor = format_number(given.size / stated.size)
        yield "unit_factor", f"By its inputs' units, the equation lacks a factor of {factor}. No unit is converted."
    elif not result.unit and any(row.unit for row in result.inputs) and (given is None or isinstance(given, _Unit)):
        yield "no_unit", "The inputs have units, but the result has none. Give it one, unless they cancel."
    elif isinstance(given, _Unit) and stated and any(row.unit for row in result.inputs):
        yield "unit_mismatch", f"The inputs' units do not give {result.unit} in this equation. Check each of them."


def _read(unit: str) -> _Unit | None:
    found = size_and_dimension(unit)
    return _Unit(found[0], dict(found[1])) if found else None


def _unit_of_input(row: Contribution) -> _Unit | None:
    if row.unit:
        return _read(row.unit)
    is_correction = bool(row.details) and row.stated_unit == PERCENT and "budget" not in row.details
    return PURE if is_correction or (row.value and FACTORS[0] <= row.value <= FACTORS[1]) else None


def _unit_of(steps: list[equation.Step], units: dict[str, _Unit | None]) -> _Part:
    stack: list[_Part] = []
    for kind, text in steps:
        if kind == "operator":
            right = stack.pop()
            stack.append(_joined(stack.pop(), text, right))
        elif kind == "function":
            argument = stack.pop()
            stack.append(_joined(argument, "^", 0.5) if text == "sqrt" else PURE)
        else:
            stack.append(float(text) if kind == "number" else units[text])
    return stack[0]


def _joined(left: _Part, sign: str, right: _Part) -> _Part:
    """A number that multiplies may stand for a conversion, so it leaves the unit unknown."""
    if sign == "^":
        return PURE.times(left, right) if isinstance(left, _Unit) and isinstance(right, float) else None
    if sign in "*/":
        if isinstance(left, _Unit) and isinstance(right, _Unit):
            return left.times(right, 1 if sign == "*" else -1)
        return None
    known = [part for part in (left, right) if isinstance(part, _Unit) and part is not PURE]
    if len(known) == 2 and not known[0].is_like(known[1]):
        raise _Unlike
    return known[0] if known else None
