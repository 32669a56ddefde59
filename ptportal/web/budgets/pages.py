"""The list of budgets, and one budget's result."""

from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify

from ptportal.budgets import services
from ptportal.budgets.examples import templates
from ptportal.budgets.models import Budget
from ptportal.charts.budgets import contributions
from ptportal.core.downloads import as_download, table_download
from ptportal.plans.budgets import BUDGET_FILE, read_toml, write_toml
from ptportal.sections.budgets import ShownInput, budget_table, shown_input, shown_result
from ptportal.web.access import Request
from ptportal.web.budgets.forms import OwnerForm
from ptportal.web.rendering import errors_into, posted, posted_file
from scoring.budgets.model import Details


class InputRow(NamedTuple):
    shown: ShownInput
    details: Details
    nested_id: int | None  # of the saved budget that this input is, if it is one


def get_budget(request: Request, number: int) -> Budget:
    return get_object_or_404(Budget.objects.visible_to(request.user).select_related("lab"), pk=number)


def budgets_page(request: Request) -> HttpResponse:
    form = OwnerForm(posted(request), services.owners(request.user))
    if form.is_valid():
        with errors_into(form):
            budget = services.create_budget(request.user, form.lab(), read_toml(posted_file(request, BUDGET_FILE)))
            messages.success(request, "The budget is imported.")
            return redirect("budget", budget.pk)
    visible = Budget.objects.visible_to(request.user).select_related("lab")
    page = Paginator(visible, 50).get_page(request.GET.get("page"))
    rows = [(budget, shown_result(budget.evaluated)) for budget in page]
    return render(request, "budgets/list.html", {"page": page, "rows": rows, "form": form, "templates": templates()})


def budget_page(request: Request, budget: int) -> HttpResponse:
    stored = get_budget(request, budget)
    if "delete" in request.POST:
        services.delete_budget(request.user, stored)
        messages.success(request, "The budget is deleted.")
        return redirect("budgets")
    result = stored.evaluated
    rows = [
        InputRow(shown_input(row), row.details, nested_id)
        for row, nested_id in zip(result.inputs, stored.nested_id_by_input, strict=True)
    ]
    context = {
        "budget": stored,
        "shown": shown_result(result),
        "result": result,
        "rows": rows,
        "has_values": any(row.value is not None for row in result.inputs),
        "chart": contributions(result),
        "used_by": stored.used_by(),
    }
    return render(request, "budgets/result.html", context)


def toml_file(request: Request, budget: int) -> HttpResponseBase:
    stored = get_budget(request, budget)
    written_out = services.evaluate(stored.lab, stored.definition, stored.pk)[0]
    return as_download(write_toml(written_out), f"{_file_name(stored)}.toml")


def table_file(request: Request, budget: int, extension: str) -> HttpResponseBase:
    stored = get_budget(request, budget)
    return table_download(_file_name(stored), budget_table(stored.evaluated), extension)


def _file_name(budget: Budget) -> str:
    return slugify(budget.name)[:60] or "budget"
