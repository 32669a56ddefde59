"""Brings results, reference values and the plan into each run's unit, ready for `scoring.evaluate`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from ptportal.tables.plan import Plan
from ptportal.tables.units import conversion_factor
from scoring import Reference, Run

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


def build_runs(plan: Plan, programme: Iterable[Record], references: Iterable[Record] = ()) -> list[Run]:
    """`programme` has measurand, run and unit, and may have nominal, replicates and informational."""
    given = {(row["measurand"], row["run"]): row for row in references}
    runs = []
    for row in programme:
        measurand, run, unit = row["measurand"], row["run"], row["unit"]
        reference = given.get((measurand, run))
        runs.append(
            Run(
                measurand,
                run,
                unit,
                plan.rules(measurand, run, unit, has_references=bool(given)),
                _reference(reference, unit) if reference else None,
                _float(row.get("nominal", "")),
                row.get("replicates"),
                row.get("informational", False),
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


def _float(text: str) -> float | None:
    return float(text) if text else None


def _reference(row: Record, unit: str) -> Reference:
    factor = conversion_factor(row["unit"], unit)
    u, expanded = (_float(scale(row[name], factor)) for name in UNCERTAINTIES)
    return Reference(float(scale(row["value"], factor)), u, expanded, _float(row["coverage_factor"]))
