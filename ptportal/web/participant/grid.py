"""Typing results into the grid."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.schemes.models import Participation
from ptportal.submissions import services
from ptportal.submissions.models import RESULT_FIELDS, Draft, Origin, Submission, unpack
from ptportal.submissions.reading import read
from ptportal.submissions.tables import value_columns
from ptportal.tables.export import write_csv
from ptportal.tables.model import File
from ptportal.tables.problems import InputError, Problem
from ptportal.web.access import Request, get_participation
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid, posted_cells
from ptportal.web.rendering import posted_answers


def grid_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    if "discard" in request.POST:
        services.discard_draft(entry)
        return redirect("grid", slug, code)
    if typed := posted_cells(request.POST):
        saved = services.save_draft(entry, typed)  # first of all, so that no error can lose it
        if request.headers.get("Accept") == "application/json":
            return JsonResponse({"saved": f"Draft saved at {timezone.localtime(saved.saved_at):%H:%M:%S}"})
        if "check" not in request.POST:
            messages.success(request, "Your draft is saved. It does not count until you submit it.")
            return redirect("grid", slug, code)

    draft, newest = Draft.objects.filter(participation=entry).first(), entry.submissions.first()
    grid = _grid(entry, draft.cells if draft else _cells_of(newest))
    answers = posted_answers(request)
    if "check" in request.POST:
        try:
            services.check_open(request.user, entry.round)
            source = grid.source("typed results")
            read(entry.round, entry, source, answers)
            file = File("typed-results.csv", write_csv([str(key) for key in source.rows[0]], source.rows[1:]))
            return redirect("upload", services.receive(request.user, entry.round, entry, Origin.GRID, file, answers).pk)
        except InputError as error:
            grid.error = error
        except Refused as error:
            grid.error = InputError("", [Problem("refused", str(error))])
    closed = services.why_closed(request.user, entry.round)
    context = {"entry": entry, "grid": grid, "draft": draft, "newest": newest, "closed": closed, "answers": answers}
    return render(request, "participant/grid.html", context)


def _cells_of(submission: Submission | None) -> Cells:
    cells = {}
    for result in submission.results.all() if submission else ():
        values = unpack(result.replicates)
        cells[str(result.run_id)] = dict(zip(value_columns(len(values)), values, strict=True))
        cells[str(result.run_id)] |= {name: getattr(result, name) for name in RESULT_FIELDS}
    return cells


def _grid(entry: Participation, typed: Cells) -> Grid:
    runs = entry.runs()
    keys = {key for row in typed.values() for key, text in row.items() if text}
    widest = max((n for n, key in enumerate(value_columns(100), 1) if key in keys), default=1)
    values = value_columns(max([widest, *(run.replicates for run in runs)]))
    columns = [
        Column("measurand", "Measurand", "fixed"),
        Column("run", "Run", "fixed"),
        Column("nominal", "Nominal", "fixed"),
        *(Column(key, f"Value {n}" if len(values) > 1 else "Value") for n, key in enumerate(values, 1)),
        *UNCERTAINTY_COLUMNS,
        Column("method", "Method", "text", "optional"),
    ]
    cells: dict[str, dict[str, Any]] = {
        str(run.pk): {"unit": run.unit}
        | typed.get(str(run.pk), {})
        | {"measurand": run.measurand, "run": run.run, "nominal": run.nominal, "replicates_asked": run.replicates}
        for run in runs
    }
    return Grid(columns, cells)
