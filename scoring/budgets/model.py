"""A budget as it is stated, and as it comes out."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypedDict

PERCENT = "%"


class BudgetError(ValueError):
    """A budget that cannot be evaluated.

    Attributes
    ----------
    key : str
        The field at fault, of the input or else of the budget.
    number : int or None
        The input at fault, counted from 1.

    References
    ----------
    JCGM 100:2008 (GUM), 5.1.2: the law of propagation needs a value and a finite slope for each input.

    Examples
    --------
    >>> from scoring.budgets import evaluate
    >>> try:
    ...     evaluate(Budget("Area", (Input("a", standard_uncertainty=0.1),), equation="a * a"))
    ... except BudgetError as error:
    ...     print(error.number, error.key, error)
    1 value An equation needs the value of each input.
    """

    def __init__(self, message: str, key: str, number: int | None = None) -> None:
        super().__init__(message)
        self.key, self.number = key, number


@dataclass(frozen=True)
class Drift:
    """The response to the same nominal amount at two calibrations.

    Attributes
    ----------
    start, end : datetime.date
        The days of the two calibrations.
    start_response, end_response : float
        What the instrument read on them.
    nominal : float
        What it should read.
    date : datetime.date, optional
        The day of the measurement; halfway if not given.
    half_width_percent : float, optional
        The limit of the correction's error; half the drift if not given.

    References
    ----------
    NPL report DQL-AS 037 (2007), sections 1, 2 and 4.

    Examples
    --------
    Halfway from 100 to 60 the instrument reads 80, so a result is multiplied by 100 / 80.

    >>> from scoring.budgets import evaluate
    >>> drift = Drift(datetime.date(2025, 1, 1), 100.0, datetime.date(2025, 1, 11), 60.0, nominal=100.0)
    >>> evaluate(Budget("Span", (Input("Drift", "drift", drift=drift),), unit="%")).inputs[0].value
    1.25
    """

    start: datetime.date
    start_response: float
    end: datetime.date
    end_response: float
    nominal: float
    date: datetime.date | None = None
    half_width_percent: float | None = None


@dataclass(frozen=True)
class Calibration:
    """One instrument's response on one occasion.

    Attributes
    ----------
    instrument, occasion : str
    response : float
        Over the nominal one: a deviation of −38 % is 0.62.
    date : datetime.date, optional
    is_after_adjustment : bool
        Whether the change since the calibration before is a service's doing, and no drift.

    References
    ----------
    NPL report DQL-AS 037 (2007), Tables 1 and 3.

    Examples
    --------
    Halfway from 1 to 0.6 the response is 0.8, so a result is multiplied by 1.25.

    >>> from scoring.budgets import evaluate
    >>> history = (Calibration("A", "2005", 1.0), Calibration("A", "2006", 0.6))
    >>> evaluate(Budget("Span", (Input("Drift", "calibrations", calibrations=history),), unit="%")).inputs[0].value
    1.25
    """

    instrument: str
    occasion: str
    response: float
    date: datetime.date | None = None
    is_after_adjustment: bool = False


@dataclass(frozen=True)
class Correlation:
    """The correlation of two inputs of one budget.

    Attributes
    ----------
    between : tuple of two str
        Their symbols or names.
    coefficient : float
        r, from −1 to 1.

    References
    ----------
    JCGM 100:2008 (GUM), 5.2.2.

    Examples
    --------
    With r = 1, uncertainties of 3 and 4 add up to 7.

    >>> from scoring.budgets import evaluate
    >>> inputs = (Input("a", standard_uncertainty=3.0), Input("b", standard_uncertainty=4.0))
    >>> evaluate(Budget("Sum", inputs, correlations=(Correlation(("a", "b"), 1.0),))).standard_uncertainty
    7.0
    """

    between: tuple[str, str]
    coefficient: float


@dataclass(frozen=True)
class Input:
    """One source of uncertainty. Give the fields of its distribution, and no others.

    Attributes
    ----------
    name, symbol : str
        In an equation it goes by its symbol, or else by its name.
    distribution : str
        "normal", "rectangular", "triangular", "readings", "calibration_line", "drift", "calibrations", "budget" or
        "constant".
    value : float, optional
        Needed in an equation, and to make an uncertainty relative or absolute.
    unit : str
        Without one, the input is in the budget's.
    relative : bool
        Whether the stated uncertainty is in % of the value.
    sensitivity : float, optional
        The coefficient c, only without an equation.
    degrees_of_freedom : float, optional
        None for infinitely many.
    standard_uncertainty, expanded_uncertainty, coverage_factor : float, optional
        Of a normal distribution: u, or U with its k.
    half_width : float, optional
        Of a rectangular or a triangular distribution.
    readings : tuple of float
        Repeated readings. With `single_reading`, the result rests on one reading, not on the mean of these.
    standards, responses : tuple of float
        The points of a calibration line.
    drift : Drift, optional
    budget : Budget, optional
        Another budget, whose result is this input.
    taken_as : str
        "rectangular" or "triangular", to take that budget's standard uncertainty as the half-width of one.
    calibrations : tuple of Calibration
        In the order of time. The factor is that of `instrument` on `date`, or else halfway through its last period.
        With several instruments and none chosen, it is 1. `half_width_percent` is as in `Drift`.
    note : str
        Where the figure comes from.

    References
    ----------
    JCGM 100:2008 (GUM), 4.2 for readings, 4.3.3 for U with k, 4.3.7 and 4.3.9 for half-widths.

    Examples
    --------
    A half-width of 3 gives 3 / √3 = 1.732. Readings of 9 and 11 have s = √2, so their mean has u = √2 / √2.

    >>> from scoring.budgets import evaluate
    >>> inputs = (Input("Scale", "rectangular", half_width=3.0), Input("Repeats", "readings", readings=(9.0, 11.0)))
    >>> [round(row.standard_uncertainty, 3) for row in evaluate(Budget("Mass", inputs, unit="mg")).inputs]
    [1.732, 1.0]
    """

    name: str
    distribution: str = "normal"
    symbol: str = ""
    unit: str = ""
    value: float | None = None
    relative: bool = False
    sensitivity: float | None = None
    degrees_of_freedom: float | None = None
    standard_uncertainty: float | None = None
    expanded_uncertainty: float | None = None
    coverage_factor: float | None = None
    half_width: float | None = None
    readings: tuple[float, ...] = ()
    single_reading: bool = False
    standards: tuple[float, ...] = ()
    responses: tuple[float, ...] = ()
    drift: Drift | None = None
    budget: Budget | None = None
    taken_as: str = ""
    calibrations: tuple[Calibration, ...] = ()
    instrument: str = ""
    date: datetime.date | None = None
    half_width_percent: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Budget:
    """The inputs of one result, and how they combine.

    Attributes
    ----------
    name, note : str
    inputs : tuple of Input
        They are taken to be independent, but for `correlations`.
    unit : str
        Of the result. Without an equation, "%" makes the budget relative.
    equation : str
        Arithmetic on the inputs' symbols. Without one, the inputs add in quadrature.
    value : float, optional
        Of the result, only without an equation.
    coverage_factor : float
    coverage_probability : float, optional
        A fraction. If given, it decides the coverage factor.
    correlations : tuple of Correlation
    relative : bool
        With an equation and the unit "%": whether the uncertainty is given in % of the result. An input that is only
        a factor then needs no value.

    References
    ----------
    JCGM 100:2008 (GUM), 4.1 for the equation, 6.2 and G.6.4 for the coverage.

    Examples
    --------
    3 % and 4 % add in quadrature to 5 %.

    >>> from scoring.budgets import evaluate
    >>> inputs = (Input("Flow", standard_uncertainty=3.0), Input("Mass", standard_uncertainty=4.0))
    >>> evaluate(Budget("Nitrate", inputs, unit="%")).standard_uncertainty
    5.0
    """

    name: str
    inputs: tuple[Input, ...]
    unit: str = ""
    equation: str = ""
    value: float | None = None
    coverage_factor: float = 2.0
    coverage_probability: float | None = None
    note: str = ""
    correlations: tuple[Correlation, ...] = ()
    relative: bool = False

    @property
    def in_percent(self) -> bool:
        return _in_percent(self)


class FittedLine(TypedDict):
    slope: float
    slope_uncertainty: float
    intercept: float
    intercept_uncertainty: float


class DatedFactor(TypedDict):
    date: str
    factor: float


class Period(TypedDict):
    """Between two calibrations of one instrument."""

    instrument: str
    start: str
    end: str
    drift: float  # the change in response, in % of the nominal one
    factor: float  # halfway
    half_width_percent: float  # half the change, in % of the response halfway


class CorrelationTerm(TypedDict):
    between: list[str]
    coefficient: float
    share: float | None  # 2 r c₁u₁ c₂u₂ over the combined variance; it may be negative


class Caution(TypedDict):
    code: str
    message: str


class Details(TypedDict, total=False):
    """What lies behind a calculated input, as JSON."""

    budget: Mapping[str, object]  # a nested budget's result, which `Result.from_dict` reads
    line: FittedLine
    date: str  # for which a drift is corrected
    factors: list[DatedFactor]
    periods: list[Period]
    instrument: str  # whose factor it is


@dataclass(frozen=True)
class Contribution:
    """One input's row in an evaluated budget.

    Attributes
    ----------
    name, symbol, distribution : str
        As in the `Input`. The symbol is None without an equation.
    value : float or None
        In `unit`.
    standard_uncertainty : float
        In `uncertainty_unit`, which is `unit` or "%".
    degrees_of_freedom : float or None
        None for infinitely many.
    sensitivity : float
        The coefficient c.
    contribution : float
        |c| × u, in the budget's unit.
    share : float or None
        Of the combined variance, as a fraction. None if that is zero.
    details : dict
        A nested "budget", a fitted "line", or a drift's "date", "factors", "periods" and "instrument".
    stated, divisor : float or None
        The figure that was given, such as U, a half-width or the readings' s, and what it is divided by. It is in
        `stated_unit`. Both are None for a constant.

    References
    ----------
    JCGM 100:2008 (GUM), 5.1.3.

    Examples
    --------
    The first input gives 2 × 1.5 = 3, which is 9 / (9 + 16) of the variance.

    >>> from scoring.budgets import evaluate
    >>> inputs = (Input("a", standard_uncertainty=1.5, sensitivity=2.0), Input("b", standard_uncertainty=4.0))
    >>> first = evaluate(Budget("Sum", inputs)).inputs[0]
    >>> first.contribution, round(first.share, 2)
    (3.0, 0.36)
    """

    name: str
    symbol: str | None
    distribution: str
    value: float | None
    unit: str
    standard_uncertainty: float
    uncertainty_unit: str
    degrees_of_freedom: float | None
    sensitivity: float
    contribution: float
    share: float | None
    details: Details = field(default_factory=Details)
    stated: float | None = None
    stated_unit: str = ""
    divisor: float | None = None


@dataclass(frozen=True)
class Result:
    """An evaluated budget.

    Attributes
    ----------
    name, unit, equation, coverage_probability, relative
        As in the `Budget`. The equation is None if there is none.
    value : float or None
        From the equation, or else as stated.
    standard_uncertainty, expanded_uncertainty, coverage_factor : float
        The combined u, and U = k × u.
    degrees_of_freedom : float or None
        Effective; None for infinitely many.
    relative_standard_uncertainty : float or None
        A fraction; None where the value is zero or unknown.
    inputs : list of Contribution
    correlations : list of dict
        Each with its "between", "coefficient" and "share". With the inputs' shares, these add up to 1.
    warnings : list of dict
        Each with a "code" and a "message". `evaluate` knows no units, and leaves this to its caller.

    References
    ----------
    JCGM 100:2008 (GUM), 5.1.2, 6.2.1 and G.4.1.

    Examples
    --------
    u = 0.5 of a value of 20 is 2.5 %, and U is 2 × 0.5.

    >>> from scoring.budgets import evaluate
    >>> result = evaluate(Budget("Mass", (Input("Balance", standard_uncertainty=0.5),), unit="mg", value=20.0))
    >>> result.relative_standard_uncertainty, result.expanded_uncertainty
    (0.025, 1.0)
    >>> Result.from_dict(result.as_dict()) == result
    True
    """

    name: str
    unit: str
    equation: str | None
    value: float | None
    standard_uncertainty: float
    expanded_uncertainty: float
    coverage_factor: float
    coverage_probability: float | None
    degrees_of_freedom: float | None
    relative_standard_uncertainty: float | None
    inputs: list[Contribution]
    relative: bool = False
    correlations: list[CorrelationTerm] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)

    @property
    def in_percent(self) -> bool:
        return _in_percent(self)

    @property
    def is_relative(self) -> bool:
        """Whether, applied to other values, its uncertainty scales with each."""
        return self.in_percent or bool(self.equation)

    def as_dict(self) -> dict[str, Any]:
        """As JSON has it."""
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Result:
        fields: dict[str, Any] = {**stored, "inputs": [Contribution(**row) for row in stored["inputs"]]}
        return cls(**fields)


def _in_percent(budget: Budget | Result) -> bool:
    """Whether its uncertainties are in % of the value. An equation's result in %, such as a recovery, is an amount."""
    return budget.unit == PERCENT and (budget.relative or not budget.equation)
