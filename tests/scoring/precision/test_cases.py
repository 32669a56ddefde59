"""Cases worked by hand, and runs that cannot be evaluated."""

import math

import numpy as np
import pytest
from scipy import stats

from scoring.precision import algorithm_s, anova, consistency, critical

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx
NAN = math.nan


def singles(*values):
    return np.reshape(values, (1, -1, 1))


def grades(cube):
    return {name: test.grade[0] for name, test in consistency(cube).tests.items() if test.grade[0]}


def test_anova_with_unequal_replicates():
    # Means 2, 6 and 8 about 5; SSB = 18 + 3 + 9, SSW = 2 + 8; n̄ = (6 − 14/6) / 2 = 11/6.
    table = anova([[[1, NAN, 3], [4, 6, 8], [NAN, NAN, NAN], [NAN, 8, NAN]]])
    assert (table.p[0], table.df_between[0], table.df_within[0]) == (3, 2, 3)
    assert (table.mean[0], table.ms_between[0], table.ms_within[0]) == approx((5, 15, 10 / 3))
    assert np.square([table.s_r[0], table.s_L[0], table.s_R[0]]) == approx([10 / 3, 70 / 11, 10 / 3 + 70 / 11])


@pytest.mark.parametrize("labs", [[[1, 5], [2, 5]], [[10.0, 10.6], [10.4, 11.2], [10.55, NAN]], [[1, 1.6], [1.4, 2.2]]])
def test_labs_that_agree_as_well_as_their_replicates_have_no_variance_of_their_own(labs):
    table = anova([labs])
    assert table.s_L[0] == 0
    assert table.s_R[0] == table.s_r[0]


def test_without_replicates_reproducibility_is_the_sd():
    table, found = anova(singles(1, 2, 3)), consistency(singles(1, 2, 3))
    assert table.s_R[0] == approx(1)
    assert found.h[0] == approx([-1, 0, 1])
    assert np.isnan([table.s_r[0], table.s_L[0], found.pooled_sd[0], *found.k[0], *found.k_critical[0]]).all()


def test_one_lab_has_a_repeatability_only():
    table = anova([[[1, 2, 3]]])
    assert table.s_r[0] == approx(1)
    assert np.isnan([table.s_L, table.s_R, consistency([[[1, 2, 3]]]).k[0]]).all()


def test_a_wild_lab_does_not_disturb_the_repeatability():
    assert anova([[[-1e30, NAN], [1, 3], [2, 4]]]).s_r[0] == approx(math.sqrt(2))


def test_mandel_cochran_and_grubbs():
    # Means 1, 2, 3 and 10, with a sum of squares of 50; variances 2, 2, 32 and none.
    found = consistency([[[0, 2], [NAN, NAN], [1, 3], [-1, 7], [10, NAN]]])
    assert found.h[0] == approx(np.array([-3, NAN, -2, -1, 6]) / math.sqrt(50 / 3), nan_ok=True)
    assert found.k[0] ** 2 == approx([1 / 6, NAN, 1 / 6, 8 / 3, NAN], nan_ok=True)
    assert {name: (test.statistic[0], test.labs[0].tolist()) for name, test in found.tests.items()} == {
        "cochran": (approx(8 / 9), [3]),
        "grubbs_low": (approx(3 / math.sqrt(50 / 3)), [0]),
        "grubbs_high": (approx(6 / math.sqrt(50 / 3)), [4]),
        "double_grubbs_low": (approx(24.5 / 50), [0, 2]),
        "double_grubbs_high": (approx(0.5 / 50), [4, 3]),
    }
    # Of three variances with one degree of freedom, a share is the square of a uniform variable.
    assert found.tests["cochran"].p_value[0] == approx(3 * (1 - math.sqrt(8 / 9)))
    assert found.tests["cochran"].critical[0] == approx([(1 - 0.05 / 3) ** 2, (1 - 0.01 / 3) ** 2])
    assert found.k_critical[0] == approx([0.95 * math.sqrt(3), 0.99 * math.sqrt(3)])
    # Of four means, h is uniform between −1.5 and 1.5.
    assert found.h_critical[0] == approx([1.5 * 0.95, 1.5 * 0.99])
    assert found.tests["grubbs_high"].critical[0] == approx([1.5 * (1 - 0.05 / 4), 1.5 * (1 - 0.01 / 4)])
    assert found.tests["grubbs_high"].p_value[0] == approx(4 * (1.5 - 6 / math.sqrt(50 / 3)) / 3)


@pytest.mark.parametrize(("last", "expected"), [(5, {}), (12, {"grubbs_high": 1}), (40, {"grubbs_high": 2})])
def test_grades_of_grubbs(last, expected):
    # h is 1.43, 1.486 and 1.4987, against 1.48125 and 1.49625.
    assert grades(singles(-1, 0, 1, last)) == expected


@pytest.mark.parametrize(("width", "expected"), [(5, {}), (10, {"cochran": 1}), (20, {"cochran": 2})])
def test_grades_of_cochran(width, expected):
    # C is 25/27, 100/102 and 400/402, against 0.9669 and 0.9933.
    assert grades([[[-1, 1], [-1, 1], [-width, width]]]) == expected


def test_the_double_test_finds_two_labs_that_mask_each_other():
    assert grades(singles(1, 2, 3, 4, 5, 6, 50, 51)) == {"double_grubbs_high": 2}


def test_the_double_test_is_not_graded_after_a_single_outlier():
    cube = singles(1, 2, 3, 4, 5, 6, 7, 500)
    double = consistency(cube).tests["double_grubbs_high"]
    assert double.statistic[0] < double.critical[0, 1]
    assert grades(cube) == {"grubbs_high": 2}


@pytest.mark.parametrize("p", [4, 5, 12, 60, 250])
def test_the_double_test_keeps_its_level(p):
    x = np.sort(np.random.default_rng(p).normal(size=(10_000, p)))
    ratios = np.concatenate([x[:, 2:].var(axis=1), x[:, :-2].var(axis=1)]) * (p - 2) / p / np.tile(x.var(axis=1), 2)
    for alpha in (0.05, 0.01):
        share = (ratios < critical.double_grubbs(p, alpha)).mean()
        assert share == approx(alpha / 2, abs=3.5 * math.sqrt(alpha / 2 / len(ratios)))


def test_critical_values_outside_their_range():
    assert np.isnan(critical.grubbs([0, 1, 2], 0.05)).all()
    assert np.isnan(critical.cochran([0, 1, 5], [2, 2, 1], 0.05)).all()
    assert np.isnan(critical.double_grubbs([0, 3, 2001], 0.05)).all()


def test_rounding_is_no_spread():
    cube = [[[0.1 + 0.2, 0.3], [0.3, 0.3], [0.3, 0.7 - 0.4], [0.3, 0.3]]]
    table, found = anova(cube), consistency(cube)
    assert table.s_r[0] == table.s_L[0] == table.s_R[0] == 0
    assert np.isnan([*found.h[0], *found.k[0], found.pooled_sd[0]]).all()
    assert np.isnan([test.statistic for test in found.tests.values()]).all()
    assert grades(cube) == {}


def test_means_that_are_equal_in_decimal_are_tied():
    assert np.isnan(consistency([[[0.1, 0.5], [0.2, 0.4], [0.3, 0.3], [-9.9, 10.5]]]).h).all()


@pytest.mark.parametrize("shape", [(0, 0, 0), (0, 5, 2), (2, 0, 2), (2, 3, 0), (2, 1, 1), (2, 5, 2)])
def test_nothing_to_evaluate(shape):
    runs, labs, _ = shape
    table, found = anova(np.full(shape, NAN)), consistency(np.full(shape, NAN))
    assert table.p.tolist() == table.df_between.tolist() == [0] * runs
    assert np.isnan([table.mean, table.s_r, table.s_R, found.pooled_sd]).all()
    assert found.h.shape == found.k.shape == (runs, labs)
    for name, test in found.tests.items():
        assert test.grade.tolist() == [0] * runs
        assert test.critical.shape == (runs, 2)
        assert test.labs.shape == (runs, 2 if name.startswith("double") else 1)


@pytest.mark.parametrize(("cube", "message"), [([[1, 2]], "shape"), ([[[1, math.inf]]], "infinite")])
def test_bad_input_is_refused(cube, message):
    with pytest.raises(ValueError, match=message):
        anova(cube)


@pytest.mark.parametrize("nu", [1, 2.5, 9])
@pytest.mark.parametrize("zeros", [0, 3])
def test_algorithm_s_is_the_limit_of_the_standards_iteration(nu, zeros):
    sds = np.random.default_rng(1).lognormal(size=15)
    sds[:zeros] = 0
    eta = math.sqrt(stats.chi2.ppf(0.9, nu) / nu)
    xi = 1 / math.sqrt(stats.chi2.cdf(nu * eta**2, nu + 2) + 0.1 * eta**2)
    w = np.median(sds)
    for _ in range(500):
        w = xi * math.sqrt(np.mean(np.minimum(sds, eta * w) ** 2))
    assert algorithm_s(sds, nu) == approx(w, rel=1e-12)


def test_algorithm_s_survives_a_median_of_zero():
    # For ν = 1, ξ is 1.097 and η 1.645, so none of these is clipped.
    assert algorithm_s([0, 0, 0, 1, 1], 1) == approx(1.097 * math.sqrt(0.4), abs=5e-4)


@pytest.mark.parametrize(("sds", "nu"), [([], 1), ([1], 1), ([0, 0], 1), ([0, 0, 0, 0, 1], 1), ([1, 2], 0)])
def test_algorithm_s_without_an_answer(sds, nu):
    assert math.isnan(algorithm_s(sds, nu))
