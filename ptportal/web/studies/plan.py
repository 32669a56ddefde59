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
from ptportal.plans.keys import Level, labels_of
from ptportal.plans.studies import StudyPlan, checked_study_plan, read_study_plan
from ptportal.plans.study_keys import STUDY_KEYS
from ptportal.problems import InputError
from ptportal.quantities.names import NameIndex
from ptportal.studies.models import Study
from ptportal.studies.services import set_plan
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.web.access import Request, staff_page
from ptportal.web.key_forms import KeyForm
from ptportal.web.rendering import as_input_error, errors_into, posted, posted_file
from ptportal.web.seen import CHOOSE_AGAIN, SEND_AGAIN, Seen
from ptportal.web.studies.study import get_study


def with_found(known: Iterable[str], found: Iterable[str]) -> list[str]:
    """The known names, and then those found that are no other spelling of one."""
    index = NameIndex(list(known))
    for name in dict.fromkeys(found):
        if not index.match(name):
            index.add(name)
    return list(index.names)


class StudyPlanForm(KeyForm):
    """One field a key, and for the keys that belong to a measurand, one for each measurand in the plan or the data."""

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data)
        self.plan, keys = study.plan, STUDY_KEYS[study.design].values()
        self.general_keys = [key for key in keys if not key.may_stand_at(Level.MEASURAND)]
        self.measurand_keys = [key for key in keys if key.may_stand_at(Level.MEASURAND)]
        submissions = list(study.submissions.current().of_labs())
        labs = [(each.lab_name, each.lab_name) for each in submissions]
        present = with_found(self.plan.measurands, (row["measurand"] for each in submissions for row in each.rows))
        # The fields are numbered by position, which an upload must not shift while the form is open.
        shown = data.getlist("measurand") if data else []
        self.measurands = with_found(shown, present) if shown else present
        self.suffixes = {name: f"-{position}" for position, name in enumerate(self.measurands)}
        for key in self.general_keys:
            self.add_key(key, self.plan.settings.get(key.name), offered=labs)
        for key in self.measurand_keys:
            for name, suffix in self.suffixes.items():
                self.add_key(key, self.plan.measurands.get(name, {}).get(key.name), suffix=suffix, offered=labs)

    def general(self) -> list[forms.BoundField]:
        """Without the choices of labs, while there is none to choose."""
        fields = [self[key.name] for key in self.general_keys]
        return [each for each in fields if not isinstance(each.field, forms.MultipleChoiceField) or each.field.choices]

    def by_measurand(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (name, [self[key.name + suffix] for key in self.measurand_keys]) for name, suffix in self.suffixes.items()
        ]

    def settings(self) -> dict[str, object]:
        settings = self.written_into(self.plan.settings, self.general_keys)
        settings.pop("measurands", None)
        measurands = {}
        for name, suffix in self.suffixes.items():
            if table := self.written_into(self.plan.measurands.get(name, {}), self.measurand_keys, suffix):
                measurands[name] = table
        if measurands:
            settings["measurands"] = measurands
        return settings


def _facts(study: Study) -> Facts:
    """Also of the sites and labs, which a plan file replaces."""
    general = dict(study.plan.settings)
    own = general.pop("measurands", {})
    return facts_of(general | own, labels_of(STUDY_KEYS[study.design]))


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
