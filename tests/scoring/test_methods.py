"""Rules that ptportal.validation's worked cases leave out."""

import numpy as np
import pytest

from scoring import Reference, Rules, Run, evaluate
from scoring.rules import Measurement
from tests.scoring.rounds import one_run, table

PORTS = (Measurement("1", (400,), {"difference": 1}),)


def codes(data):
    return {(finding["lab"], finding["code"]) for finding in data["findings"]}


def test_an_excluded_result_is_scored_but_counts_for_nothing():
    frame = table((f"L{n}", "Fe", "1", [x]) for n, x in enumerate([1, 2, 3, 50])).assign(
        excluded=[None] * 3 + ["Spilt"]
    )
    data = evaluate([Run("Fe", "1", "", Rules("mean", score="z"))], frame).as_dict()
    [run] = data["runs"]
    assert (run["n"], run["assigned_value"], run["sigma_pt"]) == (3, 2, 1)
    assert (run["reproducibility"]["s_R"], run["reproducibility"]["excluded"]) == (1, ("L3",))
    assert (data["scores"][3]["score"], data["scores"][3]["excluded"]) == (48, "Spilt")


def test_an_outlier_is_pointed_out_and_still_counts():
    data = one_run([10.0, 10.1, 9.9, 10.2, 9.8, 10.1, 13.0])
    assert ("L7", "outlier") in codes(data)
    assert data["runs"][0]["reproducibility"]["p"] == 7


def test_a_floor_lets_a_run_with_ties_be_scored():
    [run] = one_run([25] * 6 + [24, 27], sigma_pt_floor=0.5)["runs"]
    assert (run["assigned_value"], run["sigma_pt"]) == (25, 0.5)
    assert run["standard_uncertainty"] == pytest.approx(1.25 * 0.5 / 8**0.5)


def test_two_groups_get_a_finding_and_their_own_statistics():
    values = np.round(np.random.default_rng(1).normal([10] * 15 + [14] * 15, 0.4), 2)
    frame = table((f"L{n}", "Fe", "1", [x]) for n, x in enumerate(values)).assign(
        method=["ICP-MS"] * 14 + ["icp ms"] + ["AAS"] * 15
    )
    data = evaluate([Run("Fe", "1")], frame).as_dict()
    assert (None, "two_peaks") in codes(data)
    groups = [(g["method"], g["n"], g["median"], g["sd"]) for g in data["runs"][0]["distribution"]["groups"]]
    halves = (("AAS", values[15:]), ("ICP-MS", values[:15]))
    assert groups == [(name, 15, np.median(x), pytest.approx(np.std(x, ddof=1))) for name, x in halves]


@pytest.mark.parametrize(("reference", "differs"), [(10.0, False), (11.0, True)])
def test_a_reference_far_from_the_consensus_is_noted(reference, differs):
    data = one_run([9.8, 9.9, 10.0, 10.1, 10.2], (reference, 0.1), sigma_pt=1)
    assert ((None, "reference_differs") in codes(data)) == differs


def test_a_missing_expert_is_named_to_the_organiser_only():
    data = one_run([1, 2, 3], assigned_value="experts", experts=("L1", "Renamed"))
    assert "Renamed" in next(f["message"] for f in data["findings"] if f["code"] == "expert_missing")
    assert "Fewer than two" in data["runs"][0]["not_scored_reason"]
    assert "Renamed" not in data["runs"][0]["not_scored_reason"]


def test_a_count_of_zero_has_no_logarithm_but_the_run_goes_on():
    scores = one_run([0, 10, 100, 1000], transform="log10", assigned_value="mean", score="z")["scores"]
    assert "no logarithm" in scores[0]["not_scored_reason"]
    assert [score["score"] for score in scores[1:]] == [-1, 0, 1]


def test_inhomogeneity_is_never_added_twice_nor_without_measurements():
    analysers = (Measurement("A", (100,), {"calibration": 3, "inhomogeneity": 4}),)
    runs = [
        Run(
            "Fe",
            "has it",
            "",
            Rules("analysers", 5.0, inhomogeneity="bench"),
            measurements={"analysers": analysers, "bench": PORTS},
        ),
        Run("Fe", "not asked", "", Rules("reference", 5.0), Reference(100, 5), measurements={"bench": PORTS}),
        Run("Fe", "no data", "", Rules("reference", 5.0, inhomogeneity="homogeneity"), Reference(100, 5)),
    ]
    has_it, not_asked, no_data = evaluate(runs, table([])).runs
    assert has_it.standard_uncertainty == not_asked.standard_uncertainty == 5
    assert "no usable measurements" in no_data.not_scored_reason
