import numpy as np
import pytest

from scoring.robust import Estimate, algorithm_a, q_hampel
from tests.scoring.robust.samples import ESTIMATORS, KINDS, ragged, scale_of

every_estimator = pytest.mark.parametrize("estimator", ESTIMATORS)


@pytest.fixture(scope="module")
def runs():
    return np.concatenate([ragged(kind, seed=7, runs=8, labs=25) for kind in KINDS])


def assert_transformed(result, original, *, factor=1.0, offset=0.0, error=1e-10):
    """`error` is absolute and in the original unit. A scale of zero must stay exactly zero."""
    np.testing.assert_allclose(scale_of(result) / abs(factor), scale_of(original), rtol=1e-12, atol=error)
    np.testing.assert_array_equal(scale_of(result) == 0, scale_of(original) == 0)
    if isinstance(result, Estimate):
        np.testing.assert_allclose((result.location - offset) / factor, original.location, rtol=1e-12, atol=error)


@every_estimator
def test_order_of_labs_does_not_matter(estimator, runs):
    shuffled = np.random.default_rng(8).permuted(runs, axis=1)
    assert_transformed(estimator(shuffled), estimator(runs), error=0)


@every_estimator
@pytest.mark.parametrize("factor", [1e-250, 1e-9, 1 / 1.9125, -1, 1000, 1e250])
def test_unit_does_not_matter(estimator, runs, factor):
    assert_transformed(estimator(runs * factor), estimator(runs), factor=factor)


@every_estimator
@pytest.mark.parametrize("offset", [-7.1, 273.15, 1e6, -1e9, 1e12])
def test_offset_does_not_matter(estimator, runs, offset):
    # Adding the offset rounds each value by up to half a unit in the last place, and a scale is a few differences.
    error = 1e-10 + 4 * np.spacing(abs(offset))
    decimal = np.round(runs, 2)
    moved, original = estimator(decimal + offset), estimator(decimal)
    if estimator is q_hampel:
        # Where Σψ is nearly flat its root magnifies that rounding many times. The next test covers this location.
        moved, original = moved.scale, original.scale
    assert_transformed(moved, original, offset=offset, error=error)


@every_estimator
@pytest.mark.parametrize("offset", [-7, 1e6, -1e9, 1e12])
def test_an_offset_that_rounds_nothing_costs_no_accuracy(estimator, runs, offset):
    eighths = np.round(runs * 8) / 8
    moved, original = estimator(eighths + offset), estimator(eighths)
    np.testing.assert_allclose(scale_of(moved), scale_of(original), rtol=1e-12)
    assert_transformed(moved, original, offset=offset, error=1e-12 + np.spacing(abs(offset)))


@every_estimator
def test_decimals_stay_equal_from_kelvin_to_celsius(estimator, runs):
    celsius = np.round(runs, 1)
    assert_transformed(estimator(np.round(celsius + 273.15, 2) - 273.15), estimator(celsius))


@every_estimator
@pytest.mark.parametrize("wild", [1e30, -1e30, 1.7e308])
def test_how_far_out_an_outlier_lies_does_not_matter(estimator, wild):
    run = [0.071, 0.072, 0.072, 0.073, 0.074, 0.074, 0.075, 0.076, 0.078, 0.083]
    assert_transformed(estimator([*run, wild]), estimator([*run, np.sign(wild)]), error=0)


@pytest.mark.parametrize("estimator", [*ESTIMATORS, lambda values: algorithm_a(values, stop="three_figures")])
def test_batched_equals_run_by_run(estimator, runs):
    singles = [estimator(run[~np.isnan(run)]) for run in runs]
    batched = estimator(runs)
    np.testing.assert_allclose(scale_of(batched), [scale_of(single) for single in singles], rtol=1e-13)
    if isinstance(batched, Estimate):
        np.testing.assert_allclose(batched.location, [single.location for single in singles], rtol=1e-13, atol=1e-15)


def test_with_replicates_order_unit_offset_and_batching_do_not_matter():
    runs = np.concatenate([ragged(kind, seed=9, runs=5, labs=10, replicates=3) for kind in KINDS])
    rng = np.random.default_rng(10)
    original = q_hampel(runs)
    assert_transformed(q_hampel(rng.permuted(rng.permutation(runs, axis=1), axis=2)), original)
    assert_transformed(q_hampel(runs / 1.9125 + 1000), original, factor=1 / 1.9125, offset=1000)
    singles = [q_hampel([run]) for run in runs]
    assert_transformed(Estimate(*np.hstack([[one.location, one.scale] for one in singles])), original, error=0)


@pytest.mark.parametrize("copies", [1, 3])
def test_identical_replicates_count_as_one_value(runs, copies):
    assert_transformed(q_hampel(np.repeat(runs[:, :, None], copies, axis=2)), q_hampel(runs))
