"""Typing results into the grid."""

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.problems import InputError
from ptportal.schemes.models import Participation
from ptportal.submissions import services
from ptportal.submissions.models import Draft, Origin
from ptportal.submissions.reading import read
from ptportal.submissions.tables import cells_of
from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File
from ptportal.web.access import Request, get_participation
from ptportal.web.budget_fill import budgets_of, fill
from ptportal.web.grids import overlaid, posted_cells
from ptportal.web.participant.results_grid import results_grid
from ptportal.web.rendering import as_input_error, posted_answers


def grid_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    drafting, newest = services.keeps_draft(request.user, entry), entry.submissions.first()
    if drafting and request.method == "POST" and (response := _save(request, entry)):
        return response

    draft = Draft.objects.filter(participation=entry).first() if drafting else None
    cells = draft.cells if draft else cells_of(newest)
    runs = entry.runs()
    typed, adding = overlaid(cells, posted_cells(request.POST)), request.POST.get("add_entry", "")
    grid = results_grid(runs, typed, entry.instruments, adds_entries=True, new_entry_for=adding)
    answers = posted_answers(request)
    budgets = budgets_of(request, entry.lab)
    if adding and drafting:
        added = {row_id: row for row_id, row in grid.cells.items() if row_id.startswith(f"{adding}_")}
        draft = services.save_draft(entry, added)
    if request.method == "POST" and not adding:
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
        "has_spare_cells": min(grid.replicates_asked.values(), default=0)
        < sum(column.key.startswith("value_") for column in grid.columns),
        "offers_methods": any(column == "method" for _, column in grid.list_ids),
        "allows_entries": bool(grid.room_for_entry) or len(grid.cells) > len(runs),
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
    if not {"check", "fill", "add_entry"} & request.POST.keys():
        messages.success(request, "Your draft is saved. It does not count until you submit it.")
        return redirect(request.path)
    return None
