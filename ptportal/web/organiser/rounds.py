"""Creating a round, its overview, its settings and its state."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models.functions import Lower
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.cases.models import Case
from ptportal.core.jobs import under_way
from ptportal.core.limits import MAX_CAPACITY, longest
from ptportal.pipeline.inputs import build_runs
from ptportal.quantities.run_words import RUN
from ptportal.reports.copying import copy_round
from ptportal.schemes.models import Participation, Round, Scheme, State, wholly_withdrawn
from ptportal.schemes.services import rounds
from ptportal.schemes.services.samples import name_samples, samples_of
from ptportal.submissions.models import Submission
from ptportal.submissions.reminders import remind_now
from ptportal.tables.model import MAX_REPLICATES
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.organiser.labs import LABS_PER_PAGE
from ptportal.web.organiser.next_step import Progress, next_step
from ptportal.web.organiser.samples_form import NamesField
from ptportal.web.rendering import InstantField, errors_into, posted
from ptportal.web.seen import Seen, form_facts
from scoring.findings import BLUNDER

MOST_COLUMNS = 8  # of measurands in the table of submissions; with more, it has each lab's total instead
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
    field_order = ["scheme", "name", "slug", "samples", "replicates"]

    scheme = forms.ModelChoiceField(
        Scheme.objects.all(), empty_label=None, help_text="The round gets a copy of its plan."
    )
    slug = forms.SlugField(
        label="Short name",
        required=False,
        max_length=longest(Round, "slug"),
        help_text="For addresses; made from the name if left empty.",
    )
    samples = NamesField(
        required=False,
        help_text='Their names, as in "A, B". Each gets all the scheme\'s measurands. You can also add them later.',
    )
    replicates = forms.IntegerField(
        min_value=1, max_value=MAX_REPLICATES, required=False, help_text="That a lab gives for each; 1 if left empty."
    )
    earlier = forms.ModelChoiceField(
        Round.objects.all(),
        label="Copy an earlier round",
        required=False,
        empty_label="No earlier round",
        help_text="Its programme, its labs with their measurands and methods, its terms, capacity and report text, "
        "and its protocol unless you type one above.",
    )


@staff_page(to_post=Permission.EDIT)
def new_round(request: Request) -> HttpResponse:
    if not Scheme.objects.exists():
        messages.info(request, "A round belongs to a scheme, so create one first.")
        return redirect("scheme_new")
    form = NewRoundForm(posted(request), initial={"scheme": request.GET.get("scheme")})
    form.fields["name"].widget.attrs["autofocus"] = True
    words = sorted(set(Scheme.objects.values_list("run_word", flat=True)))
    chosen = [scheme.run_word for scheme in Scheme.objects.all() if str(scheme.pk) == request.GET.get("scheme")]
    form.fields["samples"].label = " or ".join(f"{word}s" for word in chosen or words).capitalize()
    if words == [RUN]:  # each gas has runs of its own
        del form.fields["samples"], form.fields["replicates"]
    if form.is_valid():
        with errors_into(form):
            round = _create(request, **form.cleaned_data)
            if earlier := form.cleaned_data["earlier"]:
                messages.info(
                    request,
                    f"The texts were written for {earlier}. Read the protocol and the terms under Settings before "
                    "labs see this round, and the report's text before you issue it.",
                )
            return redirect("round", round.slug)
    return render(request, "form_page.html", {"form": form, "title": "New round", "action": "Create round"})


@transaction.atomic
def _create(
    request: Request, earlier: Round | None, samples: Sequence[str] = (), replicates: int | None = None, **fields: Any
) -> Round:
    round = copy_round(request.user, earlier, **fields) if earlier else rounds.create_round(request.user, **fields)
    if samples or replicates:
        name_samples(request.user, round, samples or samples_of(round), replicates=replicates)
    return round


@dataclass(frozen=True)
class Arrived:
    """How many of a lab's results for one measurand have arrived."""

    given: int
    asked: int
    is_entered: bool
    is_withdrawn: bool


@dataclass(frozen=True)
class LabStatus:
    entry: Participation
    submission: Submission | None
    is_withdrawn: bool  # from all its measurands
    blunders: int
    cells: list[Arrived]


@staff_page(to_post=Permission.EDIT)
def overview(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    runs = build_runs(round.plan, round.run_rows(), round.reference_rows())
    need_reference = [run for run in runs if run.rules.assigned_method.needs_reference and not run.informational]
    entries = round.participations.select_related("lab", "draft").defer("draft__cells").order_by(Lower("lab__acronym"))
    current = Submission.objects.filter(participation__round=round).current()
    if request.GET.get("show") == "missing":
        entries = entries.filter(submissions=None)
    page = Paginator(entries, LABS_PER_PAGE).get_page(request.GET.get("page"))
    shown = current.filter(participation__in=list(page)).select_related("arrival")
    submissions = {each.participation_id: each for each in shown}
    asked = Counter(run.measurand for run in runs)
    evaluations = list(
        round.evaluations.select_related("release").only("round", "number", "revision", "created_at", "release")
    )
    progress = Progress(
        round,
        lab_count=round.participations.count(),
        submitted_count=current.count(),
        waiting_registrations=round.registrations.filter(decision="").count(),
        missing_to_open=rounds.missing_to_open(round),
        running_job=next(iter(under_way("evaluate", round.pk)), None),
        newest=evaluations[0] if evaluations else None,
        lacking_readings=len(round.lacking_readings()),
    )
    context = {
        "round": round,
        "tab": "overview",
        "next_step": next_step(progress),
        "run_count": len(runs),
        "sample_count": len({run.run for run in runs}),
        "has_many_measurands": len(asked) > MOST_COLUMNS,
        "lab_count": progress.lab_count,
        "submitted_count": progress.submitted_count,
        "lacking_readings": progress.lacking_readings,
        "references_needed": len(need_reference),
        "references_given": sum(run.reference is not None for run in need_reference),
        "evaluations": evaluations,
        "open_cases": Case.objects.filter(participation__round=round, outcome="").count(),
        "measurands": list(asked),
        "page": page,
        "rows": [_status(entry, submissions.get(entry.pk), asked) for entry in page],
    }
    return render(request, "organiser/round.html", context)


def _status(entry: Participation, submission: Submission | None, asked: Counter[str]) -> LabStatus:
    given = submission.counts if submission else {}
    findings = submission.findings if submission else []
    if len(asked) > MOST_COLUMNS:
        due = [name for name in asked if entry.takes(name) and name not in entry.withdrawn]
        total = Arrived(
            sum(given.get(name, 0) for name in due),
            sum(asked[name] for name in due),
            is_entered=True,
            is_withdrawn=not due,
        )
        cells = [total]
    else:
        cells = [
            Arrived(given.get(name, 0), count, is_entered=entry.takes(name), is_withdrawn=name in entry.withdrawn)
            for name, count in asked.items()
        ]
    return LabStatus(
        entry,
        submission,
        is_withdrawn=wholly_withdrawn(entry.withdrawn, entry.measurands, asked),
        blunders=sum(finding["severity"] == BLUNDER for finding in findings),
        cells=cells,
    )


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
