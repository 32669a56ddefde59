from django.urls import path

from ptportal.core import converters  # noqa: F401
from ptportal.web.budgets import editor, pages, reports, texts

urlpatterns = [
    path("", pages.budgets_page, name="budgets"),
    path("budgets.<extension:extension>", pages.list_file, name="budgets_table"),
    path("preview/", texts.preview, name="budget_preview"),
    path("pictures/", texts.new_picture, name="budget_picture"),
    path("reports/new/", reports.report_page, name="budget_report_new"),
    path("reports/<number:budget_report>/", reports.report_page, name="budget_report"),
    path("reports/<number:budget_report>/report.pdf", reports.pdf_file, name="budget_report_pdf"),
    path("reports/<number:budget_report>/report.toml", reports.toml_file, name="budget_report_toml"),
    path("new/", editor.new_page, name="budget_new"),
    path("<number:budget>/", pages.budget_page, name="budget"),
    path("<number:budget>/edit/", editor.edit_page, name="budget_edit"),
    path("<number:budget>/budget.pdf", pages.pdf_file, name="budget_pdf"),
    path("<number:budget>/budget.toml", pages.toml_file, name="budget_toml"),
    path("<number:budget>/budget.<extension:extension>", pages.table_file, name="budget_table"),
]
