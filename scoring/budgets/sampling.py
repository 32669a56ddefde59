"""Draws a budget's inputs from their distributions (JCGM 101:2008, 6.4), and works out the result of each trial."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from scoring.budgets import correlation, equation
from scoring.budgets.estimates import DIVISORS, Estimate
from scoring.budgets.model import Budget, Input
from scoring.budgets.propagation import Convert, Term, prepare

Draws = NDArray[np.float64]


@dataclass
class Mishaps:
    """Of all trials so far."""

    poles: int = 0  # how often a divisor had the other sign than at the inputs' values


class Sampler:
    """One budget, and those nested in it."""

    def __init__(self, budget: Budget, convert: Convert, generator: np.random.Generator, mishaps: Mishaps) -> None:
        self.budget, self.generator, self.mishaps = budget, generator, mishaps
        self.terms, self.model = prepare(budget, convert)
        self.steps = equation.parse(budget.equation) if budget.equation else []
        pairs = correlation.pairs_of(budget)
        groups = correlation.groups(len(self.terms), pairs)
        self.roots = {tuple(group): _root(correlation.matrix(group, pairs)) for group in groups if len(group) > 1}
        self.independent = [group[0] for group in groups if len(group) == 1]
        self.nested = {
            at: Sampler(inner, convert, generator, mishaps)
            for at in self.independent
            if (inner := budget.inputs[at].budget) and self.terms[at].found.shape not in DIVISORS
        }

    @property
    def work(self) -> int:
        """For one trial: the numbers that are drawn, and the steps of the equations."""
        return len(self.terms) + len(self.steps) + sum(inner.work for inner in self.nested.values())

    @property
    def fewest_degrees(self) -> float:
        """Of the t-distributions that are drawn from."""
        alone = [self.terms[at].found for at in self.independent if at not in self.nested]
        degrees = [found.dof or inf for found in alone if found.u and found.shape not in DIVISORS]
        degrees += [self._shared_degrees(group) for group in self.roots]
        return min([inf, *degrees, *(inner.fewest_degrees for inner in self.nested.values())])

    def errors(self, count: int) -> Draws:
        """How far each trial's result is from the budget's value, in the unit of its u. NaN where there is none."""
        errors: dict[int, Draws] = {}
        for at in self.independent:
            if at in self.nested:
                errors[at] = _gain(self.budget.inputs[at], self.terms[at]) * self.nested[at].errors(count)
            else:
                errors[at] = self.terms[at].found.u * self._standard(self.terms[at].found, count)
        for group, root in self.roots.items():
            for at, row in zip(group, self._joint(group, root, count), strict=True):
                errors[at] = self.terms[at].found.u * row
        if not self.steps:
            return np.asarray(self.model([errors[at] for at in range(len(self.terms))]))
        # The inputs' own values go first, as a trial without errors.
        quantities = {
            given.symbol or given.name: term.value + term.step * np.concatenate(([0.0], errors[at]))
            for at, (given, term) in enumerate(zip(self.budget.inputs, self.terms, strict=True))
        }
        results = self._calculate(quantities)
        value, trials = float(results[0]), results[1:]
        return 100 * (trials - value) / abs(value) if self.budget.in_percent else trials - value

    def _standard(self, found: Estimate, count: int) -> Draws:
        """Around 0, for u = 1."""
        if found.shape == "rectangular":  # 6.4.2
            return self.generator.uniform(-found.divisor, found.divisor, count)
        if found.shape == "triangular":  # 6.4.5
            return self.generator.triangular(-found.divisor, 0, found.divisor, count)
        if found.dof:  # 6.4.9
            return self.generator.standard_t(found.dof, count)
        return self.generator.standard_normal(count)  # 6.4.7

    def _shared_degrees(self, group: Sequence[int]) -> float:
        """As of inputs that come from the same series of readings."""
        degrees = {self.terms[at].found.dof or inf for at in group}
        return degrees.pop() if len(degrees) == 1 else inf

    def _joint(self, group: Sequence[int], root: Draws, count: int) -> Draws:
        """A multivariate normal distribution (6.4.8), or with shared degrees of freedom a multivariate t."""
        draws: Draws = root @ self.generator.standard_normal((len(group), count))
        if (degrees := self._shared_degrees(group)) < inf:
            draws /= np.sqrt(self.generator.chisquare(degrees, count) / degrees)
        return draws

    def _calculate(self, quantities: dict[str, Draws]) -> Draws:
        stack: list[Draws] = []
        for kind, text in self.steps:
            if kind == "operator":
                right, left = stack.pop(), stack.pop()
                if text == "/":
                    self.mishaps.poles += _across_zero(right)
                elif text == "^" and right[0] < 0:
                    self.mishaps.poles += _across_zero(left)
                stack.append(equation.OPERATORS.get(text, np.power)(left, right))
            elif kind == "function":
                stack.append(getattr(np, "log" if text == "ln" else text)(stack.pop()))
            else:
                stack.append(np.array([float(text)]) if kind == "number" else quantities[text])
        return stack[0]


def _across_zero(divisors: Draws) -> int:
    """How many have the other sign than the first."""
    return int(np.count_nonzero(divisors * np.sign(divisors[0]) < 0))


def _root(matrix: Draws) -> Draws:
    """The symmetric square root. Unlike Cholesky's, it exists for r = 1 too."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(np.where(values > correlation.ROUNDING, values, 0)) @ vectors.T)


def _gain(given: Input, term: Term) -> float:
    """From the unit of a nested budget's u to that of the input which it is."""
    if term.stated.in_percent:
        return 1.0 if term.found.in_percent else abs(term.value) / 100
    own_value = term.found.details["budget"]["value"]
    if given.budget and given.budget.equation and isinstance(own_value, float) and own_value:
        return abs(term.value / own_value)
    return 1.0
