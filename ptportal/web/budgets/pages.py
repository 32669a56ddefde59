"""The list of budgets, and one budget's result."""

from typing import NamedTuple

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.budgets import printing, reports, services
from ptportal.budgets.examples import templates
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.charts.budgets import contributions, trials
from ptportal.core.downloads import as_download, table_download
from ptportal.plans.budget_keys import TEXTS
from ptportal.plans.budgets import BUDGET_FILE, monte_carlo, read_toml, write_toml
from ptportal.sections.budget_check import comparison, method_in_words, verdict_in_words
from ptportal.sections.budget_details import details
from ptportal.sections.budgets import (
    ShownInput,
    budget_table,
    equation_text,
    list_table,
    main_contributions,
    shown_inputs,
    shown_result,
)
from ptportal.text.parsing import parse
from ptportal.web.access import Request
from ptportal.web.budgets.forms import OwnerForm
from ptportal.web.rendering import errors_into, posted, posted_file


class InputRow(NamedTuple):
    shown: ShownInput
    nested_id: int | None  # of the saved budget that this input is, if it is one


def get_budget(request: Request, number: int) -> Budget:
    return get_object_or_404(Budget.objects.visible_to(request.user).select_related("lab"), pk=number)


def budgets_page(request: Request) -> HttpResponse:
    form = OwnerForm(posted(request), services.owners(request.user))
    if form.is_valid():
        with errors_into(form):
            given = read_toml(posted_file(request, BUDGET_FILE))
            if "budgets" in given:
                report = reports.save_report(request.user, BudgetReport(lab=form.lab()), given)
                messages.success(request, "The report is imported, with its budgets.")
                return redirect("budget_report", report.pk)
            budget = services.create_budget(request.user, form.lab(), given)
            messages.success(request, "The budget is imported.")
            return redirect("budget", budget.pk)
    visible = Budget.objects.visible_to(request.user).select_related("lab")
    page = Paginator(visible, 50).get_page(request.GET.get("page"))
    context = {
        "page": page,
        "rows": [(budget, shown_result(budget.evaluated), main_contributions(budget.evaluated)) for budget in page],
        "reports": BudgetReport.objects.visible_to(request.user).select_related("lab").defer("definition"),
        "form": form,
        "templates": templates(),
    }
    return render(request, "budgets/list.html", context)


def list_file(request: Request, extension: str) -> HttpResponseBase:
    budgets = list(Budget.objects.visible_to(request.user).select_related("lab"))
    header, rows = list_table(budget.evaluated for budget in budgets)
    owned = [[*row, budget.lab.acronym if budget.lab else None] for row, budget in zip(rows, budgets, strict=True)]
    return table_download("budgets", ([*header, "lab"], owned), extension)


def budget_page(request: Request, budget: int) -> HttpResponse:
    stored = get_budget(request, budget)
    if "delete" in request.POST:
        services.delete_budget(request.user, stored)
        messages.success(request, "The budget is deleted.")
        return redirect("budgets")
    evaluated = services.written_out(stored)
    definition, result = evaluated
    check = monte_carlo(definition)
    headline, *reasons = verdict_in_words(check, result)
    context = {
        "budget": stored,
        "shown": shown_result(result),
        "result": result,
        "equation": equation_text(definition),
        "texts": {key: parse(str(definition.get(key, ""))) for key in TEXTS},
        "rows": list(map(InputRow, shown_inputs(evaluated), stored.nested_id_by_input)),
        "has_values": any(row.value is not None for row in result.inputs),
        "chart": contributions(result),
        "details": list(details(evaluated)),
        "check": {
            "is_trusted": check.is_trusted,
            "headline": headline,
            "reasons": " ".join(reasons),
            "table": comparison(check, result),
            "method": method_in_words(check),
            "chart": trials(check, result),
        },
        "used_by": stored.used_by(),
        "printed_in": stored.printed_in(),
    }
    return render(request, "budgets/result.html", context)


def pdf_file(request: Request, budget: int) -> HttpResponseBase:
    return printing.budget_download(get_budget(request, budget))


def toml_file(request: Request, budget: int) -> HttpResponseBase:
    stored = get_budget(request, budget)
    return as_download(write_toml(services.written_out(stored).definition), f"{printing.file_name(stored)}.toml")


def table_file(request: Request, budget: int, extension: str) -> HttpResponseBase:
    stored = get_budget(request, budget)
    return table_download(printing.file_name(stored), budget_table(services.written_out(stored)), extension)
