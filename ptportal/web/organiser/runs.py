"""A round's runs and reference values: typed into a grid, or imported from a file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts, facts_of
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.problems import InputError
from ptportal.schemes.models import PROGRAMME_FIELDS, REFERENCE_FIELDS, Round
from ptportal.schemes.services.runs import copy_runs, import_references, import_runs
from ptportal.tables.export.scores import plain_table
from ptportal.tables.model import IMPORT
from ptportal.tables.readers.references import read_references
from ptportal.web.access import Request, get_round, posted_id, staff_page
from ptportal.web.budget_fill import budgets_of, fill
from ptportal.web.grids import UNCERTAINTY_COLUMNS, Cells, Column, Grid, posted_cells
from ptportal.web.rendering import as_input_error, posted_answers, posted_file
from ptportal.web.seen import Seen

RUN_COLUMNS = (
    Column("measurand", "Measurand", "text"),
    Column("run", "Run", "text"),
    Column("nominal", "Nominal", hint="announced to labs"),
    Column("unit", "Unit", "text", "empty for the plan's"),
    Column("replicates", "Replicates"),
    Column("start", "Start", "wide", "YYYY-MM-DD HH:MM, at the site"),
    Column("hours", "Hours"),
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


@staff_page(to_post=Permission.EDIT)
def runs_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    earlier = Round.objects.exclude(pk=round.pk)
    if "copy" in request.POST:
        copy_runs(request.user, round, get_object_or_404(earlier, pk=posted_id(request, "earlier")))
        messages.success(request, "The runs are copied, without their dates and reference values.")
        return redirect("round_runs", slug)
    seen = Seen(request, lambda: _run_facts(round))
    rows = [_run_cells(run) for run in round.run_rows()] + [{} for _ in range(SPARE_ROWS)]
    stored = {str(number): row for number, row in enumerate(rows)}
    grid = Grid(RUN_COLUMNS, posted_cells(request.POST) or stored, grows=True)
    return _edit(request, round, "runs", grid, seen, import_runs, earlier=earlier, measurands=round.plan.units)


@staff_page(to_post=Permission.EDIT)
def references_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: _row_facts(REFERENCE_COLUMNS, _reference_cells(round).values()))
    typed = posted_cells(request.POST)
    cells = {key: row | typed.get(key, {}) for key, row in _reference_cells(round).items()}
    return _edit(
        request,
        round,
        "references",
        Grid(REFERENCE_COLUMNS, cells),
        seen,
        import_references,
        budgets=budgets_of(request, None),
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
    rows = _row_facts(RUN_COLUMNS, round.run_rows())
    return {**rows, "The order of the runs": list(rows)}


def _row_facts(columns: Sequence[Column], rows: Iterable[Mapping[str, object]]) -> Facts:
    labels = {
        each.key: each.label for each in columns if each.style != "fixed" and each.key not in ("measurand", "run")
    }
    return {f"{row['measurand']} run {row['run']}": facts_of({key: row[key] for key in labels}, labels) for row in rows}


def _edit(
    request: Request, round: Round, tab: str, grid: Grid, seen: Seen, save: Callable[..., Sequence[str]], **context: Any
) -> HttpResponse:
    """A grid replaces the table; a file adds to it."""
    if request.method == "POST":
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
                return redirect(f"round_{tab}", round.slug)
        except (InputError, Refused) as refused:
            error = as_input_error(refused)
            if typed:
                grid.error = error
            else:
                context["error"] = error
    context |= {"round": round, "tab": tab, "grid": grid, "seen": seen, "answers": posted_answers(request)}
    return render(request, f"organiser/{tab}.html", context)
