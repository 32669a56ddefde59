"""The registry of methods, and the rules that are checked against it."""

import dataclasses
import re
from pathlib import Path

import pytest

from scoring import Rules, Run
from scoring.consensus import estimate
from scoring.methods import ASSIGNED_METHODS
from scoring.methods.consensus import SCALE_METHODS
from scoring.methods.provider import PROVIDER_METHODS
from scoring.results import Results
from tests.scoring.rounds import one_run, table

CHOICE_FIELDS = [field for field in dataclasses.fields(Rules) if isinstance(getattr(Rules(), field.name), str)]


@pytest.mark.parametrize("field", CHOICE_FIELDS, ids=lambda field: field.name)
def test_a_misspelt_choice_is_refused_with_the_near_name(field):
    known = "zeta" if field.name == "judge_by" else getattr(Rules(), field.name)  # "z" is too short to misspell
    misspelt = known[:-1].upper()
    message = f'{field.name}: "{misspelt}" is not known. Did you mean "{known}"?'
    with pytest.raises(ValueError, match=re.escape(message)):
        Rules(**{field.name: misspelt})


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"score": "t"}, "Use one of: auto, z, z_prime."),
        ({"censored": None}, 'censored: "None" is not known'),
        ({"expert_method": "reference"}, 'expert_method: "reference" is not known'),
        ({"sigma_pt": "horwitz"}, "give Horwitz(mass_fraction)"),
        ({"sigma_pt": "0.5"}, 'sigma_pt: "0.5" is not known'),
        ({"sigma_pt": {"slope": 0.1}}, "is not a scale's name, a number, Percent, Linear"),
    ],
)
def test_what_is_no_choice_is_refused(rules, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        Rules(**rules)


def test_an_unknown_method_is_not_estimated():
    results = Results.from_table([Run("Fe", "1")], table([("L1", "Fe", "1", [1])]))
    with pytest.raises(ValueError, match='Did you mean "median"'):
        estimate(results, ["mediane"])


@pytest.mark.parametrize("key", PROVIDER_METHODS)
def test_each_of_the_providers_methods_says_what_a_run_lacks(key):
    [run] = one_run([1, 2, 3], assigned_value=key)["runs"]
    assert run["not_scored_statement"] == {"code": "no_provider_value", "numbers": {"method": key}}
    assert run["not_scored_reason"].startswith(("There is no ", "There are no "))


def test_the_manual_names_every_method():
    manual = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    assert [key for key in ASSIGNED_METHODS | SCALE_METHODS if f"`{key}`" not in manual] == []
