import dataclasses
import math
import tracemalloc

import numpy as np
import pytest

from scoring.robust import Estimate, algorithm_a, median_made, niqr, q_hampel, q_method, qn
from tests.scoring.robust.samples import ESTIMATORS, scale_of

pytestmark = pytest.mark.filterwarnings("error")

NAN = math.nan


def three_figures(values):
    return algorithm_a(values, stop="three_figures")


every_estimator = pytest.mark.parametrize("estimator", [*ESTIMATORS, three_figures])


@every_estimator
def test_one_run_gives_python_floats(estimator):
    result = estimator([1, 2, 4, 8])
    assert type(scale_of(result)) is float
    assert not isinstance(result, Estimate) or type(result.location) is float


@every_estimator
@pytest.mark.parametrize("shape", [(0, 0), (0, 4), (1, 4), (3, 0), (3, 4)])
def test_several_runs_give_one_entry_each(estimator, shape):
    assert scale_of(estimator(np.ones(shape))).shape == shape[:1]


@every_estimator
@pytest.mark.parametrize(
    ("values", "location", "scale"),
    [
        ([], NAN, NAN),
        ([NAN, NAN], NAN, NAN),
        ([3.7], 3.7, NAN),
        ([NAN, -3.7, NAN], -3.7, NAN),
        ([0.1] * 7, 0.1, 0.0),
        ([0, 0], 0.0, 0.0),
        ([1.7e308] * 2, 1.7e308, 0.0),
        ([5e-324] * 2, 5e-324, 0.0),
        ([0.2, (0.1 + 0.2 + 0.3) / 3, 0.2, (0.3 + 0.2 + 0.1) / 3], 0.2, 0.0),
    ],
)
def test_runs_without_a_spread(estimator, values, location, scale):
    result = estimator(values)
    np.testing.assert_equal(scale_of(result), scale)
    if isinstance(result, Estimate):
        np.testing.assert_equal(result.location, location)


@every_estimator
def test_runs_without_a_spread_leave_the_others_alone(estimator):
    scales = scale_of(estimator([[NAN] * 3, [1, 2, 4], [5, NAN, NAN], [2, 2, 2]]))
    np.testing.assert_equal(scales, [NAN, scale_of(estimator([1, 2, 4])), NAN, 0.0])


@pytest.mark.parametrize("estimator", [algorithm_a, three_figures, median_made, niqr, qn])
def test_rounding_among_most_values_is_no_spread(estimator):
    means = [0.2, 0.2, 0.2, (0.1 + 0.2 + 0.3) / 3, (0.1 + 0.2 + 0.3) / 3, (0.3 + 0.2 + 0.1) / 3, 0.1, 0.5]
    assert scale_of(estimator(means)) == 0.0


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_what_cancellation_leaves_of_a_zero_is_tied_with_zero(estimator):
    others = [0, 0, 0, 0, 0, 0.1, -0.2]
    expected = scale_of(estimator([*others, 0]))
    assert scale_of(estimator([*others, 0.1 + 0.2 - 0.3])) == pytest.approx(expected, rel=1e-14, abs=0)


def test_replicates_without_a_spread_between_labs():
    result = q_hampel([[[NAN, NAN], [NAN, NAN]], [[1, 2], [NAN, NAN]], [[3, 3], [3, NAN]]])
    np.testing.assert_equal([result.location, result.scale], [[NAN, 1.5, 3], [NAN, NAN, 0]])


@pytest.mark.parametrize("shape", [(2, 0, 3), (2, 3, 0), (0, 2, 3)])
def test_empty_replicates(shape):
    np.testing.assert_equal(q_hampel(np.ones(shape)).location, [NAN] * shape[0])


@every_estimator
def test_the_input_is_left_alone(estimator):
    values = np.array([[3.0, NAN, 1.0, 90.0, 2.0, 2.5]])
    values.flags.writeable = False
    estimator(values)
    estimator(values[0])


@every_estimator
@pytest.mark.parametrize("values", [[1, 2, math.inf], [[1, 2], [NAN, -math.inf]]])
def test_infinities_are_refused(estimator, values):
    with pytest.raises(ValueError, match="infinite"):
        estimator(values)


@every_estimator
@pytest.mark.parametrize("values", [3.0, np.ones((2, 2, 2, 2)), [[1, 2], [3]]])
def test_wrong_shapes_are_refused(estimator, values):
    with pytest.raises(ValueError, match="shape"):
        estimator(values)


@pytest.mark.parametrize("estimator", [algorithm_a, median_made, niqr, qn])
def test_only_the_q_method_takes_replicates(estimator):
    with pytest.raises(ValueError, match="one run or runs × labs"):
        estimator(np.ones((2, 2, 2)))


def test_an_unknown_stopping_rule_is_refused():
    with pytest.raises(ValueError, match="three_figures"):
        algorithm_a([1, 2, 3], stop="soon")


def test_an_estimate_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        median_made([1, 2, 3]).scale = 1.0


@pytest.mark.parametrize("estimator", [q_hampel, q_method, qn])
def test_ten_thousand_labs_need_little_memory(estimator):
    values = np.random.default_rng(11).normal(50, 2, 10_000)
    tracemalloc.start()
    try:
        scale = scale_of(estimator(values))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert scale == pytest.approx(2, rel=0.03)
    assert peak < 20e6  # listing the differences would take 400 MB


@every_estimator
def test_a_masked_value_is_missing(estimator):
    assert scale_of(estimator(np.ma.masked_equal([1, 2, 4, 999], 999))) == scale_of(estimator([1, 2, 4]))
