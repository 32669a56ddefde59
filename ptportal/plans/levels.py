"""Checks a round's or a study's plan level by level: the top, its measurands, and their runs."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from ptportal.plans.amounts import Units
from ptportal.plans.keys import Keys, Level, read_table
from ptportal.plans.kinds import MAX_NAME, Unit, is_name
from ptportal.problems import InputError, Problem, first_problems, quoted
from ptportal.quantities.names import NameIndex
from ptportal.quantities.units import tidy_unit

TABLES = {Level.MEASURAND: "measurands", Level.RUN: "runs"}  # as in [measurands.NAME.runs.NAME]


@dataclass(frozen=True)
class Layout:
    """What one kind of plan may hold."""

    whole: str  # what its top level rules: "round" or "study"
    keys: Keys
    deepest: Level
    case_matters: bool  # whether CO and Co may be two measurands

    def check(self, name: str, settings: Mapping[str, object]) -> None:
        faults = self._faults(settings, Level.TOP, "", "")
        if problems := first_problems(Problem("plan", message) for message in faults):
            raise InputError(name, problems)

    def _faults(self, table: Mapping[str, object], level: Level, path: str, unit: str) -> Iterator[str]:
        if "unit" in table:
            with suppress(ValueError):  # it is reported with the other keys
                unit = tidy_unit(Unit().read(table["unit"]))
        nested = [TABLES[Level(level + 1)]] if level < self.deepest else []
        reading = read_table(table, self.keys, level=level, units=Units(unit), nested=nested, whole=self.whole)
        for key, fault in reading.faults.items():
            yield f"{path}{key}: {fault}"
        for key in nested:
            if key in table:
                yield from self._nested_faults(table[key], Level(level + 1), path + key, unit)

    def _nested_faults(self, tables: object, level: Level, path: str, unit: str) -> Iterator[str]:
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            yield f"{path}: write one table for each, as in [{path}.NAME]."
            return
        seen = NameIndex()
        for name, table in tables.items():
            if not is_name(name):
                advice = f"Use 1 to {MAX_NAME} characters, with no spaces at the ends."
                yield f"{path}: {quoted(name)} is not a usable name. {advice}"
                continue
            if level == Level.MEASURAND:
                if twin := self.twin(name, seen):
                    yield f'{path}: "{name}" and "{twin}" are the same measurand.'
                seen.add(name)
            yield from self._faults(table, level, f"{path}.{name}.", unit)

    def twin(self, name: str, seen: NameIndex) -> str | None:
        """The measurand among `seen` that this name is another spelling of."""
        twin = seen.match(name)
        if twin and self.case_matters and twin.casefold() == name.casefold():
            return None
        return twin
