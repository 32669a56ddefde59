"""Every public reference figure that belongs to ISO 5725-2 or to Algorithm S."""

from functools import cache
from itertools import zip_longest

import numpy as np
import pytest

from scoring.precision import algorithm_s, anova, consistency, critical
from scoring.precision.pooled import factors
from tests import reference_cases

FROM_ANOVA = {
    "p": lambda a: a.p,
    "mean": lambda a: a.mean,
    "df_between": lambda a: a.df_between,
    "df_within": lambda a: a.df_within,
    "ms_between": lambda a: a.ms_between,
    "ms_within": lambda a: a.ms_within,
    "ss_between": lambda a: a.ms_between * a.df_between,
    "ss_within": lambda a: a.ms_within * a.df_within,
    "F": lambda a: a.ms_between / a.ms_within,
    "r_squared": lambda a: 1 / (1 + a.ms_within * a.df_within / (a.ms_between * a.df_between)),
    "s_r": lambda a: a.s_r,
    "s_R": lambda a: a.s_R,
    "sd_of_means": lambda a: a.s_R,  # these cases have no replicates
}
FROM_CONSISTENCY = {
    "algS": lambda c: c.pooled_sd,
    "cochran_C": lambda c: c.tests["cochran"].statistic,
    "cochran_p": lambda c: c.tests["cochran"].p_value,
    "grubbs_low": lambda c: c.tests["grubbs_low"].statistic,
    "grubbs_high": lambda c: c.tests["grubbs_high"].statistic,
    "grubbs_p_one_sided": lambda c: np.minimum(c.tests["grubbs_low"].p_value, c.tests["grubbs_high"].p_value),
    "grubbs2_low": lambda c: c.tests["double_grubbs_low"].statistic,
    "grubbs2_high": lambda c: c.tests["double_grubbs_high"].statistic,
}
CRITICAL = {
    "grubbs": critical.grubbs,
    "grubbs2": critical.double_grubbs,
    "cochran": critical.cochran,
    "h": critical.mandel_h,
    "k": critical.mandel_k,
}
TABLES, GIVEN_AS_SDS, TEST_ITEMS = "critical-values", "iso13528-e13-antibody", "iso13528-e2-arsenic"

# The integral gives 0.186452, 0.228086, 0.253114 and 0.498551, also on a grid 16 times as fine.
LAST_DIGIT_DIFFERS = {"p=10/grubbs2_crit_5", "p=14/grubbs2_crit_1", "p=15/grubbs2_crit_1", "p=30/grubbs2_crit_1"}


def figures_of_results(names):
    return reference_cases.figures(lambda f: f.parts[-1] in names and f.case not in (GIVEN_AS_SDS, TEST_ITEMS))


@cache
def labs_and_cube(case, measurand, run, variant=None):
    labs = reference_cases.replicates(case, measurand, run, variant)
    if variant and variant.startswith("without_"):
        labs = {lab: values for lab, values in labs.items() if lab not in variant.split("_")}
    return list(labs), np.transpose(list(zip_longest(*labs.values(), fillvalue=np.nan)))[None]


@cache
def consistency_of(*run):
    return consistency(labs_and_cube(*run)[1])


def check(figure, computed):
    assert figure.is_met_by(computed), f"{computed} is not {figure.value} ± {figure.tolerance}"


@pytest.mark.parametrize("figure", figures_of_results(FROM_ANOVA))
def test_analysis_of_variance(figure):
    *run, name = figure.parts
    check(figure, FROM_ANOVA[name](anova(labs_and_cube(figure.case, *run)[1]))[0])


@pytest.mark.parametrize("figure", figures_of_results(FROM_CONSISTENCY))
def test_outlier_tests_and_pooled_sd(figure):
    *run, name = figure.parts
    check(figure, FROM_CONSISTENCY[name](consistency_of(figure.case, *run))[0])


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.parts[-2] in ("h", "k")))
def test_mandel_statistics(figure):
    *run, name, lab = figure.parts
    labs, _ = labs_and_cube(figure.case, *run)
    check(figure, getattr(consistency_of(figure.case, *run), name)[0, labs.index(lab)])


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.case == GIVEN_AS_SDS and "algS" in f.parts))
def test_algorithm_s_of_reported_sds(figure):
    rows = reference_cases.rows(figure.case, *figure.parts[:2])
    check(figure, algorithm_s([float(row["sd"]) for row in rows], int(rows[0]["n"]) - 1))


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.case == TABLES and "algS" in f.name))
def test_factors_of_algorithm_s(figure):
    nu, name = figure.parts
    eta, xi = factors(int(nu.removeprefix("nu=")))
    check(figure, {"algS_eta": eta, "algS_xi": xi}[name])


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.case == TABLES and "_crit_" in f.name))
def test_critical_values(figure):
    *counts, name = figure.parts
    test, percent = name.split("_crit_")
    computed = CRITICAL[test](*(int(count.split("=")[1]) for count in counts), float(percent) / 100)
    if figure.name in LAST_DIGIT_DIFFERS:  # not met: the table is one lower in its last digit
        assert round(computed * 10_000) == round(figure.value * 10_000) + 1
    else:
        check(figure, computed)
