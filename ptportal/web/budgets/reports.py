"""A report of several budgets: its one page, and its files."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts.models import Lab
from ptportal.budgets import printing, reports, services
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.core.downloads import as_download
from ptportal.core.stale import Facts, facts_of
from ptportal.plans.budget_keys import REPORT_KEYS
from ptportal.plans.budgets import write_toml
from ptportal.plans.keys import labels_of
from ptportal.text.pictures import LIMITS
from ptportal.web.access import Request
from ptportal.web.budgets.forms import OwnerForm
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen

TYPED_KEYS = [key for key in REPORT_KEYS.values() if key.name != "budgets"]


class ReportForm(OwnerForm):
    """Has a field for each of `budgets`, which takes its place in the report."""

    def __init__(self, data: Any, owners: Sequence[Lab | None], budgets: Sequence[Budget], start: Any) -> None:
        super().__init__(data, owners)
        self.budgets = {f"place{budget.pk}": budget for budget in budgets}
        for key in TYPED_KEYS:
            self.add_key(key, start.get(key.name))
        places = {pk: place for place, pk in enumerate(start.get("budgets", ()), 1)}
        for name, budget in self.budgets.items():
            label = f"{budget} ({budget.lab or 'Provider'})" if len(owners) > 1 else str(budget)
            self.fields[name] = forms.IntegerField(label=label, initial=places.get(budget.pk), required=False)

    @property
    def places(self) -> list[forms.BoundField]:
        return [self[name] for name in self.budgets]

    def clean(self) -> None:
        if not self.cleaned_data.get("title"):
            self.add_error("title", "This is needed.")
        if all(self.cleaned_data.get(name) is None for name in self.budgets):
            self.add_error(None, "Give a number to each budget that it is to print.")

    def table(self) -> dict[str, object]:
        chosen = [name for name in self.budgets if self.cleaned_data[name] is not None]
        ordered = [self.budgets[name].pk for name in sorted(chosen, key=self.cleaned_data.__getitem__)]
        return self.values_of(TYPED_KEYS) | {"budgets": ordered}


def _get(request: Request, number: int) -> BudgetReport:
    return get_object_or_404(BudgetReport.objects.visible_to(request.user).select_related("lab"), pk=number)


def report_page(request: Request, budget_report: int | None = None) -> HttpResponse:
    report = None if budget_report is None else _get(request, budget_report)
    if report and "delete" in request.POST:
        reports.delete_report(request.user, report)
        messages.success(request, "The report is deleted. Its budgets stay.")
        return redirect("budgets")
    seen = Seen(request, lambda: _facts(report) if report else {})
    owners = [report.lab] if report else services.owners(request.user)
    visible = Budget.objects.visible_to(request.user).select_related("lab").defer("definition", "result")
    budgets = [budget for budget in visible if budget.lab in owners]
    form = ReportForm(posted(request), owners, budgets, report.definition if report else {})
    if form.is_valid():
        with errors_into(form), transaction.atomic():
            saved = report or BudgetReport(lab=form.lab())
            reports.lock_report(request.user, saved)
            with seen.unchanged(saved):
                reports.save_report(request.user, saved, form.table())
            messages.success(request, "The report is saved.")
            return redirect("budget_report", saved.pk)
    context = {"report": report, "form": form, "seen": seen, "picture_limits": LIMITS}
    return render(request, "budgets/report.html", context)


def _facts(report: BudgetReport) -> Facts:
    return facts_of(report.definition, labels_of(REPORT_KEYS))


def pdf_file(request: Request, budget_report: int) -> HttpResponseBase:
    return printing.report_download(_get(request, budget_report))


def toml_file(request: Request, budget_report: int) -> HttpResponseBase:
    report = _get(request, budget_report)
    written_out = reports.evaluate(report.lab, report.definition)[0]
    return as_download(write_toml(written_out), f"{printing.file_name(report)}.toml")
