"""The plan: evaluation rules in TOML. A measurand overrides the top level, and a run its measurand."""

import difflib
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import tomli_w

from ptportal.tables.names import match_name
from ptportal.tables.problems import InputError, Problem
from ptportal.tables.units import conversion_factor, tidy_unit
from scoring.rules import ASSIGNED_VALUES, REPRODUCIBILITY, SCORES, Linear, Rules

Settings = Mapping[str, Any]
QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s,.].{0,39})?", re.ASCII)


@dataclass(frozen=True)
class Plan:
    settings: Settings = field(default_factory=dict)

    @property
    def measurands(self) -> Mapping[str, Settings]:
        return self.settings.get("measurands", {})

    @property
    def units(self) -> dict[str, str]:
        return {name: self.unit(name) for name in self.measurands}

    def unit(self, measurand: str) -> str:
        return tidy_unit(self.measurands.get(measurand, {}).get("unit", self.settings.get("unit", "")))

    def rules(self, measurand: str, run: str, unit: str, *, has_references: bool) -> Rules:
        """The rules of one run, with every quantity in `unit`. A bare number is in the measurand's unit."""
        own = self.measurands.get(measurand, {})
        merged = {**self.settings, **own, **own.get("runs", {}).get(run, {})}
        merged.setdefault("assigned_value", "reference" if has_references else "algorithm_a")

        def quantity(given: Any) -> float:
            value, given_unit = _quantity(given)
            factor = conversion_factor(given_unit or self.unit(measurand), unit)
            return float(Decimal(repr(value)) * Decimal(repr(factor)))

        try:
            return Rules(**{key: read(merged[key], quantity) for key, read in KEYS.items() if key in merged})
        except ValueError as error:
            raise InputError("plan", [Problem("plan", f"{measurand}, run {run}: {error}")]) from error

    def unused(self, runs: Collection[tuple[str, str]]) -> Iterator[str]:
        """Rules that apply to none of `runs`: a misspelt name would otherwise fall back to the defaults unnoticed."""
        measurands = {measurand for measurand, _ in runs}
        for measurand, own in self.measurands.items():
            if measurand not in measurands:
                yield f"The plan has rules for {measurand}, which has no runs."
                continue
            for run in own.get("runs", {}):
                if (measurand, run) not in runs:
                    yield f"The plan has rules for run {run} of {measurand}, but there is no such run."

    def to_toml(self) -> str:
        return tomli_w.dumps(self.settings)


def read_plan(name: str, text: str | bytes) -> Plan:
    try:
        if isinstance(text, bytes):
            text = text.decode("utf-16" if text[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        settings = tomllib.loads(text)
    except UnicodeDecodeError as error:
        raise InputError(name, [Problem("plan", "A plan must be saved as UTF-8 text.")]) from error
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(name, [Problem("plan", f"This is not valid TOML: {error}")]) from error
    return checked_plan(name, settings)


def checked_plan(name: str, settings: Settings) -> Plan:
    problems = [Problem("plan", message) for message in _faults(settings, "", ("measurands", "runs"), "")]
    if problems:
        raise InputError(name, problems)
    return Plan(settings)


def _faults(table: Settings, path: str, levels: tuple[str, ...], unit: str) -> Iterator[str]:
    """`levels` names the tables that may still nest inside this one."""
    known = [*KEYS, *levels[:1], *(["unit"] if levels else [])]
    given_unit = table.get("unit", unit)
    if isinstance(given_unit, str) and len(given_unit) <= 40 and given_unit.isprintable():
        unit = given_unit
    else:
        yield f'{path}unit: write a unit in quotes, such as "mg/kg".'

    def quantity(given: Any) -> float:
        value, own_unit = _quantity(given)
        return value * conversion_factor(own_unit, unit)

    for key, value in table.items():
        if key not in known:
            yield f"{path}{key}: unknown key. {_suggest(key, known)}"
        elif key in KEYS:
            try:
                KEYS[key](value, quantity)
            except ValueError as error:
                yield f"{path}{key}: {error}"
        elif key != "unit":
            yield from _nested_faults(value, f"{path}{key}", levels[1:], unit)


def _nested_faults(tables: Any, path: str, levels: tuple[str, ...], unit: str) -> Iterator[str]:
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        yield f"{path}: write one table for each, as in [{path}.NAME]."
        return
    seen: list[str] = []
    for name, table in tables.items():
        twin = match_name(name, seen) if levels else None
        if not name or name != name.strip() or len(name) > 60 or not name.isprintable():
            yield f"{path}: {name[:60]!r} is not a usable name. Use 1 to 60 characters, with no spaces at the ends."
        elif twin and twin.casefold() != name.casefold():  # CO and Co are two
            yield f'{path}: "{name}" and "{twin}" are the same measurand.'
        seen.append(name)
        yield from _faults(table, f"{path}.{name}.", levels, unit)


def _suggest(word: object, known: Collection[str]) -> str:
    close = difflib.get_close_matches(str(word), known, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {', '.join(known)}."


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e100:
        raise ValueError(f"{value!r} is not a usable number.")
    return float(value)


def _quantity(value: Any) -> tuple[float, str]:
    if not isinstance(value, str):
        return _number(value), ""
    match = QUANTITY.fullmatch(value)
    if not match:
        raise ValueError(f'"{value}" is not a number, or a number and a unit such as "0.5 mg/kg".')
    return _number(float(match[1])), (match[2] or "").strip()


Quantity = Callable[[Any], float]


def _choice(choices: Collection[str]) -> Callable[[Any, Quantity], str]:
    def read(value: Any, quantity: Quantity) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f'"{value}" is not known. {_suggest(value, choices)}')
        return value

    return read


def _switch(value: Any, quantity: Quantity) -> bool:
    if not isinstance(value, bool):
        raise ValueError("write true or false, without quotes.")
    return value


def _sigma_pt(value: Any, quantity: Quantity) -> str | float | Linear:
    if isinstance(value, dict):
        if not value or not set(value) <= {"slope", "intercept"}:
            raise ValueError(f"a linear σpt takes slope and intercept, not {', '.join(value) or 'nothing'}.")
        return Linear(_number(value.get("slope", 0)), quantity(value.get("intercept", 0)))
    if isinstance(value, str) and value[:1].isalpha():
        return _choice(["robust"])(value, quantity)
    constant = quantity(value)
    if constant < 0:
        raise ValueError("σpt cannot be negative.")
    return constant


KEYS: dict[str, Callable[[Any, Quantity], Any]] = {
    "assigned_value": _choice(ASSIGNED_VALUES),
    "sigma_pt": _sigma_pt,
    "score": _choice(SCORES),
    "reproducibility": _choice(REPRODUCIBILITY),
    "en_accepts_one": _switch,
    "repeat_rule": _switch,
}
