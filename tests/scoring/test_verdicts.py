"""The one verdict of a result, by each rule. Every expected value is worked by hand."""

import pandas as pd
import pytest

from scoring import PeerGroups, Percent, Reference, Rules, Run, evaluate
from scoring.changes import changes
from tests.scoring.rounds import one_run, table

S, Q, U = "satisfactory", "questionable", "unsatisfactory"


def column(data, name):
    return [score[name] for score in data["scores"]]


def test_z_is_the_default_basis():
    data = one_run([11, 11.25, 11.5, "<1"], (10, 0.1), sigma_pt=0.5)
    assert column(data, "verdict") == column(data, "score_verdict") == [S, Q, U, None]
    assert column(data, "verdict_basis") == ["z", "z", "z", None]
    assert column(one_run([11], (10, 0.4), sigma_pt=0.3), "verdict_basis") == ["z'"]


def test_under_en_there_is_no_z():
    # √(0.4² + 0.3²) = 0.5, so En is 1.94, 1 and 0.8.
    results = [([10.97], "", 0.4), ([10.5], "", 0.4), ([9.6], "", 0.4), 10.0]
    data = one_run(results, (10, None, 0.3), judge_by="en")
    assert column(data, "verdict") == [U, U, S, None]
    assert column(data, "verdict_basis") == ["en", "en", "en", None]
    assert column(data, "not_scored_code") == [None, None, None, "no_lab_uncertainty"]
    for name in ("score", "score_kind", "score_verdict", "sigma_pt", "pa"):
        assert column(data, name) == [None] * 4
    [run] = data["runs"]
    assert (run["sigma_pt"], run["not_scored_reason"], run["consensus_size"]) == (None, None, None)
    assert column(one_run(results, (10, None, 0.3), judge_by="en", en_accepts_one=True), "verdict")[1] == S


def test_one_lab_alone_is_judged_by_en():
    assert column(one_run([([10.97], "", 0.4)], (10, None, 0.3), judge_by="en"), "verdict") == [U]


def test_under_en_a_given_sigma_pt_adds_a_z_that_does_not_decide():
    [score] = one_run([([10.97], "", 0.4)], (10, None, 0.3), judge_by="en", sigma_pt=1.0)["scores"]
    assert (score["score"], score["score_verdict"], score["verdict"]) == (pytest.approx(0.97), S, U)
    # One result gives no robust σpt, which En does not need.
    [score] = one_run([([10.97], "", 0.4)], (10, None, 0.3), judge_by="en", sigma_pt="robust")["scores"]
    assert (score["score"], score["verdict"]) == (None, U)


def test_en_needs_the_uncertainty_of_the_assigned_value():
    data = one_run([([10.2], "", 0.4)], (10,), judge_by="en")
    assert column(data, "not_scored_code") == ["no_uncertainty_to_judge_by"]


def test_zeta_on_its_limits():
    # √(0.04² + 0.03²) = 0.05, so ζ is 2, 2.2 and −3.
    data = one_run([([10.2], 0.04), ([10.21], 0.04), ([9.95], 0.04)], (10.1, 0.03), judge_by="zeta")
    assert column(data, "verdict") == [S, Q, U]
    assert set(column(data, "verdict_basis")) == {"zeta"}


@pytest.mark.parametrize(
    ("assigned", "delta_e", "on_limits", "beyond"),
    [
        (10.1, 0.2, [10.3, 9.9], [10.3000001, 9.8999999]),
        (4.1, Percent(10), [4.51, 3.69], [4.5100001, 3.6899999]),
        (-4.1, Percent(10), [-4.51, -3.69], [-4.5100001, -3.6899999]),
        (50, Percent(8, at_least=6), [56, 44], [56.01, 43.99]),  # 8 % is only 4
        (75, Percent(8, at_least=6), [81, 69], [81.01, 68.99]),  # both are 6
        (200, Percent(8, at_least=6), [216, 184], [216.01, 183.99]),
    ],
)
def test_a_result_exactly_on_the_limit_is_satisfactory(assigned, delta_e, on_limits, beyond):
    data = one_run([*on_limits, *beyond], (assigned,), judge_by="limit", delta_e=delta_e)
    assert column(data, "verdict") == [S, S, U, U]
    assert set(column(data, "verdict_basis")) == {"limit"}


def test_the_limit_is_three_sigma_pt_unless_it_is_given():
    assert column(one_run([11.5, 11.51], (10,), judge_by="limit", sigma_pt=0.5), "verdict") == [S, U]


def test_a_limit_judges_tied_results():
    data = one_run([140] * 8 + [144, 145], assigned_value="median", judge_by="limit", delta_e=4)
    assert column(data, "verdict") == [S] * 9 + [U]
    assert (data["runs"][0]["assigned_value"], data["runs"][0]["standard_uncertainty"]) == (140, None)


def test_a_per_cent_of_zero_is_no_limit():
    data = one_run([0.1, 0.2], (0,), judge_by="limit", delta_e=Percent(10))
    assert set(column(data, "not_scored_code")) == {"delta_e_not_positive"}


@pytest.mark.parametrize(
    ("assigned", "rules", "sigma_pt", "working"),
    [
        (-20, {"sigma_pt": Percent(10)}, 2, "10 % of 20 is 2."),
        (50, {"sigma_pt": Percent(8, 6)}, 6, "The greater of 8 % of 50 and 6 is 6."),
        (200, {"sigma_pt": Percent(8, 6)}, 16, "The greater of 8 % of 200 and 6 is 16."),
        (50, {"sigma_pt": "delta_e", "delta_e": Percent(8, 6)}, 2, "A third of δE: 6 / 3 = 2."),
        (50, {"sigma_pt": "delta_e", "delta_e": 1.5}, 0.5, "A third of δE: 1.5 / 3 = 0.5."),
    ],
)
def test_sigma_pt_as_a_per_cent_or_from_the_limit(assigned, rules, sigma_pt, working):
    data = one_run([assigned + 2 * sigma_pt, assigned - 3 * sigma_pt], (assigned,), **rules)
    [run] = data["runs"]
    assert (run["sigma_pt"], run["sigma_pt_origin"], run["consensus_size"]) == (sigma_pt, working, None)
    assert column(data, "score") == [2, -3]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Rules(sigma_pt="delta_e"), "give delta_e"),
        (lambda: Rules(entries=11), "from 1 to 10"),
        (lambda: Rules(pass_mark=101), "from 0 to 100"),
        (lambda: Percent(0), "above zero"),
        (lambda: Percent(5, -1), "zero or more"),
        (lambda: PeerGroups(1), "at least 2"),
        (lambda: PeerGroups(8, "none"), "fallback"),
    ],
)
def test_impossible_rules_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_limit_is_judged_by_the_score_that_it_would_get():
    limits = ["<9.8", "<9.81", "<9.89", "<9.9", "<20", ">10.4", ">10.39", ">10.3", ">1"]
    data = one_run(limits, (10.1,), sigma_pt=0.1, censored="judged")
    assert column(data, "limit_score") == pytest.approx([-3, -2.9, -2.1, -2, 99, 3, 2.9, 2, -91])
    assert column(data, "verdict") == [U, Q, Q, None, None, U, Q, None, None]
    assert column(data, "verdict_basis") == [verdict and "censored" for verdict in column(data, "verdict")]
    assert column(data, "detection") == [
        *("false_negative", None, None, "consistent", "consistent"),
        *("false_positive", None, "consistent", "consistent"),
    ]
    assert column(data, "score") == column(data, "mean") == [None] * 9
    assert data["runs"][0]["n"] == 0


def test_a_limit_gets_z_prime_where_the_run_does():
    # √(0.3² + 0.4²) = 0.5
    data = one_run(["<8.5", "<8.9"], (10, 0.4), sigma_pt=0.3, censored="judged")
    assert column(data, "verdict") == [U, Q]


def test_a_limit_is_judged_as_a_logarithm():
    data = one_run(["<10", "<100"], (1000,), sigma_pt=0.5, transform="log10", censored="judged")
    assert column(data, "limit_score") == [-4, -2]


def test_replicates_are_bounded_by_the_mean_of_their_limits_and_numbers():
    results = [(["<6", "<8"],), (["<9", "10"],), (["<1", ">20"],)]
    data = one_run(results, (10,), sigma_pt=1.0, censored="judged")
    assert column(data, "limit_score") == [-3, -0.5, None]


def test_the_reporting_limit_stands_in_only_for_a_missing_lower_limit():
    results = ["n.d.", "<LOQ", "<9", ">ULOQ", "TNTC"]
    data = one_run(results, (10,), sigma_pt=1.0, censored="judged", reporting_limit=2.0)
    assert column(data, "limit_score") == [-8, -8, -1, None, None]
    assert column(data, "verdict") == [U, U, None, None, None]
    without = one_run(results, (10,), sigma_pt=1.0, censored="judged")
    assert column(without, "not_scored_code") == ["no_limit", "no_limit", "consistent_limit", "no_limit", "no_limit"]
    halved = one_run(results, (10,), sigma_pt=1.0, censored="half_limit", reporting_limit=2.0)
    assert column(halved, "mean") == [1, 1, 4.5, None, None]


def test_a_named_limit_is_judged_by_its_own_number():
    results = ["<LOQ (7)", "<LOQ (7,5)", "<LOQ (1,000)"]
    data = one_run(results, (10,), sigma_pt=1.0, censored="judged", reporting_limit=2.0)
    assert column(data, "limit_score") == [-3, -2.5, None]
    assert column(one_run(results, (10,), sigma_pt=1.0, censored="limit"), "score") == [None] * 3


@pytest.mark.parametrize("censored", ["not_scored", "limit", "half_limit", "judged"])
def test_a_contradicted_limit_is_marked_under_any_plan(censored):
    data = one_run(["<1", "<8", ">12.5", "n.d.", 1], (10,), sigma_pt=1.0, censored=censored)
    assert column(data, "limit_contradicted") == [True, False, True, False, False]


def test_without_sigma_pt_a_limit_is_judged_by_a_third_of_delta_e_but_never_by_en():
    by_limit = one_run(["<7", "<8"], (10,), judge_by="limit", delta_e=3.0, censored="judged")
    assert column(by_limit, "verdict") == [U, None]
    by_en = one_run(["<7", "<9.9"], (10, 0.1), judge_by="en", censored="judged")
    assert (column(by_en, "verdict"), column(by_en, "limit_contradicted")) == ([None, None], [True, False])


@pytest.mark.parametrize(
    "rules",
    [{}, {"censored": "judged"}, {"censored": "limit"}, {"assigned_value": "algorithm_a"}, {"transform": "log10"}],
)
def test_a_number_above_the_limit_of_an_absent_analyte_is_a_false_positive(rules):
    right = [0.3, 0.05, 0, "<0.1", "<5", "n.d.", ([0.2, 0.4],), (["<1", 0.6],)]
    wrong = [0.3000001, ">0.3", "TNTC", (["<1", 0.7],)]
    data = one_run([*right, *wrong, ">0.1"], (0.3, None, None, None, True), **rules)
    assert column(data, "verdict") == [S] * 8 + [U] * 4 + [None]
    assert column(data, "detection") == ["absent"] * 8 + ["false_positive"] * 4 + [None]
    assert column(data, "verdict_basis") == ["censored"] * 12 + [None]
    assert column(data, "score") == [None] * 13
    [run] = data["runs"]
    assert (run["absent_below"], run["unit"]) == (0.3, "mg/kg")
    assert run["assigned_value"] is run["not_scored_reason"] is run["reproducibility"] is None


def test_a_zero_can_be_no_result():
    results = [9, 11, 0, "0.00", ([0, 10],)]
    counted = one_run(results, assigned_value="mean")
    assert counted["runs"][0]["assigned_value"] == 5
    data = one_run(results, assigned_value="mean", zeros="no_result")
    assert (data["runs"][0]["n"], data["runs"][0]["assigned_value"], data["runs"][0]["sigma_pt"]) == (3, 10, 1)
    assert column(data, "verdict") == [S, S, None, None, S]
    assert column(data, "not_scored_code")[2:4] == ["zero_is_no_result"] * 2


def test_a_single_replicate_can_be_left_out_of_precision_alone():
    # The three pairs have MSW = 2 and MSB = 18, so s_R² = 2 + 16 / 2.
    results = [([9, 11],), ([12, 14],), ([15, 17],), 33]
    [run] = one_run(results, assigned_value="mean", single_replicates="left_out")["runs"]
    precision = run["reproducibility"]
    assert (precision["p"], precision["singles_left_out"], precision["singles_counted"]) == (3, 1, 0)
    assert precision["s_R"] == pytest.approx(10**0.5)
    assert (run["n"], run["assigned_value"]) == (4, 18)
    precision = one_run(results)["runs"][0]["reproducibility"]
    assert (precision["p"], precision["singles_left_out"], precision["singles_counted"]) == (4, 0, 1)


def test_nobody_is_left_out_where_all_have_one_value():
    precision = one_run([9, 10, 11], single_replicates="left_out")["runs"][0]["reproducibility"]
    assert (precision["p"], precision["s_R"], precision["singles_left_out"]) == (3, 1, 0)


def test_a_run_is_described_by_the_results_that_count():
    [run] = one_run([9, 10, 14, "<1"], assigned_value="median")["runs"]
    assert (run["median"], run["minimum"], run["maximum"]) == (10, 9, 14)
    assert run["robust_sd"] == pytest.approx(1.483)


def two_measurands(pb_rules, cd_rules, **options):
    """A has 4 satisfactory and 1 questionable Pb, and for Cd 1 unsatisfactory and 1 not judged. B has one limit."""
    runs = [Run("Pb", str(n), rules=Rules("reference", 1.0, **pb_rules), reference=Reference(10)) for n in range(5)]
    runs += [Run("Cd", str(n), rules=Rules("reference", 1.0, **cd_rules), reference=Reference(10)) for n in range(2)]
    runs.append(Run("Pb", "blank", informational=True))
    rows = [("A", "Pb", str(n), [value]) for n, value in enumerate([10, 9, 11, 12, 12.5])]
    rows += [("A", "Cd", "0", [13]), ("A", "Cd", "1", ["<20"]), ("A", "Pb", "blank", [1]), ("B", "Cd", "0", ["<20"])]
    summaries = evaluate(runs, table(rows), **options).as_dict()["summaries"]
    return {(summary["lab"], summary["measurand"]): summary for summary in summaries}


def test_summaries_count_each_verdict_and_what_was_not_judged():
    summaries = two_measurands({}, {})
    assert list(summaries) == [("A", None), ("A", "Pb"), ("A", "Cd"), ("B", None), ("B", "Cd")]
    assert summaries["A", None] == {
        **{"lab": "A", "measurand": None, "judged": 6, "satisfactory": 4, "percent": pytest.approx(200 / 3)},
        **{"passed": None, "sensitivity": None, "specificity": None},
        **{"questionable": 1, "unsatisfactory": 1, "not_judged": 1, "pass_mark": None},
        **dict.fromkeys(["true_positives", "false_negatives", "true_negatives", "false_positives"]),
        **dict.fromkeys(["sensitivity_low", "sensitivity_high", "specificity_low", "specificity_high"]),
    }


def test_exactly_the_pass_mark_passes():
    summaries = two_measurands({"pass_mark": 80}, {"pass_mark": 80})
    assert [summary["passed"] for summary in summaries.values()] == [False, True, False, None, None]
    assert summaries["B", None]["percent"] is None
    assert two_measurands({"pass_mark": 80.01}, {})["A", "Pb"]["passed"] is False


def test_the_whole_round_has_its_own_pass_mark_where_runs_differ():
    assert two_measurands({"pass_mark": 60}, {"pass_mark": 100})["A", None]["passed"] is None
    assert two_measurands({"pass_mark": 60}, {"pass_mark": 100}, pass_mark=60)["A", None]["passed"] is True


def test_the_repeat_rule_follows_the_verdict():
    # The first has z = 0.97 and En = 1.94, and the second z = 4 and En below 1.
    data = one_run(
        [([10.97], "", 0.4), ([14], "", 5), "<1"], (10, None, 0.3), judge_by="en", sigma_pt=1.0, censored="judged"
    )
    assert [repeat["lab"] for repeat in data["repeats"]] == ["L1", "L3"]


def test_a_change_of_the_verdict_alone_is_a_change():
    results = [11, "<1", 10]
    before = one_run(results, (10,), sigma_pt=1.0)["scores"]
    after = one_run(results, (10,), sigma_pt=1.0, judge_by="limit", delta_e=0.5, censored="judged")["scores"]
    assert [(change.lab, change.verdicts) for change in changes(before, after)] == [
        ("L1", ("Verdict: satisfactory → unsatisfactory",)),
        ("L2", ("Verdict: none → unsatisfactory",)),
    ]


def test_a_change_of_z_is_told_once_and_a_row_without_a_verdict_has_that_of_its_z():
    before = one_run([12], (10,), sigma_pt=1.0)["scores"]
    [change] = changes(before, one_run([12], (10,), sigma_pt=0.5)["scores"])
    assert change.verdicts == ("z or z′: satisfactory → unsatisfactory",)
    released = [{name: value for name, value in before[0].items() if not name.startswith("verdict")}]
    assert changes(released, before) == []


def entries(rows, **rules):
    """Each row: lab, entry, nominated and value."""
    frame = pd.DataFrame(rows, columns=["lab", "entry", "nominated", "values"]).assign(measurand="Pb", run="1")
    return evaluate([Run("Pb", "1", rules=Rules("mean", 1.0, score="z", **rules))], frame).as_dict()


ENTRIES = [
    ("A", "ICP", "no", 20),
    ("A", "AAS", "yes", 9),
    ("B", "day", "", 11),
    ("B", "night", "", 12.5),
    ("C", "", "no", 10),
]


def test_every_entry_is_scored_and_only_the_nominated_one_counts():
    data = entries(ENTRIES, entries=2)
    [run] = data["runs"]
    assert (run["n"], run["assigned_value"], run["maximum"], run["reproducibility"]["p"]) == (3, 10, 11, 3)
    assert column(data, "nominated") == [False, True, True, False, True]
    assert column(data, "entry") == ["ICP", "AAS", "day", "night", None]
    assert column(data, "verdict") == [U, S, S, Q, S]
    assert {(summary["judged"], summary["percent"]) for summary in data["summaries"]} == {(1, 100)}
    assert data["repeats"] == []


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (("A", "2", True, 11), r"Row 1 \(lab A.*nominated another"),
        (("A", "1", False, 11), r"Row 1 \(lab A.*its own name"),
    ],
)
def test_entries_that_cannot_be_told_apart_are_refused(second, message):
    with pytest.raises(ValueError, match=message):
        entries([("A", "1", True, 10), second], entries=2)


def test_a_lab_counts_once_even_with_more_entries_than_allowed():
    with pytest.warns(UserWarning, match="more entries than the rules allow"):
        assert entries(ENTRIES)["runs"][0]["n"] == 3


def test_changes_keep_entries_apart():
    before = entries(ENTRIES, entries=2)["scores"]
    after = entries([("A", "ICP", "no", 10), *ENTRIES[1:]], entries=2)["scores"]
    [change] = changes(before, after)
    assert (change.lab, change.entry, change.before["mean"], change.after["mean"]) == ("A", "ICP", 20, 10)
