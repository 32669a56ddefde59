"""Registering for a round, and withdrawing from it."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.models import Lab
from ptportal.core.limits import MAX_REASON
from ptportal.core.stale import Facts, facts_of
from ptportal.quantities.names import formula
from ptportal.schemes.models import Round
from ptportal.schemes.services.participations import withdraw
from ptportal.schemes.services.registrations import last_choices, register
from ptportal.web.access import Request, get_participation, get_round
from ptportal.web.participant.choice import ask_which_lab, chosen_lab
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen
from ptportal.web.shared.choices import ChoicesForm, choice_facts


class RegistrationForm(ChoicesForm):
    terms = forms.CharField(widget=forms.HiddenInput)
    accept = forms.BooleanField(label="We accept these terms")


class WithdrawalForm(forms.Form):
    measurands = forms.MultipleChoiceField(
        label="Withdrawn",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Results for these are kept, but neither scored nor counted. Untick one to bring it back.",
    )
    reason = forms.CharField(max_length=MAX_REASON, widget=forms.Textarea({"rows": 2}))


def register_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    labs = list(Lab.objects.filter(memberships__user=request.user))
    context: dict[str, object] = {"round": round, "labs": labs, "runs": round.runs.all()}
    if labs:  # an organiser without one only sees what is announced
        lab = chosen_lab(request, labs)
        if lab is None:
            return ask_which_lab(request, round, labs)
        seen = Seen(request, lambda: _registered(round, lab))
        registration = round.registrations.filter(lab=lab).first()
        chosen = registration.choices if registration else {}
        if registration is None and (last := last_choices(round, lab)):
            context["remembered_from"], chosen = last
        form = RegistrationForm(posted(request), round, chosen)
        if form.is_valid():
            with errors_into(form), seen.unchanged(round):
                register(request.user, round, lab, form.choices(), form.cleaned_data["terms"])
                messages.success(request, "You are registered. The organiser will confirm your place.")
                return redirect("home")
        context |= {"lab": lab, "form": form, "seen": seen, "registration": registration}
        context["takes_part"] = round.participations.filter(lab=lab).exists()
    return render(request, "participant/register.html", context)


def _registered(round: Round, lab: Lab) -> Facts:
    registration = round.registrations.filter(lab=lab).first()
    return choice_facts(round.measurands, registration.choices if registration else {})


def withdraw_page(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    seen = Seen(request, lambda: facts_of({"Withdrawn": sorted(entry.withdrawn)}))
    form = WithdrawalForm(posted(request), initial={"measurands": entry.withdrawn})
    form.fields["measurands"].choices = [(name, formula(name)) for name in entry.measurands or entry.round.measurands]  # type: ignore[attr-defined]
    if form.is_valid():
        with errors_into(form), seen.unchanged(entry.round, entry):
            withdraw(request.user, entry, **form.cleaned_data)
            return redirect("participation", slug, code)
    return render(request, "participant/withdraw.html", {"entry": entry, "form": form, "seen": seen})
