"""Reads a budget's definition, which is the same in TOML, in JSON and from the editor, and writes it as TOML."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import fields as fields_of
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple, cast

import tomli_w

from ptportal.plans.budget_keys import (
    BUDGET_KEYS,
    DISTRIBUTIONS,
    INPUT_KEYS,
    REPORT_KEYS,
    Definition,
    InputDefinition,
    ReportDefinition,
)
from ptportal.plans.budget_warnings import warnings_about
from ptportal.plans.calibration_table import entries
from ptportal.plans.keys import Keys, Reading, read_table
from ptportal.plans.toml import parse_toml
from ptportal.problems import InputError, Problem, quoted
from ptportal.quantities.units import conversion_factor
from ptportal.tables.limits import Limits
from ptportal.tables.model import File
from scoring import budgets
from scoring.budgets.estimates import DIVISORS
from scoring.budgets.model import PERCENT
from scoring.budgets.monte_carlo import SEED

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


class Evaluated(NamedTuple):
    definition: Definition  # with every nested budget written out
    result: budgets.Result

    def nested(self) -> list["Evaluated"]:
        """Those within it, at any depth, each once."""
        found: list[Evaluated] = []
        for given, row in zip(self.definition["inputs"], self.result.inputs, strict=True):
            if isinstance(definition := given.get("budget"), dict):
                inner = Evaluated(definition, budgets.Result.from_dict(row.details["budget"]))
                found += [each for each in (inner, *inner.nested()) if each not in found]
        return found


def read_toml(file: File) -> dict[str, object]:
    """The file's tables, not yet checked."""
    if len(file.data) > BUDGET_FILE.max_bytes:
        raise InputError(file.name, [Problem("budget", "A budget file may be at most 1 MB.")])
    return parse_toml(file.name, file.data, "budget")


def write_toml(definition: Definition | ReportDefinition) -> bytes:
    return tomli_w.dumps(definition).encode()


def no_references(reference: object, within: Hashable) -> tuple[Hashable, object]:
    raise ValueError("Write the nested budget out in full, as a table.")


def checked_definition(name: str, given: object, find: Find = no_references, identity: Hashable = None) -> Definition:
    """The definition, tidied and with every nested budget written out. Raises InputError."""
    return _Reader(name, find).budget(given, (identity,))


def evaluate_definition(name: str, given: object, find: Find = no_references, identity: Hashable = None) -> Evaluated:
    """Raises InputError."""
    definition = checked_definition(name, given, find, identity)
    try:
        result = budgets.evaluate(_for_scoring(definition), _convert)
    except budgets.BudgetError as error:
        raise InputError(name, [BudgetProblem("budget", str(error), error.number, error.key)]) from error
    return Evaluated(definition, replace(result, warnings=warnings_about(result)))


def evaluate_report(
    name: str, given: object, find: Find = no_references, identity: Hashable = None
) -> tuple[ReportDefinition, list[Evaluated]]:
    """The report with its budgets written out, and their results. Raises InputError."""
    if not isinstance(given, dict):
        raise InputError(name, [BudgetProblem("budget", "A report is a table with a title and budgets.")])
    values, faults = _read(given, REPORT_KEYS, ["title", "budgets"])
    evaluated = []
    for number, each in enumerate(values.get("budgets", ()), 1):
        try:
            own, table = (identity, each) if isinstance(each, dict) else find(each, identity)
            evaluated.append(evaluate_definition(name, table, find, own))
        except InputError as error:
            faults.setdefault("budgets", f"In budget {number}: {error.problems[0]}")
        except ValueError as error:
            faults.setdefault("budgets", f"Budget {number}: {error}")
    if faults:
        raise InputError(name, [BudgetProblem("budget", message, None, key) for key, message in faults.items()])
    return cast(ReportDefinition, values | {"budgets": [each.definition for each in evaluated]}), evaluated


def monte_carlo(definition: Definition) -> budgets.MonteCarlo:
    """Of a definition that has been evaluated."""
    return _simulate(_for_scoring(definition), definition.get("seed", SEED))


@lru_cache(maxsize=32)  # a page and its PDF ask for the same
def _simulate(budget: budgets.Budget, seed: int) -> budgets.MonteCarlo:
    return budgets.simulate(budget, _convert, seed=seed)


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
    values = {
        name: read[name] for name in keys if name in read and read[name] not in ("", []) and read[name] is not False
    }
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
    if "relative" in values and values.setdefault("unit", PERCENT) != PERCENT:
        faults["unit"] = "A relative budget is in %, so leave this out."
    return Reading(values, faults)


def _implied(row: Mapping[str, object], has_equation: bool) -> str:
    """The distribution of an input that names none."""
    if has_equation and "value" in row and row.keys() <= set(DISTRIBUTIONS["constant"].keys):
        return "constant"
    return next((key for key in ("readings", "budget", "calibrations") if key in row), "normal")


def _input(row: Mapping[str, object], has_equation: bool) -> Reading:
    if "budget" in row and row.get("distribution") in list(DIVISORS):
        row = {"taken_as": row["distribution"], **row, "distribution": "budget"}
    chosen = _read({"distribution": row.get("distribution") or _implied(row, has_equation)}, INPUT_KEYS, [])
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
            faults.setdefault("standard_uncertainty", "Give either u, or U with its k. An exact constant needs none.")
        elif ("expanded_uncertainty" in stated) != ("coverage_factor" in stated):
            faults.setdefault("coverage_factor", "U needs its k, and u needs none.")
    if has_equation and "sensitivity" in values:
        faults["sensitivity"] = "The equation gives the sensitivity coefficients, so leave this out."
    return Reading(values, faults)


def _for_scoring(definition: Definition) -> budgets.Budget:
    """A key has the name of its field in `scoring`."""
    calculated = {field.name for field in fields_of(budgets.Budget)}
    fields: dict[str, Any] = {key: value for key, value in definition.items() if key in calculated}
    fields["inputs"] = tuple(map(_input_for_scoring, definition["inputs"]))
    fields["correlations"] = tuple(
        budgets.Correlation((pair["between"][0], pair["between"][1]), pair["coefficient"])
        for pair in definition.get("correlations", ())
    )
    return budgets.Budget(**fields)


def _input_for_scoring(row: InputDefinition) -> budgets.Input:
    fields: dict[str, Any] = {key: tuple(value) if isinstance(value, list) else value for key, value in row.items()}
    if "budget" in fields:
        fields["budget"] = _for_scoring(fields["budget"])
    for key in fields.keys() & {"start", "end", "date"}:
        fields[key] = date.fromisoformat(fields[key])
    if "calibrations" in row:
        fields["calibrations"] = _calibrations(row)
        fields.pop("nominal", None)
    if row["distribution"] == "drift":
        own = (*DISTRIBUTIONS["drift"].required, *DISTRIBUTIONS["drift"].optional)
        fields["drift"] = budgets.Drift(**{key: fields.pop(key) for key in own if key in fields})
    return budgets.Input(**fields)


def _calibrations(row: InputDefinition) -> tuple[budgets.Calibration, ...]:
    """The table has responses if there is a nominal one, and else deviations in %."""
    return tuple(
        budgets.Calibration(
            instrument=entry.instrument,
            occasion=entry.occasion,
            response=entry.figure / row["nominal"] if "nominal" in row else 1 + entry.figure / 100,
            date=entry.date,
            is_after_adjustment=entry.is_after_adjustment,
        )
        for entry in entries(row["calibrations"])
    )
