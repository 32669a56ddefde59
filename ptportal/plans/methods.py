"""A measurand's methods, the groups into which they are merged, and the rule for peer groups."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.keys import Composite, Key
from ptportal.plans.kinds import Choice, Typed, WholeNumber
from ptportal.problems import quoted
from ptportal.quantities.names import names_as_typed, typed_names
from scoring.names import method_key as method_key
from scoring.rules import FALLBACKS, SMALLEST_GROUP, PeerGroups

MAX_METHODS = 200  # of one measurand
MAX_METHOD_NAME = 200  # characters, as for the method that a lab names
LARGEST_MINIMUM = 1000  # of a peer group's size
NO_GROUPS = "none"


class Methods(Typed):
    is_long = True

    def read(self, value: object, units: Units = NO_UNITS) -> tuple[str, ...]:
        if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
            raise ValueError('write a list of methods in quotes, such as ["ICP-MS", "ICP-OES"].')
        _check_names(value, "is listed twice")
        return tuple(value)

    def describe(self, value: Sequence[str] | None) -> str:
        return "; ".join(value or ())

    def as_typed(self, value: Sequence[str]) -> str:
        return names_as_typed(value)

    def parse(self, text: str) -> list[str]:
        return typed_names(text)


class MethodGroups(Typed):
    is_long = True

    def read(self, value: object, units: Units = NO_UNITS) -> dict[str, tuple[str, ...]]:
        if not isinstance(value, dict):
            raise ValueError('write each group with its methods, such as { ICP = ["ICP-MS", "ICP-OES"] }.')
        _check_names(list(value), "names two groups")
        groups = {name: Methods().read(methods) for name, methods in value.items()}
        _check_names([method for methods in groups.values() for method in methods], "is in two groups")
        group_by_key = {method_key(method): name for name, methods in groups.items() for method in methods}
        for name, methods in groups.items():
            if not methods:
                raise ValueError(f"the group {quoted(name)} has no methods.")
            if group_by_key.get(method_key(name), name) != name:
                raise ValueError(f"{quoted(name)} is both a group and a method of another group.")
        return groups

    def describe(self, value: Mapping[str, Sequence[str]] | None) -> str:
        return self.as_typed(value or {})

    def as_typed(self, value: Mapping[str, Sequence[str]]) -> str:
        return "; ".join(f"{name} = {' + '.join(methods)}" for name, methods in value.items())

    def parse(self, text: str) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for group in typed_names(f"{text};"):
            name, equals, listed = (part.strip() for part in group.partition("="))
            if not equals:
                raise ValueError(f'write {quoted(group)} as a name with its methods, as in "ICP = ICP-MS + ICP-OES".')
            separator = " + " if " + " in listed else "+"  # a method's name may hold a plus, as NAD+ does
            groups.setdefault(name, []).extend(method.strip() for method in listed.split(separator) if method.strip())
        return groups


def _check_names(names: Sequence[str], when_repeated: str) -> None:
    if len(names) > MAX_METHODS:
        raise ValueError(f"there may be at most {MAX_METHODS} methods.")
    seen = set()
    for name in names:
        if not name.strip() or len(name) > MAX_METHOD_NAME or not name.isprintable():
            raise ValueError(f"{quoted(name)} is not a usable name. Use 1 to {MAX_METHOD_NAME} characters.")
        if method_key(name) in seen:
            raise ValueError(f"{quoted(name)} {when_repeated}.")
        seen.add(method_key(name))


def groups_by_key(methods: Iterable[str], groups: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The group that each known spelling belongs to. A method that is merged with none is a group of its own."""
    known = {method_key(name): name for name in (*methods, *groups)}
    return known | {method_key(method): name for name, members in groups.items() for method in members}


_GROUPINGS = {
    NO_GROUPS: "None: all results are scored together",
    "all": "By method; smaller groups are scored against all results",
    "not_scored": "By method; smaller groups are not scored",
}
_GROUPING = Key("peer_groups", "Peer groups", Choice(_GROUPINGS))
_MIN_SIZE = Key(
    "min_size",
    "Smallest peer group",
    WholeNumber(SMALLEST_GROUP, LARGEST_MINIMUM),
    "How many results a method needs for its own X and σpt. Providers ask for 6 to 19.",
    default=PeerGroups().min_size,
    shown_for=f"{_GROUPING.name}={','.join(FALLBACKS)}",
)


class PeerGroupRule(Composite):
    parts = (_GROUPING, _MIN_SIZE)

    def read(self, value: object, units: Units = NO_UNITS) -> PeerGroups | None:
        if value == NO_GROUPS or value is False:
            return None
        if not isinstance(value, dict) or not value.keys() <= {"min_size", "fallback"}:
            raise ValueError('write "none", or a table such as { min_size = 8, fallback = "all" }.')
        usual = PeerGroups()
        try:
            min_size = WholeNumber(SMALLEST_GROUP, LARGEST_MINIMUM).read(value.get("min_size", usual.min_size))
        except ValueError as error:
            raise ValueError(f"for the smallest group, {error}") from None
        return PeerGroups(min_size, Choice(FALLBACKS).read(value.get("fallback", usual.fallback)))

    def describe(self, value: object) -> str:
        rule = None if value is None else self.read(value)
        if rule is None:
            return "None"
        return f"From {rule.min_size} results of a method; the others are {FALLBACKS[rule.fallback].lower()}"

    def split(self, value: object) -> dict[str, object]:
        if value is None:
            return {}
        if (rule := self.read(value)) is None:
            return {_GROUPING.name: NO_GROUPS}
        return {_GROUPING.name: rule.fallback, _MIN_SIZE.name: rule.min_size}

    def join(self, values: Mapping[str, Any]) -> object:
        grouping, min_size = values[_GROUPING.name], values[_MIN_SIZE.name]
        if grouping not in FALLBACKS:
            return grouping
        return {"min_size": _MIN_SIZE.default if min_size == "" else min_size, "fallback": grouping}
