"""A plan's measurands as rows of text, as a grid shows them, and the plan that edited rows give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ptportal.plans.amounts import Units
from ptportal.plans.keys import Key, by_name
from ptportal.plans.kinds import MAX_NAME, Typed, is_name
from ptportal.plans.round_keys import KEYS, METHOD_GROUPS, METHODS, UNIT
from ptportal.plans.rounds import LAYOUT, Plan, checked_plan
from ptportal.problems import InputError, Problem, quoted
from ptportal.quantities.names import NameIndex, needs_unit
from ptportal.quantities.units import tidy_unit

Row = Mapping[str, str]  # by column: "measurand", "unit", and any of RULE_COLUMNS
RULE_COLUMNS = by_name(KEYS["delta_e"], KEYS["sigma_pt"], METHODS, METHOD_GROUPS)
FIRST_ROW = 2  # as the readers of tables count, after the header
MAX_MEASURANDS = 2000
HEADERS = ("measurand", "analyte", "parameter", "determinand")  # a pasted block may start with its header


@dataclass(frozen=True)
class Edited:
    plan: Plan
    units: dict[str, str]  # of each measurand, in the rows' order
    renamed: dict[str, str]  # the new name by the old one


class _Fault(Exception):
    def __init__(self, column: str, clause: str) -> None:
        self.column = column
        self.message = clause[0].upper() + clause[1:] if clause[0].isascii() else clause  # σ is not Σ


def rows_of(plan: Plan, units: Mapping[str, str]) -> list[dict[str, str]]:
    """`units` has each measurand, also one that has runs and no rules of its own."""
    rows = []
    for name, unit in units.items():
        own = plan.measurands.get(name, {})
        rules = {key.name: _cell(key, own) for key in RULE_COLUMNS.values()}
        rows.append({"measurand": name, "unit": unit, **rules})
    return rows


def edit(plan: Plan, units: Mapping[str, str], rows: Sequence[Row]) -> Edited:
    """The rows replace the measurands. Each keeps the rules for which the rows have no column. Raises InputError."""
    numbered = _filled(rows)
    if len(numbered) > MAX_MEASURANDS:
        raise InputError("the table", [Problem("plan", f"A plan may have at most {MAX_MEASURANDS:,} measurands.")])
    renamed = _renamed(list(units), [row["measurand"] for row in numbered.values()])
    former = {new: old for old, new in renamed.items()}
    measurands, new_units, problems = {}, {}, []
    seen = NameIndex()
    for number, row in numbered.items():
        name = row["measurand"]
        old = former.get(name, name)
        try:
            _check_name(name, seen)
            own, new_units[name] = _edited_rules(plan, plan.measurands.get(old, {}), units.get(old), row)
        except _Fault as fault:
            problems.append(Problem("plan", fault.message, number, fault.column))
            continue
        if own or old in plan.measurands or old not in units:  # else it is known from its runs alone, and stays so
            measurands[name] = own
    if problems:
        raise InputError("the table", problems)
    settings = {name: value for name, value in plan.settings.items() if name != "measurands"}
    if measurands:
        settings["measurands"] = measurands
    return Edited(checked_plan(plan.name, settings), new_units, renamed)


def _kind(key: Key) -> Typed:
    assert isinstance(key.kind, Typed)
    return key.kind


def _cell(key: Key, own: Mapping[str, Any]) -> str:
    return _kind(key).as_typed(own[key.name]) if key.name in own else ""


def _filled(rows: Sequence[Row]) -> dict[int, Row]:
    """By number, without empty rows and the header."""
    filled: dict[int, Row] = {}
    for number, row in enumerate(rows, FIRST_ROW):
        tidied = {"measurand": "", "unit": ""} | {column: text.strip() for column, text in row.items()}
        is_header = tidied["measurand"].casefold() in HEADERS and tidied["unit"].casefold() in ("unit", "units")
        if any(tidied.values()) and not is_header:
            filled[number] = tidied
    return filled


def _renamed(before: Sequence[str], after: Sequence[str]) -> dict[str, str]:
    """One name that has changed in its place is a rename. A list that is pasted over another is not."""
    gone = [name for name in before if name not in after]
    added = [name for name in after if name not in before]
    if len(gone) == len(added) == 1 and before.index(gone[0]) == after.index(added[0]):
        return {gone[0]: added[0]}
    return {}


def _check_name(name: str, seen: NameIndex) -> None:
    if not name:
        raise _Fault("measurand", "name the measurand, or empty the whole row.")
    if not is_name(name):
        raise _Fault("measurand", f"{quoted(name)} is not a usable name. Use 1 to {MAX_NAME} characters.")
    if twin := name if name in seen.names else LAYOUT.twin(name, seen):
        raise _Fault("measurand", f"{quoted(twin)} is in an earlier row already.")
    seen.add(name)


def _edited_rules(plan: Plan, stored: Mapping[str, Any], old_unit: str | None, row: Row) -> tuple[dict[str, Any], str]:
    """One measurand's table, and its unit. `old_unit` is None for a new measurand."""
    own, unit = dict(stored), _unit(plan, old_unit, row)
    retyped = [key for key in RULE_COLUMNS.values() if key.name in row and row[key.name] != _cell(key, stored)]
    if unit != old_unit:
        own.pop(UNIT.name, None)
        if unit or UNIT.name in plan.settings:
            own = {UNIT.name: unit, **own}
    if old_unit and unit != old_unit:
        _check_meaning_is_kept(plan, stored, retyped)
    for key in retyped:
        if not row[key.name]:
            del own[key.name]
            continue
        try:
            own[key.name] = _kind(key).parse(row[key.name])
        except ValueError as error:
            raise _Fault(key.name, str(error)) from None
    if retyped or unit != old_unit:
        _check_rules({**plan.settings, **own}, unit)
    return own, unit


def _unit(plan: Plan, old_unit: str | None, row: Row) -> str:
    if row["unit"] == old_unit:
        return row["unit"]
    try:
        unit = tidy_unit(str(UNIT.kind.read(row["unit"])))
    except ValueError:
        raise _Fault("unit", f"{quoted(row['unit'])} is not a usable unit.") from None
    if unit or not needs_unit(row["measurand"]) or plan.answer_lists.of(row["measurand"]):
        return unit
    if general := plan.settings.get(UNIT.name):
        return tidy_unit(general)
    raise _Fault("unit", f'{quoted(row["measurand"])} needs a unit. Write "1" for a pure number.')


def _check_meaning_is_kept(plan: Plan, stored: Mapping[str, Any], retyped: Sequence[Key]) -> None:
    """A bare number that is left as it was would silently take on the new unit."""
    merged = {**plan.settings, **stored}
    if merged.get("transform") == "log10":
        return
    left = {name: value for name, value in merged.items() if KEYS.get(name) not in retyped}
    for table in (left, *stored.get("runs", {}).values()):
        for key in _bare_amounts(table):
            advice = "Give it with its unit first" if key.name not in RULE_COLUMNS else "Give it with its unit, or anew"
            raise _Fault(
                "unit", f"with another unit, the bare number in {key.label} would change its meaning. {advice}."
            )


def _bare_amounts(table: Mapping[str, Any]) -> Iterator[Key]:
    return (KEYS[name] for name, value in table.items() if name in KEYS and KEYS[name].has_bare_amount(value))


def _check_rules(merged: Mapping[str, Any], unit: str) -> None:
    """As they will be read for a run in this unit."""
    units = Units(unit, unit, is_log=merged.get("transform") == "log10")
    for key in RULE_COLUMNS.values():
        try:
            if key.name in merged:
                key.kind.read(merged[key.name], units)
        except ValueError as error:
            raise _Fault(key.name, str(error)) from None
    if merged.get("sigma_pt") == "delta_e" and not merged.get("delta_e"):
        raise _Fault("delta_e", "σpt is a third of δE here, so give δE, or another rule for σpt.")
