"""A study's plan: its design and rules, in TOML. A measurand overrides the top level."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import tomli_w

from ptportal.plans.keys import Level
from ptportal.plans.levels import Layout
from ptportal.plans.study_keys import STUDY_KEYS
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem
from ptportal.quantities.units import tidy_unit
from ptportal.tables.readers.designs import DESIGNS


@dataclass(frozen=True)
class StudyPlan:
    settings: dict[str, Any]
    name: str = field(default="plan", compare=False)  # for messages

    @property
    def design(self) -> str:
        return self.settings["design"]

    @property
    def measurands(self) -> Mapping[str, Mapping[str, Any]]:
        return self.settings.get("measurands", {})

    def rules(self, measurand: str | None = None) -> dict[str, Any]:
        """Every key, with its default where the plan is silent."""
        given = {**self.settings, **self.measurands.get(measurand or "", {})}
        rules = {name: given.get(name, key.default) for name, key in STUDY_KEYS[self.design].items()}
        return rules | {"unit": tidy_unit(rules["unit"] or self.settings.get("unit", ""))}

    def to_toml(self) -> str:
        return tomli_w.dumps(self.settings)


def read_study_plan(name: str, text: str | bytes) -> StudyPlan:
    """A text is parsed and checked once. Each caller gets a copy, so none can change another's rules."""
    return deepcopy(_read_study_plan(name, text))


@lru_cache(maxsize=16)
def _read_study_plan(name: str, text: str | bytes) -> StudyPlan:
    return checked_study_plan(name, parse_toml(name, text, "plan"))


def checked_study_plan(name: str, settings: Mapping[str, Any]) -> StudyPlan:
    design = settings.get("design")
    if not isinstance(design, str) or design not in DESIGNS:
        choices = " or ".join(f'design = "{known}"' for known in DESIGNS)
        raise InputError(name, [Problem("plan", f"design: write {choices}.")])
    layout = Layout("study", STUDY_KEYS[design], Level.MEASURAND, case_matters=False)
    layout.check(name, {key: value for key, value in settings.items() if key != "design"})
    return StudyPlan(deepcopy(dict(settings)), name)
