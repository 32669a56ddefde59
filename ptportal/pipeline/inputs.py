"""Brings results, reference values and the plan into each run's unit, ready for `scoring.evaluate`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from statistics import fmean
from typing import Any

import pandas as pd

from ptportal.plans.rounds import Plan
from ptportal.quantities.units import conversion_factor
from ptportal.tables.readers.provider import KINDS
from scoring import Reference, Run
from scoring.rules import Measurement

UNCERTAINTIES = ("standard_uncertainty", "expanded_uncertainty")
NUMBER = re.compile(r"([<>≤≥=\s]*)([-+]?[\d.]+(?:[eE][-+]?\d+)?)")
Record = Mapping[str, Any]


def scale(text: str, factor: float) -> str:
    """In decimal, so that 930 ppb is exactly 0.930 ppm and keeps its digits. The limit of "<500" is scaled too."""
    match = NUMBER.fullmatch(text)
    if factor == 1 or not match:
        return text
    scaled = Decimal(match[2]) * Decimal(repr(factor)).normalize()
    return match[1] + (f"{scaled:f}" if abs(scaled.adjusted()) < 12 else str(scaled))


def build_runs(
    plan: Plan,
    programme: Iterable[Record],
    references: Iterable[Record] = (),
    measurements: Mapping[str, Iterable[Record]] | None = None,
) -> list[Run]:
    """`programme` has measurand, run and unit, and may have nominal, replicates and informational.

    `measurements` has the rows of the provider's own tables, by kind.
    """
    own: dict[tuple[str, str], dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for kind, records in (measurements or {}).items():
        for record in records:
            own[record["measurand"], record["run"]][kind].append(record)
    given = {(row["measurand"], row["run"]): row for row in references}
    runs, programme = [], list(programme)
    plan = plan.spelt_as([(row["measurand"], row["run"]) for row in programme])
    units = Counter(measurand for measurand, _ in {(row["measurand"], row["unit"]) for row in programme if row["unit"]})
    for row in programme:
        measurand, run, unit = row["measurand"], row["run"], row["unit"]
        reference = given.get((measurand, run))
        runs.append(
            Run(
                measurand,
                run,
                unit,
                plan.rules(measurand, run, unit, has_references=bool(given), mixed_units=units[measurand] > 1),
                _reference(reference, unit) if reference else None,
                _float(row.get("nominal", "")),
                row.get("replicates"),
                row.get("informational", False),
                {kind: _measurements(kind, rows, unit) for kind, rows in (own["", ""] | own[measurand, run]).items()},
            )
        )
    return runs


def in_run_units(results: pd.DataFrame, runs: Sequence[Run]) -> pd.DataFrame:
    units = {(run.measurand, run.run): run.unit for run in runs}
    rows = list(zip(*(results[name].tolist() for name in ("measurand", "run", "unit")), strict=True))
    factor_of = {row: conversion_factor(row[2], units[row[:2]]) for row in set(rows)}
    if all(factor == 1 for factor in factor_of.values()):
        return results
    factors = [factor_of[row] for row in rows]
    converted: dict[str, list[Any]] = {name: list(map(scale, results[name], factors)) for name in UNCERTAINTIES}
    converted["values"] = [
        values if factor == 1 else tuple(scale(value, factor) for value in values)
        for values, factor in zip(results["values"], factors, strict=True)
    ]
    return results.assign(**converted, unit=[units[row[:2]] for row in rows])


def with_exclusions(results: pd.DataFrame, exclusions: Iterable[Record]) -> pd.DataFrame:
    reasons = {(row["lab"], row["measurand"], row["run"]): row["reason"] for row in exclusions}
    if not reasons:
        return results
    keys = zip(*(results[name].tolist() for name in ("lab", "measurand", "run")), strict=True)
    return results.assign(excluded=pd.Series([reasons.get(key) for key in keys], index=results.index, dtype=object))


def _measurements(kind: str, rows: Sequence[Record], unit: str) -> tuple[Measurement, ...]:
    """Rows for the same item are its replicates; but each row of a bench check stands alone."""
    groups = defaultdict(list)
    for position, row in enumerate(rows):
        groups[position if kind == "bench" else row["item"]].append((row, conversion_factor(row["unit"], unit)))
    return tuple(
        Measurement(
            group[0][0]["item"],
            tuple(float(scale(text, factor)) for row, factor in group for text in row["values"]),
            {
                name: fmean(given)
                for name in KINDS[kind].details
                if (given := [float(scale(row[name], factor)) for row, factor in group if row[name]])
            },
        )
        for group in groups.values()
    )


def _float(text: str) -> float | None:
    return float(text) if text else None


def _reference(row: Record, unit: str) -> Reference:
    factor = conversion_factor(row["unit"], unit)
    u, expanded = (_float(scale(row[name], factor)) for name in UNCERTAINTIES)
    return Reference(float(scale(row["value"], factor)), u, expanded, _float(row["coverage_factor"]))
