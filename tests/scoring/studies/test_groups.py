"""Groups, correlations, contributions, limits per punch, and ties in Grubbs' test. All can be followed by hand."""

import re
from math import sqrt

import pytest

from scoring.studies import parallel_samplers
from scoring.studies.outliers import by_grubbs
from scoring.studies.values import Changes, Value
from tests.scoring.studies.test_designs import parallel, shared


def group(figures, factor, name):
    (found,) = (each for each in figures["groups"] if (each["factor"], each["name"]) == (factor, name))
    return found


@pytest.mark.parametrize(
    ("numbers", "step", "kept"),
    [
        ((20.1, 20.1, 20.2), 0.1, 3),
        # For three values at 1 %, t is 191.0. So the limit is 191.0 √(3/2) / √12 = 67.5 steps.
        ((20.1, 20.1, 26.8), 0.1, 3),
        ((20.1, 20.1, 26.9), 0.1, 2),
        ((20.1, 20.1001, 20.2), 0.1, 3),  # equal masses in slightly different volumes
        ((20, 20, 39), 1, 3),
        ((20, 20, 40), 1, 2),
        ((20, 20, 2), 1, 2),
        ((0.1, 0.1, 0.3), 0.1, 3),
        ((5, 5, 5, 5, 5, 5, 5, 6), 1, 8),
        ((5, 5, 5, 5, 5, 5, 5, 8), 1, 7),
    ],
)
def test_ties_by_rounding_make_no_outlier_but_hide_no_gross_error(numbers, step, kept):
    changes = Changes()
    assert len(by_grubbs([Value("A", x, step=step) for x in numbers], 0.01, changes)) == kept
    for change in changes.entries:
        statistic, critical = re.search(r"is ([\d.]+), above ([\d.]+)", change["reason"]).groups()
        assert float(statistic) > float(critical)


def test_shared_filters_by_technique_and_site_type():
    # A and B use one technique, and lie 4 % and 6 % above the mean, in turns. C lies 10 % below it.
    values = [
        Value(lab, level * share, site, day, technique=technique, site_type=site_type)
        for site, site_type, level in (("N", "rural", 1), ("S", "rural", 3), ("W", "urban", 50))
        for day, (a, b) in (("1", (1.04, 1.06)), ("2", (1.06, 1.04)))
        for lab, share, technique in (("A", a, "IC"), ("B", b, "IC"), ("C", 0.9, "AAS"))
    ]
    found, _ = shared(values, outlier_limit=100, required_uncertainty=0.17)
    ic, aas, rural = (
        group(found, "technique", "IC"),
        group(found, "technique", "AAS"),
        group(found, "site_type", "rural"),
    )
    assert (ic["bias"], ic["within_lab"], ic["between_lab"]) == pytest.approx((0.05, 0.01 * sqrt(6 / 5), 0))
    assert (aas["bias"], aas["within_lab"], aas["between_lab"]) == pytest.approx((-0.1, 0, None))
    assert (rural["sites"], rural["days"], rural["n"], rural["bias"]) == (["N", "S"], 4, 12, None)
    assert (rural["mean"], rural["sd"], rural["between_lab"]) == pytest.approx((2, sqrt(4 / 3), sqrt(0.015 / 2)))
    assert (found["expanded"], found["passes"]) == (pytest.approx(2 * sqrt(0.0075 + 12 * 0.01**2 / 15)), False)


def test_detection_limits_per_punch_with_and_without_a_lab():
    given = (("A", 1, 10), ("A", 2, 10), ("B", 3, 20), ("C", 10, 10))
    blanks = [Value(lab, x, blank=kind, air=air) for kind in ("laboratory", "field") for lab, x, air in given]
    found, changes = shared([], blanks, exclude_field_blanks_of=["C"])
    (laboratory, field), (_, field_of_all) = found["detection_limits"], found["detection_limits_of_all_labs"]
    # The tables' one-sided t for 99 % are 6.965 and 4.541. The masses are 10, 20 and 60.
    assert (field["limit"], field["limit_per_punch"]) == pytest.approx((6.965, 6.965 * sqrt(700)), rel=1e-4)
    assert laboratory["limit"] == field_of_all["limit"] == pytest.approx(4.541 * sqrt(50 / 3), rel=1e-4)
    assert (field["labs"], field["excluded_labs"], laboratory["excluded_labs"]) == (["A", "B"], ["C"], [])
    assert [(each["lab"], each["blank"]) for each in changes] == [("C", "field")]


def three_samplers(site, scale, site_type):
    days = {"1": (9, 10, 11), "2": (17, 20, 23), "3": (28, 30, 32)}
    return [
        Value(lab, scale * x, site, day, name, filter_type=filter_type, site_type=site_type)
        for day, found in days.items()
        for (lab, name, filter_type), x in zip((("A", "1", "Q"), ("A", "2", "Q"), ("B", "1", "M")), found, strict=True)
    ]


def test_a_sites_correlation_sd_and_contributions():
    found, _ = parallel(three_samplers("N", 1, ""), volume_tolerance=0.03, crm_uncertainty=0.02)
    (site,) = found["sites"]
    assert (site["sd"], site["lowest_value"], site["highest_value"]) == (10, 9, 32)
    assert [(each["first"], each["second"]) for each in site["correlation"]["points"][:3]] == [
        (10.5, 9),
        (10, 10),
        (9.5, 11),
    ]
    # About the means, both 20: Σxx = 607, Σxy = 586 and Σyy = 628.
    assert site["correlation"]["r_squared"] == pytest.approx(586**2 / 607 / 628)
    assert site["correlation"]["equation"] == "y = 0.9654x + 0.6919"
    assert site["correlation"]["samplers"][1]["equation"] == "y = 1x"
    # Two samplers deviate by 1, 3 and 2 from the daily means, and one not at all.
    expected = [2 / 3 / sqrt(3) / 20, 2 / 3 * 0.1, 0.03 / sqrt(3), 0.02]
    assert [each["standard_uncertainty"] for each in found["contributions"]] == pytest.approx(expected)


def test_two_samplers_are_set_against_each_other():
    found, _ = parallel([Value(lab, x, "N", str(n), "P") for n in (1, 2, 4) for lab, x in (("A", n), ("B", 2 * n - 1))])
    correlation = found["sites"][0]["correlation"]
    assert (correlation["first"], correlation["n"], correlation["equation"]) == ("Sampler P of A", 3, "y = 2x − 1")


def test_parallel_samplers_by_filter_type_and_site_type():
    found, _ = parallel(three_samplers("N", 1, "urban") + three_samplers("S", 3, "urban"), volume_tolerance=0)
    one = sqrt(0.1**2 + 1 / 3 / 400)  # the uncertainty of a sampler that deviates by 1, 3 and 2
    quartz, membrane = group(found, "filter_type", "Q"), group(found, "filter_type", "M")
    assert (quartz["bias"], quartz["combined"]) == pytest.approx((-0.05, one / 2))
    assert (quartz["repeatability"], quartz["reproducibility"]) == pytest.approx((sqrt(14 / 6) / 20, None))
    assert (membrane["bias"], membrane["expanded"]) == pytest.approx((0.1, 2.1 * one))
    urban = group(found, "site_type", "urban")
    assert (urban["mean"], urban["combined"], urban["reproducibility"]) == pytest.approx(
        (40, 2 * one / 3, sqrt(28 / 6) / 20)
    )
    assert [(each["lab"], each["name"]) for each in found["groups"] if each["factor"] == "sampler"] == [
        ("A", "1"),
        ("A", "2"),
        ("B", "1"),
    ]


def test_outliers_are_counted_by_lab_and_a_warning_of_many_sites_is_said_once():
    values = [
        Value("A", x + site, f"S{site:02}", day, str(n))
        for site in range(78)
        for day, found in (("1", (10, 11, 13)), ("2", (20.0, 20.0, 900.0)))
        for n, x in enumerate(found)
    ]
    found, _ = parallel_samplers.evaluate(values, (), parallel_samplers.Rules(), Changes())
    assert found["outliers_by_lab"] == [{"lab": "A", "n": 78 * 6, "outliers": 78}]
    assert found["sites"][0]["outliers_by_lab"] == [{"lab": "A", "n": 6, "outliers": 1}]
    (warning,) = (each for each in found["warnings"] if "one lab" in each)
    assert warning.startswith("78 sites have only one lab")
    assert warning.endswith("S04 and 73 more.")
