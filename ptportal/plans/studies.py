"""A study's plan: its design, its rules, and its sites and labs, in TOML. A measurand overrides the top level."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import tomli_w

from ptportal.plans.keys import Keys, Level, read_table
from ptportal.plans.kinds import MAX_NAME, is_name
from ptportal.plans.levels import Layout
from ptportal.plans.study_keys import DETAIL_KEYS, STUDY_KEYS
from ptportal.plans.study_kinds import Fraction
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem, first_problems, quoted
from ptportal.quantities.names import NameIndex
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
        rules = {}
        for name, key in STUDY_KEYS[self.design].items():
            rules[name] = given.get(name, key.default)
            if isinstance(key.kind, Fraction) and isinstance(rules[name], str):
                rules[name] = key.kind.read(rules[name])
        return rules | {"unit": tidy_unit(rules["unit"] or self.settings.get("unit", ""))}

    def details(self, subject: str) -> dict[str, dict[str, Any]]:
        """What the plan says of each of its "sites" or "labs", by name."""
        tables = self.settings.get(subject, {})
        return {name: read_table(table, DETAIL_KEYS[subject]).values for name, table in tables.items()}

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
    layout.check(name, {key: value for key, value in settings.items() if key not in ("design", *DETAIL_KEYS)})
    faults = (fault for subject, keys in DETAIL_KEYS.items() for fault in _faults(subject, settings, keys))
    if problems := first_problems(Problem("plan", fault) for fault in faults):
        raise InputError(name, problems)
    return StudyPlan(deepcopy(dict(settings)), name)


def _faults(subject: str, settings: Mapping[str, Any], keys: Keys) -> Iterator[str]:
    tables = settings.get(subject, {})
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        yield f"{subject}: write one table for each, as in [{subject}.NAME]."
        return
    seen = NameIndex()
    for name, table in tables.items():
        if not is_name(name):
            yield f"{subject}: {quoted(name)} is not a usable name. Use 1 to {MAX_NAME} characters."
            continue
        if twin := seen.match(name):
            yield f'{subject}: "{name}" and "{twin}" are two spellings of one name.'
        seen.add(name)
        for key, fault in read_table(table, keys).faults.items():
            yield f"{subject}.{name}.{key}: {fault}"
