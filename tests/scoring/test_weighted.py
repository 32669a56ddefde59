import math
import statistics
from dataclasses import astuple

import numpy as np
import pytest

from scoring.weighted import dersimonian_laird, mandel_paule
from tests import reference_cases

pytestmark = pytest.mark.filterwarnings("error")
both_methods = pytest.mark.parametrize("method", [mandel_paule, dersimonian_laird])
METHODS = {"mpaule": mandel_paule, "paule_mandel": mandel_paule, "dsl": dersimonian_laird}


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.parts[-1].rpartition("_")[0] in METHODS))
def test_reference_figure(figure):
    *run, name = figure.parts
    labs = reference_cases.replicates(figure.case, *run)
    reported = {row["participant"]: row.get("u") for row in reference_cases.rows(figure.case, *run[:2])}
    u = [float(reported[lab] or statistics.stdev(values) / math.sqrt(len(values))) for lab, values in labs.items()]
    method, _, quantity = name.rpartition("_")
    found = METHODS[method]([statistics.mean(values) for values in labs.values()], u)
    assert figure.is_met_by({"x": found.location, "u": found.uncertainty, "tau2": found.tau**2}[quantity])


@both_methods
@pytest.mark.parametrize(
    ("values", "u", "expected"),
    [
        ([10, 11], [1, 2], (10.2, math.sqrt(0.8), 0)),  # consistent: the plain weighted mean
        ([1, 3, 5], [1, 1, 1], (3, math.sqrt(4 / 3), math.sqrt(3))),  # equal u: τ² = s² − u²
        ([0, 5], [1, 2], (2.2, math.sqrt(11 * 14 / 25), math.sqrt(10))),  # two labs: 2τ² = d² − u₁² − u₂²
        ([0, 3], [1e-12, 1], (4 / 3, math.sqrt(20 / 9), 2)),  # one has nearly all the weight
    ],
)
def test_by_hand(method, values, u, expected):
    assert astuple(method(values, u)) == pytest.approx(expected, rel=1e-12)


@both_methods
def test_labs_without_a_usable_result_are_left_out(method):
    found = method([0, 5, 9, 9, 9, 9, math.nan], [1, 2, 0, -1, math.nan, math.inf, 1])
    assert astuple(found) == pytest.approx(astuple(method([0, 5], [1, 2])))


@both_methods
@pytest.mark.parametrize(("values", "u"), [([], []), ([1], [1]), ([1, 2], [1, 0]), ([0, 1e300], [1e-300, 1e-300])])
def test_no_answer(method, values, u):
    assert np.isnan(astuple(method(values, u))).all()


@both_methods
def test_no_runs(method):
    assert method(np.empty((0, 3)), np.empty((0, 3))).location.shape == (0,)


@pytest.fixture(scope="module")
def runs():
    random = np.random.default_rng(1982)
    x = random.standard_t(2, size=(60, 12))
    x[random.random(x.shape) < np.linspace(0, 1, 60)[:, None]] = np.nan
    return x, random.lognormal(sigma=3, size=x.shape)


def test_mandel_paule_solves_its_equation(runs):
    x, u = runs
    found = mandel_paule(x, u)
    p = np.isfinite(x).sum(axis=1)
    q = np.nansum((x - found.location[:, None]) ** 2 / (u**2 + found.tau[:, None] ** 2), axis=1)
    assert np.isfinite(found.tau).tolist() == (p >= 2).tolist()
    np.testing.assert_allclose(q[found.tau > 0], p[found.tau > 0] - 1, rtol=1e-11)
    assert (q <= p - 1)[found.tau == 0].all()


@both_methods
def test_order_unit_offset_and_batching_do_not_matter(method, runs):
    x, u = runs
    plain = np.array(astuple(method(x, u)))
    np.testing.assert_allclose(astuple(method(x[:, ::-1], u[:, ::-1])), plain, rtol=1e-10)
    for unit in (1e-200, 1e200):
        np.testing.assert_allclose(astuple(method(x * unit, u * unit)), plain * unit, rtol=1e-10)
    np.testing.assert_allclose(np.subtract(astuple(method(x + 1e6, u)), [[1e6], [0], [0]]), plain, atol=1e-7)
    np.testing.assert_allclose([astuple(method(*run)) for run in zip(x, u, strict=True)], plain.T, rtol=1e-12)
