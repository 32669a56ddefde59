"""The round's present data under two plans, side by side. Nothing is stored unless the other plan is adopted."""

import hashlib
from collections import Counter
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

import scoring
from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.evaluations.jobs import inputs_of, runs_of, snapshot
from ptportal.plans.rounds import Plan, read_plan
from ptportal.quantities.names import formula
from ptportal.schemes.models import Round
from ptportal.schemes.services.rounds import set_plan
from ptportal.tables.export.scores import changes_table
from ptportal.tables.model import LAB_UPLOAD
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.organiser.rules_form import RulesForm
from ptportal.web.rendering import errors_into, posted, posted_file
from scoring.changes import changes


class WhatIfForm(RulesForm):
    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data, {}, None)
        scopes = [("", "All measurands"), *((name, formula(name)) for name in round.measurands)]
        self.fields = {"scope": forms.ChoiceField(label="For", choices=scopes, required=False), **self.fields}


@staff_page(to_post=Permission.EDIT)
def what_if_page(request: Request, slug: str) -> HttpResponseBase:
    round = get_round(request, slug)
    form = WhatIfForm(posted(request), round)
    context: dict[str, Any] = {"round": round, "tab": "what_if", "form": form, "acronyms": _acronyms(round)}
    if form.is_valid():
        with errors_into(form):
            plan = _other_plan(request, round, form)
            if "adopt" in request.POST:
                return _adopt(request, round, plan)
            context |= _compare(round, plan)
            if (extension := request.POST.get("download")) in ("csv", "xlsx"):
                return table_download(f"{slug}-what-if", changes_table(context["changed"]), str(extension))
    return render(request, "organiser/what_if.html", context)


def _other_plan(request: Request, round: Round, form: WhatIfForm) -> Plan:
    if "plan" in request.POST:
        return read_plan("plan", request.POST["plan"])
    if "import" in request.POST:
        file = posted_file(request, LAB_UPLOAD)
        return read_plan(file.name, file.data)
    return round.plan.overriding(form.settings(), form.cleaned_data["scope"] or None)


def _acronyms(round: Round) -> str:
    """A fingerprint of the labs' acronyms. A plan names its experts by them, yet a rename is no new revision."""
    labs = round.participations.order_by("lab_id").values_list("lab_id", "lab__acronym")
    return hashlib.sha256(repr(list(labs)).encode()).hexdigest()


@transaction.atomic
def _adopt(request: Request, round: Round, plan: Plan) -> HttpResponse:
    lock(round)
    is_renamed = "acronyms" in request.POST and request.POST["acronyms"] != _acronyms(round)
    if is_renamed or request.POST.get("revision") != str(round.revision):
        raise Refused("The round has changed since this comparison. Compare the plans again.")
    set_plan(request.user, round, plan)
    messages.success(request, "The plan is adopted. Evaluate the round to score it by this plan.")
    return redirect("round", round.slug)


def _compare(round: Round, plan: Plan) -> dict[str, Any]:
    present = snapshot(round)
    runs, results = inputs_of(present)
    now, other = (scoring.evaluate(each, results).as_dict() for each in (runs, runs_of(present, plan)))
    return {
        "plan_text": plan.to_toml(),
        "runs": list(zip(now["runs"], other["runs"], strict=True)),
        "changed": [change for change in changes(now["scores"], other["scores"]) if change.verdicts],
        "totals": [
            (title, Counter(score["score_verdict"] or "unscored" for score in side["scores"]), len(side["repeats"]))
            for title, side in (("The present plan", now), ("The other plan", other))
        ],
    }
