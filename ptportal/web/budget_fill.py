"""Fills a grid's uncertainties from a budget."""

from collections.abc import Mapping
from math import isnan
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from ptportal.accounts.models import Lab
from ptportal.budgets.models import Budget
from ptportal.budgets.services import apply, as_typed
from ptportal.core.errors import Refused
from ptportal.problems import listed
from ptportal.quantities.run_words import run_label
from ptportal.web.access import Request, posted_id
from ptportal.web.grids import Cells, Grid, overlaid
from scoring.display import format_number
from scoring.results import numbers

FIRST_ROW = 2  # the reader numbers rows as a spreadsheet does, with the header as row 1


def budgets_of(request: Request, lab: Lab | None) -> QuerySet[Budget]:
    return Budget.objects.visible_to(request.user).filter(lab=lab)


def fill(request: Request, budgets: QuerySet[Budget], grid: Grid, rows: list[Mapping[str, Any]]) -> Cells:
    """Puts u, U and k into the chosen measurand's `rows`, which the reader has made of `grid`. Gives those cells."""
    budget = get_object_or_404(budgets, pk=posted_id(request, "budget"))
    ids, cells, left = list(grid.cells), {}, []
    for row in rows:
        if request.POST.get("budget_for") not in ("", row["measurand"]):
            continue
        key = ids[row["row"] - FIRST_ROW]
        if key in grid.answer_rows:
            continue
        values = numbers(filter(None, row.get("values", [row.get("value")])))  # a lab's replicates, or one reference
        typed, mean = grid.cells[key], float(values.mean())
        figures = apply(budget, mean, row["unit"] or typed["unit"])
        if isnan(mean) or not figures.standard_uncertainty:
            left.append(run_label(row["measurand"], row["run"], grid.run_word))
            continue
        mark = "," if any("," in str(cell) for name, cell in typed.items() if "value" in name) else "."
        cells[key] = {column: as_typed(figure, mark) for column, figure in figures._asdict().items()}
    if not cells and not left:
        raise Refused("Type the values first: the budget is applied to them.")
    if left:
        messages.warning(request, f"Left as they were, being a limit or giving no uncertainty: {listed(left, 20)}.")
    if cells:
        messages.info(request, f"The uncertainties are filled in, {_basis(budget)}. Check them before you go on.")
    grid.cells = overlaid(grid.cells, cells)
    return cells


def _basis(budget: Budget) -> str:
    result = budget.evaluated
    if not result.is_relative or result.relative_standard_uncertainty is None:
        return "with the same u for every value"
    share = format_number(100 * result.relative_standard_uncertainty, 3)
    return f"with u as {share} % of each value, whatever its unit; near zero that is too little"
