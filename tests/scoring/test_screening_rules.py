"""Screening and notes under peer groups, entries, absent analytes and the other rules of a plan."""

import pandas as pd
import pytest

from scoring import Reference, Rules, Run, evaluate
from scoring.rules import PeerGroups, Percent
from tests.scoring.honest_rounds import clinical_round, false_alarms
from tests.scoring.rounds import one_run

WET = [612, 598, 640, 575, 621, 605, 590, 633, 585, 615, 602, 626]
DRY = [208, 195, 207, 201, 212, 199, 205, 197]
GROUPED = Rules(sigma_pt=Percent(5), score="z", peer_groups=PeerGroups(8))


def of_methods(rules=GROUPED, measurand="Enzyme", **methods):
    rows = [(f"{name}{n}", x, name) for name, values in methods.items() for n, x in enumerate(values)]
    table = pd.DataFrame(rows, columns=["lab", "values", "method"]).assign(measurand=measurand, run="A")
    return evaluate([Run(measurand, "A", "mg/L", rules)], table).findings


def codes(findings):
    return {(each.lab, each.code) for each in findings}


def test_a_method_that_reads_a_third_is_no_blunder_but_a_slip_within_it_is():
    findings = of_methods(measurand="Sulfate", wet=WET, dry=[2030, *DRY])
    assert codes(findings) == {("dry0", "power_of_ten"), (None, "few_in_group")}
    assert findings[0].numbers["target"] == pytest.approx(204, abs=2)
    assert findings[1].numbers == {"group": "dry", "n": 9}


def test_a_note_says_where_falling_back_changed_a_verdict():
    findings = of_methods(measurand="Sulfate", wet=[*WET, *WET], dry=DRY[:3], other=[600, 610, 605])
    told = [each for each in findings if each.lab and each.code != "identical_results"]
    assert codes(told) == {(f"dry{n}", "fallback_changed_verdict") for n in range(3)}
    assert told[0].numbers == {"group": "dry", "n": 3, "verdict": "unsatisfactory", "in_group": "satisfactory"}


def test_entries_are_screened_each_by_itself_and_named():
    rules = Rules(assigned_value="reference", sigma_pt=1.0, entries=2)
    runs = [Run("Pb", name, "µg/L", rules, Reference(level, 0.1)) for name, level in (("A", 20), ("B", 50))]
    # Ann's A fits B and Bob's B fits A, but neither has swapped anything.
    rows = [("Ann", "A", 50.1), ("Bob", "A", 201), ("Ann", "B", 50.2), ("Bob", "B", 20.1)]
    table = pd.DataFrame(rows, columns=["entry", "run", "values"]).assign(lab="L1", measurand="Pb")
    found = {(each.numbers["entry"], each.run, each.code): each.message for each in evaluate(runs, table).findings}
    assert set(found) == {("Bob", "A", "power_of_ten"), ("Ann", "A", "none_nominated"), ("Ann", "B", "none_nominated")}
    assert found["Bob", "A", "power_of_ten"].startswith("Entry Bob: The result 201")


def test_an_absent_analyte_has_no_findings():
    results = [0, 0, "<0.1", "n.d.", 0.55, 0.55, 0.55, 5.5]
    assert one_run(results, reference=(0.1, None, None, None, True))["findings"] == []


def test_a_run_without_sigma_pt_is_still_screened():
    results = [([value], "", 0.2, 2) for value in (10.05, 101)]
    findings = one_run(results, reference=(10, 0.05), judge_by="en")["findings"]
    assert [(each["lab"], each["code"]) for each in findings] == [
        ("L2", "power_of_ten"),
        (None, "inconsistent_results"),
    ]


def test_a_zero_that_is_no_result_has_no_finding():
    findings = one_run([0, 2.1, 2.0, 2.2, 1.9], zeros="no_result")["findings"]
    assert [each["code"] for each in findings] == ["few_results"]


@pytest.mark.parametrize(("limit", "code"), [("<5", "limit_contradicted"), ("<7.5", "limit_doubtful"), ("<8.5", None)])
def test_a_limit_that_contradicts_the_assigned_value_is_told(limit, code):
    findings = one_run([limit], reference=(10, 0.01), sigma_pt=1.0)["findings"]
    assert [each["code"] for each in findings] == ([code] if code else [])


@pytest.mark.parametrize(("rule", "said"), [("counted", "It counts in s_R"), ("left_out", "left out of the precision")])
def test_a_single_replicate_in_the_precision_is_told(rule, said):
    findings = one_run([([50.1, 50.3],), ([49.6, 49.9],), 50.5], single_replicates=rule)["findings"]
    (finding,) = [each for each in findings if each["code"] == "single_replicate"]
    assert finding["lab"] == "L3"
    assert said in finding["message"]


def test_an_honest_clinical_round_has_no_blunders():
    assert false_alarms(clinical_round, rounds=1) == ({}, 2400)
