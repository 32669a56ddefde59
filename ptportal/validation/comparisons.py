"""Comparisons of calibration labs, small enough to work by hand. Each expected value is written as its working."""

from collections.abc import Iterator
from math import erfc, exp, hypot, sqrt

from ptportal.validation.closed_form import BY_HAND, results_of, worked
from ptportal.validation.figures import Case, Figure, scored
from scoring.rows import EvaluationRows

PILOT = "measurand,run,date,value,u\nFe,1,2026-01-01,9,1\nFe,1,2026-01-11,14,1\nFe,1,2026-01-21,13,1\n"


def _compared(method: str, *rows: str, rules: str = "", **files: str) -> EvaluationRows:
    plan = f'assigned_value = "{method}"\njudge_by = "en"\n{rules}'
    return scored(results=results_of(*rows, columns="value,u,date"), plan=plan, **files)


def weighted_means() -> Iterator[Figure]:
    # The weights are 16/25 and 9/25. With one degree of freedom, χ² is the square of a normal deviate.
    data, title = _compared("weighted_mean", "10,3,", "12.5,4,"), "10 and 12.5, with u = 3 and 4"
    [run], (first, second) = data["runs"], data["scores"]
    yield from worked(title, run, assigned_value=0.64 * 10 + 0.36 * 12.5, standard_uncertainty=3 * 4 / 5)
    yield from worked(title, run["consistency"], chi_squared=2.5**2 / 25, p_value=erfc(0.5 / sqrt(2)), birge_ratio=0.5)
    yield from worked("the first", first, bias_uncertainty=2 * sqrt(9 - 2.4**2), en=-0.9 / 3.6)
    yield from worked("the second", second, bias_uncertainty=2 * sqrt(16 - 2.4**2), en=1.6 / 6.4)

    # With two degrees of freedom, p = exp(−χ²/2).
    data = _compared("largest_subset", "10,1,", "11,1,", "12,1,", "20,1,")
    [run], title = data["runs"], "the subset of 10, 11, 12 and 20"
    yield from worked(title, run, assigned_value=11, standard_uncertainty=1 / sqrt(3))
    yield from worked(title, run["consistency"], chi_squared=2, p_value=exp(-1))
    yield from worked("20, outside it", data["scores"][3], en=9 / (2 * sqrt(1 + 1 / 3)))
    [run] = _compared("largest_subset", "0,1,", "10,1,", "20,1,")["runs"]
    yield Figure("0, 10 and 20 have no subset", True, run["assigned_value"] is None)

    # These agree, so s = 0. With three labs α = 1, so the weights go as 1/u, and S² = 3 / 1.5.
    [run] = _compared("power_moderated", "10,1,", "11,2,", "11,2,")["runs"]
    yield from worked("power-moderated", run, assigned_value=10.5, standard_uncertainty=sqrt(sqrt(2) / 2))


def pilots() -> Iterator[Figure]:
    [run] = _compared("pilot", "15,2,", pilot=PILOT)["runs"]
    yield from worked("9, 14 and 13", run, assigned_value=12, standard_uncertainty=sqrt(1 + 5**2 / 12))

    # The line is 12 on 11 January and rises by 0.2 a day. Its residuals are −1, 2 and −1, so s² = 6.
    [score] = _compared("pilot", "19,2,2026-01-31", rules='drift = "linear"', pilot=PILOT)["scores"]
    u = sqrt(1 + 6 * (1 / 3 + 20**2 / 200))
    yield from worked("on 31 January", score, assigned_value=16, assigned_uncertainty=u, en=3 / (2 * hypot(2, u)))


CASES = (
    Case("Comparisons by weighted means", BY_HAND, weighted_means),
    Case("Comparisons with a pilot", BY_HAND, pilots),
)
