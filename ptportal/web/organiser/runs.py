"""A round's runs and reference values: typed into a grid, or imported from a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts, facts_of
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.problems import InputError
from ptportal.quantities.run_words import RUN, run_label
from ptportal.schemes.models import PROGRAMME_FIELDS, REFERENCE_FIELDS, Round
from ptportal.schemes.services.runs import copy_runs, import_references, import_runs
from ptportal.schemes.services.samples import name_samples
from ptportal.tables.export.scores import plain_table
from ptportal.tables.limits import IMPORT
from ptportal.tables.readers.references import read_references
from ptportal.web.access import Request, get_round, posted_id, staff_page
from ptportal.web.answer_grids import with_answers
from ptportal.web.budget_fill import budgets_of, fill
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid, posted_cells
from ptportal.web.organiser.samples_form import SamplesForm, sample_facts
from ptportal.web.pointing.marks import names_in
from ptportal.web.pointing.page import FileImport
from ptportal.web.rendering import as_input_error, errors_into, posted_answers, posted_file
from ptportal.web.seen import Seen

RUN_COLUMNS = (
    Column("measurand", "Measurand", "text"),
    Column("run", "Run", "text"),
    Column("nominal", "Nominal", hint="announced to labs"),
    Column("unit", "Unit", "text", "empty for the plan's"),
    Column("replicates", "Replicates"),
    Column("start", "Start", "wide", "YYYY-MM-DD HH:MM, at the site"),
    Column("hours", "Hours"),
    Column("minutes", "Minutes", hint="in a mean; 30 if empty"),
    Column("informational", "For information", "text", "yes: not scored"),
    Column("limit", "Limit", hint="if for information"),
)
REFERENCE_COLUMNS = (
    Column("measurand", "Measurand", "fixed"),
    Column("run", "Run", "fixed"),
    Column("nominal", "Nominal", "fixed"),
    Column("value", "Value X"),
    *UNCERTAINTY_COLUMNS,
)
SPARE_ROWS = 3
ROWS_AT_ONCE = 60  # more runs are shown on request, and more reference values page by page
# Where runs are not generated one after another, these columns are shown only once a run uses them, or on request.
RARE_COLUMNS = ("start", "hours", "minutes", "informational", "limit")


@staff_page(to_post=Permission.EDIT)
def runs_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    earlier = Round.objects.exclude(pk=round.pk)
    if "copy" in request.POST:
        copy_runs(request.user, round, get_object_or_404(earlier, pk=posted_id(request, "earlier")))
        messages.success(request, f"The {round.run_word}s are copied, without their dates and reference values.")
        return redirect("round_runs", slug)
    is_naming = "name_samples" in request.POST
    samples_seen = Seen(request, lambda: sample_facts(round), may_be_sent=is_naming)
    shows_table = bool(request.GET or request.POST) or round.runs.count() <= ROWS_AT_ONCE
    seen = Seen(request, lambda: _run_facts(round) if shows_table else {}, may_be_sent=not is_naming)
    samples = SamplesForm(request.POST if is_naming else None, round)
    if samples.is_valid():
        with errors_into(samples), samples_seen.unchanged(round):
            notes = name_samples(request.user, round, **samples.cleaned_data)
            messages.success(request, " ".join(["Saved.", *notes]))
            return redirect("round_runs", slug)
    rows = [_run_cells(run) for run in round.run_rows()] if shows_table else []
    typed = posted_cells(request.POST)
    shows_all = round.run_word == RUN or "all" in request.GET
    columns = [
        column
        for column in _in_word(RUN_COLUMNS, round)
        if shows_all or column.key not in RARE_COLUMNS or any(row.get(column.key) for row in (*rows, *typed.values()))
    ]
    stored = {str(number): row for number, row in enumerate(rows + [{} for _ in range(SPARE_ROWS)])}
    grid = Grid(columns, typed or stored, grows=True)
    context: dict[str, Any] = {
        "earlier": earlier,
        "measurands": round.plan.units,
        "samples": samples,
        "samples_seen": samples_seen,
        "run_count": round.runs.count(),
        "shows_table": shows_table,
        "hides_columns": len(columns) < len(RUN_COLUMNS),
        "leads_with_samples": round.run_word != RUN,
    }
    return edit_table(request, round, "runs", grid, seen, None if is_naming else import_runs, None, **context)


def _in_word(columns: Sequence[Column], round: Round) -> list[Column]:
    return [replace(each, label=round.run_word.capitalize()) if each.key == "run" else each for each in columns]


@staff_page(to_post=Permission.EDIT)
def references_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: _row_facts(REFERENCE_COLUMNS, _reference_cells(round).values(), round.run_word))
    typed = posted_cells(request.POST)
    cells = {key: row | typed.get(key, {}) for key, row in _reference_cells(round).items()}
    page = None
    if request.method == "GET":  # a page that is sent is laid over all the rows, and comes back with them if refused
        page = Paginator(list(cells), ROWS_AT_ONCE).get_page(request.GET.get("page"))
        cells = {key: cells[key] for key in page}
    columns = _in_word(REFERENCE_COLUMNS, round)
    if not any(row["nominal"] for row in cells.values()):
        columns = [column for column in columns if column.key != "nominal"]
    return edit_table(
        request,
        round,
        "references",
        with_answers(Grid(columns, cells, run_word=round.run_word), round.answer_lists),
        seen,
        import_references,
        FileImport(
            request,
            f"{round}: Reference values",
            IMPORT,
            lambda file, answers: read_references(file, round.programme(), answers=answers),
            round.run_word,
            lambda: names_in(round),
        ),
        budgets=budgets_of(request, None),
        page=page,
    )


@staff_page(to_post=Permission.EDIT)
def table_file(request: Request, slug: str, table: str, extension: str) -> HttpResponseBase:
    round = get_round(request, slug)
    if table == "runs":
        sheet = plain_table(PROGRAMME_FIELDS, round.run_rows())
    else:
        sheet = plain_table(("measurand", "run", *REFERENCE_FIELDS), _reference_cells(round).values())
    return table_download(f"{slug}-{table}", sheet, extension)


def _run_cells(run: ProgrammeRow) -> dict[str, str]:
    cells = {name: str(value or "") for name, value in run.items()}
    cells["hours"] = f"{run['hours']:g}" if run["hours"] else ""
    cells["informational"] = "yes" if run["informational"] else ""
    return cells


def _reference_cells(round: Round) -> Cells:
    """A row for each run, whether or not it has a reference value."""
    given = {(row["measurand"], row["run"]): row for row in round.reference_rows()}
    cells = {}
    for run in round.runs.all():
        row = dict.fromkeys(REFERENCE_FIELDS, "")
        row |= {"measurand": run.measurand, "run": run.run, "nominal": run.nominal, "unit": run.unit}
        if reference := given.get((run.measurand, run.run)):
            row |= {name: str(text) for name, text in reference.items()}
        cells[str(run.pk)] = row
    return cells


def _run_facts(round: Round) -> Facts:
    rows = _row_facts(RUN_COLUMNS, round.run_rows(), round.run_word)
    return {**rows, f"The order of the {round.run_word}s": list(rows)}


def _row_facts(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]], word: str) -> Facts:
    labels = {
        each.key: each.label for each in columns if each.style != "fixed" and each.key not in ("measurand", "run")
    }
    return {
        run_label(row["measurand"], row["run"], word): facts_of({key: row[key] for key in labels}, labels)
        for row in rows
    }


def edit_table(
    request: Request,
    round: Round,
    tab: str,
    grid: Grid,
    seen: Seen,
    save: Callable[..., Sequence[str]] | None,
    cells: FileImport | None,
    **context: Any,
) -> HttpResponse:
    """A grid replaces the table; a file adds to it. Without `save`, the request is another form's."""
    if cells and cells.wants_look:
        return cells.look()
    if request.method == "POST" and save:
        typed = "import" not in request.POST
        try:
            source = grid.source("the table") if typed else posted_file(request, IMPORT)
            if "fill" in request.POST and "budgets" in context:
                table = read_references(source, round.programme(), answers=posted_answers(request))
                fill(request, context["budgets"], grid, table.frame.to_dict("records"))
                context["unsaved"] = True
            else:
                answers, guard = posted_answers(request), seen.unchanged(round)
                notes = save(request.user, round, source, replace=typed, answers=answers, guard=guard)
                messages.success(request, " ".join(["Saved.", *notes]))
                return redirect(request.get_full_path())
        except (InputError, Refused) as refused:
            error = as_input_error(refused)
            if typed:
                grid.error = error
            elif cells and error.guess:
                return cells.refused(error)
            else:
                context["error"] = error
    context |= {"round": round, "tab": tab, "grid": grid, "seen": seen, "answers": posted_answers(request)}
    return render(request, f"organiser/{tab}.html", context)
