import numpy as np
import pytest

from scoring import robust
from tests.scoring.robust import oracle
from tests.scoring.robust.samples import KINDS, ragged

pytestmark = pytest.mark.parametrize("kind", KINDS)


def assert_estimates(estimate, expected):
    locations, scales = np.transpose(expected)
    np.testing.assert_allclose(estimate.scale, scales, rtol=1e-10)
    np.testing.assert_allclose(estimate.location, locations, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("name", ["algorithm_a", "median_made"])
def test_location_and_scale(kind, name):
    runs = ragged(kind, seed=1, runs=25, labs=30)
    assert_estimates(getattr(robust, name)(runs), [getattr(oracle, name)(oracle.decimals(run)) for run in runs])


@pytest.mark.parametrize("name", ["niqr", "qn"])
def test_scale(kind, name):
    runs = ragged(kind, seed=2, runs=25, labs=30)
    expected = [getattr(oracle, name)(oracle.decimals(run)) for run in runs]
    np.testing.assert_allclose(getattr(robust, name)(runs), expected, rtol=1e-10)


def test_q_hampel(kind):
    runs = ragged(kind, seed=3, runs=20, labs=14)
    expected = [oracle.q_hampel([[value] for value in oracle.decimals(run)]) for run in runs]
    assert_estimates(robust.q_hampel(runs), expected)


def test_q_hampel_with_replicates(kind):
    runs = ragged(kind, seed=4, runs=20, labs=8, replicates=4)
    expected = [oracle.q_hampel([values for lab in run if (values := oracle.decimals(lab))]) for run in runs]
    assert_estimates(robust.q_hampel(runs), expected)
    np.testing.assert_allclose(robust.q_method(runs), [scale for _, scale in expected], rtol=1e-10)


def test_q_hampel_of_means_that_floating_point_has_rounded(kind):
    runs = np.abs(ragged(kind, seed=5, runs=12, labs=12, replicates=3))
    for run in runs:
        labs = [lab for lab in run if oracle.decimals(lab)]
        exact = [[oracle.mean(oracle.decimals(lab))] for lab in labs]
        assert_estimates(robust.q_hampel([np.nanmean(labs, axis=1)]), [oracle.q_hampel(exact)])


def test_q_method_of_many_labs(kind):
    run = ragged(kind, seed=6, runs=1, labs=150)[0]
    expected = oracle.q_method([[value] for value in oracle.decimals(run)])
    assert robust.q_method(run) == pytest.approx(expected, rel=1e-10, abs=0)
