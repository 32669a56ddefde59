"""The keys of an everyday round, in plan files and as they are typed."""

import pytest

from ptportal.plans.percents import AmountOrPercent
from ptportal.plans.rounds import read_plan
from ptportal.plans.sigma_pt import SigmaPt
from ptportal.problems import InputError
from ptportal.quantities.names import needs_unit
from ptportal.quantities.run_words import run_label, run_title
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.presets import PRESETS
from scoring.rules import Horwitz, PeerGroups, Percent


def rules(text, unit="mg/dL", run="A"):
    return read_plan("plan", text).rules("X", run, unit, has_references=False)


def test_each_key_reaches_the_rules_in_the_runs_unit():
    found = rules(
        """
        judge_by = "limit"
        sigma_pt = "delta_e"
        delta_e = { percent = 8, at_least = "6 mg/dL" }
        censored = "judged"
        reporting_limit = "2 mg/dL"
        zeros = "no_result"
        single_replicates = "left_out"
        peer_groups = { min_size = 6, fallback = "not_scored" }
        entries = 10
        pass_mark = 80
        """,
        unit="mg/L",
    )
    assert (found.judge_by, found.sigma_pt, found.delta_e) == ("limit", "delta_e", Percent(8, 60))
    assert (found.censored, found.reporting_limit, found.zeros) == ("judged", 20, "no_result")
    assert (found.single_replicates, found.peer_groups) == ("left_out", PeerGroups(6, "not_scored"))
    assert (found.entries, found.pass_mark) == (10, 80)


def test_a_run_can_do_without_the_peer_groups_of_its_plan():
    text = 'peer_groups = {}\n[measurands.X.runs.B]\npeer_groups = "none"'
    assert (rules(text).peer_groups, rules(text, run="B").peer_groups) == (PeerGroups(8, "all"), None)


def test_a_reporting_limit_is_no_logarithm():
    assert rules('transform = "log10"\nreporting_limit = "1 CFU/mL"', "CFU/L").reporting_limit == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sigma_pt = { percent = 0 }", "sigma_pt: the per cent must be above 0"),
        ('sigma_pt = "10 %"', "{ percent = 10 }"),
        ("sigma_pt = { percent = 5, slope = 0.1 }", "a table takes percent"),
        ("delta_e = { at_least = 1 }", "delta_e: a table takes percent"),
        ("delta_e = { percent = 5, at_least = -1 }", "cannot be negative"),
        ('sigma_pt = "delta_e"', "give delta_e as well"),
        ("entries = 11", "from 1 to 10"),
        ("entries = 1.5", "whole number"),
        ("pass_mark = 101", "from 0 to 100"),
        ("reporting_limit = 0", "above 0"),
        ("peer_groups = { min_size = 1 }", "smallest group"),
        ('peer_groups = { fallback = "al" }', 'Did you mean "all"'),
        ('methods = ["ICP-MS", "icp ms"]', "listed twice"),
        ('method_groups = { A = ["x"], B = ["X"] }', "in two groups"),
        ('method_groups = { A = ["B"], B = ["C"] }', "both a group and a method"),
        ('[measurands.X.runs.A]\nmethods = ["x"]', "holds for a whole measurand"),
    ],
)
def test_a_bad_value_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError) as refused:
        rules(text)
    assert message in str(refused.value)


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("10 %", {"percent": 10}),
        ("7,5%", {"percent": 7.5}),
        ("8 % or 6 mg/dL", {"percent": 8, "at_least": "6 mg/dL"}),
        ("±0,3 mg/dL or ±10% (whichever is greater)", {"percent": 10, "at_least": "0.3 mg/dL"}),
        ("8 % of X, at least 6", {"percent": 8, "at_least": 6}),
        ("0,1", 0.1),
        ("0.5 mg/kg", "0.5 mg/kg"),
        ("Horwitz", "horwitz"),
        ("Robust", "robust"),
        ("δE/3", "delta_e"),
        ("0.024 × X + 100 nmol/mol", {"slope": 0.024, "intercept": "100 nmol/mol"}),
    ],
)
def test_a_rule_is_typed_as_a_chemist_writes_it(typed, stored):
    assert SigmaPt().parse(typed) == stored
    assert SigmaPt().parse(SigmaPt().as_typed(stored)) == stored


def test_two_per_cents_are_not_guessed_at():
    with pytest.raises(ValueError, match="An amount in % is a bare number"):
        AmountOrPercent().parse("8 % or 0.3 %")


def test_methods_are_matched_as_names_are_and_merged():
    plan = read_plan(
        "plan",
        'methods = ["Other"]\n[measurands.Pb]\nmethods = ["ICP-MS", "ICP-OES", "GFAAS"]\n'
        'method_groups = { ICP = ["ICP-MS", "ICP-OES", "our ICP"] }',
    )
    assert (plan.methods("Pb"), plan.methods("Cd")) == (["ICP-MS", "ICP-OES", "GFAAS"], ["Other"])
    typed = ["icp ms", "Our ICP", "icp", "gfaas", "Voltammetry", ""]
    assert [plan.group_of("Pb", method) for method in typed] == ["ICP", "ICP", "ICP", "GFAAS", "Voltammetry", ""]
    assert plan.group_of("Cd", "ICP-MS") == "ICP-MS"


@pytest.mark.parametrize(
    ("unit", "fraction"),
    [("mg/L P", 1e-6), ("mg P/L", 1e-6), ("µg/L as NO3", 1e-9), ("mg/kg dry matter", 1e-6), ("g/100 g", 1e-2)],
)
def test_horwitz_takes_a_unit_with_a_basis(unit, fraction):
    assert rules('sigma_pt = "horwitz"', unit).sigma_pt == Horwitz(fraction)


@pytest.mark.parametrize("unit", ["mmol/L P", "µg/m³ N"])
def test_horwitz_still_needs_a_mass_fraction(unit):
    with pytest.raises(InputError, match="needs a mass fraction"):
        rules('sigma_pt = "horwitz"', unit)


def test_units_convert_only_on_the_same_basis():
    assert conversion_factor("mg P/L", "µg/L P") == conversion_factor("mg/L NO3", "µg/L as NO3") == 1000
    for other in ("mg/L", "mg/L PO4", "mg/L N"):
        with pytest.raises(UnitError):
            conversion_factor(other, "mg/L P")


def test_only_ph_needs_no_unit():
    names = ["pH", "PH", "pH at 25 °C", "PH3", "PAH", "Phosphate", "phenol"]
    assert [name for name in names if not needs_unit(name)] == ["pH", "PH", "pH at 25 °C"]


def test_a_run_is_named_in_the_schemes_word():
    assert (run_label("NO2", "1"), run_label("Pb", "A", "sample")) == ("NO2 run 1", "Pb, sample A")
    assert (run_title("a", "level"), run_title("Sample A", "sample")) == ("Level a", "Sample A")


@pytest.mark.parametrize("name", PRESETS)
def test_only_the_gas_preset_has_the_repeat_rule_and_leaves_limits_unjudged(name):
    plan = read_plan(name, PRESETS[name].plan.to_toml())
    for measurand, unit in (plan.units or {"X": "g"}).items():
        found = plan.rules(measurand, "A", unit, has_references=False)
        assert found.repeat_rule == (name == "gas")
        if not found.answers:  # words are no limits
            assert found.censored == ("not_scored" if name == "gas" else "judged")


def test_the_clinical_preset_has_the_regulations_limits_and_names_it():
    preset = PRESETS["clinical"]
    limits = {
        name: preset.plan.rules(name, "A", unit, has_references=False).delta_e
        for name, unit in preset.plan.units.items()
    }
    assert len(limits) == 38
    assert [limits[name] for name in ("Glucose", "LDH", "Sodium", "pH")] == [Percent(8, 6), Percent(15), 4, 0.04]
    assert "42 CFR 493.931" in preset.description
    assert "July 2024" in preset.description
