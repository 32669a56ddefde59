"""The kinds of value that a key may take, each with its limits. `web.key_forms` has a form field for each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, ClassVar

from ptportal.plans.amounts import LARGEST, NO_UNITS, Units, number
from ptportal.problems import quoted
from scoring.choices import suggest

MAX_NAME = 60  # characters, of a measurand, a run or a lab
MAX_UNIT = 40  # characters
MAX_READINGS = 1000
SMALLEST = 1e-100  # in a budget, so that a quotient stays finite


class Kind(ABC):
    help: ClassVar[str] = ""  # for the keys that have none of their own

    @abstractmethod
    def read(self, value: object, units: Units = NO_UNITS) -> object:
        """The value as `scoring` takes it. Raises ValueError with a clause that says what is wrong."""

    def describe(self, value: Any) -> str:
        """A value that `read` accepts, as the plan has it, in words."""
        return "" if value is None else str(value)


class Typed(Kind):
    """A value that a plan holds as a table or a list, and that a form or a grid takes as one line of text."""

    is_long: ClassVar[bool] = False

    @abstractmethod
    def parse(self, text: str) -> object:
        """The value for the plan, which `read` has yet to judge. Raises ValueError as `read` does."""

    @abstractmethod
    def as_typed(self, value: Any) -> str:
        """The reverse of `parse`."""


@dataclass(frozen=True)
class Choice(Kind):
    labels: Mapping[str, str]  # by the name that a plan uses

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        if not isinstance(value, str) or value not in self.labels:
            raise ValueError(f"{quoted(value)} is not known. {suggest(value, [name for name in self.labels if name])}")
        return value

    def describe(self, value: str | None) -> str:
        return "" if value is None else self.labels[value]


@dataclass(frozen=True)
class Switch(Kind):
    on: str = "Yes"
    off: str = "No"

    def read(self, value: object, units: Units = NO_UNITS) -> bool:
        if not isinstance(value, bool):
            raise ValueError("write true or false, without quotes.")
        return value

    def describe(self, value: bool) -> str:
        return self.on if value else self.off


@dataclass(frozen=True)
class Number(Kind):
    """A number that has no unit."""

    bounds: tuple[float, float] | None = None  # the least and the most

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        if self.bounds is None:
            return number(value)
        low, high = self.bounds
        if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
            hint = " It is a fraction: 0.05 is 5 %." if high <= 1 else ""
            raise ValueError(f"write a number from {low:g} to {high:g}.{hint}")
        return float(value)


@dataclass(frozen=True)
class WholeNumber(Kind):
    least: int
    most: int

    def read(self, value: object, units: Units = NO_UNITS) -> int:
        if isinstance(value, bool) or not isinstance(value, int) or not self.least <= value <= self.most:
            raise ValueError(f"write a whole number from {self.least} to {self.most}.")
        return value


@dataclass(frozen=True)
class Quantity(Kind):
    """An amount of the measurand, which is read into the run's unit."""

    help = 'In the measurand\'s unit, or with its own, as in "0.5 mg/kg".'
    may_be_negative: bool = False

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        amount = units.quantity(value)
        if amount < 0 and not self.may_be_negative:
            raise ValueError("this cannot be negative.")
        return amount

    def describe(self, value: float | str | None) -> str:
        return str(value) if value else ""


class ReportedAmount(Quantity):
    """An amount as a lab would report it, which stays one where the plan's other amounts are logarithms."""

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        amount = super().read(value, replace(units, is_log=False))
        if not amount:
            raise ValueError("this must be above 0.")
        return amount


class Unit(Kind):
    """The unit of a plan's bare numbers."""

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        if not isinstance(value, str) or len(value) > MAX_UNIT or not value.isprintable():
            raise ValueError('write a unit in quotes, such as "mg/kg".')
        return value


@dataclass(frozen=True)
class Labs(Kind):
    is_lab: Callable[[str], bool] = str.isprintable

    def read(self, value: object, units: Units = NO_UNITS) -> tuple[str, ...]:
        if not isinstance(value, list | tuple) or not all(isinstance(lab, str) and self.is_lab(lab) for lab in value):
            raise ValueError('write a list of labs in quotes, such as ["L1", "L2"].')
        return tuple(value)

    def describe(self, value: Collection[str]) -> str:
        return ", ".join(value)


@dataclass(frozen=True)
class Text(Kind):
    """Line ends and runs of spaces become one space."""

    limit: int
    is_paragraph: bool = False

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        if not isinstance(value, str):
            raise ValueError("write text, in quotes.")
        text = " ".join(value.split())
        if len(text) > self.limit:
            raise ValueError(f"this is longer than {self.limit} characters.")
        if not text.isprintable():
            raise ValueError("this holds a character that cannot be shown.")
        return text


class Day(Kind):
    def read(self, value: object, units: Units = NO_UNITS) -> str:
        try:
            return str(date.fromisoformat(str(value)))
        except ValueError:
            raise ValueError(f"{quoted(value)} is not a date such as 2025-03-31.") from None


@dataclass(frozen=True)
class BudgetNumber(Kind):
    """A number that a budget calculates with. Its unit, if it has one, is another key."""

    least: float = -LARGEST
    most: float = LARGEST
    complaint: str = ""  # about a number beyond those

    def read(self, value: object, units: Units = NO_UNITS) -> float:
        given = number(value)
        if 0 < abs(given) < SMALLEST:
            raise ValueError("this is not a usable number: sizes down to 1e-100 are accepted.")
        if not self.least <= given <= self.most:
            raise ValueError(self.complaint)
        return given


class Series(Kind):
    def read(self, value: object, units: Units = NO_UNITS) -> list[float]:
        if not isinstance(value, list):
            raise ValueError("write a list of numbers, such as [10.1, 10.3].")
        numbers = [BudgetNumber().read(each, units) for each in value[: MAX_READINGS + 1]]
        if not 2 <= len(numbers) <= MAX_READINGS:
            raise ValueError(f"give from 2 to {MAX_READINGS} numbers.")
        return numbers


class NestedBudget(Kind):
    """A table, a file's name or a saved budget's id. The reader of budgets follows it, and judges what it finds."""

    def read(self, value: object, units: Units = NO_UNITS) -> object:
        return value


def is_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME and name == name.strip() and name.isprintable()
