"""Checks the linear result of a budget against a Monte Carlo propagation of its distributions (JCGM 101:2008)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import ceil, erf, floor, inf, sqrt
from typing import Literal

import numpy as np

from scoring.budgets.model import Budget, Result
from scoring.budgets.propagation import Convert, coverage_for, evaluate, no_conversion
from scoring.budgets.sampling import Draws, Mishaps, Sampler

SEED = 1
TRIALS = 1_000_000  # 7.2.1
FEWEST_TRIALS = 10_000
MOST_WORK = 40_000_000  # trials × (inputs + steps of the equations), which bounds the time
BATCH = 10_000  # trials at a time, which bounds the memory
FEWEST_IN_TAILS = 100  # trials outside an interval; with fewer, its ends are mostly chance
USUAL_PROBABILITY = 0.95
STANDARD_ERRORS = 3  # how far an end may be off by the luck of the draws
MOST_UNDEFINED = 0.001  # of the trials; more would move the ends of an interval
MOST_CLOSE = 0.1  # of U. One digit's tolerance alone would allow a quarter of U for u = 1.0, and 3 % for u = 9
MOST_DEGREES_WITHOUT_VARIANCE = 2  # of a t-distribution
ROUNDING = 1e-14  # of the value and the contributions; smaller differences are those of floats
BINS, LEFT_OFF = 60, 0.002  # of the histogram, and the share of trials beyond each of its ends

Verdict = Literal["confirmed", "close", "too_wide", "not_confirmed", "flat", "outside_domain", "too_large"]


@dataclass(frozen=True)
class MonteCarlo:
    """The outcome of the check. Ends and shifts are counted from the budget's value, in the unit of its u.

    Attributes
    ----------
    verdict : str
        "confirmed" if both ends agree to two digits of u, and "close" if to one. Otherwise "too_wide" if the linear
        interval holds the other, "flat" if an uncertain input has no slope, or else "not_confirmed". "outside_domain"
        if more than 0.1 % of the trials had no result, and "too_large" if the budget allows too few trials.
    trials, seed : int
    probability, coverage_factor : float
        Of both intervals, and the k of the linear one.
    linear_half_width : float
    low, high : float or None
        The ends of the probabilistically symmetric interval.
    shift, standard_uncertainty : float or None
        The mean and the standard deviation of the trials. None where the distribution has none.
    tolerance, noise : float
        δ for two digits of u, and how far an end may be off by chance.
    undefined : int
        The trials for which the equation has no result.
    crosses_zero : bool
        Whether a divisor changed its sign in some trial.
    flat_inputs : list of str
        The uncertain inputs whose sensitivity coefficient is zero.
    edges, densities : list of float
        A histogram of the trials.

    References
    ----------
    JCGM 101:2008, 7.6, 7.7, 7.9.2 and 8.2.

    Examples
    --------
    At x = 0, x² has no slope, so the linear u is 0.

    >>> from scoring.budgets import Input
    >>> check = simulate(Budget("Square", (Input("x", value=0.0, standard_uncertainty=1.0),), equation="x^2"))
    >>> check.verdict, check.is_trusted, round(check.standard_uncertainty, 1)
    ('flat', False, 1.4)
    """

    verdict: Verdict
    trials: int
    seed: int
    probability: float
    coverage_factor: float
    linear_half_width: float
    low: float | None = None
    high: float | None = None
    shift: float | None = None
    standard_uncertainty: float | None = None
    tolerance: float = 0.0
    noise: float = 0.0
    undefined: int = 0
    crosses_zero: bool = False
    flat_inputs: list[str] = field(default_factory=list)
    edges: list[float] = field(default_factory=list)
    densities: list[float] = field(default_factory=list)

    @property
    def is_trusted(self) -> bool:
        """Whether the linear interval is right, or errs on the safe side."""
        return self.verdict in ("confirmed", "close", "too_wide")


def simulate(budget: Budget, convert: Convert = no_conversion, *, seed: int = SEED) -> MonteCarlo:
    """Draws a million trials, or fewer of a large budget, and compares their interval with the linear one.

    Parameters
    ----------
    budget : Budget
    convert : callable, optional
        As for `evaluate`.
    seed : int
        The same seed gives the same numbers.

    Returns
    -------
    MonteCarlo

    References
    ----------
    JCGM 101:2008, clauses 7 and 8.

    Examples
    --------
    95 % of a rectangle of ±1 lie within ±0.95, where the linear result has ±1.96 / √3.

    >>> from scoring.budgets import Input
    >>> check = simulate(Budget("Scale", (Input("a", "rectangular", half_width=1.0),), coverage_probability=0.95))
    >>> check.verdict, round(check.high, 2), round(check.linear_half_width, 2)
    ('too_wide', 0.95, 1.13)
    """
    result, mishaps = evaluate(budget, convert), Mishaps()
    sampler = Sampler(budget, convert, np.random.default_rng(seed), mishaps)
    trials = min(TRIALS, MOST_WORK // sampler.work // BATCH * BATCH)
    probability, k = _coverage(result, trials)
    check = MonteCarlo("too_large", trials, seed, probability, k, k * result.standard_uncertainty)
    if trials < FEWEST_TRIALS:
        return check
    with np.errstate(all="ignore"):
        errors = np.concatenate([sampler.errors(BATCH) for _ in range(trials // BATCH)])
        errors = np.sort(errors[np.abs(errors) < sqrt(np.finfo(float).max / trials)])  # so that squares add up
    check = replace(check, undefined=trials - len(errors), crosses_zero=bool(mishaps.poles))
    check = replace(check, flat_inputs=list(dict.fromkeys(_flat_inputs(result))))
    if len(errors) < FEWEST_IN_TAILS:
        return replace(check, verdict="outside_domain")
    if not mishaps.poles and sampler.fewest_degrees > MOST_DEGREES_WITHOUT_VARIANCE:
        check = replace(check, shift=float(errors.mean()), standard_uncertainty=float(errors.std(ddof=1)))
    return _with_histogram(_compared(check, result, errors), errors)


def _coverage(result: Result, trials: int) -> tuple[float, float]:
    """A fixed k claims what it covers of a normal distribution: 95.45 % for k = 2."""
    probability = result.coverage_probability or erf(result.coverage_factor / sqrt(2))
    if trials * (1 - probability) < FEWEST_IN_TAILS:
        return USUAL_PROBABILITY, coverage_for(USUAL_PROBABILITY, result.degrees_of_freedom or inf)
    return probability, result.coverage_factor


def _flat_inputs(result: Result) -> Iterator[str]:
    for row in result.inputs:
        if result.equation and row.standard_uncertainty and not row.sensitivity:
            yield row.symbol or row.name
        if "budget" in row.details and row.divisor == 1:
            yield from _flat_inputs(Result.from_dict(row.details["budget"]))


def _tolerance(u: float, digits: int) -> float:
    """Half a unit in the last of so many significant digits (7.9.2)."""
    if not u:
        return 0.0
    exponent = int(f"{u:.{digits - 1}e}".partition("e")[2])
    return 10.0 ** (exponent - digits + 1) / 2


def _end(errors: Draws, share: float) -> tuple[float, float]:
    """A quantile of sorted trials, and how far it may be off. The number of trials below it is binomial."""
    last = len(errors) - 1
    at, reach = share * last, STANDARD_ERRORS * sqrt(last * share * (1 - share))
    lower, upper = errors[max(0, floor(at - reach))], errors[min(last, ceil(at + reach))]
    return float(errors[round(at)]), float(upper - lower) / 2


def _compared(check: MonteCarlo, result: Result, errors: Draws) -> MonteCarlo:
    """8.2, with the luck of the draws allowed for."""
    tail, half_width, u = (1 - check.probability) / 2, check.linear_half_width, result.standard_uncertainty
    (low, low_noise), (high, high_noise) = _end(errors, tail), _end(errors, 1 - tail)
    size = 100.0 if result.in_percent else abs(result.value or 0.0)
    noise = max(low_noise, high_noise, ROUNDING * (size + sum(row.contribution for row in result.inputs)))
    difference = max(abs(low + half_width), abs(high - half_width)) - noise
    overhang = max(-low - half_width, high - half_width) - noise
    verdict: Verdict = "flat" if check.flat_inputs else "not_confirmed"
    if check.undefined > MOST_UNDEFINED * check.trials:
        verdict = "outside_domain"
    elif difference <= _tolerance(u, 2):
        verdict = "confirmed"
    elif difference <= min(_tolerance(u, 1), MOST_CLOSE * half_width):
        verdict = "close"
    elif overhang <= _tolerance(u, 2):
        verdict = "too_wide"
    return replace(check, verdict=verdict, low=low, high=high, tolerance=_tolerance(u, 2), noise=noise)


def _with_histogram(check: MonteCarlo, errors: Draws) -> MonteCarlo:
    """Without the far tails, which would flatten it. There is none if the trials hardly differ."""
    share = min(max(LEFT_OFF, (1 - check.probability) / 8), (1 - check.probability) / 2)
    low, high = _end(errors, share)[0], _end(errors, 1 - share)[0]
    if high - low <= check.noise:
        return check
    edges = np.linspace(low, high, BINS + 1)
    counts = np.diff(np.searchsorted(errors, edges))
    return replace(check, edges=edges.tolist(), densities=(counts / len(errors) / (high - low) * BINS).tolist())
