"""Which labs are in a round."""

from datetime import datetime

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Lower
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize

from ptportal.accounts.models import Lab
from ptportal.accounts.permissions import Permission
from ptportal.core.errors import Refused
from ptportal.core.limits import MAX_REASON
from ptportal.core.stale import Facts, facts_of
from ptportal.pipeline.rows import InstrumentRow
from ptportal.problems import InputError, listed
from ptportal.schemes.models import Participation, Round
from ptportal.schemes.services import participations
from ptportal.schemes.services.registrations import accept_several, decide
from ptportal.web.access import Request, get_participation, get_round, posted_id, staff_page
from ptportal.web.organiser.labs import LABS_PER_PAGE, NewLabForm, import_posted_labs, read_posted_labs
from ptportal.web.rendering import InstantField, errors_into, posted, posted_reason
from ptportal.web.seen import Seen
from ptportal.web.shared.choices import ChoicesForm, choice_facts


class KnownLabsForm(forms.Form):
    def __init__(self, data: QueryDict | None, offered: QuerySet[Lab]) -> None:
        super().__init__(data)
        self.fields["labs"] = forms.ModelMultipleChoiceField(offered, label="", widget=forms.CheckboxSelectMultiple)


class ParticipationForm(ChoicesForm):
    extension = InstantField(label="Extended deadline", required=False, help_text="For this lab alone.")
    reason = forms.CharField(label="Reason for the extension", required=False, max_length=MAX_REASON)


@staff_page(to_post=Permission.EDIT)
def round_labs(request: Request, slug: str) -> HttpResponse:
    round, error = get_round(request, slug), None
    if "registration" in request.POST:
        registration = get_object_or_404(round.registrations, pk=posted_id(request, "registration"))
        seen = _instant(request.POST["created_at"]) if "created_at" in request.POST else None
        decide(request.user, registration, accept="accept" in request.POST, reason=posted_reason(request), seen=seen)
        return redirect("round_labs", slug)
    if "accept_selected" in request.POST:
        _accept_selected(request, round)
        return redirect("round_labs", slug)
    others = Lab.objects.exclude(participations__round=round)
    known = KnownLabsForm(request.POST if "known" in request.POST else None, others)
    new = NewLabForm(request.POST if "new" in request.POST else None)
    if "import" in request.POST:
        try:
            table = read_posted_labs(request)
            with transaction.atomic():
                participations.add_labs(request.user, round, import_posted_labs(request, table))
            return redirect("round_labs", slug)
        except InputError as refused:
            error = refused
    for form in (known, new):
        if form.is_valid():
            with errors_into(form), transaction.atomic():
                labs = known.cleaned_data["labs"] if form is known else [new.save(request)]
                participations.add_labs(request.user, round, labs)
                return redirect("round_labs", slug)
    entries = round.participations.select_related("lab").prefetch_related("lab__memberships__user")
    page = Paginator(entries.order_by(Lower("lab__acronym")), LABS_PER_PAGE).get_page(request.GET.get("page"))
    registrations = list(round.registrations.select_related("lab").order_by("decision", "created_at"))
    context = {
        "round": round,
        "tab": "labs",
        "page": page,
        "known": known,
        "new": new,
        "others": others,
        "error": error,
        "registrations": registrations,
        "waiting_count": sum(not registration.decision for registration in registrations),
    }
    return render(request, "organiser/round_labs.html", context)


def _accept_selected(request: Request, round: Round) -> None:
    """Each ticked box is named for its registration, and holds the time at which the lab had last sent it."""
    shown = {
        pk: _instant(request.POST[f"selected_{pk}"])
        for pk in round.registrations.values_list("pk", flat=True)
        if f"selected_{pk}" in request.POST
    }
    if not shown:
        messages.warning(request, "Tick the registrations that you want to accept.")
        return
    accepted, changed = accept_several(request.user, round, shown)
    if accepted:
        messages.success(request, f"{len(accepted)} {pluralize(len(accepted), 'lab is,labs are')} accepted.")
    if changed:
        labs = listed([str(registration.lab) for registration in changed])
        messages.warning(request, f"Changed or decided since you opened the page, and so left as it is: {labs}.")


def _instant(text: object) -> datetime:
    try:
        return datetime.fromisoformat(str(text))
    except ValueError:
        raise Refused("This page is out of date. Open it again.") from None


@staff_page(to_post=Permission.EDIT)
def edit_participation(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    if "remove" in request.POST:
        participations.remove_lab(request.user, entry)
        messages.success(request, f"{entry.lab} is no longer in this round.")
        return redirect("round_labs", slug)
    seen = Seen(request, lambda: _facts(entry))
    offered = entry.round.measurands
    form = ParticipationForm(
        posted(request), entry.round, _chosen(entry, offered), initial={"extension": entry.extension}
    )
    if form.is_valid():
        with errors_into(form), seen.unchanged(entry.round, entry):
            participations.set_measurands(request.user, entry, list(form.choices()))
            participations.set_instruments(request.user, entry, form.choices())
            participations.extend(request.user, entry, form.cleaned_data["extension"], form.cleaned_data["reason"])
            return redirect("round_labs", slug)
    context = {"round": entry.round, "tab": "labs", "entry": entry, "form": form, "seen": seen}
    return render(request, "organiser/participation.html", context)


def _chosen(entry: Participation, offered: list[str]) -> dict[str, InstrumentRow]:
    unnamed = InstrumentRow(instrument="", method="")
    return {name: entry.instruments.get(name, unnamed) for name in entry.measurands or offered}


def _facts(entry: Participation) -> Facts:
    offered = entry.round.measurands
    return choice_facts(offered, _chosen(entry, offered)) | facts_of({"Extended deadline": entry.extension})
