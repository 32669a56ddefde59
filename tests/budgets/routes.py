"""What the walk through every route needs to know about budgets."""

from ptportal.budgets.models import BudgetReport
from ptportal.budgets.reports import save_report
from ptportal.budgets.services import create_budget

EXPECTED = {
    **dict.fromkeys(["budgets", "budget_new", "api:budgets"], "SIGNED_IN"),
    **dict.fromkeys(["budget", "budget_edit", "budget_toml", "budget_table"], "OWNING_LAB"),
    **dict.fromkeys(["api:budget", "api:budget_result"], "OWNING_LAB"),
    **dict.fromkeys(["budgets_table", "budget_report_new", "api:budget_reports"], "SIGNED_IN"),
    **dict.fromkeys(["budget_preview", "budget_picture", "api:budget_pictures"], "SIGNED_IN"),
    **dict.fromkeys(["budget_pdf", "api:budget_pdf"], "OWNING_LAB"),
    **dict.fromkeys(["budget_report", "budget_report_pdf", "budget_report_toml"], "OWNING_LAB"),
    **dict.fromkeys(["api:budget_report", "api:budget_report_pdf"], "OWNING_LAB"),
}
NO_GET = {"budget_preview", "budget_picture", "api:budget_pictures"}


def make_budget(user, lab):
    inputs = [{"name": "Private input", "standard_uncertainty": 3}, {"name": "Flow", "standard_uncertainty": 4}]
    return create_budget(user, lab, {"name": "Private budget", "unit": "%", "inputs": inputs})


def make_report(user, budget):
    definition = {"title": "Private budget report", "budgets": [budget.pk]}
    return save_report(user, BudgetReport(lab=budget.lab), definition)
