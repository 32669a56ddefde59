"""Correlated inputs (GUM 5.2). Inputs are known here by their positions, from 0."""

from collections.abc import Mapping, Sequence
from math import fsum, sqrt

import numpy as np
from numpy.typing import NDArray

from scoring.budgets.model import Budget, BudgetError, CorrelationTerm

Pairs = Mapping[tuple[int, int], float]  # the coefficients
ROUNDING = 1e-12  # an eigenvalue within this of zero is zero
CANCELLED = 1e-15  # of the variances; less than this is left by rounding when they cancel


def pairs_of(budget: Budget) -> Pairs:
    """In the budget's order. Raises BudgetError unless the coefficients can all hold together."""
    pairs: dict[tuple[int, int], float] = {}
    for given in budget.correlations:
        first, second = sorted(_position(budget, name) for name in given.between)
        named = " and ".join(f'"{name}"' for name in given.between)
        if first == second:
            raise BudgetError(f"{named} are the same input. A correlation needs two.", "correlations")
        if (first, second) in pairs:
            raise BudgetError(f"The correlation of {named} is given twice.", "correlations")
        if not -1 <= given.coefficient <= 1:
            raise BudgetError(f"The correlation coefficient of {named} must lie between −1 and 1.", "correlations")
        pairs[first, second] = given.coefficient
    for group in groups(len(budget.inputs), pairs):
        if not _is_possible(group, pairs):
            raise BudgetError(_contradiction(budget, group, pairs), "correlations")
    return pairs


def _position(budget: Budget, name: str) -> int:
    found = [at for at, given in enumerate(budget.inputs) if given.symbol == name]
    found = found or [at for at, given in enumerate(budget.inputs) if given.name == name]
    if not found:
        known = ", ".join(given.symbol or given.name for given in budget.inputs)
        raise BudgetError(f'No input is called "{name}". There are: {known}.', "correlations")
    if len(found) > 1:
        raise BudgetError(f'Several inputs are called "{name}". Give each a name of its own.', "correlations")
    return found[0]


def groups(count: int, pairs: Pairs) -> list[list[int]]:
    """The inputs that correlations tie together, directly or through others. An independent one is alone."""
    leaders = list(range(count))
    for (first, second), coefficient in pairs.items():
        if coefficient:
            kept, merged = sorted((leaders[first], leaders[second]))
            leaders = [kept if leader == merged else leader for leader in leaders]
    return [[at for at in range(count) if leaders[at] == leader] for leader in sorted(set(leaders))]


def matrix(group: Sequence[int], pairs: Pairs) -> NDArray[np.float64]:
    made = np.identity(len(group))
    for (first, second), coefficient in pairs.items():
        if first in group and second in group:
            row, column = group.index(first), group.index(second)
            made[row, column] = made[column, row] = coefficient
    return made


def _is_possible(group: Sequence[int], pairs: Pairs) -> bool:
    return len(group) <= 2 or bool(np.linalg.eigvalsh(matrix(group, pairs)).min() >= -ROUNDING)


def _contradiction(budget: Budget, group: list[int], pairs: Pairs) -> str:
    """Names no more inputs than it takes."""
    for spared in reversed(group):
        others = [at for at in group if at != spared]
        if not _is_possible(others, pairs):
            group = others
    *most, last = (f'"{budget.inputs[at].symbol or budget.inputs[at].name}"' for at in group)
    return (
        f"The correlations among {', '.join(most)} and {last} cannot all be true: their matrix is not positive "
        "semi-definite. A pair that is not listed counts as r = 0, so one may be missing."
    )


def combined(group: Sequence[int], parts: Sequence[float], pairs: Pairs) -> float:
    """The group's standard uncertainty, from each input's c × u with its sign (GUM, equation 16)."""
    if len(group) == 1:
        return abs(parts[group[0]])
    variances = [parts[at] ** 2 for at in group]
    covariances = [2 * r * parts[first] * parts[second] for (first, second), r in pairs.items() if first in group]
    variance = fsum([*variances, *covariances])
    return sqrt(variance) if variance > CANCELLED * sum(variances) else 0.0


def terms(budget: Budget, pairs: Pairs, parts: Sequence[float], u: float) -> list[CorrelationTerm]:
    return [
        CorrelationTerm(
            between=list(given.between),
            coefficient=r,
            share=2 * r * (parts[first] / u) * (parts[second] / u) if u else None,
        )
        for given, ((first, second), r) in zip(budget.correlations, pairs.items(), strict=True)
    ]
