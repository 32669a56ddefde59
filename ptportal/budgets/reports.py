"""Saving and deleting reports, each of which prints several budgets of one owner."""

from typing import Any

from django.db import transaction

from ptportal.accounts.models import Lab, User
from ptportal.budgets import services
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.core.errors import Refused
from ptportal.plans.budget_keys import ReportDefinition
from ptportal.plans.budgets import Evaluated, evaluate_report


def evaluate(lab: Lab | None, definition: object) -> tuple[ReportDefinition, list[Evaluated]]:
    return evaluate_report("the report", definition, services.finder(lab))


@transaction.atomic
def save_report(actor: User, report: BudgetReport, definition: Any) -> BudgetReport:
    """A budget that is written out in `definition` is stored on its own."""
    lock_report(actor, report)
    tidied, budgets = evaluate(report.lab, definition)
    services.check_texts("the report", report.lab, tidied)
    tidied["budgets"] = [
        services.store_within(actor, Budget(lab=report.lab), given, budget.definition)
        if isinstance(given, dict)
        else given
        for given, budget in zip(definition["budgets"], budgets, strict=True)
    ]
    action, before = ("budget_report.change", report.definition) if report.pk else ("budget_report.create", None)
    report.title, report.definition = tidied["title"], tidied
    report.save()
    services.record(actor, action, report, before, tidied)
    return report


@transaction.atomic
def delete_report(actor: User, report: BudgetReport) -> None:
    lock_report(actor, report)
    services.record(actor, "budget_report.delete", report, report.definition, None)
    report.delete()


def lock_report(actor: User, report: BudgetReport) -> None:
    """With its owner's budgets, so that none of them is deleted meanwhile."""
    services.lock_budgets(actor, report.lab)
    if report.pk and not BudgetReport.objects.select_for_update().filter(pk=report.pk).first():
        raise Refused("This report has just been deleted.")
