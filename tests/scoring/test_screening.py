"""Plants each kind of mistake in the JRC round, and finds it there and nowhere else."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from ptportal.demo.load import demo_file
from ptportal.pipeline.inputs import build_runs
from ptportal.plans.rounds import read_plan
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.runs import read_runs
from scoring import Rules, Run, evaluate
from scoring.results import Results
from scoring.screening import screen_entry
from tests.scoring.rounds import one_run, table

RUNS = build_runs(
    read_plan("plan", demo_file("plan.toml").data),
    read_runs(demo_file("runs.csv")).frame.to_dict("records"),
    read_references(demo_file("reference.csv")).frame.to_dict("records"),
)
CLEAN = read_results(demo_file("results.csv")).frame
PRINTED_MISTAKES = {
    *((f"EPA NO2 {run}", "negative_uncertainty") for run in (1, 3, 5, 7, 9)),
    *((result, "zero_uncertainty") for result in ("EPA CO 0", "EPA SO2 0", "LVGMC SO2 0")),
    ("EPA CO 5", "expanded_below_standard"),
    ("INERIS NO2 2", "stray_replicate"),
    ("INERIS NO2 2", "expanded_below_standard"),
}


def named(findings, severity):
    return {(f"{f.lab} {f.measurand} {f.run}", f.code) for f in findings if f.severity == severity}


class Round:
    def __init__(self):
        self.rows = {f"{row['lab']} {row['measurand']} {row['run']}": row for row in CLEAN.to_dict("records")}

    def of(self, start):
        return [name for name in self.rows if f"{name} ".startswith(f"{start} ")]

    def times(self, start, factor):
        for name in self.of(start):
            self.rows[name]["values"] = tuple(
                v and f"{Decimal(v) * Decimal(str(factor)):f}" for v in self.rows[name]["values"]
            )
        return self

    def set(self, name, **cells):
        self.rows[name] |= cells
        return self

    def swap(self, one, other):
        for a, b in zip(self.of(one), self.of(other), strict=True):
            self.rows[a]["values"], self.rows[b]["values"] = self.rows[b]["values"], self.rows[a]["values"]
        return self

    def frame(self):
        return type(CLEAN)(list(self.rows.values()))

    def new(self, severity="blunder"):
        """What the organiser is told beyond the clean round's findings, with no nominal levels to help."""
        runs = [replace(run, nominal=None, replicates=None) for run in RUNS]
        return named(evaluate(runs, self.frame()).findings, severity) - named(evaluate(runs, CLEAN).findings, severity)

    def new_at_entry(self, severity="blunder"):
        before, after = (screen_entry(Results.from_table(RUNS, frame)) for frame in (CLEAN, self.frame()))
        return named(after, severity) - named(before, severity)


def test_the_mistakes_that_reached_the_report_are_found_and_little_else():
    evaluation = evaluate(RUNS, CLEAN)
    blunders = named(evaluation.findings, "blunder")
    assert named(screen_entry(Results.from_table(RUNS, CLEAN)), "blunder") >= PRINTED_MISTAKES
    assert blunders >= PRINTED_MISTAKES
    assert len({result for result, _ in blunders}) <= 20
    assert ("GIOS NO2 7", "far_from_assigned") not in blunders  # 0.3 for 7.6: an offset, and no factor
    assert not any(result.startswith("ACES") for result, _ in blunders)  # 16 % low in NO: poor, but no blunder
    assert evaluation.scores["values"].tolist() == CLEAN["values"].tolist()


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        ({"standard_uncertainty": "-3.7"}, "negative_uncertainty"),
        ({"expanded_uncertainty": "0"}, "zero_uncertainty"),
        ({"standard_uncertainty": "7.3", "expanded_uncertainty": "3.7"}, "expanded_below_standard"),
        ({"coverage_factor": "3"}, "coverage_mismatch"),
        ({"expanded_uncertainty": "73"}, "coverage_mismatch"),
        ({"expanded_uncertainty": "3.7"}, "coverage_mismatch"),
        ({"values": ("201", "102", "201")}, "stray_replicate"),
        ({"values": ("201", "201", "251")}, "stray_replicate"),
        ({"values": ("<0.5",)}, "far_from_nominal"),
        ({"standard_uncertainty": "", "coverage_factor": "95"}, "implausible_coverage_factor"),
        ({"standard_uncertainty": "", "expanded_uncertainty": "7300"}, "uncertainty_too_large"),
        ({"values": ("20.1", "20.1", "20.1")}, "far_from_nominal"),
        ({"values": ("-201", "-201", "-201")}, "far_from_nominal"),
    ],
)
def test_a_mistake_is_found_at_entry(cells, code):
    assert Round().set("GIOS NO 1", **cells).new_at_entry() == {("GIOS NO 1", code)}


@pytest.mark.parametrize(
    ("u", "expanded", "k"), [("0.01", "0.03", "2"), ("0.1", "0.08", ""), ("1.00", "1.96", "2"), ("1.0", "1.0", "1")]
)
def test_rounding_is_allowed_for(u, expanded, k):
    planted = Round().set("GIOS NO 1", standard_uncertainty=u, expanded_uncertainty=expanded, coverage_factor=k)
    assert planted.new_at_entry() == set()


def test_a_missing_replicate_and_a_missing_run_are_noted():
    planted = Round().set("GIOS NO 1", values=("201", "", "201"))
    del planted.rows["HMS O3 2"]
    expected = {("GIOS NO 1", "missing_replicate"), ("HMS O3 2", "missing_run")}
    assert planted.new_at_entry("note") == planted.new("note") == expected


@pytest.mark.parametrize(
    ("result", "factor", "code"),
    [
        ("NILU NO 7", 10, "power_of_ten"),
        ("ACES NO 1", 0.1, "power_of_ten"),
        ("ARSO CO 2", 1000, "power_of_ten"),
        ("HMS SO2 3", 0.001, "power_of_ten"),
        ("GIOS NO2 8", 1.912, "mass_units"),
        ("NILU SO2 1", 2.62, "mass_units"),  # at 25 °C
        ("HMS O3 3", 2.14, "mass_units"),  # at 0 °C
        ("GIOS O3 4", -1, "wrong_sign"),
        ("APA CO 5", -1, "wrong_sign"),
        ("GIOS NO 7", 4.2, "far_from_assigned"),
    ],
)
def test_a_wrong_factor_in_one_result_is_named(result, factor, code):
    assert Round().times(result, factor).new() == {(result, code)}


@pytest.mark.parametrize(
    ("series", "factor", "code", "at_least"),
    [
        ("GIOS CO", 1.164, "mass_units", "2 5"),
        ("HMS NO", 1.247, "mass_units", "1 2 7 8 9 10"),
        ("ARSO CO", 1164, "mass_units", "1 2 3 4 5"),
        ("GIOS O3", 1000, "power_of_ten", "0 1 2 3 4 5"),
    ],
)
def test_a_wrong_unit_for_a_whole_measurand_is_named(series, factor, code, at_least):
    found = Round().times(series, factor).new()
    assert found >= {(f"{series} {run}", code) for run in at_least.split()}
    assert all(result.startswith(series) for result, _ in found)


@pytest.mark.parametrize(
    ("one", "other"), [("NILU NO 1", "NILU NO 4"), ("APA O3 4", "APA O3 5"), ("ACES NO 7", "ACES NO 8")]
)
def test_swapped_runs_are_named(one, other):
    assert Round().swap(one, other).new() == {(one, "swapped_runs"), (other, "swapped_runs")}


def test_swapped_measurands_are_named():
    found = Round().swap("HMS NO", "HMS NO2").new()
    apart = (1, 2, 3, 4, 5, 6, 7, 9, 10)  # in runs 0 and 8 the two levels are so close that a swap does not show
    assert found >= {(f"HMS {name} {run}", "swapped_measurands") for name in ("NO", "NO2") for run in apart}
    assert {code for _, code in found} == {"swapped_measurands"}
    with_their_units = Round().swap("GIOS CO 2", "GIOS SO2 2").times("GIOS CO 2", 0.001).times("GIOS SO2 2", 1000)
    assert with_their_units.new() == {("GIOS CO 2", "swapped_measurands"), ("GIOS SO2 2", "swapped_measurands")}


@pytest.mark.parametrize("measurand", ["", " NO", " NO2", " CO", " O3", " SO2"])
def test_a_copied_lab_is_named(measurand):
    planted = Round()
    names = planted.of(f"NILU{measurand}")
    for name in names:
        planted.set(name, **planted.rows[name.replace("NILU", "ARSO")] | {"lab": "NILU"})
    assert planted.new() == {
        (name.replace("NILU", lab), "identical_results") for name in names for lab in ("NILU", "ARSO")
    }


@pytest.mark.parametrize(
    ("start", "factor"),
    [("GIOS NO 7", 1.25), ("GIOS NO", 1.12), ("NILU O3", 0.8), ("HMS SO2 1", 1.4), ("ARSO CO 2", 0.6)],
)
def test_a_merely_poor_result_is_no_blunder(start, factor):
    assert Round().times(start, factor).new() == set()


@pytest.mark.parametrize("decimals", [0, 1, 3])
def test_an_honest_simulated_round_has_no_blunders(decimals):
    random = np.random.default_rng(decimals)
    runs = [Run(name, str(level), "mg/kg", Rules()) for name in ("Fe", "Cu") for level in (20, 50, 55, 400)]
    rows = [
        (
            f"L{lab}",
            run.measurand,
            run.run,
            [f"{value:.{decimals}f}" for value in float(run.run) * (bias + random.normal(0, 0.02, 3))],
        )
        for lab, bias in enumerate(random.normal(1, 0.05, 150))
        for run in runs
    ]
    assert named(evaluate(runs, table(rows)).findings, "blunder") == set()


def test_rows_that_slipped_by_one_are_named():
    planted = Round()
    for run in range(10, 0, -1):
        planted.set(f"GIOS NO {run}", values=planted.rows[f"GIOS NO {run - 1}"]["values"])
    assert planted.new() >= {(f"GIOS NO {run}", "shifted_runs") for run in (1, 3, 4, 5, 6, 7, 8, 9, 10)}
    assert {code for _, code in planted.new()} == {"shifted_runs"}


WIDE, NARROW = [38, 45, 52, 61, 70, 33, 55], [10.0, 10.2, 10.4, 10.5, 10.7, 10.9, 11.1]
TIED, COUNTS = [7.3, 7.5, *[7.4] * 9], [25000, 31000, 19000, 22000, 40000, 15000]
LOG = {"transform": "log10", "sigma_pt": 0.25}


@pytest.mark.parametrize(
    ("results", "options", "expected"),
    [
        ([0.052, *WIDE], {}, {("L1", "power_of_ten")}),
        ([10400, *NARROW], {"assigned_value": "mean"}, {("L1", "power_of_ten")}),
        (["<0.5", *NARROW], {}, {("L1", "limit_contradicted")}),
        ([3.1, 900, 1200, 1500, 2000, 1100], {"transform": "log10"}, {("L1", "already_a_logarithm")}),
        (NARROW, {"reference": (100, 1), "sigma_pt": 1}, {(None, "reference_suspect")}),
        (NARROW, {"reference": (10.5, 0.4, 0.2), "sigma_pt": 1}, {(None, "reference_uncertainty_mismatch")}),
        (TIED, {"reference": (74, 0.05), "sigma_pt": 0.1}, {(None, "reference_suspect")}),
        ([74, -7.4, 8.1, *TIED], {}, {("L1", "power_of_ten"), ("L2", "wrong_sign")}),
        ([25e6, -25000, 250000, *COUNTS], LOG, {("L1", "power_of_ten"), ("L2", "wrong_sign")}),
        ([-0.19, 0.15, 0.18, 0.22], {"reference": (0.182, 0.005), "sigma_pt": 0.06}, {("L1", "wrong_sign")}),
        ([([12.5], "", 500), *NARROW], {"sigma_pt": 0.5}, {("L1", "uncertainty_too_large")}),
        ([([10, 10.1, 11.6], "", 0.2), *NARROW], {"sigma_pt": 1}, set()),  # a stray replicate that cannot matter
        (NARROW, {"sigma_pt": 1000}, {(None, "sigma_pt_suspect")}),
        ([([0.02, -0.05],), ([0.03, 0.11],), ([0.01, 0.2],)], {"reference": (0, 0.1), "sigma_pt": 1}, set()),
        ([([1200, 2600],), ([700, 1600],), ([900, 1000],)], {"transform": "log10"}, set()),
    ],
)
def test_blunders_are_put_down_to_whoever_made_them(results, options, expected):
    assert {
        (f["lab"], f["code"]) for f in one_run(results, **options)["findings"] if f["severity"] == "blunder"
    } == expected


def test_swapped_counts_are_named_on_a_log_scale():
    runs = [Run("TVC", name, "CFU/g", Rules(transform="log10")) for name in "AB"]
    pairs = [(310, 26000), *((count, count // 80) for count in COUNTS)]
    rows = [(f"L{n}", "TVC", run, [x]) for n, pair in enumerate(pairs) for run, x in zip("AB", pair, strict=True)]
    found = named(evaluate(runs, table(rows)).findings, "blunder")
    assert found == {("L0 TVC A", "swapped_runs"), ("L0 TVC B", "swapped_runs")}
