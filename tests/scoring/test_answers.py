"""Answers in words. Expected values are counted by hand, or come from the public reference cases."""

import csv
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from scoring import PeerGroups, Reference, Rules, Run, evaluate
from scoring.changes import changes
from scoring.evaluation import scores_alone
from scoring.explain import explain
from scoring.rows import SCORE_ROW
from tests.reference_cases import FOLDER, expected, needs_reference_cases
from tests.scoring.honest_panels import KINDS, LABS, suspects

PRESENCE = {
    "answers": ("detected", "not detected"),
    "synonyms": {"detected": ["+"], "not detected": ["-", "n.d.", "0"]},
}
GRADES = {"answers": ("1", "2", "3", "4"), "ordered": True}
SPECIES = {"answers": ("mono", "innocua", "spp.", "coli"), "near": {"mono": ["spp."]}}


def one_run(answers, rules, right=None, informational=False, **columns):
    rules = Rules(**{"assigned_value": "reference" if right else "mode", **rules})
    labs = [f"L{n}" for n in range(len(answers))]
    table = pd.DataFrame({"lab": labs, "measurand": "M", "run": "A", "values": list(answers), **columns})
    return evaluate([Run("M", "A", rules=rules, right_answer=right, informational=informational)], table).as_dict()


def panel(right, rules, **labs):
    runs = [Run("M", f"S{n}", rules=Rules("reference", **rules), right_answer=each) for n, each in enumerate(right)]
    labs |= {f"Good{n}": right for n in range(40)}
    rows = [(lab, "M", f"S{n}", each) for lab, given in labs.items() for n, each in enumerate(given)]
    return evaluate(runs, pd.DataFrame(rows, columns=["lab", "measurand", "run", "values"]))


def verdicts(data):
    return [score["verdict"] and score["verdict"][0] for score in data["scores"]]


def test_the_mode_counts_every_spelling_of_an_answer():
    data = one_run(["-", "N.D.", 0, " Not  detected", "+"], PRESENCE | {"agreement": 80})
    [run] = data["runs"]
    assert (run["assigned_answer"], run["agreement"], run["n"]) == ("not detected", 80, 5)
    assert [tuple(count.values()) for count in run["answer_counts"]] == [
        ("detected", 1, "unsatisfactory"),
        ("not detected", 4, "satisfactory"),
    ]
    assert verdicts(data) == list("ssssu")
    assert (data["scores"][4]["verdict_basis"], data["scores"][4]["detection"]) == ("answer", "false_positive")


@pytest.mark.parametrize(
    ("answers", "code"), [("++--", "tied_answers"), ("+++-", "too_little_agreement"), ("+", "too_few_answers")]
)
def test_a_run_without_consensus_is_not_scored_and_says_why(answers, code):
    data = one_run(answers, PRESENCE | {"agreement": 80})
    assert data["runs"][0]["assigned_answer"] is None
    assert {(score["verdict"], score["not_scored_code"]) for score in data["scores"]} == {(None, code)}
    assert data["summaries"][0]["sensitivity"] is None


def test_the_providers_answer_holds_against_the_labs_and_the_organiser_is_told():
    data = one_run("---+", PRESENCE | {"agreement": 80}, right="+")
    assert verdicts(data) == list("uuus")
    assert data["runs"][0]["agreement"] == 25
    assert [(finding["code"], finding["severity"]) for finding in data["findings"]] == [("answer_differs", "blunder")]


def test_a_near_miss_is_questionable_only_for_its_own_answer():
    assert verdicts(one_run(["mono", "spp.", "coli"], SPECIES, right="mono")) == list("squ")
    assert verdicts(one_run(["mono", "spp."], SPECIES, right="spp.")) == list("us")


def test_grades_spelt_as_numbers_meet_no_statistic():
    data = one_run([1, 2.0, "4", "4"], GRADES | {"assigned_value": "median", "steps": 1}, expanded_uncertainty="0.1")
    [run] = data["runs"]
    assert (run["assigned_answer"], verdicts(data)) == ("2", list("ssuu"))
    assert [name for name, value in run.items() if isinstance(value, float)] == ["agreement"]
    assert (run["reproducibility"], run["distribution"]["tests"]) == (None, ())
    assert [name for score in data["scores"] for name, value in score.items() if isinstance(value, float)] == []
    assert [finding["code"] for finding in data["findings"]] == ["few_answers"]


def test_excluded_results_and_further_entries_are_judged_but_have_no_vote():
    columns = {"lab": list("ABCCD"), "entry": ["", "", "Al", "Bo", ""], "excluded": [None] * 4 + ["A leak."]}
    data = one_run("++---", PRESENCE | {"entries": 2}, **columns)
    assert (data["runs"][0]["assigned_answer"], data["runs"][0]["n"], verdicts(data)) == ("detected", 3, list("ssuuu"))
    assert [row["false_negatives"] for row in data["summaries"] if row["measurand"]] == [0, 0, 1, 1]


@pytest.mark.parametrize(("fallback", "last"), [("all", "s"), ("not_scored", None)])
def test_a_peer_group_has_its_own_consensus(fallback, last):
    rules = PRESENCE | {"peer_groups": PeerGroups(3, fallback)}
    data = one_run("+++--++", rules, method=["PCR", "pcr", "PCR", "Culture", "Culture", "Culture", "ELISA"])
    assert [(group["name"], group["assigned_answer"]) for group in data["runs"][0]["groups"]] == [
        ("Culture", "not detected"),
        ("PCR", "detected"),
    ]
    assert verdicts(data) == [*"sssssu", last]
    assert [(method["method"], method["n"]) for method in data["runs"][0]["answers_by_method"]] == [
        ("Culture", 3),
        ("ELISA", 1),
        ("PCR", 3),
    ]
    assert explain(data["runs"][0], data["scores"][5])[2].result == "not detected"


def test_experts_decide_alone():
    data = one_run("++---", PRESENCE | {"assigned_value": "experts", "experts": ("L0", "L1")})
    assert verdicts(data) == list("ssuuu")


def test_a_run_for_information_has_a_spread_and_no_verdict():
    data = one_run("++-", PRESENCE, informational=True)
    assert ([count["n"] for count in data["runs"][0]["answer_counts"]], verdicts(data)) == ([2, 1], [None] * 3)


def test_an_unknown_answer_is_not_scored():
    with pytest.warns(UserWarning, match='Did you mean "detected"'):
        data = one_run(["+", "+", "detectd"], PRESENCE)
    assert (data["scores"][2]["not_scored_code"], data["runs"][0]["n"]) == ("unknown_answer", 2)


def test_numbers_beside_answers_are_scored_as_they_are_alone():
    count = Run("Count", "A", "CFU/g", Rules("reference", 0.25, transform="log10"), Reference(1000))
    runs = [Run("M", "A", rules=Rules(**GRADES)), count]
    rows = [row for n in (1, 2, 3) for row in ((f"L{n}", "Count", "A", 10**n), (f"L{n}", "M", "A", min(n, 2)))]
    table = pd.DataFrame(rows, columns=["lab", "measurand", "run", "values"])
    mixed, alone = evaluate(runs, table).as_dict(), evaluate([count], table[::2]).as_dict()
    assert (mixed["scores"][::2], mixed["runs"][1]) == (alone["scores"], alone["runs"][0])
    assert [score["answer"] for score in mixed["scores"][1::2]] == ["1", "2", "2"]
    assert set(mixed["scores"][1]) == {field.name for field in SCORE_ROW}
    pd.testing.assert_frame_equal(scores_alone(runs, table), evaluate(runs, table).scores)
    assert evaluate(runs, table[1::2]).scores["verdict"][0] == "unsatisfactory"
    assert evaluate(runs, table[::2]).runs[0].not_scored_statement.code == "too_few_answers"


def test_a_changed_answer_is_a_change_although_its_verdict_stands():
    before, after = (one_run([answer], SPECIES, right="mono")["scores"] for answer in ("coli", "innocua"))
    assert [(change.before["answer"], change.after["answer"]) for change in changes(before, after)] == [
        ("coli", "innocua")
    ]


@pytest.mark.parametrize(
    ("rules", "answer", "right", "words"),
    [
        (PRESENCE, "-", "+", "False negative"),
        (SPECIES, "spp.", "mono", "lists “spp.” as a near miss of “mono”"),
        (GRADES | {"steps": 1}, "4", "2", "“4” is 2 grades above “2”. The plan accepts up to 1 grade either way."),
    ],
)
def test_the_explanation_says_why(rules, answer, right, words):
    data = one_run([answer], rules, right=right)
    *_, last = explain(data["runs"][0], data["scores"][0])
    assert words in f"{last.title} {last.remark}"
    assert last.verdict == data["scores"][0]["verdict"]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"answers": ("a", " A")}, '" A" is listed twice'),
        ({"answers": ("a", "b"), "synonyms": {"a": ["x"], "b": ["X"]}}, '"X" cannot stand for both "a" and "b"'),
        ({"answers": ("a", "b"), "synonyms": {"a": ["b"]}}, '"b" is an answer itself'),
        ({"answers": ("a", "b"), "near": {"a": ["c"]}}, 'near: "c" is not among the answers'),
        ({"answers": ("a", "b"), "assigned_value": "median"}, "only ordered answers have a median"),
        ({"answers": ("a", "b"), "assigned_value": "mean"}, '"mean" needs numbers'),
        (GRADES | {"steps": 3}, "no answer could be wrong"),
        ({"assigned_value": "mode"}, "give answers as well"),
    ],
)
def test_contradictory_rules_are_refused_by_name(rules, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Rules(**rules)


def test_a_swap_and_a_shift_are_found_and_other_errors_are_not():
    right = ["mono", "innocua", "coli", "mono", "spp."]
    labs = {"Swap": ["coli", "innocua", "mono", "mono", "spp."], "Shift": [*right[1:], "coli"]}
    labs |= {"Late": ["mono", *right[:-1]], "Poor": ["spp.", "coli", "coli", "mono", "spp."]}
    found = {(each.lab, each.code, *each.numbers.values()) for each in panel(right, SPECIES, **labs).findings}
    assert found == {
        ("Swap", "swapped_samples", "S0", "S2"),
        ("Shift", "shifted_panel", 1),
        ("Late", "shifted_panel", -1),
    }


def test_two_opposite_errors_are_a_swap_only_where_errors_are_rare():
    right, swapped = "++--+-", "+-+-+-"
    assert {finding.lab for finding in panel(right, PRESENCE, A=swapped).findings} == {"A"}
    others = {f"Poor{n}": "+---+-" for n in range(4)} | {f"Eager{n}": "+++-+-" for n in range(4)}
    assert panel(right, PRESENCE, A=swapped, **others).findings == ()


@pytest.mark.parametrize("name", KINDS)
def test_honest_labs_are_seldom_suspected(name):
    random, rounds = np.random.default_rng(7), 7
    assert sum(len(suspects(KINDS[name], random)) for _ in range(rounds)) <= 0.01 * rounds * LABS


def case(name):
    with (FOLDER / "answers" / name / "data.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file)), expected(f"answers/{name}")


@needs_reference_cases
def test_iso_13528_example_e15():
    rows, figures = case("iso13528-e15")
    for name, figure in figures.items():
        item, method = name.split("/")
        grades = [row["grade"] for row in rows if row["item"] == item for _ in range(int(row["count"]))]
        assert one_run(grades, GRADES | {"assigned_value": method})["runs"][0]["assigned_answer"] == str(
            figure["value"]
        )


@needs_reference_cases
def test_seven_pathologists():
    rows, figures = case("carcinoma")
    results = [(lab, "M", row["item"], row[lab]) for row in rows for lab in "ABCDEFG"]
    table = pd.DataFrame(results, columns=["lab", "measurand", "run", "values"])
    mode, graded = (
        evaluate([Run("M", row["item"], rules=Rules(answers=("1", "0"), agreement=needed)) for row in rows], table)
        for needed in (None, 80)
    )
    found = {
        "mode/positives": Counter(run.assigned_answer for run in mode.runs)["1"],
        "graded80/items": sum(not run.not_scored_reason for run in graded.runs),
    }
    found |= {f"graded80/correct/{row.lab}": row.satisfactory for row in graded.summaries}
    found |= {f"mode/{name}/{row.lab}": value for row in mode.summaries for name, value in row._asdict().items()}
    for name, figure in figures.items():
        assert found[name] == pytest.approx(figure["value"], abs=figure["tolerance"]), name
