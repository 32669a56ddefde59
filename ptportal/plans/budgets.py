"""Reads a budget's definition, which is the same in TOML, in JSON and from the editor, and writes it as TOML."""

from collections.abc import Callable, Hashable, Mapping
from datetime import date
from typing import Any

import tomli_w

from ptportal.plans.budget_keys import BUDGET_KEYS, INPUT_KEYS, KINDS, Reader
from ptportal.plans.round_keys import suggest
from ptportal.plans.toml import parse_toml
from ptportal.problems import MAX_PROBLEMS, InputError, Problem, quoted
from ptportal.quantities.units import conversion_factor
from ptportal.tables.model import File, Limits
from scoring.budgets.model import Budget, BudgetError, Drift, Input, Result
from scoring.budgets.propagation import evaluate

Definition = dict[str, Any]
# Given a reference and the identity of the budget that makes it: the identity and definition of the one it names.
Find = Callable[[Any, Any], tuple[Hashable, Any]]
BUDGET_FILE = Limits(max_bytes=2**20, max_rows=100)
MAX_DEPTH, MAX_INPUTS_IN_ALL = 6, 500


class BudgetProblem(Problem):
    """Its row is the number of an input, and its column a key."""

    @property
    def place(self) -> str:
        parts = (f"input {self.row}" if self.row else "", f"key {quoted(self.column)}" if self.column else "")
        return ", ".join(filter(None, parts))


def read_toml(file: File) -> Definition:
    if len(file.data) > BUDGET_FILE.max_bytes:
        raise InputError(file.name, [Problem("budget", "A budget file may be at most 1 MB.")])
    return parse_toml(file.name, file.data, "budget")


def write_toml(definition: Definition) -> bytes:
    return tomli_w.dumps(definition).encode()


def no_references(reference: Any, within: Any) -> tuple[Hashable, Any]:
    raise ValueError("Write the nested budget out in full, as a table.")


def evaluate_definition(
    name: str, definition: Any, find: Find = no_references, identity: Hashable = None
) -> tuple[Definition, Result]:
    """The definition, tidied and with every nested budget written out, and its result. Raises InputError."""
    tidied = _Reading(name, find).budget(definition, (identity,))
    try:
        return tidied, evaluate(_budget(tidied), _convert)
    except BudgetError as error:
        raise InputError(name, [BudgetProblem("budget", str(error), error.number, error.key)]) from error


def _convert(source: str, target: str) -> float:
    """An uncertainty is a difference, which is the same in °C and in K."""
    return conversion_factor(*("K" if unit == "°C" else unit for unit in (source, target)))


class _Reading:
    def __init__(self, name: str, find: Find) -> None:
        self.name, self.find = name, find
        self.inputs_read = 0

    def budget(self, given: Any, within: tuple[Hashable, ...]) -> Definition:
        """`within` ends with this budget's own identity."""
        if not isinstance(given, dict):
            raise InputError(self.name, [BudgetProblem("budget", "A budget is a table with a name and inputs.")])
        head, faults = _values({key: given[key] for key in given if key != "inputs"}, BUDGET_KEYS, ("name",), "inputs")
        if "coverage_factor" in head and "coverage_probability" in head:
            faults["coverage_probability"] = "Give a coverage factor or a coverage probability, not both."
        if "value" in head and "equation" in head:
            faults["value"] = "The equation gives the value, so leave this out."
        rows = given.get("inputs")
        if not isinstance(rows, list) or not rows or not all(isinstance(row, dict) for row in rows):
            rows, faults["inputs"] = [], "A budget needs at least one input."
        self.inputs_read += len(rows)
        if len(rows) > BUDGET_FILE.max_rows or self.inputs_read > MAX_INPUTS_IN_ALL:
            limits = f"{BUDGET_FILE.max_rows} inputs, and {MAX_INPUTS_IN_ALL} with those of its nested budgets"
            rows, faults["inputs"] = [], f"A budget may have {limits}."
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
        return head | {"inputs": inputs}

    def nested(self, given: Any, within: tuple[Hashable, ...]) -> Definition:
        identity, label = within[-1], "the nested budget"
        try:
            if not isinstance(given, dict):
                label = quoted(given) if isinstance(given, str) else label
                identity, given = self.find(given, identity)
                if identity in within:
                    raise ValueError("A budget cannot contain itself, not even through another.")
            if len(within) >= MAX_DEPTH:
                raise ValueError(f"Budgets may be nested {MAX_DEPTH} deep at most.")
            return self.budget(given, (*within, identity))
        except InputError as error:
            raise ValueError(f"In {label}: {error.problems[0]}") from error


def _values(
    given: Mapping[str, Any], readers: Mapping[str, Reader], required: tuple[str, ...], *others: str
) -> tuple[Definition, dict[str, str]]:
    """What could be read, and by key what is wrong with the rest."""
    values: Definition = {}
    faults: dict[str, str] = {}
    for key, value in given.items():
        if len(faults) > MAX_PROBLEMS:
            break
        if key not in readers:
            faults[quoted(key)[1:-1]] = f"This key is not known here. {suggest(key[:60], [*readers, *others])}"
        elif value is not None:
            try:
                if (read := readers[key](value)) != "" and read is not False:
                    values[key] = read
            except ValueError as error:
                faults[key] = str(error)
    faults |= {key: "This is needed." for key in required if key not in values and key not in faults}
    return {key: values[key] for key in readers if key in values}, faults


def _input(row: Mapping[str, Any], has_equation: bool) -> tuple[Definition, dict[str, str]]:
    implied = next((key for key in ("readings", "budget") if key in row), "normal")
    distribution = row.get("distribution") or implied
    if not isinstance(distribution, str) or distribution not in KINDS:
        return {}, {"distribution": f"{quoted(distribution)} is not known. {suggest(quoted(distribution), KINDS)}"}
    kind = KINDS[distribution]
    readers = {key: INPUT_KEYS[key] for key in kind.keys}
    values, faults = _values({**row, "distribution": distribution}, readers, ("name", *kind.required))
    for key in row.keys() & INPUT_KEYS.keys() - readers.keys():
        fitting = " or ".join(f'"{name}"' for name, other in KINDS.items() if key in other.keys)
        faults[key] = f'This goes with distribution = {fitting}, not "{distribution}".'
    if distribution == "normal":
        stated = values.keys() | faults.keys()
        if ("standard_uncertainty" in stated) == ("expanded_uncertainty" in stated):
            faults.setdefault("standard_uncertainty", "Give either u, or U with its k.")
        elif ("expanded_uncertainty" in stated) != ("coverage_factor" in stated):
            faults.setdefault("coverage_factor", "U needs its k, and u needs none.")
    if has_equation and "sensitivity" in values:
        faults["sensitivity"] = "The equation gives the sensitivity coefficients, so leave this out."
    return values, faults


def _budget(definition: Definition) -> Budget:
    fields: Definition = definition | {"inputs": tuple(map(_as_input, definition["inputs"]))}
    return Budget(**fields)


def _as_input(row: Definition) -> Input:
    fields: Definition = {key: tuple(value) if isinstance(value, list) else value for key, value in row.items()}
    if "budget" in row:
        fields["budget"] = _budget(row["budget"])
    if row["distribution"] == "drift":
        drift = {key: fields.pop(key) for key in (*KINDS["drift"].required, *KINDS["drift"].optional) if key in row}
        dates: Definition = {key: date.fromisoformat(drift[key]) for key in ("start", "end", "date") if key in drift}
        fields["drift"] = Drift(**(drift | dates))
    return Input(**fields)
