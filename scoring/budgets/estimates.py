"""Each kind of input as a value, a standard uncertainty and degrees of freedom."""

from dataclasses import dataclass, field, replace
from math import sqrt
from statistics import fmean, stdev

from scoring.budgets import corrections
from scoring.budgets.calibrations import correction
from scoring.budgets.model import PERCENT, DatedFactor, Details, Drift, FittedLine, Input, Result

DIVISORS = {"rectangular": sqrt(3), "triangular": sqrt(6)}  # GUM 4.3.7 and 4.3.9


@dataclass(frozen=True)
class Estimate:
    value: float | None
    u: float
    dof: float | None
    unit: str
    in_percent: bool = False  # u is in % of the value, not in its unit
    details: Details = field(default_factory=Details)
    divisor: float = 1.0  # by which the stated figure became u
    shape: str = "normal"  # or one of DIVISORS


def _within(half_width: float, shape: str, found: Estimate) -> Estimate:
    return replace(found, u=half_width / DIVISORS[shape], divisor=DIVISORS[shape], shape=shape)


def estimate(given: Input) -> Estimate:
    if given.drift:
        return _drift(given.drift)
    if given.calibrations:
        factor, half_width, details = correction(given)
        return _within(half_width, "rectangular", Estimate(factor, 0.0, None, "", in_percent=True, details=details))
    if given.standards:
        return _calibration(given)
    if given.readings:  # GUM 4.2
        n = len(given.readings)
        divisor = 1.0 if given.single_reading else sqrt(n)
        return Estimate(fmean(given.readings), stdev(given.readings) / divisor, n - 1, given.unit, divisor=divisor)
    u = given.standard_uncertainty or 0.0
    found = Estimate(given.value, u, given.degrees_of_freedom, given.unit, given.relative)
    if given.half_width is not None:
        return _within(given.half_width, given.distribution, found)
    if given.expanded_uncertainty is not None and given.coverage_factor:  # GUM 4.3.3
        return replace(found, u=given.expanded_uncertainty / given.coverage_factor, divisor=given.coverage_factor)
    return found


def nested_estimate(given: Input, inner: Result, in_percent: bool) -> Estimate:
    """Its standard uncertainty may be taken as a half-width, as NPL report DQL-AS 037 does in section 4."""
    found = _nested(given, inner, in_percent)
    return _within(found.u, given.taken_as, found) if given.taken_as in DIVISORS else found


def _nested(given: Input, inner: Result, in_percent: bool) -> Estimate:
    """A budget in % with no value of its own stands for a factor of 1."""
    value = given.value if given.value is not None else inner.value
    u, details = inner.standard_uncertainty, Details(budget=inner.as_dict())
    if in_percent:
        return Estimate(
            1.0 if value is None else value, u, inner.degrees_of_freedom, "", in_percent=True, details=details
        )
    if inner.equation and given.value is not None and inner.relative_standard_uncertainty is not None:
        u = inner.relative_standard_uncertainty * abs(given.value)  # as when it is applied to a result
    return Estimate(value, u, inner.degrees_of_freedom, inner.unit, details=details)


def _calibration(given: Input) -> Estimate:
    line = corrections.fit_line(given.standards, given.responses)
    u = 100 * line.slope_uncertainty / abs(line.slope)
    fitted = FittedLine(
        slope=line.slope,
        slope_uncertainty=line.slope_uncertainty,
        intercept=line.intercept,
        intercept_uncertainty=line.intercept_uncertainty,
    )
    return Estimate(1 / line.slope, u, len(given.standards) - 2, "", in_percent=True, details=Details(line=fitted))


def _drift(drift: Drift) -> Estimate:
    day = corrections.drift_date(drift)
    factor = corrections.drift_factor(drift, day)
    factors = [DatedFactor(date=str(each), factor=value) for each, value in corrections.monthly_factors(drift).items()]
    u = 100 * corrections.drift_uncertainty(drift)
    details, shape = Details(date=str(day), factors=factors), "rectangular"
    return Estimate(factor, u, None, "", in_percent=True, details=details, divisor=DIVISORS[shape], shape=shape)


def uncertainty_unit(found: Estimate) -> str:
    return PERCENT if found.in_percent else found.unit
