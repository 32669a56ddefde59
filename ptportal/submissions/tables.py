"""Stored results as the Results table, and the template that labs fill in."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ptportal.pipeline.rows import ResultRow
from ptportal.schemes.models import Round, Run
from ptportal.submissions.models import RESULT_FIELDS, Result, Submission, unpack
from ptportal.tables.export.scores import ExportTable

MAX_REPLICATES = 100


def stored_results(round: Round, labs: Mapping[int, str]) -> pd.DataFrame:
    """The results of the submissions whose ids `labs` has, each under the name that it gives."""
    runs = {run.pk: run for run in round.runs.all()}
    fields = ("submission_id", "run_id", "replicates", *RESULT_FIELDS)
    rows = Result.objects.filter(submission__in=list(labs)).order_by("id").values_list(*fields)
    frame = pd.DataFrame(list(rows), columns=fields, dtype=object)
    submissions, run_ids = frame.pop("submission_id").tolist(), frame.pop("run_id").tolist()
    return frame.assign(
        lab=[labs[pk] for pk in submissions],
        measurand=[runs[pk].measurand for pk in run_ids],
        run=[runs[pk].run for pk in run_ids],
        values=pd.Series([unpack(text) for text in frame.pop("replicates").tolist()], dtype=object),
    )


def value_columns(count: int) -> list[str]:
    return [f"value_{i}" for i in range(1, count + 1)]


def results_table(results: Iterable[ResultRow]) -> ExportTable:
    results = list(results)
    width = max((len(result["values"]) for result in results), default=1)
    rows = []
    for result in results:
        values = [*result["values"], *[""] * (width - len(result["values"]))]
        rows.append([result["lab"], result["measurand"], result["run"], *values, *map(result.get, RESULT_FIELDS)])
    return ["lab", "measurand", "run", *value_columns(width), *RESULT_FIELDS], rows


def template(runs: Sequence[Run]) -> ExportTable:
    values = value_columns(max((run.replicates for run in runs), default=1))
    header = ["measurand", "run", "nominal", "replicates", *values, *RESULT_FIELDS]
    return header, [[getattr(run, name, None) for name in header] for run in runs]


def cells_of(submission: Submission | None) -> dict[str, dict[str, str]]:
    """As a draft holds them."""
    cells = {}
    for result in submission.results.all() if submission else ():
        values = unpack(result.replicates)
        cells[str(result.run_id)] = dict(zip(value_columns(len(values)), values, strict=True))
        cells[str(result.run_id)] |= {name: getattr(result, name) for name in RESULT_FIELDS}
    return cells
