"""Evaluates a round from its files."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

import scoring
from ptportal.pipeline.asked import entries_allowed
from ptportal.pipeline.inputs import build_runs, in_run_units, with_exclusions, with_groups
from ptportal.pipeline.rows import ProgrammeRow, ReferenceRow
from ptportal.plans.rounds import Plan, read_plan
from ptportal.tables.model import File, Programme, Table
from ptportal.tables.parsing.answers import answers_for
from ptportal.tables.readers.provider import KINDS, read_exclusions, read_provider_table
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results
from ptportal.tables.readers.runs import read_runs
from scoring.rows import run_key

Tell = Callable[[str, Iterable[str]], None]  # gets each file's name and notes


class RoundInputs(NamedTuple):
    runs: list[scoring.Run]
    results: pd.DataFrame  # in their runs' units
    pass_mark: float | None


def evaluate_files(
    files: Mapping[str, File], answers: Mapping[str, str] | None = None, tell: Tell = lambda name, notes: None
) -> scoring.Evaluation:
    runs, results, pass_mark = read_round(files, answers, tell)
    return scoring.evaluate(runs, results, pass_mark=pass_mark)


def read_round(files: Mapping[str, File], answers: Mapping[str, str] | None, tell: Tell) -> RoundInputs:
    """`files` has the results, and any others under the names of their options."""

    def rows(name: str, table: Table) -> list[Any]:
        """A data frame has no types. Its columns are those of the row type that is named for its reader."""
        tell(files[name].name, table.notes)
        return table.frame.to_dict("records")

    def of(option: str) -> dict[str, str]:
        return answers_for(option, answers, main="results")

    plan = read_plan(files["plan"].name, files["plan"].data) if "plan" in files else Plan()
    programme = Programme(measurands=plan.units, answers=plan.answer_lists)
    references: list[ReferenceRow] = []
    listed: dict[tuple[str, str], ProgrammeRow] = {}
    if "runs" in files:
        table = read_runs(files["runs"], programme, answers=of("runs"))
        programme = replace(table.programme, closed=True, open_units=True)
        listed = {run_key(row): row for row in rows("runs", table)}
        if "replicates" in table.absent:  # then no number of them was asked for
            listed = {key: {**row, "replicates": None} for key, row in listed.items()}
    if "reference" in files:
        table = read_references(files["reference"], programme, answers=of("reference"))
        programme, references = table.programme, rows("reference", table)
    results = read_results(files["results"], programme, answers=of("results"), entries=entries_allowed(plan))
    tell(files["results"].name, results.notes)
    units = {key: unit if listed else plan.unit(key[0]) or unit for key, unit in results.programme.runs.items()}
    measurements = {
        kind: rows(kind, read_provider_table(kind, files[kind], Programme(units, closed=True), answers=of(kind)))
        for kind in KINDS
        if kind in files
    }
    frame = with_groups(results.frame, plan)
    if "exclusions" in files:
        frame = with_exclusions(
            frame, rows("exclusions", read_exclusions(files["exclusions"], results, answers=of("exclusions")))
        )

    tell(plan.name, plan.unused(units))
    every: list[ProgrammeRow] = [
        (listed.get(key) or _unannounced(*key, unit)) | {"unit": unit} for key, unit in units.items()
    ]
    runs = build_runs(plan, every, references, measurements)
    if "pilot" in files and not any(run.rules.has_pilot for run in runs):
        tell(files["pilot"].name, ['These readings are not used, since no run has assigned_value = "pilot".'])
    return RoundInputs(runs, in_run_units(frame, runs), plan.pass_mark)


def _unannounced(measurand: str, run: str, unit: str) -> ProgrammeRow:
    """A run that is known only from the results or the reference values."""
    return ProgrammeRow(
        measurand=measurand,
        run=run,
        unit=unit,
        nominal="",
        replicates=None,
        start="",
        hours=None,
        informational=False,
        limit="",
    )
