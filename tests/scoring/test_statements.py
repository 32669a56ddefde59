"""Origins and reasons: the stored code with its numbers, and the sentences that are made from them."""

import json
from pathlib import Path

import pytest

from scoring import Linear, Reference, Rules, Run, evaluate
from scoring.rules import Horwitz, Measurement, MethodPrecision
from scoring.sigma import sigma_pt, stored_statement
from scoring.sigma_wording import WORKINGS, rule_in_words, working
from scoring.statements import Statement
from scoring.wording import ORIGINS, REASONS, problem_sentence
from tests.scoring.rounds import one_run, table

PRECISION = "From the method's precision: √(σR² − σr² (1 − 1/m)) = √(3² − 2² (1 − 1/2)) = 2.64575."
# Each rule at X = 100 with the results 99, 100 and 101: its code, its working, and the rule as a report prints it.
SIGMA_RULES = [
    ({"sigma_pt": 2.5}, "fixed", "Fixed by the plan at 2.5.", "Fixed in advance"),
    ({"sigma_pt": Linear(0.02, 1)}, "linear", "slope × X + intercept = 0.02 × 100 + 1 = 3.", "0.02 × X + 1"),
    ({"sigma_pt": Linear(0.05, -1)}, "linear", "slope × X + intercept = 0.05 × 100 + (−1) = 4.", "0.05 × X + (−1)"),
    (
        {"sigma_pt": Horwitz(1e-9)},
        "horwitz",
        "Horwitz-Thompson: 0.22 c at the mass fraction c = 1e−07 gives 22.",
        "The Horwitz function, as modified by Thompson",
    ),
    ({"sigma_pt": MethodPrecision(3, 2, 2)}, "method_precision", PRECISION, PRECISION),
    (
        {"sigma_pt": "made"},
        "participants",
        "The participants' standard deviation, 1.483, by MADe of 3 results.",
        "The participants' standard deviation (MADe)",
    ),
    (
        {"assigned_value": "mean"},
        "participants",
        "The participants' standard deviation, 1, by Arithmetic mean of 3 results.",
        "The participants' standard deviation (Arithmetic mean)",
    ),
    (
        {"assigned_value": "reference"},
        "participants",
        "The participants' standard deviation, 1.134, by Algorithm A of 3 results.",
        "The participants' standard deviation (Algorithm A)",
    ),
]
LIMITS = [
    ({}, None),
    ({"sigma_pt_floor": 0.5, "sigma_pt_ceiling": 50.0}, None),
    ({"sigma_pt_floor": 50.0}, "floor"),
    ({"sigma_pt_ceiling": 0.5}, "ceiling"),
]


def stored(results=(99, 100, 101), reference=(100, 0.1), **rules):
    return json.loads(json.dumps(one_run(results, reference, **rules)["runs"][0], allow_nan=False))


def as_released(run):
    return {name: value for name, value in run.items() if not name.endswith("_statement")}


@pytest.mark.parametrize(("limits", "held_at"), LIMITS)
@pytest.mark.parametrize(("rules", "code", "expected_working", "expected_rule"), SIGMA_RULES)
def test_each_rule_for_sigma_pt_in_words(rules, code, expected_working, expected_rule, limits, held_at):
    if held_at:
        expected_working = f"The plan's {held_at}. Without it: {expected_working}"
        expected_rule = f"{expected_rule}, held at the plan's {held_at}"
    run = stored(**rules, **limits)
    statement = Statement(**run["sigma_pt_statement"])
    assert (statement.code, statement.numbers["held_at"]) == (code, held_at)
    assert run["sigma_pt_origin"] == working(statement) == expected_working
    assert rule_in_words(statement) == expected_rule
    assert rule_in_words(Statement(**stored_statement(as_released(run)))) == expected_rule


def test_a_released_run_whose_own_scale_equals_the_floor_was_not_held():
    run = as_released(stored(assigned_value="mean", sigma_pt_floor=1.0))
    assert stored_statement(run)["numbers"]["held_at"] is None


def test_a_released_run_whose_floor_is_its_ceiling_names_both():
    run = as_released(stored(sigma_pt_floor=5.0, sigma_pt_ceiling=5.0))
    assert rule_in_words(Statement(**stored_statement(run))).endswith("held at the plan's floor and ceiling")


def test_a_released_run_without_sigma_pt_has_no_statement():
    assert stored_statement(as_released(stored([1], None))) is None


def test_the_working_can_name_the_scale_in_the_callers_words():
    found = sigma_pt(Rules(sigma_pt_floor=2.0), 10.0, 1.5, "my own method")
    assert found == (2.0, "The plan's floor. Without it: The participants' standard deviation, 1.5, by my own method.")


@pytest.mark.parametrize(
    ("rules", "code", "numbers", "sentence"),
    [
        ({}, "reference", {}, "The provider's reference value"),
        ({"assigned_value": "certified"}, "certified", {}, "The certified value"),
        ({"assigned_value": "median"}, "consensus", {"method": "median", "n": 3}, "Median of 3 results"),
        (
            {"assigned_value": "experts", "experts": ("L1", "L2")},
            "experts",
            {"method": "algorithm_a", "n": 2},
            "Algorithm A of 2 expert labs",
        ),
    ],
)
def test_the_origin_of_an_assigned_value(rules, code, numbers, sentence):
    run = stored(**rules)
    assert (run["assigned_statement"], run["assigned_origin"]) == ({"code": code, "numbers": numbers}, sentence)


@pytest.mark.parametrize(
    ("results", "reference", "rules", "code", "numbers"),
    [
        ([1], None, {}, "too_few_results", {"method": "algorithm_a", "n": 1}),
        ([1, 2], None, {"assigned_value": "mandel_paule"}, "too_few_results", {"method": "mandel_paule", "n": 0}),
        ([1, 2], None, {"assigned_value": "experts"}, "too_few_experts", {}),
        (
            [5, 5, 5, 6],
            (5,),
            {"sigma_pt": "made"},
            "tied_results",
            {"method": "made", "n": 4, "tied": 3, "location": 5},
        ),
        ([1], (0,), {"transform": "log10"}, "no_positive_provider_value", {"method": "reference"}),
        ([1], (0,), {"sigma_pt": Linear(0.1, 0)}, "sigma_pt_not_positive", {"assigned_value": 0}),
        ([1], (1,), {"sigma_pt": 1.0, "score": "z_prime"}, "no_uncertainty_for_z_prime", {}),
        ([1], (1,), {"add_instability": True}, "no_item_check", {"check": "stability"}),
    ],
)
def test_why_a_run_is_not_scored(results, reference, rules, code, numbers):
    found = one_run(results, reference, **rules)
    [run] = found["runs"]
    assert run["not_scored_statement"] == {"code": code, "numbers": numbers}
    assert run["not_scored_reason"] == Statement(code, numbers).sentence(REASONS)
    assert {score["not_scored_code"] for score in found["scores"]} == {code}


def test_why_one_result_is_not_scored():
    scores = one_run([10, "<1", 0, ""], (10,), sigma_pt=1.0, transform="log10")["scores"]
    assert [score["not_scored_code"] for score in scores] == [None, "censored", "no_logarithm", "no_value"]


def test_why_the_providers_measurements_cannot_be_used():
    one_item = (Measurement("a", (1.0, 2.0), {"certified_reading": 1.0}),)
    measurements = {"homogeneity": one_item, "certified": one_item}
    run = Run("Fe", "1", rules=Rules("certified"), reference=Reference(1, 0.1), measurements=measurements)
    [found] = evaluate([run], table([("L1", "Fe", "1", [1])])).runs
    assert found.not_scored_statement == Statement("too_few_pairs")
    [problem] = found.items.problem_statements
    assert problem == Statement("too_few_items", {"check": "homogeneity"})
    sentence = "The homogeneity check cannot be made. A homogeneity check needs measurements of at least two items."
    assert found.items.problems == (sentence,) == (problem_sentence(problem),)


def test_the_manual_names_every_code():
    manual = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")
    assert [code for code in (*ORIGINS, *WORKINGS, *REASONS) if f"`{code}`" not in manual] == []
