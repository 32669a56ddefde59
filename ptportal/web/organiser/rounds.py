"""Creating a round, its overview, its settings and its state."""

from collections import Counter
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models.functions import Lower
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case
from ptportal.core.jobs import under_way
from ptportal.core.limits import MAX_CAPACITY, longest
from ptportal.pipeline.inputs import build_runs
from ptportal.reports.copying import copy_round
from ptportal.schemes.models import Participation, Round, Scheme, State
from ptportal.schemes.services import rounds
from ptportal.submissions.models import Submission
from ptportal.submissions.reminders import remind_now
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.rendering import InstantField, errors_into, posted
from ptportal.web.seen import Seen, form_facts

NEWS = {
    State.REGISTRATION: "The round is announced to every lab, and open for registration.",
    State.OPEN: "The round is open for the labs' results.",
    State.REVIEW: "The round is closed to the labs' results.",
}


class RoundForm(forms.Form):
    name = forms.CharField(max_length=longest(Round, "name"))
    deadline = InstantField(required=False, help_text="For results.")
    instructions = forms.CharField(
        label="Protocol",
        required=False,
        widget=forms.Textarea({"rows": 5}),
        help_text="What the labs are to do, and how. They read it as typed, so name no lab of a confidential round.",
    )
    labs_named = forms.BooleanField(
        required=False,
        label="Name the labs to each other",
        help_text="Otherwise they see each other only under random codes. Settle this before labs see the round.",
    )


class SettingsForm(RoundForm):
    field_order = ["name", "starts_on", "ends_on", "deadline", "instructions"]

    starts_on = forms.DateField(
        label="Measurements start", required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    ends_on = forms.DateField(
        label="Measurements end", required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    registration_deadline = InstantField(label="Registration closes", required=False)
    capacity = forms.IntegerField(
        min_value=1, max_value=MAX_CAPACITY, required=False, help_text="The most labs that can take part."
    )
    terms = forms.CharField(
        label="Confidentiality terms",
        widget=forms.Textarea({"rows": 4}),
        help_text="A lab accepts these when it registers.",
    )


class NewRoundForm(RoundForm):
    field_order = ["scheme", "name", "slug"]

    scheme = forms.ModelChoiceField(
        Scheme.objects.all(), empty_label=None, help_text="The round gets a copy of its plan."
    )
    slug = forms.SlugField(
        label="Short name",
        required=False,
        max_length=longest(Round, "slug"),
        help_text="For addresses; made from the name if left empty.",
    )
    earlier = forms.ModelChoiceField(
        Round.objects.all(),
        label="Copy an earlier round",
        required=False,
        empty_label="No earlier round",
        help_text="Its runs, its labs with their measurands and methods, its terms, capacity and report text, "
        "and its protocol unless you type one above.",
    )


@staff_page(to_post=Permission.EDIT)
def new_round(request: Request) -> HttpResponse:
    if not Scheme.objects.exists():
        messages.info(request, "A round belongs to a scheme, so create one first.")
        return redirect("scheme_new")
    form = NewRoundForm(posted(request), initial={"scheme": request.GET.get("scheme")})
    if form.is_valid():
        data = dict(form.cleaned_data)
        earlier = data.pop("earlier")
        with errors_into(form):
            if earlier:
                round = copy_round(request.user, earlier, **data)
                messages.info(
                    request,
                    f"The texts were written for {earlier}. Read the protocol and the terms under Settings before "
                    "labs see this round, and the report's text before you issue it.",
                )
            else:
                round = rounds.create_round(request.user, **data)
            return redirect("round", round.slug)
    return render(request, "form_page.html", {"form": form, "title": "New round", "action": "Create round"})


@staff_page(to_post=Permission.EDIT)
def overview(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    runs = build_runs(round.plan, round.run_rows(), round.reference_rows())
    need_reference = [
        run for run in runs if run.rules.assigned_value in ("reference", "certified") and not run.informational
    ]
    entries = round.participations.select_related("lab", "draft").defer("draft__cells").order_by(Lower("lab__acronym"))
    current = Submission.objects.filter(participation__round=round).current()
    if request.GET.get("show") == "missing":
        entries = entries.filter(submissions=None)
    page = Paginator(entries, 100).get_page(request.GET.get("page"))
    submissions = {each.participation_id: each for each in current.filter(participation__in=list(page))}
    asked = Counter(run.measurand for run in runs)
    context = {
        "round": round,
        "tab": "overview",
        "run_count": len(runs),
        "lab_count": round.participations.count(),
        "submitted_count": current.count(),
        "references_needed": len(need_reference),
        "references_given": sum(run.reference is not None for run in need_reference),
        "missing_to_open": rounds.missing_to_open(round),
        "evaluations": list(
            round.evaluations.select_related("release").only("round", "number", "revision", "created_at", "release")
        ),
        "jobs": under_way("evaluate", round.pk),
        "waiting": round.registrations.filter(decision="").count(),
        "open_cases": Case.objects.filter(participation__round=round, outcome="").count(),
        "measurands": list(asked),
        "page": page,
        "rows": [_status(entry, submissions.get(entry.pk), asked) for entry in page],
    }
    return render(request, "organiser/round.html", context)


def _status(entry: Participation, submission: Submission | None, asked: Counter[str]) -> dict[str, Any]:
    given = submission.counts if submission else {}
    return {
        "entry": entry,
        "submission": submission,
        "withdrawn": bool(entry.withdrawn) and set(entry.measurands or asked) <= set(entry.withdrawn),
        "blunders": sum(finding["severity"] == "blunder" for finding in submission.findings) if submission else 0,
        "cells": [
            (given.get(name, 0), count if entry.takes(name) else None, name in entry.withdrawn)
            for name, count in asked.items()
        ],
    }


@staff_page(to_post=Permission.EDIT)
def settings_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: form_facts(SettingsForm, vars(round)))
    form = SettingsForm(posted(request), initial=dict(vars(round)))
    if form.is_valid():
        with errors_into(form), seen.unchanged(round):
            rounds.update_round(request.user, round, **form.cleaned_data)
            messages.success(request, "The settings are saved.")
            return redirect("round", slug)
    context = {"round": round, "tab": "settings", "form": form, "seen": seen}
    return render(request, "organiser/round_settings.html", context)


@staff_page(to_post=Permission.EDIT)
@require_POST
def change_state(request: Request, slug: str) -> HttpResponse:
    round, state = get_round(request, slug), request.POST.get("state")
    if "remind" in request.POST:
        messages.success(request, f"Labs reminded: {remind_now(request.user, round)}.")
    elif state in NEWS:
        rounds.move(request.user, round, State(state))
        messages.success(request, NEWS[State(state)])
    else:
        raise Http404
    return redirect("round", slug)
