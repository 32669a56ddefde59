"""The working that a lab reads, for each kind of verdict."""

import pandas as pd
import pytest

from scoring import PeerGroups, Percent, Rules, Run, evaluate
from scoring.display import format_assigned, format_percent
from scoring.explain import explain
from tests.scoring.rounds import one_run


def steps(data, position=0):
    return {step.title: step for step in explain(data["runs"][0], data["scores"][position])}


def verdicts(by_title):
    return {title: step.verdict for title, step in by_title.items() if step.verdict}


def test_under_en_only_en_has_a_verdict():
    found = steps(one_run([([10.97], "", 0.4)], (10, None, 0.3), judge_by="en", sigma_pt=1.0))
    assert verdicts(found) == {"En score": "unsatisfactory"}
    assert (found["En score"].numbers, found["En score"].result) == ("(10.97 − 10) / √(0.4² + 0.3²)", "1.94")
    assert found["z score"].remark.startswith("For information")


def test_without_sigma_pt_there_is_no_word_of_it():
    found = steps(one_run([([10.97], "", 0.4)], (10, None, 0.3), judge_by="zeta"))
    assert list(found) == ["The lab's result", "Assigned value", "ζ score", "En score", "Deviation"]
    assert found["Deviation"].remark == "D % = 100 D / X = 9.7 %."


def test_a_limit_shows_the_range_that_passes():
    found = steps(one_run([56], (50,), judge_by="limit", delta_e=Percent(8, 6), sigma_pt="delta_e"))
    assert verdicts(found) == {"Deviation against the limit": "satisfactory"}
    assert found["Permitted deviation"].remark == "The greater of 8 % of 50 and 6 is 6."
    against = found["Deviation against the limit"]
    assert (against.numbers, against.result) == ("|56 − 50|", "6 mg/kg")
    assert against.remark.endswith("from 44 to 56 mg/kg.")


@pytest.mark.parametrize(
    ("value", "censored", "title", "numbers", "verdict"),
    [
        ("<1", "judged", "False negative", "(1 − 9.4) / 0.94", "unsatisfactory"),
        ("n.d.", "judged", "False negative", "(2 − 9.4) / 0.94", "unsatisfactory"),
        (">20", "judged", "False positive", "(20 − 9.4) / 0.94", "unsatisfactory"),
        ("<7", "judged", "The assigned value casts doubt on the limit", "(7 − 9.4) / 0.94", "questionable"),
        ("<10", "judged", "The limit is consistent with the assigned value", "(10 − 9.4) / 0.94", None),
        ("<1", "not_scored", "The assigned value contradicts the limit", "(1 − 9.4) / 0.94", None),
    ],
)
def test_a_censored_result_shows_the_score_of_its_limit(value, censored, title, numbers, verdict):
    found = steps(one_run([value], (9.4,), sigma_pt=Percent(10), censored=censored, reporting_limit=2.0))
    assert (found[title].numbers, found[title].verdict) == (numbers, verdict)
    assert ("reporting limit" in found["The lab's limit"].remark) == (value == "n.d.")


def test_an_absent_analyte():
    data = one_run([0.2, "n.d."], (0.1, None, None, None, True))
    assert verdicts(steps(data)) == {"False positive": "unsatisfactory"}
    assert verdicts(steps(data, 1)) == {"Rightly not found": "satisfactory"}
    assert format_assigned(data["runs"][0]) == "<0.1"


def test_a_zero_that_is_no_result_is_not_in_the_mean():
    mean = steps(one_run([([9, 0, 11],)], (10,), sigma_pt=1.0, zeros="no_result"))["The lab's result"]
    assert (mean.numbers, mean.remark) == ("(9 + 11) / 2", "By the plan, a zero is no result.")


def test_a_result_is_worked_with_the_figures_of_its_group():
    rules = Rules("mean", Percent(10), "z", peer_groups=PeerGroups(3))
    table = pd.DataFrame({"lab": list("ABCD"), "values": [48, 50, 52, 90], "method": ["dry"] * 3 + ["wet"]})
    data = evaluate([Run("LDH", "A", rules=rules)], table.assign(measurand="LDH", run="A")).as_dict()
    grouped, alone = steps(data), steps(data, 3)
    assert (grouped["z score"].numbers, alone["z score"].numbers) == ("(48 − 50) / 5", "(90 − 60) / 6")
    assert "dry, in which 3 of the 4 results count" in grouped["Peer group"].remark
    assert "against all 4 results" in alone["Peer group"].remark


def test_a_share_just_below_the_pass_mark_does_not_look_like_it():
    assert (format_percent(200 / 3), format_percent(200 / 3, 66.7), format_percent(80, 80)) == ("66.7", "66.67", "80.0")
