"""No figure depends on the order of the labs, the unit, an offset or the other runs."""

import numpy as np
import pytest

from scoring.precision import anova, consistency

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def cube():
    """Runs with heavy tails, from complete to empty."""
    random = np.random.default_rng(5725)
    values = random.standard_t(2, size=(30, 14, 1)) + random.standard_t(3, size=(30, 14, 3))
    values[random.random(values.shape) < np.linspace(0, 1, 30)[:, None, None]] = np.nan
    return values


def figures(cube, unit=1.0, offset=0.0):
    """Runs × figures, brought back to the original unit and offset."""
    table, found = anova(cube * unit + offset), consistency(cube * unit + offset)
    columns = [table.p, (table.mean - offset) / unit, np.sort(found.h), np.sort(found.k), found.k_critical]
    columns += [sd / unit for sd in (table.s_r, table.s_L, table.s_R, found.pooled_sd)]
    for test in found.tests.values():
        columns += [test.statistic, test.critical, test.grade, test.p_value]
    return np.column_stack(columns)


def test_order(cube):
    shuffled = cube[:, np.random.default_rng(0).permutation(cube.shape[1]), ::-1]
    np.testing.assert_allclose(figures(shuffled), figures(cube), atol=1e-11)


@pytest.mark.parametrize("unit", [1e-200, 1e-9, 1e3, 1e200])
def test_unit(cube, unit):
    np.testing.assert_allclose(figures(cube, unit=unit), figures(cube), atol=1e-11)


@pytest.mark.parametrize("offset", [-1e6, 1e6])
def test_offset(cube, offset):
    np.testing.assert_allclose(figures(cube, offset=offset), figures(cube), atol=1e-7)


def test_batched_equals_run_by_run(cube):
    np.testing.assert_allclose(np.vstack([figures(run[None]) for run in cube]), figures(cube), rtol=1e-12)


def test_the_input_is_left_alone(cube):
    given = cube[:, :, :1].copy()
    consistency(given)
    np.testing.assert_array_equal(given, cube[:, :, :1])
