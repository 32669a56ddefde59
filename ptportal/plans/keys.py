"""The description of a key, and the one checker of a table of keys: for round plans, study plans and budgets."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.kinds import Kind
from ptportal.problems import MAX_PROBLEMS, quoted
from scoring.choices import suggest


class Level(IntEnum):
    """Where in a plan a table stands. Each overrides the one before."""

    TOP = 0
    MEASURAND = 1
    RUN = 2


@dataclass(frozen=True)
class Key:
    name: str  # in the file, and of its form field
    label: str
    kind: Kind
    help: str = ""
    _: KW_ONLY
    default: object = None
    unset: str = ""  # what holds without it, in words, where the default does not say so
    deepest: Level | None = None  # the lowest level at which it may stand; None for every level
    shown_for: str = ""  # "other=value": a form shows it only while that other field has that value
    is_rare: bool = False  # a form folds it away until it is used

    def may_stand_at(self, level: Level) -> bool:
        return self.deepest is None or level <= self.deepest

    def describe(self, table: Mapping[str, object]) -> str:
        """What `table` says of this key, in words."""
        if self.name not in table and self.unset:
            return self.unset
        return self.kind.describe(table.get(self.name, self.default)) or self.unset or "None"

    def has_bare_amount(self, value: object) -> bool:
        """Whether a sound value would mean something else in another unit."""
        try:
            self.kind.read(value, Units(bare=None))
        except ValueError:
            return True
        return False


class Composite(Kind):
    """A value that a form shows as several fields, one for each of `parts`. The first is a choice."""

    parts: ClassVar[Sequence[Key]]

    @abstractmethod
    def split(self, value: object) -> dict[str, object]:
        """A plan's value, or None, by the names of the parts."""

    @abstractmethod
    def join(self, values: Mapping[str, Any]) -> object:
        """The reverse of `split`. Parts that the choice does not need are ignored."""


Keys = Mapping[str, Key]


def by_name(*keys: Key) -> dict[str, Key]:
    return {key.name: key for key in keys}


def labels_of(keys: Keys) -> dict[str, str]:
    return {key.name: key.label for key in keys.values()}


class Reading(NamedTuple):
    """By key: what could be read, and what is wrong with the rest."""

    values: dict[str, Any]
    faults: dict[str, str]


def read_table(
    table: Mapping[str, object],
    keys: Keys,
    *,
    level: Level = Level.TOP,
    units: Units = NO_UNITS,
    nested: Collection[str] = (),
    whole: str = "plan",
) -> Reading:
    """Reads one table, without the tables named in `nested`. It stops at more faults than can be listed."""
    values: dict[str, object] = {}
    faults: dict[str, str] = {}
    for name, value in table.items():
        if len(faults) > MAX_PROBLEMS:
            break
        if name in nested:
            continue
        if name not in keys:
            known = [key.name for key in keys.values() if key.may_stand_at(level)]
            faults[quoted(name)[1:-1]] = f"unknown key. {suggest(name, [*known, *nested])}"
        elif not keys[name].may_stand_at(level):
            faults[name] = _misplaced(keys[name], whole)
        else:
            try:
                values[name] = keys[name].kind.read(value, units)
            except ValueError as error:
                faults[name] = str(error)
    return Reading(values, faults)


def _misplaced(key: Key, whole: str) -> str:
    if key.deepest == Level.TOP:
        return f"this holds for the whole {whole}. Move it above the first [measurands.NAME]."
    return "this holds for a whole measurand. Move it to its [measurands.NAME]."
