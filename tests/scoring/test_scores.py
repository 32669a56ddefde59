from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Linear, Reference, Rules, Run, evaluate
from scoring.display import format_en, format_measured, format_score
from tests.scoring.rounds import one_run, table


def test_the_four_scores_by_hand():
    # x − X = 6; σpt = 0.02 × 100 + 2 = 4; √(4² + 3²) = 5 for z′ and for ζ; √(8² + 6²) = 10 for En.
    data = one_run([([105, 107], 4, 8)], (100, 3, 6), sigma_pt=Linear(0.02, 2))
    [score] = data["scores"]
    assert (score["score_kind"], score["score"], score["zeta"], score["en"]) == ("z'", 1.2, 1.2, 0.6)
    assert one_run([106], (100, 3, 6), sigma_pt=4, score="z")["scores"][0]["score"] == 1.5


@pytest.mark.parametrize(
    ("u", "sigma_pt", "kind"), [(0.029, 0.1, "z"), (0.03, 0.1, "z'"), (0.051, 0.17, "z'"), (0.057, 0.19, "z'")]
)
def test_z_needs_an_uncertainty_strictly_below_three_tenths_of_sigma(u, sigma_pt, kind):
    assert one_run([1], (1, u), sigma_pt=sigma_pt)["runs"][0]["score_kind"] == kind


decimals = st.builds(lambda digits, places: Decimal(digits).scaleb(-places), st.integers(1, 99_999), st.integers(0, 4))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(decimals, decimals, decimals, st.sampled_from([1, -1]))
def test_limits_hold_as_in_decimal_arithmetic(assigned, unit, spread, sign):
    def at(limit, nudge):  # σpt = 4 units and u(X) = 3 units make the denominator of z′ 5 units
        mean = assigned + sign * (limit * 5 * unit + nudge * Decimal("1e-6"))
        return [mean - spread, mean, mean + spread], "", 4 * unit

    results = [at(2, 0), at(2, 1), at(3, -1), at(3, 0), at(1, -1), at(1, 0)]
    reference = (float(assigned), float(3 * unit), float(3 * unit))
    scores = one_run(results, reference, sigma_pt=float(4 * unit))["scores"]
    assert [s["score_verdict"] for s in scores[:4]] == [
        "satisfactory",
        "questionable",
        "questionable",
        "unsatisfactory",
    ]
    assert [s["en_verdict"] for s in scores[4:]] == ["satisfactory", "unsatisfactory"]
    assert [scores[0]["score"], scores[3]["score"], scores[5]["en"]] == [2 * sign, 3 * sign, sign]


def test_a_plan_may_accept_an_en_of_one():
    data = one_run([([10.15], "", 0.03), ([10.151], "", 0.03)], (10.1, 0.02, 0.04), sigma_pt=1, en_accepts_one=True)
    assert [score["en_verdict"] for score in data["scores"]] == ["satisfactory", "unsatisfactory"]


def test_a_missing_uncertainty_follows_from_the_other_and_a_negative_one_counts_by_size():
    data = one_run([([10], 1, "", 3), ([10], "", 3, 3), ([10], 1), ([10], -1, -2), 10], (10, 0.1), sigma_pt=5)
    found = [(score["standard_uncertainty"], score["expanded_uncertainty"]) for score in data["scores"]]
    assert found == [(1, 3), (1, 3), (1, 2), (1, 2), (None, None)]
    codes = {(finding["lab"], finding["code"]) for finding in data["findings"]}
    assert codes == {("L3", "coverage_factor_assumed"), ("L4", "negative_uncertainty")}


def test_not_fit_for_purpose_is_a_note_for_u_above_sigma():
    data = one_run([([7], 0.8, 1.6), ([7], 0.81, 1.62)], (7, 0.01), sigma_pt=Linear(0.1, 0.1))
    assert [score["not_fit_for_purpose"] for score in data["scores"]] == [False, True]
    assert [(f["lab"], f["code"], f["severity"]) for f in data["findings"]] == [("L2", "not_fit_for_purpose", "note")]


def test_without_uncertainties_there_is_a_z_but_no_en():
    for result, reference in ((([11], 1, 2), (10,)), (([11], 0, 0), (10, 0, 0))):
        [score] = one_run([result], reference, sigma_pt=1)["scores"]
        assert (score["score"], score["zeta"], score["en"], score["en_verdict"]) == (1, None, None, None)


def test_a_run_that_cannot_be_scored_says_why_and_the_others_go_on():
    fixed = Rules("reference", 1.0)
    runs = [
        Run("Fe", "good", "", fixed, Reference(10, 0.1)),
        Run("Fe", "no reference value", "", fixed),
        Run("Fe", "σpt is not above zero", "", Rules("reference", Linear(0.1, 0.3)), Reference(-3, 0.1)),
        Run("Fe", "at least two"),
        Run("Fe", "information only", "", fixed, Reference(10, 0.1), informational=True),
    ]
    good, *others = evaluate(runs, table(("L1", "Fe", run.run, [11]) for run in runs)).as_dict()["scores"]
    assert good["score"] == 1
    for score in others:
        assert score["score"] is None
        assert score["run"] in score["not_scored_reason"]


def test_one_unsatisfactory_or_two_questionable_for_a_measurand_means_repeating():
    scores = {"one bad": [3, 0, 0], "two doubtful": [2.5, -2.5, 0], "two measurands": [2.5, 0, 2.5], "fine": [2, -2, 0]}
    for applies, expected in ((True, [("one bad", "Fe", 1, 0), ("two doubtful", "Fe", 0, 2)]), (False, [])):
        rules = Rules("reference", 1.0, repeat_rule=applies)
        runs = [Run(*key, "", rules, Reference(0, 0)) for key in (("Fe", "1"), ("Fe", "2"), ("Cu", "1"))]
        rows = [(lab, run.measurand, run.run, [z]) for lab in scores for run, z in zip(runs, scores[lab], strict=True)]
        assert [tuple(vars(repeat).values()) for repeat in evaluate(runs, table(rows)).repeats] == expected


def test_boxplot_pools_the_reference_and_keeps_a_value_on_the_fence():
    # With the reference the pool is 0.1 0.2 0.3 0.4 and one more: quartiles 0.2 and 0.4, upper fence 0.7.
    rules = {"sigma_pt": Linear(1, 0), "reproducibility": "boxplot"}
    assert one_run([0.1, 0.2, 0.4, 0.7], (0.3, 0), **rules)["runs"][0]["reproducibility"]["p"] == 5
    found = one_run([0.1, 0.2, 0.4, 0.71], (0.3, 0), **rules)["runs"][0]["reproducibility"]
    factor, s_R = 3.182446 * 2**0.5, (0.05 / 3) ** 0.5  # t(0.975; 3) from tables
    assert (found["p"], found["excluded"]) == (4, ("L4",))
    figures = [found[name] for name in ("mean", "s_R", "limit", "reference_limit")]
    assert figures == pytest.approx([0.25, s_R, factor * s_R, factor * 0.25])


def test_iso5725_with_unequal_replicates_by_hand():
    # Means 2 (n = 2), 6 (n = 3) and 8 (n = 1); mean 5; MSW = 4/3; MSB = 15; n̄ = 11/6.
    found = one_run([([1, 3],), ([5, 6, 7],), 8], (5, 0), sigma_pt=2)["runs"][0]["reproducibility"]
    s_R = (4 / 3 + (15 - 4 / 3) * 6 / 11) ** 0.5
    figures = [found[name] for name in ("p", "mean", "s_r", "s_R", "limit", "reference_limit")]
    assert figures == pytest.approx([3, 5, (4 / 3) ** 0.5, s_R, 2.8 * s_R, 5.6])


@pytest.mark.parametrize(
    ("shown", "text"),
    [
        (format_score(2.0), "2.00"),
        (format_score(2.004), "2.004"),
        (format_score(-2.99996), "−2.99996"),
        (format_score(-0.001), "0.00"),
        (format_en(0.9996), "0.9996"),
        (format_en(2.001), "2.00"),
        (format_measured(12.3456, 0.052), "12.346"),
        (format_measured(12345.6, 520), "12346"),
    ],
)
def test_display_never_contradicts_a_verdict(shown, text):
    assert shown == text
