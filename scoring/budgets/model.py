"""A budget as it is stated, and as it comes out."""

from __future__ import annotations

import datetime
from dataclasses import asdict, dataclass, field
from typing import Any

PERCENT = "%"


class BudgetError(ValueError):
    """A budget that cannot be evaluated, with the key at fault and the input's number, from 1."""

    def __init__(self, message: str, key: str, number: int | None = None) -> None:
        super().__init__(message)
        self.key, self.number = key, number


@dataclass(frozen=True)
class Drift:
    """The response to the same nominal amount at two calibrations."""

    start: datetime.date
    start_response: float
    end: datetime.date
    end_response: float
    nominal: float
    date: datetime.date | None = None  # of the measurement; halfway if not given
    half_width_percent: float | None = None


@dataclass(frozen=True)
class Input:
    name: str
    distribution: str = "normal"
    symbol: str = ""
    unit: str = ""
    value: float | None = None
    relative: bool = False  # the stated uncertainty is in % of the value
    sensitivity: float | None = None  # only without an equation
    degrees_of_freedom: float | None = None  # None for infinitely many
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    coverage_factor: float | None = None
    half_width: float | None = None
    readings: tuple[float, ...] = ()
    single_reading: bool = False  # the result rests on one reading, not on the mean of these
    standards: tuple[float, ...] = ()
    responses: tuple[float, ...] = ()
    drift: Drift | None = None
    budget: Budget | None = None


@dataclass(frozen=True)
class Budget:
    name: str
    inputs: tuple[Input, ...]
    unit: str = ""
    equation: str = ""
    value: float | None = None  # only without an equation
    coverage_factor: float = 2.0
    coverage_probability: float | None = None  # if given, it decides k
    note: str = ""

    @property
    def in_percent(self) -> bool:
        return self.unit == PERCENT and not self.equation


@dataclass(frozen=True)
class Contribution:
    name: str
    symbol: str | None
    distribution: str
    value: float | None
    unit: str  # of the value
    standard_uncertainty: float
    uncertainty_unit: str
    degrees_of_freedom: float | None
    sensitivity: float
    contribution: float  # |c| × u, in the budget's unit
    share: float | None  # of the combined variance
    details: dict[str, Any] = field(default_factory=dict)  # a nested result, a fitted line or the drift factors


@dataclass(frozen=True)
class Result:
    name: str
    unit: str
    equation: str | None
    value: float | None
    standard_uncertainty: float
    expanded_uncertainty: float
    coverage_factor: float
    coverage_probability: float | None
    degrees_of_freedom: float | None
    relative_standard_uncertainty: float | None  # a fraction
    inputs: list[Contribution]

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)
