"""Inputs that other programs get wrong, and cases with closed-form answers."""

import csv
import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest

from scoring.robust import Estimate, algorithm_a, median_made, q_hampel, q_method
from tests.scoring.robust import oracle

INPUTS = Path(__file__).parents[3] / "ptportal" / "validation" / "inputs"


def read(name):
    with (INPUTS / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [float(row["value"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("name", "estimator", "location", "scale"),
    [
        ("slow-convergence", algorithm_a, "48.3176", "25.0470"),
        ("small-round", algorithm_a, "20.7038", "1.47683"),
        ("mostly-equal", q_hampel, "25.0254", "0.785206"),
        ("equal-differences", q_hampel, "7.44391", "0.330145"),
    ],
)
def test_inputs(name, estimator, location, scale):
    estimate = estimator(read(name))
    assert (f"{estimate.location:#.6g}", f"{estimate.scale:#.6g}") == (location, scale)


@pytest.mark.parametrize("stop", ["converged", "three_figures"])
def test_algorithm_a_collapses_on_mostly_equal_values(stop):
    assert algorithm_a(read("mostly-equal"), stop=stop) == Estimate(25.0, 0.0)


def test_algorithm_a_on_either_side_of_a_collapse():
    # With k of p values at each of ±1 and the rest at 0, a step that clips multiplies s* by
    # 1.134 × 1.5 × √(2k / (p − 1)). For p = 1001 that is 0.9977 at k = 172 and 1.0006 at k = 173.
    def run(k):
        return [-1] * k + [0] * (1001 - 2 * k) + [1] * k

    assert algorithm_a(run(172)) == Estimate(0.0, 0.0)
    assert algorithm_a(run(173)).scale == pytest.approx(1.134 * math.sqrt(2 * 173 / 1000), rel=1e-14)


@pytest.mark.parametrize("stop", ["converged", "three_figures"])
def test_a_mad_of_zero_need_not_collapse(stop):
    # Nothing is clipped at the limit, so it is the mean and 1.134 times the SD.
    values = [5, 5, 5, 6, 6]
    estimate = algorithm_a(values, stop=stop)
    assert median_made(values).scale == 0
    assert (estimate.location, estimate.scale) == pytest.approx((5.4, 1.134 * math.sqrt(0.3)), rel=1e-14)


def test_algorithm_a_sheds_outliers_of_many_sizes():
    values = [*np.round(np.linspace(9, 11, 60), 2), *(10.0 ** np.arange(2, 100, 7))]
    estimate = algorithm_a(values)
    assert (estimate.location, estimate.scale) == pytest.approx(oracle.algorithm_a(oracle.decimals(values)), rel=1e-11)


def test_three_figures_stops_when_the_location_is_zero():
    values = [-2.9, -0.7, -0.3, -0.1, 0.1, 0.3, 0.7, 2.9]
    assert algorithm_a(values, stop="three_figures").location == pytest.approx(0, abs=1e-14)


def test_q_method_of_two_labs():
    # G rises from 0 to 1/2 at the only difference, so it reaches 1/4 at half of it.
    assert q_method([10, 13]) == pytest.approx(1.5 / (math.sqrt(2) * NormalDist().inv_cdf(0.625)), rel=1e-14)


def test_q_method_ignores_differences_within_a_lab():
    # Between the labs lie 9, 10, 10 and 11, so G(9) = 1/8 and G(10) = 1/2.
    expected = (9 + 1 / 3) / (math.sqrt(2) * NormalDist().inv_cdf(0.625))
    assert q_method([[[0, 1], [10, 11]]])[0] == pytest.approx(expected, rel=1e-14)


def test_a_lab_with_many_wild_replicates_is_one_outlier():
    def run(wild):
        return [[[value, value + 0.1] + [math.nan] * 18 for value in (7.1, 7.2, 7.4, 7.5, 7.9)] + [[wild] * 20]]

    far, near = q_hampel(run(1e30)), q_hampel(run(100))
    np.testing.assert_allclose([far.location, far.scale], [near.location, near.scale], rtol=1e-13)


def test_hampel_keeps_the_median_between_two_distant_groups():
    # Σψ is zero throughout the gap, so the median is itself a root.
    assert q_hampel([1.0, 1.1, 1.3, 1.4, 50.0, 50.1, 50.2, 50.6]).location == pytest.approx(25.7, rel=1e-14)


def test_hampel_keeps_the_median_where_two_groups_pull_equally():
    # Each value is between 1.5 and 3 s* from the median, so Σψ is zero around it, though not symmetrically so.
    assert q_hampel([9.9, 10.0, 12.7, 13.0]).location == pytest.approx(11.35, rel=1e-14)


@pytest.mark.parametrize("wild", [-1e30, 1e30])
def test_a_wild_half_does_not_wipe_out_the_other(wild):
    values = [1, 2, 4, 8, 16] + [wild] * 5
    expected = oracle.q_method([[value] for value in oracle.decimals(values)])
    assert q_method(values) == pytest.approx(expected, rel=1e-12)


def test_unrounded_values_near_1e12_do_not_merge_into_one_jump():
    # Their differences fill the grid of floats, each within rounding of the next.
    values = np.random.default_rng(12).normal(size=400)
    assert q_method(values + 1e12) == pytest.approx(q_method(values), rel=0.005)
