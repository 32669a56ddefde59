"""What the portal understands of an upload. Nothing here writes."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import cast

import pandas as pd

from ptportal.core.errors import Refused
from ptportal.core.files import fetch
from ptportal.core.spelling import folded
from ptportal.pipeline.asked import entries_allowed
from ptportal.pipeline.rows import ProgrammeRow, ResultRow
from ptportal.problems import MAX_PROBLEMS, Guess, InputError, Problem, Question
from ptportal.quantities.answers import AnswerLists
from ptportal.quantities.run_words import run_label
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.schemes.models import PROGRAMME_FIELDS, Participation, Round
from ptportal.submissions.checks import announced, screened, unlisted_methods, without_method
from ptportal.submissions.memory import read_remembering, recalled
from ptportal.submissions.models import Origin, StoredMeans, Upload
from ptportal.tables.export.writing import unescape
from ptportal.tables.limits import IMPORT, LAB_UPLOAD, Limits
from ptportal.tables.model import File, Programme, Rows, Source, Table
from ptportal.tables.readers.results import UNDESCRIBED, read_results
from scoring import Finding
from scoring.findings import NOTE
from scoring.rows import run_key

WITHDRAWN = "withdrawn"  # the code of a finding


@dataclass(frozen=True)
class Reading:
    results: pd.DataFrame  # as typed, with each row's unit filled in
    participations: Mapping[str, Participation]  # by the `lab` of the results
    findings: Sequence[Finding]
    notes: Sequence[str]
    questions: Sequence[Question]
    run_units: Mapping[tuple[str, str], str]  # as they were during the reading
    guess: Guess | None = None
    remembered: Mapping[str, str] = field(default_factory=dict)  # the answers used that came from the lab's memory
    answer_lists: AnswerLists = field(default_factory=AnswerLists)  # as they were during the reading

    @property
    def rows(self) -> list[ResultRow]:
        return _rows_of(self.results)

    def rows_by_lab(self) -> Iterator[tuple[str, list[ResultRow]]]:
        """One lab at a time, since an import may have a million rows."""
        if len(self.participations) == 1:
            yield next(iter(self.participations)), self.rows
        else:
            for acronym, results in self.results.groupby("lab", sort=False):
                yield str(acronym), _rows_of(results)

    @property
    def runs(self) -> set[tuple[str, str]]:
        return set(zip(self.results["measurand"].tolist(), self.results["run"].tolist(), strict=True))


def _rows_of(results: pd.DataFrame) -> list[ResultRow]:
    names = results.columns.tolist()
    lines = results.to_numpy(dtype=object).tolist()  # several times as fast as `to_dict`
    return [cast(ResultRow, dict(zip(names, line, strict=True))) for line in lines]


def limits_for(participation: Participation | None) -> Limits:
    return LAB_UPLOAD if participation else IMPORT


def read(
    round: Round,
    participation: Participation | None,
    source: Source,
    answers: Mapping[str, str] | None = None,
    sent_units: Mapping[str, str] | None = None,
) -> Reading:
    """Reads one lab's results, or with no `participation` those of any lab in the round.

    `sent_units` has the units that the runs had when the source was sent, by run id.
    """
    entrants = [participation] if participation else list(round.participations.select_related("lab"))
    by_acronym = {entrant.lab.acronym: entrant for entrant in entrants}
    stored_runs = {str(row.pop("id")): cast(ProgrammeRow, row) for row in round.runs.values("id", *PROGRAMME_FIELDS)}
    plan = round.plan
    units = {run_key(row): row["unit"] for row in stored_runs.values()}
    assumed = {run_key(row): (sent_units or {}).get(pk, row["unit"]) for pk, row in stored_runs.items()}

    def read_with(answers: Mapping[str, str]) -> Table:
        return read_results(
            source,
            Programme(assumed, closed=True, answers=plan.answer_lists),
            labs=_spellings(entrants),
            own_lab=participation.lab.acronym if participation else None,
            answers=answers,
            limits=limits_for(participation),
            entries=entries_allowed(plan),
            run_word=round.run_word,
        )

    given, remembered = answers or {}, {}
    if participation and isinstance(source, File):
        table = read_remembering(participation.lab, given, read_with)
        remembered = recalled(participation.lab, given, table.guess)
    else:
        table = read_with(given)
    frame = table.frame
    keys = list(zip(frame["measurand"].tolist(), frame["run"].tolist(), strict=True))
    filled_units = [unit or assumed[key] for unit, key in zip(frame["unit"].tolist(), keys, strict=True)]
    frame = frame.assign(unit=filled_units, **({} if "nominated" in frame else UNDESCRIBED))
    if problems := list(islice(_misfits(frame, by_acronym, units), MAX_PROBLEMS)):
        raise InputError(source.name, problems, table.questions, table.guess)
    notes = [
        f"The organiser has since changed the unit of {run_label(measurand, run, round.run_word)} "
        f"to {units[measurand, run]}. Numbers without a unit are still read as {assumed[measurand, run]}."
        for measurand, run in dict.fromkeys(keys)
        if assumed[measurand, run] != units[measurand, run]
    ]
    notes += _codes_that_are_acronyms(entrants)
    notes += unlisted_methods(frame, plan)
    runs = announced(stored_runs.values(), plan.answer_lists)
    offered = {run.measurand for run in runs}
    due = {
        acronym: set(entrant.measurands or offered) - set(entrant.withdrawn) for acronym, entrant in by_acronym.items()
    }
    findings = screened(frame, runs, due, plan)
    findings += without_method(frame, by_acronym, plan)
    findings += _withdrawn(frame, by_acronym)
    guess = table.guess if isinstance(source, File) else None
    participations = {acronym: by_acronym[acronym] for acronym in frame["lab"].unique()}
    notes = [*table.notes, *notes]
    return Reading(frame, participations, findings, notes, table.questions, units, guess, remembered, plan.answer_lists)


def _misfits(
    frame: pd.DataFrame, by_acronym: Mapping[str, Participation], units: Mapping[tuple[str, str], str]
) -> Iterator[Problem]:
    """Rows that the reader took, but that the round as it stands cannot."""
    columns = (frame[name].tolist() for name in ("row", "lab", "measurand", "run", "unit"))
    for row, acronym, measurand, run, unit in zip(*columns, strict=True):
        if not by_acronym[acronym].takes(measurand):
            message = f"{acronym} is not entered for {measurand}. The organiser can add it."
            yield Problem("not_entered", message, row, "measurand")
        try:
            conversion_factor(unit, units[measurand, run])
        except UnitError as error:
            yield Problem("unit", f"The organiser has since changed this run's unit. {error}", row, "unit")


def _withdrawn(frame: pd.DataFrame, by_acronym: Mapping[str, Participation]) -> Iterator[Finding]:
    columns = (frame[name].tolist() for name in ("lab", "measurand", "run"))
    for acronym, measurand, run in dict.fromkeys(zip(*columns, strict=True)):
        if measurand in by_acronym[acronym].withdrawn:
            message = f"{measurand} is withdrawn: this result is kept, but not scored unless the withdrawal is undone."
            yield Finding(acronym, measurand, run, WITHDRAWN, message, NOTE)


def stored_file(upload: Upload) -> File:
    return File(upload.file_name, fetch(upload.file))


def read_means(round: Round, participation: Participation | None, means: StoredMeans) -> Reading:
    reading = read(round, participation, Rows("means", means["rows"]))
    return replace(reading, notes=[*means["notes"], *reading.notes])


def read_upload(upload: Upload) -> Reading:
    if upload.means:
        return read_means(upload.round, upload.participation, upload.means)
    file = stored_file(upload)
    source: Source = file
    if upload.origin == Origin.GRID:  # our own CSV, whose layout needs no detecting
        lines = csv.reader(io.StringIO(file.data.decode("utf-8-sig"), newline=""))
        source = Rows(file.name, [[unescape(cell) for cell in line] for line in lines])
    reading = read(upload.round, upload.participation, source, upload.answers, upload.run_units)
    if upload.participation is None:
        _check_names_kept(upload, reading)
    return reading


def _check_names_kept(upload: Upload, reading: Reading) -> None:
    """A name that has passed from one lab to another would send the rows elsewhere than the preview showed."""
    changed = [entry.lab for entry in reading.participations.values() if entry.lab.updated_at > upload.created_at]
    for pk, former in upload.round.participations.values_list("lab", "lab__former_names"):
        given_up = set(map(folded, former))
        for lab in changed if given_up else ():
            if lab.pk != pk and given_up & {folded(lab.acronym), folded(lab.name)}:
                raise Refused(
                    f"{lab} has a name that another lab had, and was changed after this file came. Upload it again."
                )


def _codes_that_are_acronyms(entrants: Sequence[Participation]) -> list[str]:
    """Release 0.1.0 allowed these."""
    holders = {folded(entrant.code): entrant for entrant in entrants}
    return [
        f"{entrant.lab} is also the code of {holder.lab}. In this file it means the lab with that acronym."
        for entrant in entrants
        if (holder := holders.get(folded(entrant.lab.acronym), entrant)) != entrant
    ]


def _spellings(entrants: Sequence[Participation]) -> dict[str, str]:
    names = Counter(entrant.lab.name for entrant in entrants)
    spellings = {
        entry.lab.name: entry.lab.acronym for entry in entrants if entry.lab.name and names[entry.lab.name] == 1
    }
    acronyms = {folded(entrant.lab.acronym) for entrant in entrants}
    spellings |= {entry.code: entry.lab.acronym for entry in entrants if folded(entry.code) not in acronyms}
    return spellings | {entry.lab.acronym: entry.lab.acronym for entry in entrants}
