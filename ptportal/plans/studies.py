"""A study's plan: its design and rules, in TOML. A measurand overrides the top level."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import tomli_w

from ptportal.plans.round_keys import suggest
from ptportal.plans.study_keys import PLAN_FIELDS, PlanField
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
        rules = {each.key: given.get(each.key, each.default) for each in PLAN_FIELDS[self.design]}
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
    if problems := first_problems(Problem("plan", message) for message in _faults(settings)):
        raise InputError(name, problems)
    return StudyPlan(deepcopy(dict(settings)), name)


def _faults(settings: Mapping[str, Any]) -> Iterator[str]:
    design = settings.get("design")
    if not isinstance(design, str) or design not in DESIGNS:
        yield "design: write " + " or ".join(f'design = "{name}"' for name in DESIGNS) + "."
        return
    fields = {each.key: each for each in PLAN_FIELDS[design]}
    for key, value in settings.items():
        if key in fields:
            yield from (f"{key}: {fault}" for fault in _value_faults(fields[key], value))
        elif key == "measurands":
            yield from _measurand_faults(value, fields)
        elif key != "design":
            yield f"{quoted(key)[1:-1]}: unknown key. {suggest(key, [*fields, 'measurands'])}"


def _measurand_faults(tables: Any, fields: Mapping[str, PlanField]) -> Iterator[str]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        yield "measurands: write one table for each, as in [measurands.NAME]."
        return
    own, seen = [key for key, each in fields.items() if each.per_measurand], NameIndex()
    for name, table in tables.items():
        if not _is_name(name):
            yield f"measurands: {quoted(name)} is not a usable name. Use 1 to 60 characters, no spaces at the ends."
            continue
        if twin := seen.match(name):
            yield f'measurands: "{name}" and "{twin}" are the same measurand.'
        seen.add(name)
        for key, value in table.items():
            path = f"measurands.{name}.{quoted(key)[1:-1]}"
            if key in own:
                yield from (f"{path}: {fault}" for fault in _value_faults(fields[key], value))
            elif key in fields:
                yield f"{path}: this holds for the whole study. Move it above the first [measurands.NAME]."
            else:
                yield f"{path}: unknown key. {suggest(key, own)}"


def _is_name(name: Any) -> bool:
    return isinstance(name, str) and 0 < len(name) <= 60 and name == name.strip() and name.isprintable()


def _value_faults(wanted: PlanField, value: Any) -> Iterator[str]:
    if wanted.kind == "number":
        low, high = wanted.bounds
        if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
            yield f"write a number from {low:g} to {high:g}." + " It is a fraction: 0.05 is 5 %." * (high <= 1)
    elif wanted.kind == "switch":
        if not isinstance(value, bool):
            yield "write true or false, without quotes."
    elif wanted.kind == "labs":
        if not isinstance(value, list | tuple) or not all(map(_is_name, value)):
            yield 'write a list of labs, such as ["L1", "L4"].'
    else:
        choices = [choice for choice, _ in wanted.choices]
        if not isinstance(value, str) or (tidy_unit(value[:40]) if wanted.key == "unit" else value) not in choices:
            yield "write one of " + ", ".join(f'"{choice}"' for choice in choices if choice) + "."
