"""A study's plan, as a form built from the design's keys."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponseBase
from django.shortcuts import redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import as_download
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts, facts_of
from ptportal.plans.studies import StudyPlan, checked_study_plan, read_study_plan
from ptportal.plans.study_keys import PLAN_FIELDS
from ptportal.problems import InputError
from ptportal.quantities.names import NameIndex
from ptportal.studies.models import Study
from ptportal.studies.services import set_plan
from ptportal.tables.model import LAB_UPLOAD
from ptportal.web.access import Request, staff_page
from ptportal.web.organiser.rules_form import as_setting
from ptportal.web.rendering import as_input_error, errors_into, posted, posted_file
from ptportal.web.seen import CHOOSE_AGAIN, SEND_AGAIN, Seen
from ptportal.web.studies.study import get_study


def _names(known: Iterable[str], found: Iterable[str]) -> list[str]:
    index = NameIndex(list(known))
    for name in dict.fromkeys(found):
        if not index.match(name):
            index.add(name)
    return list(index.names)


class StudyPlanForm(forms.Form):
    """One field a key, and for the keys that belong to a measurand, one for each measurand in the plan or the data."""

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data)
        self.plan, self.keys = study.plan, PLAN_FIELDS[study.design]
        submissions = list(study.submissions.current())
        own = self.plan.settings.get("measurands", {})
        present = _names(own, (row["measurand"] for each in submissions for row in each.rows))
        # The fields are numbered by position, which an upload must not shift while the form is open.
        shown = data.getlist("measurand") if data else []
        self.measurands = _names(shown, present) if shown else present
        for key in self.keys:
            for suffix, table in self._levels(key.per_measurand):
                value = table.get(key.key)
                labs = dict.fromkeys(
                    [*(value if isinstance(value, list) else ()), *(each.lab_name for each in submissions)]
                )
                self.fields[key.key + suffix] = self._field(key, value, labs)

    def _levels(self, per_measurand: bool) -> list[tuple[str, dict[str, Any]]]:
        own = self.plan.settings.get("measurands", {})
        if per_measurand:
            return [(f"-{n}", dict(own.get(name, {}))) for n, name in enumerate(self.measurands)]
        return [("", dict(self.plan.settings))]

    @staticmethod
    def _field(key: Any, value: Any, labs: Iterable[str]) -> forms.Field:
        common: dict[str, Any] = {"label": key.label, "help_text": key.help, "required": False}
        if key.kind == "switch":
            return forms.BooleanField(initial=key.default if value is None else value, **common)
        if key.kind == "labs":
            return forms.MultipleChoiceField(
                choices=[(lab, lab) for lab in labs], initial=value, widget=forms.CheckboxSelectMultiple, **common
            )
        if key.kind == "choice":
            return forms.ChoiceField(
                choices=list(dict(key.choices).items()), initial=key.default if value is None else value, **common
            )
        widget = forms.TextInput({"placeholder": "" if key.default is None else key.default, "aria-label": key.label})
        return forms.CharField(max_length=60, initial=value, widget=widget, **common)

    def general(self) -> list[forms.BoundField]:
        return [self[key.key] for key in self.keys if not key.per_measurand]

    def by_measurand(self) -> list[tuple[str, list[forms.BoundField]]]:
        keys = [key for key in self.keys if key.per_measurand]
        return [(name, [self[f"{key.key}-{n}"] for key in keys]) for n, name in enumerate(self.measurands) if keys]

    def settings(self) -> dict[str, Any]:
        def filled(per_measurand: bool, suffix: str, table: dict[str, Any]) -> dict[str, Any]:
            for key in self.keys:
                if key.per_measurand == per_measurand:
                    given = self.cleaned_data[key.key + suffix]
                    table[key.key] = as_setting(given) if key.kind == "number" else given
            return {name: value for name, value in table.items() if value not in ("", [])}

        tables = (filled(True, *level) for level in self._levels(True))
        own = {name: table for name, table in zip(self.measurands, tables, strict=True) if table}
        general = {key: value for key, value in filled(False, *self._levels(False)[0]).items() if key != "measurands"}
        return general | ({"measurands": own} if own else {})


def _facts(study: Study) -> Facts:
    general = dict(study.plan.settings)
    own = general.pop("measurands", {})
    return facts_of(general | own, {key.key: key.label for key in PLAN_FIELDS[study.design]})


@staff_page(to_post=Permission.EDIT)
def plan_page(request: Request, study: str) -> HttpResponseBase:
    found = get_study(request, study)
    if "download" in request.GET:
        return as_download(found.plan_text.encode(), f"{study}-plan.toml", "application/toml")
    is_file, error = "import" in request.POST, None
    seen = Seen(request, lambda: _facts(found), advice=CHOOSE_AGAIN if is_file else SEND_AGAIN)
    if is_file:
        try:
            file = posted_file(request, LAB_UPLOAD)
            return _save(request, found, seen, read_study_plan(file.name, file.data))
        except (InputError, Refused) as refused:
            error = as_input_error(refused)
    form = StudyPlanForm(None if is_file else posted(request), found)
    if form.is_valid():
        with errors_into(form):
            return _save(request, found, seen, checked_study_plan("plan", form.settings()))
    context = {"study": found, "tab": "plan", "form": form, "seen": seen, "error": error}
    return render(request, "studies/plan.html", context)


def _save(request: Request, study: Study, seen: Seen, plan: StudyPlan) -> HttpResponseBase:
    with seen.unchanged(study):
        set_plan(request.user, study, plan)
    messages.success(request, "The plan is saved.")
    return redirect("study", study.slug)
