"""Runs for information only: tabulated by instrument against their limit, and never scored."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from ptportal.documents.content import InformationRow, InformationRun, InformationTable, Interferent, Reading
from ptportal.documents.typed import among
from ptportal.evaluations.models import Evaluation
from ptportal.pipeline.inputs import scale
from ptportal.pipeline.rows import ProgrammeRow, runs_for_information, scored_runs
from ptportal.quantities.names import name_key
from ptportal.quantities.run_words import run_label
from ptportal.quantities.units import conversion_factor
from scoring.display import format_assigned
from scoring.limits import exceeds
from scoring.rows import CodedScoreRow, run_key

Limits = Mapping[str, float | None]  # by run


def information_tables(
    evaluation: Evaluation,
    scores: Sequence[CodedScoreRow],
    labels: Mapping[str, str | None],
    *,
    with_analysers: bool = True,
) -> list[InformationTable]:
    """`labels` has what to call each code. An instrument can tell who a lab is, so never put its code beside one."""
    groups: dict[tuple[str, str], dict[str, float | None]] = defaultdict(dict)
    interferents = {}
    for run in evaluation.programme:
        if run["informational"]:
            interferents[run_key(run)] = _interferents(evaluation, run)
            groups[run["measurand"], run["unit"]][run["run"]] = float(run["limit"]) if run["limit"] else None
    tables = []
    for (measurand, unit), limits in groups.items():
        rows = _of_labs(evaluation, scores, labels, measurand, limits)
        if with_analysers:
            rows += _of_analysers(evaluation, measurand, unit, limits)
        runs = [
            InformationRun(run=name, limit=limit, interferents=interferents[measurand, name])
            for name, limit in limits.items()
        ]
        tables.append(InformationTable(measurand=measurand, unit=unit, runs=runs, rows=sorted(rows, key=as_printed)))
    return tables


def _interferents(evaluation: Evaluation, test: ProgrammeRow) -> list[Interferent]:
    """The scored runs of other measurands during which it is measured, if it is an interference test.

    It is one if it is named after such a run, as "NO 7" is, or if it has a limit and starts together with one.
    """
    others = [run for run in evaluation.programme if not run["informational"] and run["measurand"] != test["measurand"]]
    named = [run for run in others if name_key(test["run"]) == name_key(f"{run['measurand']} {run['run']}")]
    start = ""
    if named:
        start = named[0]["start"]
    elif test["limit"]:
        start = test["start"]
    during = {run_key(run): run for run in [*named, *(run for run in others if start and run["start"] == start)]}
    typed = {run_key(reference): reference["value"] for reference in evaluation.references}
    assigned = {
        key: among(run["assigned_value"], [typed.get(key, "")]) or format_assigned(run)
        for run in evaluation.runs
        if (key := run_key(run)) in during
    }
    return [
        Interferent(
            measurand=run["measurand"], run=run["run"], level=assigned.get(key) or run["nominal"], unit=run["unit"]
        )
        for key, run in during.items()
    ]


def _of_labs(
    evaluation: Evaluation,
    scores: Sequence[CodedScoreRow],
    labels: Mapping[str, str | None],
    measurand: str,
    limits: Limits,
) -> list[InformationRow]:
    readings: dict[str, dict[str, Reading]] = defaultdict(dict)  # by code, then by run
    for score in scores:
        if score["measurand"] == measurand and score["run"] in limits and score["code"] in labels:
            readings[score["code"]][score["run"]] = _reading(score["values"] or (), score["mean"], limits[score["run"]])
    instruments = {
        lab["code"]: used["instrument"] for lab in evaluation.labs if (used := lab["instruments"].get(measurand))
    }
    return [
        InformationRow(lab=labels[code], instrument=instruments.get(code, ""), readings=list(map(own.get, limits)))
        for code, own in readings.items()
    ]


def _of_analysers(evaluation: Evaluation, measurand: str, unit: str, limits: Limits) -> list[InformationRow]:
    given: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))  # by analyser, then by run
    for row in evaluation.measurements.get("analysers", ()):
        if row["measurand"] == measurand and row["run"] in limits:
            factor = conversion_factor(row["unit"], unit)
            given[row["item"]][row["run"]] += [scale(text, factor) for text in row["values"]]
    rows = []
    for analyser, by_run in given.items():
        own = {run: _reading(values, fmean(map(float, values)), limits[run]) for run, values in by_run.items()}
        readings = list(map(own.get, limits))
        rows.append(InformationRow(lab=analyser, instrument="The provider's analyser", readings=readings))
    return rows


def _reading(values: Sequence[str], mean: float | None, limit: float | None) -> Reading:
    beyond = mean is not None and limit is not None and bool(exceeds(abs(mean), limit))
    return Reading(values=[value for value in values if value], mean=mean, exceeds=beyond)


def as_printed(row: InformationRow) -> tuple[str, str, str]:
    """Sorts by what a row shows. The order of the codes would pair them with instruments after all."""
    return row["instrument"], str(row["lab"]), str(row["readings"])


def printed_by_instrument(evaluation: Evaluation) -> list[str]:
    """Its scored runs whose readings an issued report of a confidential round has beside their instruments."""
    if evaluation.round.labs_named:
        return []
    scored, found = scored_runs(evaluation.programme), set()
    reported = evaluation.round.evaluations.filter(reports__isnull=False)
    for programme, labs in reported.values_list("programme", "labs"):
        stated = {name for lab in labs for name, used in lab["instruments"].items() if used["instrument"]}
        found |= {(name, run) for name, run in scored & runs_for_information(programme) if name in stated}
    return [run_label(name, run, evaluation.round.run_word) for name, run in sorted(found)]
