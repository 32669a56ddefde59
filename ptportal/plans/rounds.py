"""The plan: evaluation rules in TOML. A measurand overrides the top level, and a run its measurand."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import tomli_w

from ptportal.plans.amounts import Units
from ptportal.plans.answers import merged_levels, suits
from ptportal.plans.keys import Level
from ptportal.plans.levels import TABLES, Layout
from ptportal.plans.methods import groups_by_key
from ptportal.plans.round_keys import KEYS, MEASURAND_KEYS
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem, first_problems
from ptportal.quantities.answers import AnswerLists
from ptportal.quantities.names import NameIndex
from ptportal.quantities.units import tidy_unit
from scoring.methods import ASSIGNED_METHODS, MODE
from scoring.names import method_key
from scoring.rules import Rules

LAYOUT = Layout("round", KEYS | MEASURAND_KEYS, Level.RUN, case_matters=True)


@dataclass(frozen=True)
class Plan:
    """`settings` are the tables as TOML has them, and `rules` makes those of one run into `scoring`'s type."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    name: str = field(default="plan", compare=False)  # for messages

    @property
    def measurands(self) -> Mapping[str, Mapping[str, Any]]:
        return self.settings.get("measurands", {})

    @property
    def units(self) -> dict[str, str]:
        return {name: self.unit(name) for name in self.measurands}

    def unit(self, measurand: str) -> str:
        if self.settings_of(measurand).get("answers"):
            return ""
        return tidy_unit(self.measurands.get(measurand, {}).get("unit", self.settings.get("unit", "")))

    def settings_of(self, measurand: str) -> dict[str, Any]:
        """The measurand's own keys, and those that it inherits."""
        return {**self.settings, **self.measurands.get(measurand, {})}

    @cached_property
    def answer_lists(self) -> AnswerLists:
        """What labs may answer where results are words. Raises InputError for rules that contradict each other."""
        places: list[tuple[str | None, str | None]] = [(None, None)]
        for measurand, own in self.measurands.items():
            places += [(measurand, run) for run in (None, *own.get("runs", {}))]
        if not any(self._levels(*place)[-1].keys() & {"answers", "synonyms", "near"} for place in places):
            return AnswerLists()
        lists, problems = {}, []
        for place in places:
            merged = merged_levels(self._levels(*place))
            try:
                lists[place] = _rules_of(merged, Units()).answer_list if merged.get("answers") else None
            except ValueError as error:
                path = "".join(f"{table}.{name}." for table, name in zip(TABLES.values(), place, strict=True) if name)
                problems.append(Problem("plan", f"{path}{error}"))
        if not problems and not any(lists.values()):
            stray = {key for place in places for key in ("synonyms", "near") if self._levels(*place)[-1].get(key)}
            problems = [
                Problem("plan", f"{key}: there are no answers for these. Give answers too.") for key in sorted(stray)
            ]
        if problems:
            raise InputError(self.name, first_problems(problems))
        return AnswerLists(lists)

    def _levels(self, measurand: str | None, run: str | None) -> list[Mapping[str, Any]]:
        """The tables that rule a place, from the top down."""
        if measurand is None:
            return [self.settings]
        own = self.measurands.get(measurand, {})
        runs = own.get("runs", {})
        return [self.settings, own, runs[run]] if run in runs else [self.settings, own]

    @property
    def pass_mark(self) -> float | None:
        """For the whole round."""
        return self.settings.get("pass_mark")

    @property
    def may_need_references(self) -> bool:
        """A plan that names no method for X takes reference values if there are any."""
        methods = [self.settings.get("assigned_value", "reference")]
        for own in self.measurands.values():
            methods += [
                table["assigned_value"] for table in (own, *own.get("runs", {}).values()) if "assigned_value" in table
            ]
        return bool(self.answer_lists) or any(ASSIGNED_METHODS[method].needs_reference for method in methods)

    def methods(self, measurand: str) -> list[str]:
        """Those that labs are offered."""
        return list(self.settings_of(measurand).get("methods", ()))

    def group_of(self, measurand: str, method: str) -> str:
        """The group into which a method is merged; else the method, as the plan spells it or else as it is given."""
        if measurand not in self._groups:
            merged = self.settings_of(measurand).get("method_groups", {})
            self._groups[measurand] = groups_by_key(self.methods(measurand), merged)
        groups = self._groups[measurand]
        return groups.get(method_key(method), method) if groups else method

    @cached_property
    def _groups(self) -> dict[str, dict[str, str]]:
        """Filled by `group_of`, which is asked for every result."""
        return {}

    def rules(self, measurand: str, run: str, unit: str, *, has_references: bool, mixed_units: bool = False) -> Rules:
        """The rules of one run, with every quantity in `unit`. A bare number is in the measurand's unit."""
        merged = merged_levels(self._levels(measurand, run), round_has_answers=bool(self.answer_lists))
        consensus = MODE.key if merged.get("answers") else "algorithm_a"
        merged.setdefault("assigned_value", "reference" if has_references else consensus)
        bare: str | None = self.unit(measurand)
        if not bare and mixed_units:
            bare = None
        units = Units(bare, unit, is_log=merged.get("transform") == "log10")
        try:
            rules = _rules_of(merged, units)
            if rules.sigma_pt_ceiling and rules.sigma_pt_ceiling < (rules.sigma_pt_floor or 0):
                raise ValueError("the ceiling for σpt is below its floor.")
        except ValueError as error:
            raise InputError(self.name, [Problem("plan", f"{measurand}, run {run}: {error}")]) from error
        return rules

    def spelt_as(self, runs: Collection[tuple[str, str]]) -> "Plan":
        """With its runs named as in `runs`, so that the rules for run 1 reach run 01."""
        if not any("runs" in own for own in self.measurands.values()):
            return self
        known: dict[str, NameIndex] = defaultdict(NameIndex)
        for measurand, run in runs:
            known[measurand].add(run)
        measurands = dict(self.measurands)
        for measurand, own in self.measurands.items():
            index = known[measurand]
            tables: dict[str, Mapping[str, Any]] = {}
            # The exact spelling has the last word.
            for typed in sorted(own.get("runs", {}), key=index.names.__contains__):
                run = index.match(typed) or typed
                tables[run] = {**tables.get(run, {}), **own["runs"][typed]}
            if tables:
                measurands[measurand] = {**own, "runs": tables}
        return Plan({**self.settings, "measurands": measurands}, self.name)

    def overriding(self, rules: Mapping[str, Any], measurand: str | None = None) -> "Plan":
        """With these rules for one measurand or all, in place of whatever the levels below say."""

        def without(table: Mapping[str, Any], above: Mapping[str, Any] | None = None) -> dict[str, Any]:
            merged = {**(above or {}), **table}
            kept = {key: value for key, value in table.items() if key not in rules}
            # A method for numbers leaves the answers' own as it is, and the reverse.
            if above and "assigned_value" in table.keys() & rules.keys() and not suits(rules["assigned_value"], merged):
                kept["assigned_value"] = table["assigned_value"]
            for nested in TABLES.values():
                if nested in table:
                    kept[nested] = {name: without(own, merged) for name, own in table[nested].items()}
            return kept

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


def _rules_of(merged: Mapping[str, Any], units: Units) -> Rules:
    fields: dict[str, Any] = {name: KEYS[name].kind.read(merged[name], units) for name in KEYS if name in merged}
    rules = Rules(**fields)
    if rules.assigned_value != fields.get("assigned_value", rules.assigned_value):
        raise ValueError(f'assigned_value: "{fields["assigned_value"]}" needs numbers. For answers, use "mode".')
    return rules


def read_plan(name: str, text: str | bytes) -> Plan:
    """A text is parsed and checked once. Each caller gets a copy, so none can change another's rules."""
    return deepcopy(_read_plan(name, text))


def answer_lists_of(text: str) -> AnswerLists:
    """Without the cost of copying the plan."""
    return _read_plan("plan", text).answer_lists


@lru_cache(maxsize=16)
def _read_plan(name: str, text: str | bytes) -> Plan:
    return checked_plan(name, parse_toml(name, text, "plan"))


def checked_plan(name: str, settings: Mapping[str, Any]) -> Plan:
    LAYOUT.check(name, settings)
    plan = Plan(settings, name)
    _ = plan.answer_lists  # which refuses answers that contradict each other
    return plan
