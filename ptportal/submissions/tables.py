"""Stored results as the Results table, and the template that labs fill in."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import isnan

import pandas as pd

from ptportal.pipeline.rows import ResultRow
from ptportal.schemes.models import Round, Run
from ptportal.submissions.models import (
    ENTRY_FIELDS,
    REMARK_FIELDS,
    RESULT_FIELDS,
    STORED_FIELDS,
    Result,
    Submission,
    unpack,
)
from ptportal.tables.export.scores import ExportTable
from scoring.results import number
from scoring.rules import MOST_ENTRIES

MAX_REPLICATES = 100


def stored_results(round: Round, labs: Mapping[int, str]) -> pd.DataFrame:
    """The results of the submissions whose ids `labs` has, each under the name that it gives."""
    runs = {run.pk: run for run in round.runs.values_list("pk", "measurand", "run", named=True)}
    fields = ("submission_id", "run_id", "replicates", *STORED_FIELDS)
    rows = Result.objects.filter(submission__in=list(labs)).order_by("id").values_list(*fields)
    frame = pd.DataFrame(list(rows), columns=fields, dtype=object)
    submissions, run_ids = frame.pop("submission_id").tolist(), frame.pop("run_id").tolist()
    return frame.assign(
        nominated=frame["nominated"].astype(bool),
        lab=[labs[pk] for pk in submissions],
        measurand=[runs[pk].measurand for pk in run_ids],
        run=[runs[pk].run for pk in run_ids],
        values=pd.Series([unpack(text) for text in frame.pop("replicates").tolist()], dtype=object),
    )


def value_columns(count: int) -> list[str]:
    return [f"value_{i}" for i in range(1, count + 1)]


def results_table(results: Iterable[ResultRow]) -> ExportTable:
    """The columns for entries, dates and comments are there only if any result needs one of them."""
    results = list(results)
    width = max((len(result["values"]) for result in results), default=1)
    is_described = any(row["entry"] or row["date"] or row["comment"] or not row["nominated"] for row in results)
    fields = STORED_FIELDS if is_described else RESULT_FIELDS
    header = ["lab", "measurand", "run", *value_columns(width), *fields]
    return header, [[cells.get(column, "") for column in header] for cells in as_cells(results)]


def as_cells(results: Sequence[ResultRow]) -> Iterator[dict[str, str]]:
    """Each result as text by column. The mark "yes" is written only where there is a choice of entries."""
    with_choice = {(row["lab"], row["measurand"], row["run"]) for row in results if not row["nominated"]}
    for row in results:
        cells = {name: str(row.get(name)) for name in ("lab", "measurand", "run", *STORED_FIELDS)}
        cells |= zip(value_columns(len(row["values"])), row["values"], strict=True)
        is_marked = row["nominated"] and (row["lab"], row["measurand"], row["run"]) in with_choice
        cells["nominated"] = "yes" if is_marked else ""
        yield cells


def template(runs: Sequence[Run], *, several_entries: bool = False) -> ExportTable:
    values = value_columns(max((run.replicates for run in runs), default=1))
    header = ["measurand", "run", "nominal", "replicates", *values, *RESULT_FIELDS]
    if several_entries:
        header += ENTRY_FIELDS
    header += REMARK_FIELDS
    return header, [[getattr(run, name, None) for name in header] for run in runs]


def row_id(run_id: int, place: int) -> str:
    """Names a row of the grid or of a draft: "7" is the first entry for run 7, and "7_2" its second."""
    return str(run_id) if place == 1 else f"{run_id}_{place}"


def row_ids(run_id: int) -> list[str]:
    return [row_id(run_id, place) for place in range(1, MOST_ENTRIES + 1)]


def cells_of(submission: Submission | None) -> dict[str, dict[str, str]]:
    """As a draft holds them."""
    results = []
    if submission:  # as tuples, since a large round's model instances are slow to make
        results = list(
            submission.results.order_by("id").values_list("run_id", "replicates", *STORED_FIELDS, named=True)
        )
    with_choice = {result.run_id for result in results if not result.nominated}
    places: Counter[int] = Counter()
    cells = {}
    for result in results:
        values = unpack(result.replicates)
        row = dict(zip(value_columns(len(values)), values, strict=True))
        row |= {name: getattr(result, name) for name in RESULT_FIELDS}
        row |= {name: text for name in ("entry", *REMARK_FIELDS) if (text := getattr(result, name))}
        if result.nominated and result.run_id in with_choice:
            row["nominated"] = "yes"
        places[result.run_id] += 1
        cells[row_id(result.run_id, places[result.run_id])] = row
    return cells


def meaning(row: ResultRow) -> list[str | float]:
    """What a score can depend on. 5 equals 5.0, and empty replicates at the end show only how wide the table was."""
    values = list(row["values"])
    while values and not values[-1]:
        values.pop()
    numbers = (*values, row["standard_uncertainty"], row["expanded_uncertainty"], row["coverage_factor"])
    return [*map(_number_or_text, numbers), row["unit"], row["method"]]


def _number_or_text(text: str) -> str | float:
    value = number(text)
    return text if isnan(value) else value
