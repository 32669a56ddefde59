"""Fills a grid's uncertainties from a budget."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from ptportal.accounts.models import Lab
from ptportal.budgets.models import Budget
from ptportal.budgets.services import apply
from ptportal.core.errors import Refused
from ptportal.web.access import Request, posted_id
from ptportal.web.grids import Cells, Grid


def budgets_of(request: Request, lab: Lab | None) -> QuerySet[Budget]:
    return Budget.objects.visible_to(request.user).filter(lab=lab)


def filled(request: Request, budgets: QuerySet[Budget], grid: Grid, rows: list[Mapping[str, Any]]) -> Cells:
    """u, U and k for the chosen measurand's `rows`, which the reader has made of `grid`."""
    budget = get_object_or_404(budgets, pk=posted_id(request, "budget"))
    ids, cells = list(grid.cells), {}
    for row in rows:
        texts = [text for text in row.get("values", [row.get("value")]) if text]
        if request.POST.get("budget_for") in ("", row["measurand"]) and all(
            text[0] in "+-.0123456789" for text in texts
        ):
            figures = apply(budget, fmean(map(float, texts)), row["unit"] or grid.cells[ids[row["row"] - 2]]["unit"])
            # In the decimal mark that the values were typed with.
            mark = (
                ","
                if any("," in str(cell) for key, cell in grid.cells[ids[row["row"] - 2]].items() if "value" in key)
                else "."
            )
            names = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor")
            cells[ids[row["row"] - 2]] = {
                name: f"{x:.3g}".replace(".", mark) for name, x in zip(names, figures, strict=True)
            }
    if not cells:
        raise Refused("Type the values first: the budget is applied to them.")
    return cells
