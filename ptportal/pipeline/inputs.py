"""Brings results, reference values and the plan into each run's unit, ready for `scoring.evaluate`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import fmean

import pandas as pd

from ptportal.pipeline.rows import ExclusionRow, MeasurementsByKind, ProgrammeRow, ReferenceRow
from ptportal.plans.rounds import Plan
from ptportal.quantities.units import conversion_factor
from ptportal.tables.model import MeasurementRow
from ptportal.tables.readers.provider import KINDS, STANDING_ALONE
from scoring import Reference, Run
from scoring.names import method_key
from scoring.rows import run_key
from scoring.rules import Measurement

UNCERTAINTIES = ("standard_uncertainty", "expanded_uncertainty")
NUMBER = re.compile(r"([<>≤≥=\s]*)([-+]?[\d.]+(?:[eE][-+]?\d+)?)")
NAMED_LIMIT = re.compile(r"([^()]+)\(([\d.,]+)\)")  # "<LOQ (0.5)"
PLAIN_DECIMAL = re.compile(r"\d+(?:[.,]\d+)?")
UNSURE_MARK = re.compile(r"[1-9]\d{0,2},\d{3}")  # the comma may separate thousands
LONGEST_PLAIN = 12  # zeros before or after the digits of a converted number; with more, it gets an exponent


def scale(text: str, factor: float) -> str:
    """In decimal, so that 930 ppb is exactly 0.930 ppm and keeps its digits. The limit of "<500" is scaled too."""
    if factor != 1 and (named := NAMED_LIMIT.fullmatch(text)):
        if UNSURE_MARK.fullmatch(named[2]) or not PLAIN_DECIMAL.fullmatch(named[2]):
            return named[1].strip()  # its number must not be taken to be in the new unit
        return f"{named[1]}({scale(named[2].replace(',', '.'), factor)})"
    match = NUMBER.fullmatch(text)
    if factor == 1 or not match:
        return text
    scaled = Decimal(match[2]) * Decimal(repr(factor)).normalize()
    return match[1] + (f"{scaled:f}" if abs(scaled.adjusted()) < LONGEST_PLAIN else str(scaled))


def build_runs(
    plan: Plan,
    programme: Iterable[ProgrammeRow],
    references: Iterable[ReferenceRow] = (),
    measurements: MeasurementsByKind | None = None,
) -> list[Run]:
    """Of a run in `programme`, only the measurand, the run and the unit are needed."""
    own: dict[tuple[str, str], dict[str, list[MeasurementRow]]] = defaultdict(lambda: defaultdict(list))
    for kind, records in (measurements or {}).items():
        for record in records:
            own[run_key(record)][kind].append(record)
    given = {run_key(row): row for row in references}
    # That one analyte is absent, or has a right answer, does not make the others want a reference value.
    lists = plan.answer_lists
    has_values = any(not row["value"].startswith("<") and not lists.of(*key) for key, row in given.items())
    runs, programme = [], list(programme)
    plan = plan.spelt_as([run_key(row) for row in programme])
    units = Counter(measurand for measurand, _ in {(row["measurand"], row["unit"]) for row in programme if row["unit"]})
    for row in programme:
        measurand, run, unit = row["measurand"], row["run"], row["unit"]
        reference = given.get((measurand, run))
        is_for_information = row.get("informational", False)
        if lists.of(measurand, run):
            rules = plan.rules(measurand, run, "", has_references=reference is not None)
            right = reference["value"] if reference else None
            runs.append(Run(measurand, run, rules=rules, informational=is_for_information, right_answer=right))
            continue
        tables = own["", ""] | own[measurand, run]  # a bench check belongs to no run, and holds for each
        has_references = has_values or reference is not None
        runs.append(
            Run(
                measurand,
                run,
                unit,
                rules=plan.rules(measurand, run, unit, has_references=has_references, mixed_units=units[measurand] > 1),
                reference=_reference(reference, unit) if reference else None,
                nominal=_float(row.get("nominal", "")),
                replicates=row.get("replicates"),
                informational=is_for_information,
                measurements={kind: _measurements(kind, rows, unit) for kind, rows in tables.items()},
            )
        )
    return runs


def in_run_units(results: pd.DataFrame, runs: Sequence[Run]) -> pd.DataFrame:
    """If any is converted, `typed_values` and `typed_unit` keep what was typed, for screening."""
    units = {(run.measurand, run.run): "" if run.rules.answers else run.unit for run in runs}
    rows = list(zip(*(results[name].tolist() for name in ("measurand", "run", "unit")), strict=True))
    factor_of = {row: conversion_factor(row[2], units[row[:2]]) for row in set(rows)}
    if all(factor == 1 for factor in factor_of.values()):
        return results
    factors = [factor_of[row] for row in rows]
    converted: dict[str, Sequence[object]] = {name: list(map(scale, results[name], factors)) for name in UNCERTAINTIES}
    converted["values"] = [
        values if factor == 1 else tuple(scale(value, factor) for value in values)
        for values, factor in zip(results["values"], factors, strict=True)
    ]
    as_typed = results.assign(typed_values=results["values"], typed_unit=results["unit"])
    return as_typed.assign(**converted, unit=[units[row[:2]] for row in rows])


def with_groups(results: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Adds each result's `group`: its method under one spelling, or the group into which the plan merges that."""
    pairs = list(zip(results["measurand"].tolist(), results["method"].tolist(), strict=True))
    counts = Counter(pairs)
    spellings: dict[tuple[str, str], str] = {}
    groups = {}
    # A method that the plan does not list takes its commonest spelling, whatever the order of the rows.
    for measurand, method in sorted(counts, key=lambda pair: (-counts[pair], pair)):
        group = plan.group_of(measurand, method)
        groups[measurand, method] = spellings.setdefault((measurand, method_key(group)), group)
    return results.assign(group=pd.Series([groups[pair] for pair in pairs], index=results.index, dtype=object))


def with_exclusions(results: pd.DataFrame, exclusions: Iterable[ExclusionRow]) -> pd.DataFrame:
    """An exclusion is of the nominated entry, since no other counts in a statistic."""
    reasons = {(row["lab"], row["measurand"], row["run"]): row["reason"] for row in exclusions}
    if not reasons:
        return results
    keys = zip(*(results[name].tolist() for name in ("lab", "measurand", "run")), strict=True)
    nominated = results["nominated"].tolist() if "nominated" in results else [True] * len(results)
    marked = results["excluded"].tolist() if "excluded" in results else [None] * len(results)  # in the table itself
    rows = zip(keys, nominated, marked, strict=True)
    excluded = [reasons.get(key, reason) if counts else None for key, counts, reason in rows]
    return results.assign(excluded=pd.Series(excluded, index=results.index, dtype=object))


def _measurements(kind: str, rows: Sequence[MeasurementRow], unit: str) -> tuple[Measurement, ...]:
    """Rows for the same item are its replicates; but each row of a bench check or of a pilot stands alone."""
    groups = defaultdict(list)
    for position, row in enumerate(rows):
        groups[position if kind in STANDING_ALONE else row["item"]].append(row)
    return tuple(_measurement(group, KINDS[kind].details, unit) for group in groups.values())


def _measurement(rows: Sequence[MeasurementRow], detail_names: Sequence[str], unit: str) -> Measurement:
    """One item's values, and the mean of each detail that its rows give."""
    values = []
    details: dict[str, list[float]] = {name: [] for name in detail_names}
    for row in rows:
        factor = conversion_factor(row["unit"], unit)
        values += [float(scale(text, factor)) for text in row["values"]]
        for name, given in details.items():
            if text := row.get(name):
                given.append(float(scale(str(text), factor)))
    return Measurement(rows[0]["item"], tuple(values), {name: fmean(given) for name, given in details.items() if given})


def _float(text: str) -> float | None:
    return float(text) if text else None


def _reference(row: ReferenceRow, unit: str) -> Reference:
    factor = conversion_factor(row["unit"], unit)
    if row["value"].startswith("<"):  # an analyte that is absent
        return Reference(float(scale(row["value"][1:], factor)), below=True)
    return Reference(
        value=float(scale(row["value"], factor)),
        standard_uncertainty=_float(scale(row["standard_uncertainty"], factor)),
        expanded_uncertainty=_float(scale(row["expanded_uncertainty"], factor)),
        coverage_factor=_float(row["coverage_factor"]),
    )
