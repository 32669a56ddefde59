"""A finding says only what it knows. The files in findings_inputs/ are made up, each after a real round."""

import json
from pathlib import Path

import pytest

from ptportal.cli import main
from scoring import Reference, Rules, Run, evaluate
from tests.scoring.rounds import one_run, table

INPUTS = Path(__file__).parent / "findings_inputs"


@pytest.fixture
def scored(capsys):
    def score(name, *options):
        main(["score", str(INPUTS / f"{name}.csv"), "--format", "json", *map(str, options)])
        return json.loads(capsys.readouterr().out)

    return score


def blunders(evaluation):
    return {(each["lab"], each["code"]) for each in evaluation["findings"] if each["severity"] == "blunder"}


def found(measurand, unit, target, value, share=0.05):
    rules = Rules(assigned_value="reference", sigma_pt=share * target)
    run = Run(measurand, "A", unit, rules, Reference(target, target / 1000))
    return evaluate([run], table([("L1", measurand, "A", [value])])).findings


def test_five_times_is_not_ten(scored):
    assert blunders(scored("five-times-is-not-ten")) == set()


@pytest.mark.parametrize(
    ("value", "codes"),
    [
        *((value, []) for value in (500, 690, 20)),
        *((value, ["power_of_ten"]) for value in (710, 1290, 10)),
        *((value, ["far_from_assigned"]) for value in (1500, 50000)),
    ],
)
def test_a_wide_sigma_pt_does_not_stretch_a_power_of_ten(value, codes):
    assert [each.code for each in found("Enzyme", "U/L", 100, value, share=0.35)] == codes


def test_a_slip_of_unit_quotes_what_was_typed(scored):
    (finding,) = [each for each in scored("unit-slip")["findings"] if each["severity"] == "blunder"]
    assert finding["message"].startswith("The result 7.05 g/mL (705 g/dL) is about 100 times too large")
    assert finding["message"].endswith("it fits as g/dL, so the unit is probably wrong.")


@pytest.mark.parametrize(
    ("measurand", "unit", "target", "value", "fits_unit"),
    [
        ("Pb", "µg/L", 9.4, 0.0095, "mg/L"),
        ("Pb", "µg/L", 9.4, 95, None),
        ("Phosphate", "mg/L P", 0.31, 306, "µg/L P"),
        ("Albumin", "g/dL", 4.1, 42, "g/L"),
        ("Glucose", "mg/dL", 100, 5.6, "mmol/L"),  # 18.0 mg/dL in 1 mmol/L
        ("Cholesterol total", "mmol/L", 5.2, 200, "mg/dL"),  # 38.7
        ("Creatinine", "mg/dL", 1.2, 106, "µmol/L"),  # 88.4, which is near 100
        ("Ca", "mg/L", 80, 2.0, "mmol/L"),
        ("pO2", "mmHg", 90, 12, "kPa"),
        ("Energy", "kJ/100 g", 1500, 360, "kcal/100 g"),
    ],
)
def test_the_unit_in_which_a_number_fits_is_named(measurand, unit, target, value, fits_unit):
    (finding,) = found(measurand, unit, target, value)
    assert (finding.severity, finding.numbers["fits_unit"]) == ("blunder", fits_unit)
    assert (f"fits as {fits_unit}" if fits_unit else "decimal point") in finding.message


@pytest.mark.parametrize(
    ("names", "unit", "factor", "said"),
    [
        ("Nitrate; NO3; NO3-; NO₃⁻; Nitrate (as NO3); Nitrat", "mg/L", 1 / 4.43, "as N, where NO₃"),
        ("NO3-N; N-NO3; NO3N; Nitrate as N; Nitrate nitrogen", "mg/L", 4.43, "as NO₃, where N"),
        ("Nitrate; NO3", "mg N/L", 4.43, "as NO₃, where N"),
        ("Nitrite; NO2", "µg/L", 1 / 3.28, "as N, where NO₂"),
        ("Ammonium; NH4+; Ammonia as NH4", "mg/L", 1 / 1.29, "as N, where NH₄"),
        ("NH4-N; Ammoniacal nitrogen", "mg/kg", 1.29, "as NH₄, where N"),
        ("Phosphate; PO₄³⁻; Orthophosphate; o-PO4; Phosphorus as PO4", "mg/L", 1 / 3.07, "as P, where PO₄"),
        ("Phosphate; PO4-P; Total phosphorus", "mg/L P", 3.07, "as PO₄, where P"),
        ("Sulfate; Sulphate; SO4 2-; SO₄²⁻", "mg/L", 1 / 3, "as S, where SO₄"),
        ("SO4-S", "mg/L", 3, "as SO₄, where S"),
    ],
)
def test_a_nutrient_on_the_wrong_basis_is_named(names, unit, factor, said):
    for name in names.split("; "):
        (finding,) = found(name, unit, 25, f"{25 * factor:.3g}")
        assert said in finding.message, name


@pytest.mark.parametrize(
    ("name", "unit"), [("Nitrate", "mmol/L"), ("Nitrate + nitrite", "mg/L"), ("NO3-N", "mg/L"), ("Nitrogen", "mg/L")]
)
def test_no_basis_is_blamed_where_it_cannot_be_the_cause(name, unit):
    assert "wrong_basis" not in [each.code for each in found(name, unit, 25, 5.65)]


def test_a_lab_that_is_wrong_everywhere_is_told_of_no_swap(scored):
    assert blunders(scored("chance-swap")) == set()


def swaps(targets, values):
    """One lab's results for runs that are named like "Pb A", each with a σpt of 2 %."""
    runs = [
        Run(*name.split(), "mg/L", Rules(assigned_value="reference", sigma_pt=target / 50), Reference(target, 0.01))
        for name, target in targets.items()
    ]
    rows = [("L1", *name.split(), [value]) for name, value in (targets | values).items()]
    return {f"{each.measurand} {each.run}" for each in evaluate(runs, table(rows)).findings if "swap" in each.code}


def test_a_swap_is_claimed_only_where_chance_does_not_explain_it():
    targets = {f"M{n} A": 300 + 100 * n for n in range(20)} | {"Cl A": 104, "HDL A": 78}
    swapped = {"Cl A": 77, "HDL A": 102}
    assert swaps(targets, swapped) == set(swapped)
    scattered = {f"M{n} A": targets[f"M{n} A"] * (0.92, 1.08)[n % 2] for n in range(8)}
    assert swaps(targets, swapped | scattered) == set()


def test_two_samples_swapped_throughout_are_not_taken_for_a_lab_that_is_wrong_everywhere():
    targets = {f"M{n} {run}": 3**n * level for n in range(6) for run, level in (("A", 10), ("B", 12))}
    values = {name: targets[name.translate(str.maketrans("AB", "BA"))] for name in targets}
    assert swaps(targets, values) == set(targets)


def test_zeros_that_hide_each_other_are_blunders(scored):
    assert blunders(scored("zero-means-not-done")) == {(f"L{n}", "zero_result") for n in range(11, 15)}


@pytest.mark.parametrize(
    ("results", "options"),
    [
        ([0, 0, 0.1, 0.1, 0.1, 0.2], {"sigma_pt": 0.1}),
        ([0, 0.02, -0.03, 0.05, 0.01, 0.08], {}),
        ([0, 0, 0, 0.52, 0.55, 0.61], {"reference": (0.0, 0.01), "sigma_pt": 0.3}),
    ],
)
def test_a_zero_near_zero_is_a_result(results, options):
    assert blunders(one_run(results, **options)) == set()


def test_zeros_that_are_no_result_leave_the_statistics(scored, tmp_path):
    (tmp_path / "plan.toml").write_text('zeros = "no_result"')
    evaluation = scored("zero-means-not-done", "--plan", tmp_path / "plan.toml")
    (run,) = evaluation["runs"]
    assert (run["assigned_value"], run["sigma_pt"]) == pytest.approx((2.07278, 0.163323), rel=1e-5)
    assert blunders(evaluation) == set()


def test_peer_groups_leave_nothing_to_find_but_that_one_is_small(scored):
    evaluation = scored("peer-groups", "--plan", INPUTS / "peer-groups.toml")
    groups = {group["name"]: group["assigned_value"] for group in evaluation["runs"][0]["groups"]}
    assert groups == pytest.approx({"wet": 608.5, "dry": 313.25})
    assert {score["verdict"] for score in evaluation["scores"]} == {"satisfactory"}
    assert [each["code"] for each in evaluation["findings"]] == ["few_in_group"]


@pytest.mark.parametrize(("rule", "p", "s_R"), [("counted", 5, 0.577), ("left_out", 4, 0.337)])
def test_precision_says_what_became_of_a_single_replicate(scored, tmp_path, rule, p, s_R):
    (tmp_path / "plan.toml").write_text(f'single_replicates = "{rule}"')
    evaluation = scored("single-result-cell", "--plan", tmp_path / "plan.toml")
    precision = evaluation["runs"][0]["reproducibility"]
    assert (precision["p"], round(precision["s_R"], 3)) == (p, s_R)
    (note,) = [each for each in evaluation["findings"] if each["code"] == "single_replicate"]
    assert (note["lab"], note["numbers"]) == ("L5", {"counted": rule == "counted"})
