"""The law of propagation (GUM 5.1.2 and 5.2.2), and Welch-Satterthwaite (GUM G.4.1), both by GTC."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import floor, inf, isclose, isfinite
from typing import Any, NamedTuple

from scoring.budgets import correlation, equation
from scoring.budgets.estimates import Estimate, estimate, nested_estimate, uncertainty_unit
from scoring.budgets.model import PERCENT, Budget, BudgetError, Contribution, Input, Result

Convert = Callable[[str, str], float]  # the factor from one unit to another; ValueError if there is none
Model = Callable[[Sequence[Any]], Any]
OUT_OF_RANGE = "These numbers are too large or too small to work with. Choose other units."
ROUNDING = 1e-9  # so that 4 degrees of freedom, calculated as 3.9999999999, are not truncated to 3


class Term(NamedTuple):
    """An input, ready for the budget's model."""

    stated: Estimate  # as it was given
    found: Estimate  # with u in the unit of the budget's table
    value: float  # for the model
    step: float = 1.0  # how far one of that unit moves the value


def no_conversion(source: str, target: str) -> float:
    if source != target:
        raise ValueError(f"{source} is not {target}.")
    return 1.0


def evaluate(budget: Budget, convert: Convert = no_conversion) -> Result:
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
    terms, model = prepare(budget, convert)
    with _blaming(None):
        return _propagate(budget, terms, model)


def prepare(budget: Budget, convert: Convert) -> tuple[list[Term], Model]:
    """The inputs, and the function that combines them: the equation, or else a weighted sum."""
    terms, weights = [], []
    for number, given in enumerate(budget.inputs, 1):
        with _blaming(number):
            stated = _estimate(given, convert)
            if budget.equation:
                terms.append(_relative_term(stated) if budget.in_percent else _absolute_term(stated))
            else:
                found, weight = _weighted(budget, given, stated, convert)
                terms.append(Term(stated, found, found.value or 0.0))
                weights.append(weight)

    def weighted_sum(quantities: Sequence[Any]) -> Any:
        return sum(weight * quantity for weight, quantity in zip(weights, quantities, strict=True))

    return terms, _equation(budget) if budget.equation else weighted_sum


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


def _absolute_term(stated: Estimate) -> Term:
    found = _absolute(stated)
    return Term(stated, found, found.value or 0.0)


def _relative_term(stated: Estimate) -> Term:
    """An input without a value is a factor of 1, whose uncertainty is in %."""
    if stated.value is None:
        if stated.u and not stated.in_percent and (stated.details or stated.unit not in ("", PERCENT)):
            raise BudgetError("To turn this uncertainty into %, the input needs a value.", "value")
        stated = replace(stated, in_percent=True)
    value = 1.0 if stated.value is None else stated.value
    return Term(stated, stated, value, abs(value) / 100 if stated.in_percent else 1.0)


def _weighted(budget: Budget, given: Input, found: Estimate, convert: Convert) -> tuple[Estimate, float]:
    """Without an equation: the stated coefficient, or else what brings the input into the budget's unit."""
    if given.distribution == "constant":
        return found, 1.0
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
    is_share = unit == PERCENT and not (given.budget and not given.budget.in_percent)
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


def _linearised(budget: Budget, terms: list[Term], model: Model) -> tuple[float, list[float]]:
    """The model's value, and the sensitivity coefficients."""
    from GTC import reporting, ureal, value  # slow to load

    # Unit uncertainties, because GTC gives no coefficient for an input that is exact.
    probes = [ureal(term.value, 1.0) for term in terms]
    y = model(probes)
    slopes = [float(reporting.sensitivity(y, probe)) if hasattr(y, "u") else 0.0 for probe in probes]
    if budget.equation and budget.in_percent:
        if not value(y):
            raise BudgetError("The equation gives zero, so there is no uncertainty in %. Check the values.", "equation")
        slopes = [100 * term.step * slope / abs(value(y)) for slope, term in zip(slopes, terms, strict=True)]
    return float(value(y)), slopes


def _check_factors(budget: Budget, terms: list[Term], model: Model) -> None:
    """An input can do without a value only if no value would change the relative coefficients."""
    lacking = [at for at, term in enumerate(terms) if term.found.value is None]

    def slopes(moved: Sequence[int]) -> list[float]:
        trial = list(terms)
        for at in lacking:
            # Unlike one another and unlike 1, so that no difference or logarithm vanishes by chance.
            value = 1.3 + at / 89 if at in moved else 1.1 + at / 997
            trial[at] = terms[at]._replace(value=value, step=value / 100)
        return _linearised(budget, trial, model)[1]

    def matter(moved: Sequence[int]) -> bool:
        pairs = zip(unmoved, slopes(moved), strict=True)
        return not all(isclose(*pair, rel_tol=ROUNDING, abs_tol=ROUNDING) for pair in pairs)

    unmoved = slopes([])
    if matter(lacking):
        number = 1 + next((at for at in lacking if matter([at])), lacking[0])
        raise BudgetError("This input is not just a factor in the equation, so it needs a value.", "value", number)


def _propagate(budget: Budget, terms: list[Term], model: Model) -> Result:
    from GTC import dof, uncertainty, ureal  # slow to load

    lacks_values = bool(budget.equation) and any(term.found.value is None for term in terms)
    if lacks_values:
        _check_factors(budget, terms, model)
    y, slopes = _linearised(budget, terms, model)
    signed = [slope * term.found.u for slope, term in zip(slopes, terms, strict=True)]
    parts = [abs(part) for part in signed]
    if not all(part <= equation.MAX_SIZE for part in parts):
        raise OverflowError
    # Scaled to the largest, so that the fourth powers in the degrees of freedom neither overflow nor vanish.
    scale = max(parts) or 1.0
    pairs, scaled = correlation.pairs_of(budget), [part / scale for part in signed]
    # Welch-Satterthwaite holds for independent terms, so a correlated group is one, with its fewest degrees of freedom.
    total = sum(
        ureal(0.0, correlation.combined(group, scaled, pairs), _fewest(terms, parts, group))
        for group in correlation.groups(len(terms), pairs)
    )
    u = scale * uncertainty(total)
    freedom = float(dof(total)) if u else inf
    coverage_factor = budget.coverage_factor
    if budget.coverage_probability:
        coverage_factor = coverage_for(budget.coverage_probability, freedom)
    result = budget.value
    if budget.equation:
        result = None if lacks_values else y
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
            stated=None if given.distribution == "constant" else stated.u * stated.divisor,
            stated_unit=uncertainty_unit(stated) or uncertainty_unit(found),
            divisor=None if given.distribution == "constant" else stated.divisor,
        )
        for given, (stated, found, *_), slope, part in zip(budget.inputs, terms, slopes, parts, strict=True)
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
        relative=budget.relative,
        correlations=correlation.terms(budget, pairs, signed, u),
    )


def coverage_for(probability: float, freedom: float) -> float:
    """Student's t, with the degrees of freedom truncated to a whole number, as in GUM G.6.4."""
    from GTC import reporting  # slow to load

    whole = max(1, floor(freedom + ROUNDING)) if isfinite(freedom) else inf
    return float(reporting.k_factor(whole, 100 * probability))


def _fewest(terms: list[Term], parts: list[float], group: list[int]) -> float:
    """Degrees of freedom, among the inputs that contribute."""
    return min((terms[at].found.dof or inf for at in group if parts[at]), default=inf)


def _relative(budget: Budget, u: float, value: float | None) -> float | None:
    if budget.in_percent:
        return u / 100
    if value and isfinite(u / abs(value)):
        return u / abs(value)
    return None
