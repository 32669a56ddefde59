"""Reads a budget's definition, which is the same in TOML, in JSON and from the editor, and writes it as TOML."""

from collections.abc import Callable, Collection, Hashable, Mapping
from datetime import date
from typing import Any, cast

import tomli_w

from ptportal.plans.budget_keys import BUDGET_KEYS, DISTRIBUTIONS, INPUT_KEYS, Definition, InputDefinition
from ptportal.plans.keys import Keys, Reading, read_table
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem, quoted
from ptportal.quantities.units import conversion_factor
from ptportal.tables.model import File, Limits
from scoring import budgets

# Given a reference and the identity of the budget that makes it: the identity and definition of the one it names.
Find = Callable[[object, Hashable], tuple[Hashable, object]]
BUDGET_FILE = Limits(max_bytes=2**20, max_rows=100)
MAX_DEPTH, MAX_INPUTS_IN_ALL = 6, 500


class BudgetProblem(Problem):
    """Its row is the number of an input, and its column a key."""

    @property
    def place(self) -> str:
        parts = (f"input {self.row}" if self.row else "", f"key {quoted(self.column)}" if self.column else "")
        return ", ".join(filter(None, parts))


def read_toml(file: File) -> dict[str, object]:
    """The file's tables, not yet checked."""
    if len(file.data) > BUDGET_FILE.max_bytes:
        raise InputError(file.name, [Problem("budget", "A budget file may be at most 1 MB.")])
    return parse_toml(file.name, file.data, "budget")


def write_toml(definition: Definition) -> bytes:
    return tomli_w.dumps(definition).encode()


def no_references(reference: object, within: Hashable) -> tuple[Hashable, object]:
    raise ValueError("Write the nested budget out in full, as a table.")


def checked_definition(name: str, given: object, find: Find = no_references, identity: Hashable = None) -> Definition:
    """The definition, tidied and with every nested budget written out. Raises InputError."""
    return _Reader(name, find).budget(given, (identity,))


def evaluate_definition(
    name: str, given: object, find: Find = no_references, identity: Hashable = None
) -> tuple[Definition, budgets.Result]:
    """The checked definition, and its result. Raises InputError."""
    definition = checked_definition(name, given, find, identity)
    try:
        return definition, budgets.evaluate(_for_scoring(definition), _convert)
    except budgets.BudgetError as error:
        raise InputError(name, [BudgetProblem("budget", str(error), error.number, error.key)]) from error


def _convert(source: str, target: str) -> float:
    """An uncertainty is a difference, which is the same in °C and in K."""
    return conversion_factor(*("K" if unit == "°C" else unit for unit in (source, target)))


class _Reader:
    def __init__(self, name: str, find: Find) -> None:
        self.name, self.find = name, find
        self.inputs_read = 0

    def budget(self, given: object, within: tuple[Hashable, ...]) -> Definition:
        """`within` ends with this budget's own identity."""
        if not isinstance(given, dict):
            raise InputError(self.name, [BudgetProblem("budget", "A budget is a table with a name and inputs.")])
        head, faults = _head(given)
        try:
            rows = self.counted(given.get("inputs"))
        except ValueError as error:
            rows, faults["inputs"] = [], str(error)
        problems = [BudgetProblem("budget", message, None, key) for key, message in faults.items()]
        inputs = []
        for number, row in enumerate(rows, 1):
            values, faults = _input(row, has_equation=bool(given.get("equation")))
            if "budget" in values:
                try:
                    values["budget"] = self.nested(values["budget"], within)
                except ValueError as error:
                    faults["budget"] = str(error)
            problems += [BudgetProblem("budget", message, number, key) for key, message in faults.items()]
            inputs.append(values)
        if problems:
            raise InputError(self.name, problems)
        return cast(Definition, head | {"inputs": inputs})  # each value has been read by its key

    def counted(self, rows: object) -> list[dict[str, object]]:
        if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
            raise ValueError("A budget needs at least one input.")
        self.inputs_read += len(rows)
        if len(rows) > BUDGET_FILE.max_rows or self.inputs_read > MAX_INPUTS_IN_ALL:
            limits = f"{BUDGET_FILE.max_rows} inputs, and {MAX_INPUTS_IN_ALL} with those of its nested budgets"
            raise ValueError(f"A budget may have {limits}.")
        return rows

    def nested(self, given: object, within: tuple[Hashable, ...]) -> Definition:
        identity = within[-1]
        label = quoted(given) if isinstance(given, str) else "the nested budget"
        try:
            if not isinstance(given, dict):
                identity, given = self.find(given, identity)
                if identity in within:
                    raise ValueError("A budget cannot contain itself, not even through another.")
            if len(within) >= MAX_DEPTH:
                raise ValueError(f"Budgets may be nested {MAX_DEPTH} deep at most.")
            return self.budget(given, (*within, identity))
        except InputError as error:
            raise ValueError(f"In {label}: {error.problems[0]}") from error


def _read(table: Mapping[str, object], keys: Keys, required: Collection[str], nested: Collection[str] = ()) -> Reading:
    """In the order of `keys`, and without what is null, empty or switched off. A fault is a sentence of its own."""
    given = {name: value for name, value in table.items() if value is not None or name not in keys}
    read, clauses = read_table(given, keys, nested=nested)
    values = {name: read[name] for name in keys if name in read and read[name] != "" and read[name] is not False}
    faults = {name: clause[:1].upper() + clause[1:] for name, clause in clauses.items()}
    for name in required:
        if name not in values:
            faults.setdefault(name, "This is needed.")
    return Reading(values, faults)


def _head(table: Mapping[str, object]) -> Reading:
    values, faults = _read(table, BUDGET_KEYS, ["name"], nested=["inputs"])
    if "coverage_factor" in values and "coverage_probability" in values:
        faults["coverage_probability"] = "Give a coverage factor or a coverage probability, not both."
    if "value" in values and "equation" in values:
        faults["value"] = "The equation gives the value, so leave this out."
    return Reading(values, faults)


def _input(row: Mapping[str, object], has_equation: bool) -> Reading:
    implied = next((key for key in ("readings", "budget") if key in row), "normal")
    chosen = _read({"distribution": row.get("distribution") or implied}, INPUT_KEYS, [])
    if chosen.faults:
        return chosen
    name = chosen.values["distribution"]
    distribution = DISTRIBUTIONS[name]
    keys = {key: INPUT_KEYS[key] for key in distribution.keys}
    values, faults = _read({**row, "distribution": name}, keys, ["name", *distribution.required])
    for key in INPUT_KEYS:
        if key in row and key not in keys:
            fitting = " or ".join(f'"{other}"' for other, each in DISTRIBUTIONS.items() if key in each.keys)
            faults[key] = f'This goes with distribution = {fitting}, not "{name}".'
    if name == "normal":
        stated = values.keys() | faults.keys()
        if ("standard_uncertainty" in stated) == ("expanded_uncertainty" in stated):
            faults.setdefault("standard_uncertainty", "Give either u, or U with its k.")
        elif ("expanded_uncertainty" in stated) != ("coverage_factor" in stated):
            faults.setdefault("coverage_factor", "U needs its k, and u needs none.")
    if has_equation and "sensitivity" in values:
        faults["sensitivity"] = "The equation gives the sensitivity coefficients, so leave this out."
    return Reading(values, faults)


def _for_scoring(definition: Definition) -> budgets.Budget:
    """A key has the name of its field in `scoring`."""
    fields: dict[str, Any] = {**definition, "inputs": tuple(map(_input_for_scoring, definition["inputs"]))}
    return budgets.Budget(**fields)


def _input_for_scoring(row: InputDefinition) -> budgets.Input:
    fields: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in row.items()}
    if "budget" in fields:
        fields["budget"] = _for_scoring(fields["budget"])
    if row["distribution"] == "drift":
        own = (*DISTRIBUTIONS["drift"].required, *DISTRIBUTIONS["drift"].optional)
        drift = {key: fields.pop(key) for key in own if key in fields}
        for key in drift.keys() & {"start", "end", "date"}:
            drift[key] = date.fromisoformat(drift[key])
        fields["drift"] = budgets.Drift(**drift)
    return budgets.Input(**fields)
