import math

import numpy as np
import pytest

from scoring.density import bandwidth, kernel_density, two_peaks

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx
TWO_GROUPS = [1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 9.0, 9.1, 9.3, 9.4]

# Each makes runs of honest results from standard normal ones.
HONEST = {
    "normal": lambda x: x,
    "rounded to one SD": np.round,
    "rounded to two values": lambda x: np.floor(x / 3),
    "rounded by most labs": lambda x: np.where(np.arange(x.shape[1]) % 5, np.floor(x / 2) + 0.5, np.round(x / 2, 1)),
    "one outlier": lambda x: x + 6 * (np.arange(x.shape[1]) < 1),
    "two outliers": lambda x: x + 6 * (np.arange(x.shape[1]) < 2),
    "skewed": lambda x: np.exp(0.25 * x),
}


def normal(p):
    return np.random.default_rng(p).normal(size=(min(2000, 60_000 // p), p))


def share_found(values):
    return np.isfinite(two_peaks(values)[:, 0]).mean()


def test_bandwidth():
    assert bandwidth(2, 32) == approx(0.9)
    assert np.isnan(bandwidth(np.array([0, math.nan, 1]), np.array([5, 5, 0]))).all()


def test_density_by_hand():
    grid, density = kernel_density([2, math.nan, 0], 1, points=11)
    assert grid == approx(np.arange(-4, 7))
    assert density[4:6] * math.sqrt(2 * math.pi) == approx([(1 + math.exp(-2)) / 2, math.exp(-0.5)])


@pytest.mark.parametrize("outlier", [1e3, -1e9, 1e300])
def test_a_wild_outlier_is_left_off_the_grid(outlier):
    grid, density = kernel_density([9, 10, 10.5, 11, outlier], 0.5)
    assert (grid[0], grid[-1]) == approx((7, 13))
    assert np.trapezoid(density, grid) == approx(0.8, abs=1e-4)


def test_groups_far_apart_are_both_drawn():
    grid, density = kernel_density([1] * 12 + [1000] * 4, 0.1)
    assert (np.diff(grid) > 0).all()
    heights = np.array([density[grid < 500].max(), density[grid > 500].max()])
    assert heights * 0.1 * math.sqrt(2 * math.pi) == approx([0.75, 0.25], rel=1e-3)


@pytest.mark.parametrize(("values", "width"), [([], 1), ([math.nan], 1), ([1, 1], 0), ([1, 2], math.nan)])
def test_no_density(values, width):
    assert np.isnan(kernel_density(values, width)).all()


def test_the_peaks_are_the_medians_of_the_groups():
    assert two_peaks([[*TWO_GROUPS, math.nan, 1e200]])[0] == approx([1.25, 9.2])


@pytest.mark.parametrize(
    "values",
    [[], [math.nan] * 9, [1, 1.1, 9, 9.1], [5] * 20, [0.3, 0.1 + 0.2] * 10, [10, 11] * 10, [*range(12), 90, 91, 92]],
)
def test_no_second_peak(values):
    assert np.isnan(two_peaks([values])).all()


def test_no_runs():
    assert two_peaks(np.empty((0, 20))).shape == (0, 2)


@pytest.mark.parametrize("p", [8, 12, 16, 30, 100, 1000])
@pytest.mark.parametrize("kind", HONEST)
def test_honest_results_rarely_have_two_peaks(kind, p):
    assert share_found(HONEST[kind](normal(p))) < 0.025


@pytest.mark.parametrize(("p", "distance", "least"), [(16, 5, 0.5), (16, 8, 0.98), (48, 5, 0.9), (1000, 5, 0.99)])
@pytest.mark.parametrize("share", [0.25, 0.5])
def test_two_groups_are_found(p, distance, least, share):
    assert share_found(normal(p) + distance * (np.arange(p) < share * p)) > least


@pytest.mark.parametrize("decimals", [0, 1, 6])
def test_order_unit_offset_and_batching_do_not_matter(decimals):
    x = np.round(normal(20)[:200] + 6 * (np.arange(20) < 8), decimals)
    x[np.random.default_rng(0).random(x.shape) < np.linspace(0, 0.8, 200)[:, None]] = np.nan
    plain = two_peaks(x)
    np.testing.assert_array_equal(two_peaks(x[:, ::-1]), plain)
    for unit in (1e-200, 0.1, 1e200):
        np.testing.assert_allclose(two_peaks(x * unit) / unit, plain, atol=1e-12)
    np.testing.assert_allclose(two_peaks(x + 1000.1) - 1000.1, plain, atol=1e-9)
    np.testing.assert_array_equal(np.vstack([two_peaks([run]) for run in x]), plain)
