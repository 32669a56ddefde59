"""Creating a round, its overview, its settings and its state."""

from collections import Counter
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models.functions import Lower
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from ptportal.accounts.models import Lab
from ptportal.evaluations.services import jobs_of, make_final
from ptportal.schemes.models import Participation, Round, Scheme, State
from ptportal.schemes.services import rounds
from ptportal.schemes.services.participations import add_labs
from ptportal.schemes.services.runs import copy_runs
from ptportal.submissions.models import Submission
from ptportal.tables.inputs import build_runs
from ptportal.web.access import Request, get_round, organiser_only
from ptportal.web.rendering import errors_into, posted


class RoundForm(forms.Form):
    name = forms.CharField(max_length=200)
    deadline = forms.DateTimeField(
        required=False, widget=forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")
    )
    instructions = forms.CharField(
        required=False, max_length=20_000, widget=forms.Textarea({"rows": 4}), help_text="Shown to the labs."
    )
    labs_named = forms.BooleanField(
        required=False,
        label="Name the labs to each other",
        help_text="Otherwise they see each other only under random codes. Settle this before the round opens.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["deadline"].help_text = f"For results, in your time zone ({timezone.get_current_timezone_name()})."

    def clean_deadline(self) -> Any:
        deadline = self.cleaned_data["deadline"]
        if deadline and not 1970 < deadline.year < 2200:
            raise forms.ValidationError("Check the year.")
        return deadline


class NewRoundForm(RoundForm):
    field_order = ["scheme", "name", "slug"]

    scheme = forms.ModelChoiceField(
        Scheme.objects.all(), empty_label=None, help_text="The round gets a copy of its plan."
    )
    slug = forms.SlugField(
        label="Short name", required=False, max_length=60, help_text="For addresses; made from the name if left empty."
    )
    earlier = forms.ModelChoiceField(
        Round.objects.all(), label="Copy the runs and labs of", required=False, empty_label="No earlier round"
    )


@organiser_only
def new_round(request: Request) -> HttpResponse:
    if not Scheme.objects.exists():
        messages.info(request, "A round belongs to a scheme, so create one first.")
        return redirect("scheme_new")
    form = NewRoundForm(posted(request), initial={"scheme": request.GET.get("scheme")})
    if form.is_valid():
        data = dict(form.cleaned_data)
        earlier = data.pop("earlier")
        with errors_into(form), transaction.atomic():
            round = rounds.create_round(request.user, **data)
            if earlier:
                copy_runs(request.user, round, earlier)
                add_labs(request.user, round, Lab.objects.filter(participations__round=earlier))
            return redirect("round", round.slug)
    return render(request, "form_page.html", {"form": form, "title": "New round", "action": "Create round"})


def overview(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    if not request.user.is_organiser:
        own = Participation.objects.visible_to(request.user).filter(round=round)
        return redirect("participation", slug, own[0].code)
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
        "jobs": jobs_of(round),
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
        "blunders": sum(finding["severity"] == "blunder" for finding in submission.findings) if submission else 0,
        "cells": [(given.get(name, 0), count if entry.takes(name) else None) for name, count in asked.items()],
    }


@organiser_only
def settings_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    form = RoundForm(posted(request), initial=dict(vars(round)))
    if form.is_valid():
        with errors_into(form):
            rounds.update_round(request.user, round, **form.cleaned_data)
            messages.success(request, "The settings are saved.")
            return redirect("round", slug)
    return render(request, "organiser/round_settings.html", {"round": round, "tab": "settings", "form": form})


@organiser_only
@require_POST
def change_state(request: Request, slug: str) -> HttpResponse:
    round, state = get_round(request, slug), request.POST.get("state")
    if state == State.FINAL:
        make_final(request.user, round)
        messages.success(request, "The round is final.")
    elif state in (State.OPEN, State.REVIEW):
        rounds.move(request.user, round, State(state))
        messages.success(
            request, f"The round is {'open for' if state == State.OPEN else 'closed to'} the labs' results."
        )
    else:
        raise Http404
    return redirect("round", slug)
