"""Estimates and verdicts depend neither on the order of labs, the unit, an offset, nor on the other runs."""

import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import Linear, Reference, Rules, Run, evaluate
from scoring.rules import ASSIGNED_VALUES, CONSENSUS_METHODS, SCALES, Horwitz
from tests.scoring.rounds import table

quick = settings(derandomize=True, max_examples=8, deadline=None, database=None)
tenths = st.integers(-300, 300).map(lambda n: Decimal(n) / 10)
result = st.tuples(st.lists(tenths, min_size=1, max_size=3), st.integers(1, 40).map(lambda n: Decimal(n) / 10))
RULES = [
    *(Rules(method) for method in CONSENSUS_METHODS),
    *(Rules("median", scale, reproducibility="boxplot") for scale in SCALES),
]
RUNS = [Run(f"M{n}", "1", "", rules) for n, rules in enumerate(RULES)]


def scored(results, runs=RUNS, factor=1, offset=0):
    rows = [
        (lab, run.measurand, "1", [value * factor + offset for value in values], u * factor)
        for lab, (values, u) in results
        for run in runs
    ]
    data = evaluate(runs, table(rows)).as_dict()
    return data["runs"], sorted(data["scores"], key=lambda score: (score["measurand"], score["lab"]))


def assert_same(one, other, factor=1, offset=0):
    for a, b in zip(one[0], other[0], strict=True):
        assert (a["score_kind"], a["n"]) == (b["score_kind"], b["n"])
        if a["score_kind"]:
            assert (b["assigned_value"] - offset) / factor == pytest.approx(a["assigned_value"], abs=1e-7)
            for name in ("sigma_pt", "standard_uncertainty"):
                assert b[name] / factor == pytest.approx(a[name], rel=1e-7)
            assert b["reproducibility"]["limit"] / factor == pytest.approx(a["reproducibility"]["limit"], abs=1e-7)
            assert b["reproducibility"]["excluded"] == a["reproducibility"]["excluded"]
    for a, b in zip(one[1], other[1], strict=True):
        assert [b[name] for name in ("score", "en", "h", "k")] == pytest.approx(
            [a[name] for name in ("score", "en", "h", "k")], abs=1e-6
        )
        assert [b[f"{name}_verdict"] for name in ("score", "en", "zeta")] == [
            a[f"{name}_verdict"] for name in ("score", "en", "zeta")
        ]


@quick
@given(st.lists(result, min_size=3, max_size=14), st.randoms(use_true_random=False), st.sampled_from(["1e-6", "1000"]))
def test_order_unit_and_offset_do_not_matter(results, random, factor):
    results = [(f"L{n}", each) for n, each in enumerate(results)]
    plain = scored(results)
    assert_same(plain, scored(random.sample(results, len(results))))
    assert_same(plain, scored(results, factor=Decimal(factor)), factor=float(factor))
    assert_same(plain, scored(results, offset=5000), offset=5000)


@quick
@given(st.lists(st.lists(result, min_size=1, max_size=9), min_size=len(RUNS), max_size=len(RUNS)))
def test_a_batch_equals_its_runs_one_by_one(rounds):
    rows = [
        [(f"L{n}", run.measurand, "1", *each) for n, each in enumerate(results)]
        for run, results in zip(RUNS, rounds, strict=True)
    ]
    together = evaluate(RUNS, table(row for own in rows for row in own)).as_dict()
    alone = [evaluate([run], table(own)).as_dict() for run, own in zip(RUNS, rows, strict=True)]
    assert_same(
        (together["runs"], together["scores"]),
        [[row for data in alone for row in data[name]] for name in ("runs", "scores")],
    )


HARD = {
    "none": [],
    "one": [["5"]],
    "tied": [["0.1", "0.3"], ["0.2"], ["0.2", "0.2"]],
    "zeros": [["0"], ["0.1", "0.2", "-0.3"], ["-0"]],
    "censored": [["<1"], ["n.d."], [">5", "4"]],
    "huge": [["1e100"], ["-1e100"], ["1"], ["2", "1e-100"]],
    "tiny": [["1e-100"], ["2e-100"], ["4e-100", "3e-100"]],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sigma_pt", ["robust", "qn", "q_method", 0.0, Linear(0.1, 0), Horwitz(1e-6)], ids=str)
@pytest.mark.parametrize(
    "extra", [{}, {"transform": "log10", "censored": "half_limit", "reproducibility": "boxplot"}], ids=["plain", "log"]
)
def test_hard_runs_are_scored_or_say_why_and_never_give_nan(sigma_pt, extra):
    runs = [
        Run(method, name, "", Rules(method, sigma_pt, experts=("L0", "L1"), **extra), Reference(1, 0.1))
        for method in ASSIGNED_VALUES
        if method != "mode"  # which is for answers in words
        for name in HARD
    ]
    rows = [(f"L{n}", run.measurand, run.run, values, "0.1") for run in runs for n, values in enumerate(HARD[run.run])]
    data = evaluate(runs, table(rows)).as_dict()
    assert "nan" not in json.dumps(data, allow_nan=False).lower().replace("nant", "")
    for score in data["scores"]:
        assert (score["score"] is None) == bool(score["not_scored_reason"])
    for run in data["runs"]:
        if run["run"] in ("tied", "zeros") and isinstance(sigma_pt, str) and not extra:
            assert run["not_scored_reason"] or sigma_pt == "q_method" or run["measurand"] == "q_hampel"
