"""The law of propagation for independent inputs (GUM 5.1.2), and Welch-Satterthwaite (GUM G.4.1), both by GTC."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import floor, inf, isfinite
from typing import Any

from scoring.budgets import equation
from scoring.budgets.estimates import Estimate, estimate, nested_estimate, uncertainty_unit
from scoring.budgets.model import PERCENT, Budget, BudgetError, Contribution, Input, Result

Convert = Callable[[str, str], float]  # the factor from one unit to another; ValueError if there is none
Model = Callable[[Sequence[Any]], Any]
OUT_OF_RANGE = "These numbers are too large or too small to work with. Choose other units."
ROUNDING = 1e-9  # so that 4 degrees of freedom, calculated as 3.9999999999, are not truncated to 3


def _no_conversion(source: str, target: str) -> float:
    if source != target:
        raise ValueError(f"{source} is not {target}.")
    return 1.0


def evaluate(budget: Budget, convert: Convert = _no_conversion) -> Result:
    """Combines a budget's inputs into a standard and an expanded uncertainty.

    Parameters
    ----------
    budget : Budget
    convert : callable, optional
        `convert(source, target)` gives the factor from one unit to another, or raises `ValueError`. Without it, an
        input whose unit is not the budget's needs a sensitivity coefficient. An equation's inputs are never converted.

    Returns
    -------
    Result

    Raises
    ------
    BudgetError
        With the input and the field at fault.

    References
    ----------
    JCGM 100:2008 (GUM), 5.1.2 for the combined uncertainty, G.4.1 and G.6.4 for the degrees of freedom and k.

    Examples
    --------
    m is known to 3 % and V to 4 %, so m / V = 50 is known to 5 %, which is 2.5.

    >>> mass = Input("m", value=100.0, standard_uncertainty=3.0)
    >>> volume = Input("V", value=2.0, standard_uncertainty=0.08)
    >>> result = evaluate(Budget("Lead", (mass, volume), unit="µg/L", equation="m / V"))
    >>> result.value, round(result.standard_uncertainty, 6), round(result.expanded_uncertainty, 6)
    (50.0, 2.5, 5.0)
    """
    estimates, weights = [], []
    for number, given in enumerate(budget.inputs, 1):
        with _blaming(number):
            found = _estimate(given, convert)
            if budget.equation:
                found = _absolute(found)
            else:
                found, weight = _weighted(budget, given, found, convert)
                weights.append(weight)
            estimates.append(found)

    def weighted_sum(quantities: Sequence[Any]) -> Any:
        return sum(weight * quantity for weight, quantity in zip(weights, quantities, strict=True))

    with _blaming(None):
        return _propagate(budget, estimates, _equation(budget) if budget.equation else weighted_sum)


@contextmanager
def _blaming(number: int | None) -> Iterator[None]:
    try:
        yield
    except BudgetError as error:
        error.number = error.number or number
        raise
    except (ArithmeticError, ValueError) as error:
        raise BudgetError(OUT_OF_RANGE, "name" if number else "inputs", number) from error


def _estimate(given: Input, convert: Convert) -> Estimate:
    if given.budget is None:
        return estimate(given)
    try:
        return nested_estimate(given, evaluate(given.budget, convert), given.budget.in_percent)
    except BudgetError as error:
        place = f", input {error.number}" if error.number else ""
        raise BudgetError(f'In "{given.budget.name}"{place}: {error}', "budget") from error


def _absolute(found: Estimate) -> Estimate:
    if found.value is None:
        raise BudgetError("An equation needs the value of each input.", "value")
    return replace(found, u=found.u * abs(found.value) / 100, in_percent=False) if found.in_percent else found


def _weighted(budget: Budget, given: Input, found: Estimate, convert: Convert) -> tuple[Estimate, float]:
    """Without an equation: the stated coefficient, or else what brings the input into the budget's unit."""
    if given.relative and given.value is not None and not budget.in_percent:
        found = _absolute(found)
    if given.sensitivity is not None:
        return found, given.sensitivity
    if given.readings and found.unit == PERCENT:  # amounts, such as recoveries: percentage points are not relative
        if not found.value or min(given.readings) < 0 < max(given.readings):
            raise BudgetError("If these are deviations in %, and not amounts, give a sensitivity.", "sensitivity")
        found = replace(found, u=100 * found.u / abs(found.value), in_percent=True)
    measured = bool(given.readings or given.budget)  # so never in % unless it says so
    if not found.unit and not found.in_percent and not (measured and budget.in_percent):
        return replace(found, unit=budget.unit), 1.0
    unit = uncertainty_unit(found)
    # An equation's result in %, such as a recovery, is an amount like any other.
    is_share = unit == PERCENT and not (given.budget and given.budget.equation)
    if budget.in_percent:
        if is_share:
            return found, 1.0
        if not found.value:
            message = "To turn this uncertainty into %, the input needs a value other than zero."
            raise BudgetError(message, "readings" if given.readings else "value")
        return found, 100 / abs(found.value)
    if is_share:
        if budget.value is None:
            raise BudgetError("This input is relative, so the budget needs a value, or % as its unit.", "name")
        return found, abs(budget.value) / 100
    if not budget.unit:
        raise BudgetError(f"This input is in {unit}, so the result needs a unit too.", "unit")
    try:
        return found, convert(unit, budget.unit)
    except ValueError as error:
        raise BudgetError(f"{error} Give a sensitivity coefficient.", "sensitivity") from error


def _equation(budget: Budget) -> Model:
    steps = equation.parse(budget.equation)
    used = [step.text for step in steps if step.kind == "symbol"]
    symbols = [given.symbol or given.name for given in budget.inputs]
    for number, symbol in enumerate(symbols, 1):
        if not equation.SYMBOL.fullmatch(symbol):
            raise BudgetError("Give a symbol for the equation: one word, such as V or V_air.", "symbol", number)
        if symbol in symbols[: number - 1]:
            raise BudgetError(f'Another input is already called "{symbol}".', "symbol", number)
    if unknown := [symbol for symbol in used if symbol not in symbols]:
        raise BudgetError(f'No input has the symbol "{unknown[0]}". There are: {", ".join(symbols)}.', "equation")
    for number, symbol in enumerate(symbols, 1):
        if symbol not in used:  # its uncertainty would silently count for nothing
            raise BudgetError(f'The equation does not use "{symbol}". Use it, or remove the input.', "symbol", number)
    return lambda quantities: equation.calculate(steps, dict(zip(symbols, quantities, strict=True)))


def _propagate(budget: Budget, estimates: list[Estimate], model: Model) -> Result:
    from GTC import dof, reporting, uncertainty, ureal, value  # slow to load

    # Unit uncertainties first, because GTC gives no coefficient for an input that is exact.
    probes = [ureal(found.value or 0.0, 1.0) for found in estimates]
    y = model(probes)
    slopes = [float(reporting.sensitivity(y, probe)) if hasattr(y, "u") else 0.0 for probe in probes]
    parts = [abs(slope) * found.u for slope, found in zip(slopes, estimates, strict=True)]
    if not all(part <= equation.MAX_SIZE for part in parts):
        raise OverflowError
    # Scaled to the largest, so that the fourth powers in the degrees of freedom neither overflow nor vanish.
    scale = max(parts) or 1.0
    total = sum(ureal(0.0, part / scale, found.dof or inf) for part, found in zip(parts, estimates, strict=True))
    u = scale * uncertainty(total)
    freedom = float(dof(total)) if u else inf
    coverage_factor = budget.coverage_factor
    if budget.coverage_probability:  # truncated to a whole number, as in GUM G.6.4
        whole = max(1, floor(freedom + ROUNDING)) if isfinite(freedom) else inf
        coverage_factor = reporting.k_factor(whole, 100 * budget.coverage_probability)
    result = float(value(y)) if budget.equation else budget.value
    inputs = [
        Contribution(
            name=given.name,
            symbol=(given.symbol or given.name) if budget.equation else None,
            distribution=given.distribution,
            value=found.value,
            unit=found.unit,
            standard_uncertainty=found.u,
            uncertainty_unit=uncertainty_unit(found),
            degrees_of_freedom=found.dof,
            sensitivity=slope,
            contribution=part,
            share=(part / u) ** 2 if u else None,
            details=found.details,
        )
        for given, found, slope, part in zip(budget.inputs, estimates, slopes, parts, strict=True)
    ]
    return Result(
        name=budget.name,
        unit=budget.unit,
        equation=budget.equation or None,
        value=result,
        standard_uncertainty=u,
        expanded_uncertainty=coverage_factor * u,
        coverage_factor=coverage_factor,
        coverage_probability=budget.coverage_probability,
        degrees_of_freedom=freedom if isfinite(freedom) else None,
        relative_standard_uncertainty=_relative(budget, u, result),
        inputs=inputs,
    )


def _relative(budget: Budget, u: float, value: float | None) -> float | None:
    if budget.in_percent:
        return u / 100
    if value and isfinite(u / abs(value)):
        return u / abs(value)
    return None
