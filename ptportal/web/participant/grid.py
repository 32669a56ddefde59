"""Typing results into the grid."""

from collections.abc import Sequence

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.problems import InputError
from ptportal.schemes.models import Participation, Run
from ptportal.submissions import services
from ptportal.submissions.models import Draft, Origin
from ptportal.submissions.reading import read
from ptportal.submissions.tables import MAX_REPLICATES, cells_of, value_columns
from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File
from ptportal.web.access import Request, get_participation
from ptportal.web.budget_fill import budgets_of, fill
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid, overlaid, posted_cells
from ptportal.web.rendering import as_input_error, posted_answers


def grid_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    drafting, newest = services.keeps_draft(request.user, entry), entry.submissions.first()
    if drafting and request.method == "POST" and (response := _save(request, entry)):
        return response

    draft = Draft.objects.filter(participation=entry).first() if drafting else None
    cells = draft.cells if draft else cells_of(newest)
    grid = results_grid(entry.runs(), overlaid(cells, posted_cells(request.POST)))
    answers = posted_answers(request)
    budgets = budgets_of(request, entry.lab)
    if request.method == "POST":
        try:
            services.check_open(request.user, entry.round, entry)
            source = grid.source("typed results")
            reading = read(entry.round, entry, source, answers)
            if "fill" in request.POST:
                changed = fill(request, budgets, grid, reading.results.to_dict("records"))
                draft = services.save_draft(entry, changed) if drafting else None
            else:
                file = File("typed-results.csv", write_csv([str(key) for key in source.rows[0]], source.rows[1:]))
                upload = services.receive(request.user, entry.round, entry, Origin.GRID, file, answers)
                return redirect("upload", upload.pk)
        except (InputError, Refused) as error:
            grid.error = as_input_error(error)
    closed = services.why_closed(request.user.may_edit, entry.round, entry)
    context = {
        "entry": entry,
        "grid": grid,
        "drafting": drafting,
        "draft": draft,
        "draft_is_behind": draft is not None and newest is not None and draft.saved_at < newest.created_at,
        "newest": newest,
        "closed": closed,
        "answers": answers,
        "budgets": budgets,
    }
    return render(request, "participant/grid.html", context)


def _save(request: Request, entry: Participation) -> HttpResponse | None:
    """Before all else, so that no error can lose what was typed. Answers if there is nothing more to do."""
    if "discard" in request.POST:
        services.discard_draft(entry)
        return redirect(request.path)
    saved = services.save_draft(entry, posted_cells(request.POST))
    if request.headers.get("Accept") == "application/json":
        return JsonResponse({"saved": f"Draft saved at {timezone.localtime(saved.saved_at):%H:%M:%S}"})
    if "check" not in request.POST and "fill" not in request.POST:
        messages.success(request, "Your draft is saved. It does not count until you submit it.")
        return redirect(request.path)
    return None


def results_grid(runs: Sequence[Run], typed: Cells) -> Grid:
    filled = {key for row in typed.values() for key, text in row.items() if text}
    most_typed = max((n for n, key in enumerate(value_columns(MAX_REPLICATES), 1) if key in filled), default=1)
    most_asked = max((run.replicates for run in runs), default=1)
    values = value_columns(max(most_typed, most_asked))
    columns = [
        Column("measurand", "Measurand", "fixed"),
        Column("run", "Run", "fixed"),
        Column("nominal", "Nominal", "fixed"),
        *(Column(key, f"Value {n}" if len(values) > 1 else "Value") for n, key in enumerate(values, 1)),
        *UNCERTAINTY_COLUMNS,
        Column("method", "Method", "text", "optional"),
    ]
    cells: Cells = {}
    for run in runs:
        row = typed.get(str(run.pk), {})
        fixed = {"measurand": run.measurand, "run": run.run, "nominal": run.nominal}
        cells[str(run.pk)] = {**row, "unit": row.get("unit") or run.unit, **fixed}
    return Grid(columns, cells, replicates_asked={str(run.pk): run.replicates for run in runs})
