"""What the portal understands of an upload. Nothing here writes."""

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ptportal.schemes.models import Participation, Round
from ptportal.submissions.models import Origin, Upload
from ptportal.tables.export import unescape
from ptportal.tables.inputs import build_runs, in_run_units
from ptportal.tables.model import IMPORT, LAB_UPLOAD, File, Limits, Rows, Source
from ptportal.tables.plan import Plan
from ptportal.tables.problems import InputError, Problem, Question
from ptportal.tables.results import read_results
from scoring import Finding
from scoring.results import Results
from scoring.screening import screen_entry


@dataclass(frozen=True)
class Reading:
    results: pd.DataFrame  # as typed, with each row's unit filled in
    participations: Mapping[str, Participation]  # by the `lab` of the results
    findings: Sequence[Finding]
    notes: Sequence[str]
    questions: Sequence[Question]

    @property
    def runs(self) -> set[tuple[str, str]]:
        return set(zip(self.results["measurand"].tolist(), self.results["run"].tolist(), strict=True))


def limits_for(participation: Participation | None) -> Limits:
    return LAB_UPLOAD if participation else IMPORT


def read(
    round: Round, participation: Participation | None, source: Source, answers: Mapping[str, str] | None = None
) -> Reading:
    """Reads one lab's results, or with no `participation` those of any lab in the round."""
    entrants = [participation] if participation else list(round.participations.select_related("lab"))
    by_lab = {entrant.lab.acronym: entrant for entrant in entrants}
    programme = round.programme()
    if participation and isinstance(source, File):
        answers = {**participation.lab.column_answers, **(answers or {})}
    table = read_results(
        source,
        programme,
        labs=_spellings(entrants),
        own_lab=participation.lab.acronym if participation else None,
        answers=answers,
        limits=limits_for(participation),
    )
    frame = table.frame
    rows = list(zip(*(frame[name].tolist() for name in ("row", "lab", "measurand", "run", "unit")), strict=True))
    problems = [
        Problem("not_entered", f"{lab} is not entered for {measurand}. The organiser can add it.", row, "measurand")
        for row, lab, measurand, _, _ in rows
        if not by_lab[lab].takes(measurand)
    ]
    if problems:
        raise InputError(source.name, problems[:200])
    frame = frame.assign(unit=[unit or programme.runs[measurand, run] for _, _, measurand, run, unit in rows])
    # Built without the plan or the reference values, so that no finding can give them away.
    runs = build_runs(Plan(), round.run_rows())
    entered = {lab: entrant.measurands or {run.measurand for run in runs} for lab, entrant in by_lab.items()}
    findings = screen_entry(Results.from_table(runs, in_run_units(frame, runs)), entered)
    return Reading(frame, {lab: by_lab[lab] for lab in frame["lab"].unique()}, findings, table.notes, table.questions)


def stored_file(upload: Upload) -> File:
    with upload.file.storage.open(upload.file.name or "") as file:
        return File(upload.file_name, file.read())


def read_upload(upload: Upload) -> Reading:
    file = stored_file(upload)
    source: Source = file
    if upload.origin == Origin.GRID:  # our own CSV, whose layout needs no detecting
        lines = csv.reader(io.StringIO(file.data.decode("utf-8-sig"), newline=""))
        source = Rows(file.name, [[unescape(cell) for cell in line] for line in lines])
    return read(upload.round, upload.participation, source, upload.answers)


def _spellings(entrants: Sequence[Participation]) -> dict[str, str]:
    names = Counter(entrant.lab.name for entrant in entrants)
    spellings = {e.lab.name: e.lab.acronym for e in entrants if e.lab.name and names[e.lab.name] == 1}
    spellings |= {e.code: e.lab.acronym for e in entrants}
    return spellings | {e.lab.acronym: e.lab.acronym for e in entrants}
