"""One description of a key serves the reader, the forms and the messages."""

from dataclasses import dataclass, fields
from typing import get_type_hints

import pytest

from ptportal.api.budgets import BudgetResultSerializer, ContributionSerializer
from ptportal.plans import rounds
from ptportal.plans.budget_keys import BUDGET_KEYS, INPUT_KEYS, Definition, InputDefinition
from ptportal.plans.keys import Key, Level, by_name, read_table
from ptportal.plans.kinds import Number, Quantity, Switch
from ptportal.plans.round_keys import KEYS
from ptportal.plans.rounds import read_plan
from ptportal.plans.studies import checked_study_plan, read_study_plan
from ptportal.plans.study_keys import STUDY_KEYS
from ptportal.problems import InputError
from ptportal.schemes.models import Round
from ptportal.studies.models import Study
from scoring.budgets import Contribution, Result
from scoring.rules import Rules


def names(described):
    return [field.name for field in fields(described)]


def test_every_rule_of_scoring_is_a_key_of_the_plan():
    assert set(KEYS) == set(names(Rules))


def test_a_budgets_types_have_the_keys_of_its_file_and_the_fields_of_the_api():
    assert list(get_type_hints(Definition)) == [*BUDGET_KEYS, "inputs"]
    assert set(get_type_hints(InputDefinition)) == set(INPUT_KEYS)
    assert list(BudgetResultSerializer().fields) == names(Result)
    assert list(ContributionSerializer().fields) == names(Contribution)


@pytest.mark.parametrize("design", STUDY_KEYS)
def test_a_studys_plan_of_defaults_reads_back(design):
    defaults = {name: key.default for name, key in STUDY_KEYS[design].items() if key.default is not None}
    plan = checked_study_plan("plan", {"design": design, **defaults})
    assert read_study_plan("plan", plan.to_toml().encode("utf-16")).to_toml() == plan.to_toml()


def test_a_table_gives_what_can_be_read_and_a_fault_for_each_other_key():
    keys = by_name(
        Key("share", "Share", Number((0, 1))),
        Key("strict", "Strict", Switch()),
        Key("seed", "Seed", Number(), deepest=Level.TOP),
    )
    table = {"share": 5, "strict": True, "seed": 1, "shar": 1, "runs": {}}
    values, faults = read_table(table, keys, level=Level.MEASURAND, nested=["runs"])
    assert values == {"strict": True}
    assert faults == {
        "share": "write a number from 0 to 1. It is a fraction: 0.05 is 5 %.",
        "seed": "this holds for the whole plan. Move it above the first [measurands.NAME].",
        "shar": 'unknown key. Did you mean "share"?',
    }


def test_a_run_has_no_unit_of_its_own():
    with pytest.raises(InputError, match=r"measurands\.Pb\.runs\.1\.unit: this holds for a whole measurand"):
        read_plan("plan", '[measurands.Pb.runs.1]\nunit = "g"')


@pytest.fixture
def new_key(monkeypatch):
    """All that a contributor writes, but for the place where the rule is used."""

    @dataclass(frozen=True)
    class WiderRules(Rules):
        made_up: float | None = None

    key = Key("made_up", "Made-up limit", Quantity())
    monkeypatch.setattr(rounds, "Rules", WiderRules)
    for keys in (KEYS, rounds.LAYOUT.keys):
        monkeypatch.setitem(keys, key.name, key)


def test_a_described_key_reaches_the_rules_the_pages_and_the_stale_messages(new_key, world, browse):
    organiser, url = browse(world.organiser), world.url("round_rules")
    opened = organiser.get(url)
    assert "Made-up limit" in opened.text
    assert "Made-up limit" in organiser.get(world.url("what_if")).text
    assert "made_up: this cannot be negative" in organiser.post(url, {"made_up": "-1"}).text

    assert organiser.post(url, {"made_up": "500 nmol/mol"}).status_code == 302
    assert Round.objects.get().plan.rules("CO", "1", "µmol/mol", has_references=True).made_up == 0.5
    assert ("Made-up limit", "500 nmol/mol") in organiser.get(world.url("round_plan")).context["general"]
    stale = organiser.post(url, {"seen": opened.context["seen"].token})
    assert 'Made-up limit: was empty, is now "500 nmol/mol".' in stale.context["form"].non_field_errors()


def test_the_form_takes_one_expert_as_a_plan_file_does_and_says_what_a_run_needs(world, browse):
    organiser, url = browse(world.organiser), world.url("round_rules")
    assert "scored only if at least two" in organiser.get(url).text
    assert organiser.post(url, {"assigned_value": "experts", "experts": ["ALPHA"]}).status_code == 302
    assert Round.objects.get().plan.settings["experts"] == ["ALPHA"]
    assert "Fewer than two" in world.submit_and_evaluate().runs[0]["not_scored_reason"]


def test_a_studys_form_keeps_a_unit_that_the_file_spelt_otherwise(world, browse):
    text = 'design = "shared-filter"\n[measurands.NO3]\nunit = "ug/m3"\n'
    Study.objects.create(slug="trial", name="Trial", design="shared-filter", plan_text=text)
    form = browse(world.organiser).get("/studies/trial/plan/").context["form"]
    assert '<option value="µg/m³" selected>' in str(form["unit-0"])
