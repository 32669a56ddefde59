"""A lab's results from its logger file. Nothing here writes."""

from collections.abc import Mapping
from dataclasses import replace

from ptportal.pipeline.means import Means, is_timed, logger_means
from ptportal.pipeline.rows import ResultRow
from ptportal.problems import InputError, Problem, listed, quoted
from ptportal.schemes.models import Participation
from ptportal.submissions.memory import USE_MEMORY
from ptportal.submissions.models import StoredMeans, Upload
from ptportal.submissions.reading import read, stored_file
from ptportal.submissions.tables import results_table, stored_results, value_columns
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.model import File, Rows
from ptportal.tables.readers.logger import is_logger_file

DETAILS = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", "method")  # what the lab adds
Details = Mapping[tuple[str, str], Mapping[str, str]]  # by measurand and run, then by column
# The answer to "decimal" is about the logger's file. What the lab types may have the other mark.
TYPED_DECIMAL = "typed_decimal"


def seems_a_logger_file(upload: Upload) -> bool:
    """For a file that was refused as a table of results."""
    entry = upload.participation
    return entry is not None and has_timed_runs(entry) and is_logger_file(stored_file(upload), LAB_UPLOAD)


def has_timed_runs(entry: Participation) -> bool:
    return any(is_timed(run.row()) for run in entry.runs())


def remembered(entry: Participation, answers: Mapping[str, str]) -> dict[str, str]:
    """What the lab has said of its columns before, and does not say anew."""
    if answers.get(USE_MEMORY) == "no":
        return {}
    return {key: answer for key, answer in entry.lab.column_answers.items() if key not in answers}


def means_of(entry: Participation, file: File, answers: Mapping[str, str]) -> Means:
    programme = [run.row() for run in entry.runs()]
    answers = {**remembered(entry, answers), **answers}
    return logger_means(file, programme, answers, LAB_UPLOAD, entry.round.run_word, for_print=True)


def results_of(entry: Participation, means: Means, details: Details, answers: Mapping[str, str]) -> list[ResultRow]:
    """The means with what the lab adds, checked by the reader of results. Its problems count `means.results` from 2."""
    if means.why_none:
        raise InputError("means", [Problem("no_means", means.why_none)])
    width = max(len(run.values) for run in means.results)
    rows: list[list[object]] = [["measurand", "run", "unit", *DETAILS, *value_columns(width)]]
    for run in means.results:
        used = entry.instruments.get(run.measurand)
        added = {"method": used["method"] if used else "", **details.get((run.measurand, run.run), {})}
        values = [float(value) if value else "" for value in run.values]  # as numbers, whose mark is beyond doubt
        rows.append([run.measurand, run.run, run.unit, *(added.get(name, "") for name in DETAILS), *values])
    try:
        results = read(entry.round, entry, Rows("means", rows), {"decimal": answers.get(TYPED_DECIMAL, "")}).rows
    except InputError as error:
        questions = [replace(each, key=TYPED_DECIMAL) for each in error.questions if each.key == "decimal"]
        raise InputError(error.name, error.problems, questions) from error
    digits = {(run.measurand, run.run): run.values for run in means.results}  # with the zeros that a float loses
    return [{**row, "values": digits[row["measurand"], row["run"]]} for row in results]


def other_results(entry: Participation, means: Means) -> list[ResultRow]:
    """Those of the lab's newest version for which the file has no mean, as when each analyser has its own logger."""
    if (newest := entry.submissions.first()) is None:
        return []
    given = {(run.measurand, run.run) for run in means.results}
    rows = stored_results(entry.round, {newest.pk: entry.lab.acronym}).to_dict("records")
    return [row for row in rows if (row["measurand"], row["run"]) not in given and entry.takes(row["measurand"])]


def to_store(means: Means, results: list[ResultRow], kept: list[ResultRow]) -> StoredMeans:
    header, rows = results_table([*results, *kept])
    notes = [f"{gas.measurand} is the mean of column {quoted(gas.column)}." for gas in means.gases]
    notes += [*means.notes, *means.gaps]
    if kept:
        measurands = listed(list(dict.fromkeys(row["measurand"] for row in kept)), 10)
        notes.append(f"{len(kept)} of the results are kept from the previous version, for {measurands}.")
    # Without the first column, the lab's acronym, which may change before the upload is confirmed.
    return StoredMeans(rows=[[str(cell) for cell in row[1:]] for row in (header, *rows)], notes=notes)
