"""The PDFs of saved budgets and reports. Each is dated by its last change, so it stays the same until the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.http import FileResponse
from django.utils import timezone
from django.utils.text import slugify

from ptportal.accounts.models import Lab
from ptportal.budgets import reports, services
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.core.downloads import as_download
from ptportal.core.errors import Refused
from ptportal.core.models import Provider
from ptportal.core.pictures import fetch_pictures, image_of
from ptportal.documents.budget import Issue, budget_pdf, report_pdf
from ptportal.problems import InputError


def budget_download(budget: Budget) -> FileResponse:
    with _refusing():
        pdf = budget_pdf(services.written_out(budget), _issue(budget.lab, budget.updated_at))
    return as_download(pdf, f"{file_name(budget)}.pdf", "application/pdf")


def report_download(report: BudgetReport) -> FileResponse:
    changes = Budget.objects.filter(pk__in=report.budget_ids).values_list("updated_at", flat=True)
    with _refusing():
        definition, budgets = reports.evaluate(report.lab, report.definition)
        pdf = report_pdf(definition, budgets, _issue(report.lab, max([report.updated_at, *changes])))
    return as_download(pdf, f"{file_name(report)}.pdf", "application/pdf")


def file_name(stored: Budget | BudgetReport) -> str:
    return slugify(str(stored))[:60] or "budget"


def _issue(lab: Lab | None, changed_at: datetime) -> Issue:
    when = timezone.localtime(changed_at, timezone.get_default_timezone())
    if lab:
        return Issue(lab.name or lab.acronym, when, fetch_pictures)
    provider = Provider.get()
    return Issue(provider.name, when, fetch_pictures, image_of(provider.logo) if provider.logo else None)


@contextmanager
def _refusing() -> Iterator[None]:
    """What is stored is sound, but may be too much for one document."""
    try:
        yield
    except InputError as error:
        raise Refused(error.problems[0].message) from error
