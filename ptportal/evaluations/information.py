"""Runs for information only: tabulated by instrument against their limit, and never scored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Row
from ptportal.pipeline.inputs import scale
from ptportal.quantities.units import conversion_factor
from scoring.limits import exceeds


def information_tables(
    evaluation: Evaluation, scores: Sequence[Row], labels: dict[str, str | None]
) -> list[dict[str, Any]]:
    """`labels` has what to call each code. An instrument can tell who a lab is, so never put its code beside one."""
    groups = defaultdict(list)
    for run in evaluation.programme:
        if run["informational"]:
            groups[run["measurand"], run["unit"]].append(run)
    labs = {lab["code"]: lab for lab in evaluation.labs}
    tables = []
    for (measurand, unit), runs in groups.items():
        limits = {run["run"]: float(run["limit"]) if run["limit"] else None for run in runs}
        found: dict[tuple[str, str | None, str], dict[str, Any]] = defaultdict(dict)
        for score in scores:
            if score["measurand"] == measurand and score["run"] in limits and score["code"] in labels:
                instrument = labs[score["code"]]["instruments"].get(measurand, {}).get("instrument", "")
                found[instrument, labels[score["code"]], score["code"]][score["run"]] = score["values"], score["mean"]
        for row in evaluation.measurements.get("analysers", ()):
            if row["measurand"] == measurand and row["run"] in limits:
                values = [scale(text, conversion_factor(row["unit"], unit)) for text in row["values"]]
                readings = found["The provider's analyser", row["item"], ""]
                values = [*readings.get(row["run"], [[]])[0], *values]
                readings[row["run"]] = values, fmean(map(float, values))
        rows = [
            {
                "lab": label,
                "instrument": instrument,
                "readings": [_reading(own.get(run), limit) for run, limit in limits.items()],
            }
            for (instrument, label, _), own in found.items()
        ]
        rows.sort(key=as_printed)
        tables.append(
            {
                "measurand": measurand,
                "unit": unit,
                "runs": [{"run": r, "limit": x} for r, x in limits.items()],
                "rows": rows,
            }
        )
    return tables


def as_printed(row: Row) -> tuple[str, str, str]:
    """Sorts by what a row shows. The order of the codes would pair them with instruments after all."""
    return str(row["instrument"]), str(row["lab"]), str(row["readings"])


def runs_for_information(programme: Iterable[Row]) -> set[tuple[str, str]]:
    return {(run["measurand"], run["run"]) for run in programme if run["informational"]}


def scored_runs(programme: Iterable[Row]) -> set[tuple[str, str]]:
    return {(run["measurand"], run["run"]) for run in programme if not run["informational"]}


def printed_by_instrument(evaluation: Evaluation) -> list[str]:
    """Its scored runs whose readings an issued report of a confidential round has beside their instruments."""
    if evaluation.round.labs_named:
        return []
    scored, found = scored_runs(evaluation.programme), set()
    reported = evaluation.round.evaluations.filter(reports__isnull=False)
    for programme, labs in reported.values_list("programme", "labs"):
        stated = {name for lab in labs for name, used in lab["instruments"].items() if used["instrument"]}
        found |= {(name, run) for name, run in scored & runs_for_information(programme) if name in stated}
    return [f"{name} run {run}" for name, run in sorted(found)]


def _reading(given: tuple[Sequence[str], float | None] | None, limit: float | None) -> dict[str, Any] | None:
    if given is None:
        return None
    values, mean = given
    beyond = mean is not None and limit is not None and bool(exceeds(abs(mean), limit))
    return {"values": [value for value in values or () if value], "mean": mean, "exceeds": beyond}
