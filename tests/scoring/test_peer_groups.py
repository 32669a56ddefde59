"""Peer groups. X is a plain mean here, so that every figure can be worked by hand."""

import numpy as np
import pandas as pd
import pytest

from scoring import PeerGroups, Percent, Reference, Rules, Run, evaluate
from scoring.assigned import assign
from scoring.peers import find_peers
from scoring.scores import verdicts_in_small_groups
from scoring.table import checked_results

# All nine have a mean of 70.
RESULTS = [
    *(("wet", 90), ("wet", 100), ("Wet ", 110)),
    *(("dry-slide", 48), ("dry-slide", 50), ("Dry slide", 52)),
    *(("rare", 54), ("rare", 56), ("", 70)),
]


def frame(results=RESULTS, **columns):
    labs = [f"L{n}" for n in range(len(results))]
    return pd.DataFrame(results, columns=["method", "values"]).assign(lab=labs, measurand="LDH", run="A", **columns)


def ldh(min_size=3, fallback="all", **rules):
    rules = {"assigned_value": "mean", "score": "z", "sigma_pt": Percent(5)} | rules
    return Run("LDH", "A", rules=Rules(peer_groups=PeerGroups(min_size, fallback), **rules))


def figures(run, *names):
    return [tuple(getattr(group, name) for name in names) for group in run.groups]


def test_a_group_of_exactly_the_least_size_gets_its_own_figures():
    found = evaluate([ldh(sigma_pt="robust")], frame())
    [run] = found.runs
    assert figures(run, "name", "n", "assigned_value", "sigma_pt") == [("dry-slide", 3, 50, 2), ("wet", 3, 100, 10)]
    assert [group.standard_uncertainty for group in run.groups] == pytest.approx([2 / 3**0.5, 10 / 3**0.5])
    assert (run.n, run.assigned_value) == (9, 70)
    assert found.scores["group"].tolist() == ["wet"] * 3 + ["dry-slide"] * 3 + [None] * 3
    assert found.scores["assigned_value"].tolist() == [100] * 3 + [50] * 3 + [70] * 3
    assert found.scores["score"].tolist()[:6] == [-1, 0, 1] * 2
    assert evaluate([ldh(min_size=4)], frame()).runs[0].groups == ()


def test_the_others_fall_back_on_all_results():
    scores = evaluate([ldh()], frame()).scores
    assert scores["sigma_pt"].tolist() == [5] * 3 + [2.5] * 3 + [3.5] * 3
    assert scores["score"].tolist()[6:] == pytest.approx([-16 / 3.5, -4, 0])


def test_or_they_are_not_scored():
    found = evaluate([ldh(fallback="not_scored")], frame()).as_dict()
    assert [score["verdict"] for score in found["scores"]] == ["satisfactory"] * 6 + [None] * 3
    others = {(score["not_scored_code"], score["score"], score["assigned_value"]) for score in found["scores"][6:]}
    assert others == {("small_group", None, None)}
    assert found["runs"][0]["assigned_value"] == 70


def test_only_results_that_count_make_a_group_but_all_its_members_are_judged_in_it():
    results = [*RESULTS[:3], ("wet", 500), ("wet", "<85"), *RESULTS[3:5], ("dry-slide", "<60"), RESULTS[5]]
    excluded = [None] * 3 + ["blunder"] + [None] * 4 + ["late"]
    found = evaluate([ldh(censored="judged")], frame(results, excluded=excluded))
    assert figures(found.runs[0], "name", "n", "assigned_value") == [("wet", 3, 100)]
    assert found.scores["group"].tolist() == ["wet"] * 5 + [None] * 4
    assert (found.scores["score"][3], found.scores["limit_score"][4]) == (80, -3)


def test_a_further_entry_is_scored_in_its_own_group_and_counts_in_none():
    table = frame([*RESULTS[:6], ("dry-slide", 55)], entry=list("aaaaaab"))
    table.loc[6, "lab"] = "L0"
    found = evaluate([ldh(entries=2)], table)
    assert figures(found.runs[0], "n", "assigned_value") == [(3, 50), (3, 100)]
    assert (found.scores["group"][6], found.scores["score"][6]) == ("dry-slide", 2)


def test_methods_can_be_merged():
    found = evaluate([ldh(min_size=5)], frame(group=[""] * 3 + ["low"] * 5 + [""]))
    assert figures(found.runs[0], "name", "n", "assigned_value") == [("low", 5, 52)]
    assert found.scores["method"][6] == "rare"


def test_each_group_has_its_own_limit():
    scores = evaluate([ldh(judge_by="limit", delta_e=Percent(4))], frame()).scores
    assert scores["delta_e"].tolist()[:6] == [4] * 3 + [2] * 3
    assert scores["verdict"].eq("satisfactory").tolist()[:6] == [False, True, False, True, True, True]


def test_a_group_that_cannot_be_scored_says_why_and_does_not_fall_back():
    found = evaluate([ldh()], frame([*RESULTS[:3], *[("dry", 50)] * 3]))
    assert found.scores["not_scored_code"].tolist() == [None] * 3 + ["tied_results"] * 3


def test_without_methods_all_fall_back():
    found = evaluate([ldh()], frame().drop(columns="method"))
    assert set(found.scores["assigned_value"]) == {70}
    assert evaluate([ldh()], frame()[:0]).scores.empty


def test_an_absent_analyte_needs_no_group():
    run = Run("LDH", "A", rules=ldh(fallback="not_scored").rules, reference=Reference(60, below=True))
    assert evaluate([run], frame()).scores["verdict"].notna().all()


def test_what_falling_back_has_changed_can_be_told():
    results = checked_results([ldh()], frame())
    assigned = assign(results)
    own = verdicts_in_small_groups(results, assigned, find_peers(results, assigned), fewest=2)
    assert (own.index.tolist(), own["assigned_value"].tolist()) == ([6, 7], [55, 55])
    assert own["verdict"].tolist() == ["satisfactory"] * 2


@pytest.mark.parametrize("method", ["algorithm_a", "q_hampel", "mandel_paule"])
def test_a_group_is_scored_as_if_it_were_alone(method):
    random = np.random.default_rng(1)
    table = pd.DataFrame(
        [
            (f"L{lab}", "LDH", run, random.normal(100, 5, 2), random.choice(["a", "b"]))
            for lab in range(20)
            for run in "ABC"
        ],
        columns=["lab", "measurand", "run", "values", "method"],
    )
    grouped = evaluate([Run("LDH", run, rules=Rules(method, peer_groups=PeerGroups(3))) for run in "ABC"], table).scores
    for name in "ab":
        alone = evaluate([Run("LDH", run, rules=Rules(method)) for run in "ABC"], table[table["method"] == name]).scores
        assert grouped["score"][grouped["group"] == name].tolist() == pytest.approx(alone["score"].tolist())
