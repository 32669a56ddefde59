"""Between uploading a logger file and its preview: the readings, their means, and what the lab adds to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.charts.labels import with_unit
from ptportal.charts.readings import MarkedInterval, MarkedRun, logger_readings
from ptportal.charts.style import Figure
from ptportal.core.downloads import table_download
from ptportal.core.errors import Refused
from ptportal.pipeline.means import Gas, Means
from ptportal.problems import InputError, Question
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import run_title
from ptportal.schemes.models import Participation
from ptportal.submissions import logger, services
from ptportal.submissions.models import Origin, Upload
from ptportal.submissions.reading import stored_file
from ptportal.submissions.tables import value_columns
from ptportal.tables.export.scores import ExportTable
from ptportal.web.access import Request
from ptportal.web.budget_fill import budgets_of, fill
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid, posted_cells
from ptportal.web.rendering import as_input_error, posted_answers

OWN_CONTROLS = ("offset", "missing")  # the answers that are typed, not chosen


@dataclass(frozen=True)
class ShownGas:
    gas: Gas
    chart: Figure


def logger_page(request: Request, pk: UUID) -> HttpResponseBase:
    """The form holds all that the lab has said. Going on makes an upload of its own, which then never changes."""
    upload = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk)
    entry = upload.participation
    if entry is None or upload.origin not in (Origin.FILE, Origin.LOGGER):
        return redirect("upload", pk)
    if request.method == "HEAD":  # by which the grid's script asks whether the user is still signed in
        return HttpResponse()
    is_sent, file = request.method == "POST", stored_file(upload)
    answers = posted_answers(request) if is_sent else upload.answers
    typed = posted_cells(request.POST) if is_sent else _stored_details(entry, upload)
    context: dict[str, object] = {"entry": entry, "upload": upload, "answers": answers}
    try:
        means = logger.means_of(entry, file, answers)
    except InputError as error:
        context |= {"error": error, "typed": typed, "keeps_others": _keeps_others(request)}
        context |= _questions(error.questions, {**entry.lab.column_answers, **answers}, answers)
        return render(request, "participant/logger.html", context)
    if "download" in request.POST:
        return table_download(f"{entry.round.slug}-intervals", _intervals_table(means), "csv")

    grid, budgets = _grid(entry, means, typed), budgets_of(request, entry.lab)
    others = logger.other_results(entry, means)
    if "check" in request.POST or "fill" in request.POST:
        try:
            services.check_open(request.user, entry.round, entry)
            details = {(row["measurand"], row["run"]): row for row in grid.cells.values()}
            results = logger.results_of(entry, means, details, answers)
            if "check" in request.POST:
                stored = logger.to_store(means, results, others if _keeps_others(request) else [])
                ready = services.receive(request.user, entry.round, entry, Origin.LOGGER, file, answers, means=stored)
                return redirect("upload", ready.pk)
            fill(request, budgets, grid, list(results))
        except (InputError, Refused) as error:
            grid.error = as_input_error(error)
    in_use = {**entry.lab.column_answers, **answers} | {f"column:{gas.column}": gas.measurand for gas in means.gases}
    context |= _questions(means.questions, in_use, answers) | {
        "means": means,
        "gases": [ShownGas(gas, _chart(gas, means.pace, entry.round.run_word)) for gas in means.gases],
        "grid": grid,
        "budgets": budgets,
        "others": others,
        "keeps_others": _keeps_others(request),
        "closed": services.why_closed(request.user.may_edit, entry.round, entry),
    }
    return render(request, "participant/logger.html", context)


def _keeps_others(request: Request) -> bool:
    return request.POST.get("others") != "drop"


def _questions(
    questions: Sequence[Question], in_use: Mapping[str, str], answers: Mapping[str, str]
) -> dict[str, object]:
    """Each question with its present answer, and the answers that the form must carry unseen."""
    shown = {*OWN_CONTROLS, *(question.key for question in questions)}
    return {
        "questions": [(question, in_use.get(question.key, "")) for question in questions],
        "carried": {key: answer for key, answer in answers.items() if key not in shown},
    }


def _row_ids(entry: Participation) -> dict[tuple[str, str], str]:
    return {(run.measurand, run.run): str(run.pk) for run in entry.runs()}


def _stored_details(entry: Participation, upload: Upload) -> Cells:
    """What the lab had typed, when it comes back from the preview."""
    if not upload.means:
        return {}
    (header, *lines), ids = upload.means["rows"], _row_ids(entry)
    rows = (dict(zip(header, line, strict=True)) for line in lines)
    return {ids[key]: row for row in rows if (key := (row["measurand"], row["run"])) in ids}


def _grid(entry: Participation, means: Means, typed: Cells) -> Grid:
    ids, values = _row_ids(entry), value_columns(max((len(run.values) for run in means.results), default=1))
    cells = {}
    for run in means.results:
        row_id, used = ids[run.measurand, run.run], entry.instruments.get(run.measurand)
        row = {"measurand": run.measurand, "run": run.run, "unit": run.unit, "method": used["method"] if used else ""}
        row |= {name: text for name, text in typed.get(row_id, {}).items() if name in logger.DETAILS}
        cells[row_id] = row | dict(zip(values, run.values, strict=False))
    columns = [
        Column("measurand", "Measurand", "fixed"),
        Column("run", entry.round.run_word.capitalize(), "fixed"),
        *(
            Column(key, f"Mean {number}" if len(values) > 1 else "Mean", "fixed")
            for number, key in enumerate(values, 1)
        ),
        Column("unit", "Unit", "fixed"),
        *(column for column in UNCERTAINTY_COLUMNS if column.key != "unit"),
        Column("method", "Method", "wide", "optional"),
    ]
    return Grid(columns, cells, replicates_asked=dict.fromkeys(cells, len(values)), run_word=entry.round.run_word)


def _chart(gas: Gas, pace: timedelta, run_word: str) -> Figure:
    runs = []
    for run in gas.runs:
        title, intervals = run_title(run.run, run_word), []
        for each in run.intervals:
            outcome = f"{each.mean} {run.unit}, from {each.count} readings" if each.mean else each.lack
            hover = f"{title}, {each.start:%H:%M} to {each.end:%H:%M}: {outcome}"
            intervals.append(MarkedInterval(each.start, each.end, gas.plotted(run, each), hover))
        runs.append(MarkedRun(run.run, run.start, intervals))
    readings = [(moment, float(value)) for moment, value in gas.readings.items()]
    return logger_readings(readings, pace, runs, with_unit(formula(gas.measurand), gas.unit), run_word)


def _intervals_table(means: Means) -> ExportTable:
    header = ["measurand", "run", "replicate", "start", "end", "readings", "needed", "mean", "unit"]
    return header, [
        [run.measurand, run.run, i.replicate, str(i.start), str(i.end), i.count, i.needed, i.mean, run.unit]
        for gas in means.gases
        for run in gas.runs
        for i in run.intervals
    ]
