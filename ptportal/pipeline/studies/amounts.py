"""Turns typed numbers into values: masses into concentrations, and each measurand into one unit."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import isclose, nan
from statistics import fmean
from typing import Any

from ptportal.pipeline.studies.gathering import Remarks, Row
from ptportal.plans.studies import StudyPlan
from ptportal.quantities.units import UnitError, conversion_factor, tidy_unit
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS
from scoring.display import format_number
from scoring.studies.values import Changes, Value

_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")
_PLACE = ("site", "day", "sampler", "technique", "filter_type", "blank", "measurand", "table", "row")


@lru_cache(maxsize=256)
def _mass_unit(unit: str) -> str:
    """The µg of "µg" or "µg/punch"; empty for what is no mass."""
    bare = re.sub(r"(?i)(?:/| per )(?:punch|filter|sample)$", "", tidy_unit(unit))
    try:
        conversion_factor(bare, "g")
    except UnitError:
        return ""
    return bare


def _unit(row: Row) -> str:
    """Of the row's concentration."""
    mass = _mass_unit(row["unit"]) if row["table"] != "recovery" else ""
    return f"{mass}/m³" if mass else tidy_unit(row["unit"])


def common_unit(rows: Sequence[Row]) -> str:
    counts = Counter(filter(None, map(_unit, rows)))
    return min(counts, key=lambda unit: (-counts[unit], unit), default="")


def concentrations(rows: Sequence[Row], plan: StudyPlan, remarks: Remarks, changes: Changes) -> tuple[list[Value], str]:
    """One measurand's measurements and blanks, and their unit."""
    rules = plan.rules(rows[0]["measurand"])
    data = [row for row in rows if row["table"] == "data"]
    unit = rules["unit"] or common_unit(data) or common_unit(rows)
    if not rules["unit"] and rules.get("limit_value") and len(set(map(_unit, data)) - {""}) > 1:
        remarks.note(f"{rows[0]['measurand']} has several units and none in the plan: its limit value is in {unit}.")
    # A blank has sampled no air, so it is expressed for a typical sample.
    typical = {
        name: fmean(given) if (given := [float(row[name]) for row in data if row[name]]) else None
        for name in ("volume", "punch_share")
    }
    mixed = len(set(map(_unit, rows)) - {""}) > 1
    values = []
    for row in rows:
        if not row["unit"] and (row["volume"] or row["punch_share"]):
            remarks.refuse(row, "unit", "the unit is missing, so this may be a mass or a concentration.", "unit")
        elif not row["unit"] and mixed and not rules["unit"]:
            remarks.refuse(row, "unit", "the unit is missing, and the other rows differ in theirs.", "unit")
        factor = _factor(row, unit, remarks)
        if _mass_unit(row["unit"]):
            factor /= _air(row, rules, typical, plan.design, remarks)
        values += as_value(row, factor, changes)
    return values, unit


def _factor(row: Row, unit: str, remarks: Remarks) -> float:
    given = _unit(row)
    try:
        factor = conversion_factor(given, unit)
    except UnitError as error:
        remarks.refuse(row, "unit", f"{error} Give the numbers in {unit}.", "unit")
        return 1.0
    if unit and not given:
        remarks.note(f"Numbers for {row['measurand']} from {row['lab']} that have no unit were taken to be in {unit}.")
    elif factor != 1:
        remarks.note(f"{row['measurand']} from {row['lab']} was converted from {given} to {unit}.")
    return factor


def _air(
    row: Row, rules: Mapping[str, Any], typical: Mapping[str, float | None], design: str, remarks: Remarks
) -> float:
    """The m³ that went through the analysed part of the filter."""
    air = 1.0
    for name, usual in typical.items():
        words = name.replace("_", " ")
        if row[name]:
            size = float(row[name])
        elif size := rules[name]:
            remarks.note(f"Masses whose row gives no {words} took the plan's, {format_number(size)}.")
        elif usual and row["table"] == "blanks":
            size = usual
            remarks.note(f"Blanks of {row['measurand']} took the samples' mean {words}, {format_number(size, 4)}.")
        elif name == "punch_share" and design == PARALLEL_SAMPLERS:
            remarks.note("Masses whose row gives no punch share were taken to be of the whole filter.")
        else:
            remarks.refuse(row, "missing", f"a mass needs its {words}. Give it in this column, or in the plan.", name)
        air *= size or 1.0
    remarks.note(f"Masses of {row['measurand']} became concentrations: mass / (volume × punch share).")
    return air


def as_value(row: Row, factor: float, changes: Changes) -> list[Value]:
    """The row's value, or none if it is a limit such as "<0.5"."""
    text = str(row["value"])
    number = float(text) * factor if _NUMBER.fullmatch(text) else None
    place = {name: row[name] for name in _PLACE}
    value = Value(row["lab"], nan if number is None else number, reported=f"{text} {row['unit']}".strip(), **place)
    if number is None:
        changes.drop(value, "censored", "It is a limit and not a number.")
    return [] if number is None else [value]


def certificate(
    rows: Sequence[Row], remarks: Remarks, changes: Changes
) -> tuple[list[Value], str, float, float | None]:
    """What was found in one material, with the unit, the certified value and its half-width, on which all agree."""
    unit = common_unit(rows)
    values, agreed = [], dict[str, float]()
    for row in rows:
        factor = _factor(row, unit, remarks)
        values += as_value(row, factor, changes)
        for name in ("certified", "certified_uncertainty"):
            if row[name] and not isclose(given := float(row[name]) * factor, agreed.setdefault(name, given)):
                other = f"{format_number(agreed[name])} {unit}".strip()
                message = f"another row gives {other} for {row['material']}. A material has one certificate."
                remarks.refuse(row, "certificate", message, name)
    return values, unit, agreed["certified"], agreed.get("certified_uncertainty")
