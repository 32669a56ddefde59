"""The plan: evaluation rules in TOML. A measurand overrides the top level, and a run its measurand."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import tomli_w

from ptportal.plans.round_keys import KEYS, Units, suggest
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem, first_problems
from ptportal.quantities.names import NameIndex
from ptportal.quantities.units import tidy_unit
from scoring.rules import Rules

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    settings: Settings = field(default_factory=dict)
    name: str = field(default="plan", compare=False)  # for messages

    @property
    def measurands(self) -> Mapping[str, Settings]:
        return self.settings.get("measurands", {})

    @property
    def units(self) -> dict[str, str]:
        return {name: self.unit(name) for name in self.measurands}

    def unit(self, measurand: str) -> str:
        return tidy_unit(self.measurands.get(measurand, {}).get("unit", self.settings.get("unit", "")))

    def rules(self, measurand: str, run: str, unit: str, *, has_references: bool, mixed_units: bool = False) -> Rules:
        """The rules of one run, with every quantity in `unit`. A bare number is in the measurand's unit."""
        own = self.measurands.get(measurand, {})
        merged = {**self.settings, **own, **own.get("runs", {}).get(run, {})}
        merged.setdefault("assigned_value", "reference" if has_references else "algorithm_a")
        units = Units(self.unit(measurand) or (None if mixed_units else ""), unit, merged.get("transform") == "log10")
        try:
            rules = Rules(**{key: read(merged[key], units) for key, read in KEYS.items() if key in merged})
            if rules.sigma_pt_ceiling and rules.sigma_pt_ceiling < (rules.sigma_pt_floor or 0):
                raise ValueError("the ceiling for σpt is below its floor.")
        except ValueError as error:
            raise InputError(self.name, [Problem("plan", f"{measurand}, run {run}: {error}")]) from error
        return rules

    def spelt_as(self, runs: Collection[tuple[str, str]]) -> "Plan":
        """With its runs named as in `runs`, so that the rules for run 1 reach run 01."""
        known: dict[str, NameIndex] = defaultdict(NameIndex)
        for measurand, run in runs:
            known[measurand].add(run)
        measurands = dict(self.measurands)
        for measurand, own in self.measurands.items():
            index = known[measurand]
            tables: dict[str, Settings] = {}
            # The exact spelling has the last word.
            for typed in sorted(own.get("runs", {}), key=index.names.__contains__):
                run = index.match(typed) or typed
                tables[run] = {**tables.get(run, {}), **own["runs"][typed]}
            if tables:
                measurands[measurand] = {**own, "runs": tables}
        return Plan({**self.settings, "measurands": measurands}, self.name) if measurands else self

    def overriding(self, rules: Settings, measurand: str | None = None) -> "Plan":
        """With these rules for one measurand or all, in place of whatever the levels below say."""

        def without(table: Settings) -> dict[str, Any]:
            kept = {key: value for key, value in table.items() if key not in rules}
            nested = {level: table[level] for level in ("measurands", "runs") if level in table}
            return kept | {level: {name: without(own) for name, own in each.items()} for level, each in nested.items()}

        if measurand is None:
            return checked_plan(self.name, without(self.settings) | dict(rules))
        own = without(self.measurands.get(measurand, {})) | dict(rules)
        return checked_plan(self.name, {**self.settings, "measurands": {**self.measurands, measurand: own}})

    def unused(self, runs: Collection[tuple[str, str]]) -> Iterator[str]:
        """Rules that apply to none of `runs`: a misspelt name would otherwise fall back to the defaults unnoticed."""
        measurands, known = {measurand for measurand, _ in runs}, set(runs)
        for measurand, own in self.spelt_as(runs).measurands.items():
            if measurand not in measurands:
                yield f"The plan has rules for {measurand}, which has no runs."
                continue
            for run in own.get("runs", {}):
                if (measurand, run) not in known:
                    yield f"The plan has rules for run {run} of {measurand}, but there is no such run."

    def to_toml(self) -> str:
        return tomli_w.dumps(self.settings)


def read_plan(name: str, text: str | bytes) -> Plan:
    """A text is parsed and checked once. Each caller gets a copy, so none can change another's rules."""
    return deepcopy(_read_plan(name, text))


@lru_cache(maxsize=16)
def _read_plan(name: str, text: str | bytes) -> Plan:
    return checked_plan(name, parse_toml(name, text, "plan"))


def checked_plan(name: str, settings: Settings) -> Plan:
    faults = _faults(settings, "", ("measurands", "runs"), "")
    if problems := first_problems(Problem("plan", message) for message in faults):
        raise InputError(name, problems)
    return Plan(settings, name)


def _faults(table: Settings, path: str, levels: tuple[str, ...], unit: str) -> Iterator[str]:
    """`levels` names the tables that may still nest inside this one."""
    known = [*KEYS, *levels[:1], *(["unit"] if levels else [])]
    given_unit = table.get("unit", unit)
    if isinstance(given_unit, str) and len(given_unit) <= 40 and given_unit.isprintable():
        unit = given_unit
    else:
        yield f'{path}unit: write a unit in quotes, such as "mg/kg".'

    for key, value in table.items():
        if key not in known:
            yield f"{path}{key}: unknown key. {suggest(key, known)}"
        elif key in KEYS:
            try:
                KEYS[key](value, Units(tidy_unit(unit), None))
            except ValueError as error:
                yield f"{path}{key}: {error}"
        elif key != "unit":
            yield from _nested_faults(value, f"{path}{key}", levels[1:], unit)


def _nested_faults(tables: Any, path: str, levels: tuple[str, ...], unit: str) -> Iterator[str]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        yield f"{path}: write one table for each, as in [{path}.NAME]."
        return
    seen = NameIndex()
    for name, table in tables.items():
        twin = seen.match(name) if levels else None
        if not name or name != name.strip() or len(name) > 60 or not name.isprintable():
            yield f"{path}: {name[:60]!r} is not a usable name. Use 1 to 60 characters, with no spaces at the ends."
        elif twin and twin.casefold() != name.casefold():  # CO and Co are two
            yield f'{path}: "{name}" and "{twin}" are the same measurand.'
        seen.add(name)
        yield from _faults(table, f"{path}.{name}.", levels, unit)
