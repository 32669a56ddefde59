"""Turns typed numbers into values: masses into concentrations, and each measurand into one unit."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from math import isclose, nan
from statistics import fmean, median_low
from typing import Literal, NamedTuple

from ptportal.pipeline.studies.remarks import GatheredRow, Remarks, filter_name
from ptportal.plans.studies import StudyPlan
from ptportal.problems import listed
from ptportal.quantities.units import UnitError, conversion_factor, tidy_unit
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS
from scoring.display import format_number
from scoring.statements import Statement
from scoring.studies.outliers import last_digit
from scoring.studies.values import Changes, Value, grouped

DAYS_NAMED = 10  # of a sampler that lacks volumes
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")


class Concentrations(NamedTuple):
    """One measurand's measurements and blanks."""

    values: list[Value]
    unit: str


class Material(NamedTuple):
    """What was found in one reference material, and its certificate."""

    values: list[Value]
    unit: str
    certified: float
    half_width: float | None


class _Divisor(NamedTuple):
    """The volume or the punch share, with what stands in for it in a row that gives none."""

    column: Literal["volume", "punch_share"]
    in_plan: float | None
    mean_of_samples: float | None


@lru_cache(maxsize=256)
def _mass_unit(unit: str) -> str:
    """The µg of "µg" or "µg/punch"; empty for what is no mass."""
    bare = re.sub(r"(?i)(?:/| per )(?:punch|filter|sample)$", "", tidy_unit(unit))
    try:
        conversion_factor(bare, "g")
    except UnitError:
        return ""
    return bare


def _unit(row: GatheredRow) -> str:
    """Of the row's concentration."""
    mass = _mass_unit(row["unit"]) if row["table"] != "recovery" else ""
    return f"{mass}/m³" if mass else tidy_unit(row["unit"])


def common_unit(rows: Sequence[GatheredRow]) -> str:
    counts = Counter(filter(None, map(_unit, rows)))
    return min(counts, key=lambda unit: (-counts[unit], unit), default="")


def _several_units(rows: Sequence[GatheredRow]) -> bool:
    return len(set(map(_unit, rows)) - {""}) > 1


def check_volumes(rows: Sequence[GatheredRow], plan: StudyPlan, remarks: Remarks) -> None:
    """Names the masses that have no volume, once for each site and sampler."""
    if plan.rules()["volume"]:
        return
    masses = [row for row in rows if row["table"] == "data" and _mass_unit(row["unit"])]
    lacking = [row for row in masses if not row["volume"] and remarks.concerns(row)]
    for (site, sampler), own in grouped(lacking, lambda row: (row["site"], row["sampler"])).items():
        filters = f"{site} on {listed(sorted({row['day'] for row in own}), DAYS_NAMED)}"
        if sampler:
            filters += f" (sampler {sampler})"
        advice = 'Give it among the volumes, in a column "volume", or in the plan.'
        remarks.refuse(
            own[0], "missing", f"a mass needs its volume, and there is none for {filters}. {advice}", "volume"
        )


def concentrations(rows: Sequence[GatheredRow], plan: StudyPlan, remarks: Remarks, changes: Changes) -> Concentrations:
    """Of one measurand's measurements and blanks."""
    measurand = rows[0]["measurand"]
    rules = plan.rules(measurand)
    planned_unit: str = rules["unit"]
    data = [row for row in rows if row["table"] == "data"]
    unit = planned_unit or common_unit(data) or common_unit(rows)
    if not planned_unit and rules.get("limit_value") and _several_units(data):
        remarks.note(f"{measurand} has several units and none in the plan: its limit value is in {unit}.")
    divisors = (
        _Divisor("volume", rules["volume"], _mean([row["volume"] for row in data])),
        _Divisor("punch_share", rules["punch_share"], _mean([row["punch_share"] for row in data])),
    )
    mixed = _several_units(rows)
    values = []
    for row, step in zip(rows, _steps(rows), strict=True):
        if not row["unit"] and (row["volume"] or row["punch_share"]):
            remarks.refuse(row, "unit", "the unit is missing, so this may be a mass or a concentration.", "unit")
        elif not row["unit"] and mixed and not planned_unit:
            remarks.refuse(row, "unit", "the unit is missing, and the other rows differ in theirs.", "unit")
        factor = _factor(row, unit, remarks)
        if _mass_unit(row["unit"]):
            factor /= _air(row, divisors, plan.design, remarks)
        air = _air_of_blank(row, divisors) if row["table"] == "blanks" and punch_unit(unit) else None
        values += [each._replace(step=step * factor, air=air) for each in as_value(row, factor, changes)]
    return Concentrations(values, unit)


def punch_unit(unit: str) -> str:
    """The µg of "µg/m³"; empty for what is not a mass in a cubic metre."""
    return _mass_unit(unit.removesuffix("/m³")) if unit.endswith("/m³") else ""


def _steps(rows: Sequence[GatheredRow]) -> list[float]:
    """To what each was rounded. A spreadsheet writes 20.0 as 20, so the lab's other numbers of that size have a say."""
    texts = [str(row["value"]) if _NUMBER.fullmatch(str(row["value"])) else "0" for row in rows]
    steps = [last_digit(text) for text in texts]
    kinds = [(row["lab"], row["unit"], str(Decimal(text).adjusted())) for row, text in zip(rows, texts, strict=True)]
    alike = grouped(range(len(rows)), kinds.__getitem__)
    usual = {kind: median_low(steps[position] for position in positions) for kind, positions in alike.items()}
    return [min(step, usual[kind]) for step, kind in zip(steps, kinds, strict=True)]


def _air_of_blank(row: GatheredRow, divisors: Sequence[_Divisor]) -> float | None:
    """As `_air` finds it, but also for a blank that is given as a concentration, and so may lack it."""
    air = 1.0
    for column, in_plan, mean_of_samples in divisors:
        if not (found := float(row[column] or 0) or in_plan or mean_of_samples):
            return None
        air *= found
    return air


def _mean(typed: Sequence[str]) -> float | None:
    given = [float(text) for text in typed if text]
    return fmean(given) if given else None


def _factor(row: GatheredRow, unit: str, remarks: Remarks) -> float:
    given, whose = _unit(row), f"{row['measurand']} from {row['lab']}"
    try:
        factor = conversion_factor(given, unit)
    except UnitError as error:
        remarks.refuse(row, "unit", f"{error} Give the numbers in {unit}.", "unit")
        return 1.0
    if unit and not given:
        remarks.note_of(f"Numbers for {{}} that have no unit were taken to be in {unit}.", whose)
    elif factor != 1:
        remarks.note_of(f"Numbers for {{}} were converted from {given} to {unit}.", whose)
    return factor


def _air(row: GatheredRow, divisors: Sequence[_Divisor], design: str, remarks: Remarks) -> float:
    """The m³ that went through the analysed part of the filter."""
    air = 1.0
    for column, in_plan, mean_of_samples in divisors:
        words = column.replace("_", " ")
        if row[column]:
            air *= float(row[column])
        elif in_plan:
            air *= in_plan
            taken = f"Masses that have no {words} took the plan's, {format_number(in_plan)}"
            if column == "volume" and row["table"] == "data":
                remarks.note_of(f"{taken} m³, at {{}}.", filter_name(row))
            else:
                remarks.note(f"{taken}.")
        elif mean_of_samples and row["table"] == "blanks":
            # A blank has sampled no air, so it is expressed for a typical sample.
            air *= mean_of_samples
            shown = format_number(mean_of_samples, 4)
            remarks.note_of(f"Blanks of {{}} took the samples' mean {words}, {shown}.", row["measurand"])
        elif column == "punch_share" and design == PARALLEL_SAMPLERS:
            remarks.note("Masses whose row gives no punch share were taken to be of the whole filter.")
        elif column == "punch_share" or row["table"] == "blanks":  # `check_volumes` has named the others
            remarks.refuse(row, "missing", f"a mass needs its {words}. Give it in this column, or in the plan.", column)
    remarks.note_of("Masses of {} became concentrations: mass / (volume × punch share).", row["measurand"])
    return air


def as_value(row: GatheredRow, factor: float, changes: Changes) -> list[Value]:
    """The row's value, or none if it is a limit such as "<0.5"."""
    text = str(row["value"])
    is_number = _NUMBER.fullmatch(text) is not None
    value = Value(
        lab=row["lab"],
        value=float(text) * factor if is_number else nan,
        site=row["site"],
        day=row["day"],
        sampler=row["sampler"],
        technique=row["technique"],
        filter_type=row["filter_type"],
        blank=row["blank"],
        measurand=row["measurand"],
        table=row["table"],
        row=row["row"],
        site_type=row["site_type"],
        reported=f"{text} {row['unit']}".strip(),
    )
    if is_number:
        return [value]
    changes.drop(value, "censored", Statement("censored"))
    return []


def material(rows: Sequence[GatheredRow], remarks: Remarks, changes: Changes) -> Material:
    """Of one measurand in one reference material. All rows must agree on the certificate."""
    unit = common_unit(rows)
    values = []
    agreed: dict[str, float] = {}
    for row in rows:
        factor = _factor(row, unit, remarks)
        values += as_value(row, factor, changes)
        for column in ("certified", "certified_uncertainty"):
            if not row[column]:
                continue
            given = float(row[column]) * factor
            first = agreed.setdefault(column, given)
            if not isclose(given, first):
                other = f"{format_number(first)} {unit}".strip()
                message = f"another row gives {other} for {row['material']}. A material has one certificate."
                remarks.refuse(row, "certificate", message, column)
    return Material(values, unit, agreed["certified"], agreed.get("certified_uncertainty"))
