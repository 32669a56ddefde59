from django.urls import path

from ptportal.core import converters  # noqa: F401
from ptportal.web.budgets import editor, pages

urlpatterns = [
    path("", pages.budgets_page, name="budgets"),
    path("new/", editor.new_page, name="budget_new"),
    path("<number:budget>/", pages.budget_page, name="budget"),
    path("<number:budget>/edit/", editor.edit_page, name="budget_edit"),
    path("<number:budget>/budget.toml", pages.toml_file, name="budget_toml"),
    path("<number:budget>/budget.<extension:extension>", pages.table_file, name="budget_table"),
]
