"""Which labs are in a round."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models.functions import Lower
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.models import Lab
from ptportal.schemes.services import participations
from ptportal.tables.names import formula
from ptportal.tables.problems import InputError
from ptportal.web.access import Request, get_participation, get_round, organiser_only
from ptportal.web.organiser.labs import NewLabForm, import_posted_labs
from ptportal.web.rendering import errors_into, posted


class KnownLabsForm(forms.Form):
    labs = forms.ModelMultipleChoiceField(Lab.objects.all(), label="", widget=forms.CheckboxSelectMultiple)


class MeasurandsForm(forms.Form):
    measurands = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, help_text="The lab reports only these.")


@organiser_only
def round_labs(request: Request, slug: str) -> HttpResponse:
    round, error = get_round(request, slug), None
    others = Lab.objects.exclude(participations__round=round)
    known = KnownLabsForm(request.POST if "known" in request.POST else None)
    known.fields["labs"].queryset = others  # type: ignore[attr-defined]
    new = NewLabForm(request.POST if "new" in request.POST else None)
    if "import" in request.POST:
        try:
            with transaction.atomic():
                participations.add_labs(request.user, round, import_posted_labs(request))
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
    page = Paginator(entries.order_by(Lower("lab__acronym")), 100).get_page(request.GET.get("page"))
    context = {
        "round": round,
        "tab": "labs",
        "page": page,
        "known": known,
        "new": new,
        "others": others,
        "error": error,
    }
    return render(request, "organiser/round_labs.html", context)


@organiser_only
def edit_participation(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    if "remove" in request.POST:
        participations.remove_lab(request.user, entry)
        messages.success(request, f"{entry.lab} is no longer in this round.")
        return redirect("round_labs", slug)
    offered = entry.round.measurands
    form = MeasurandsForm(posted(request), initial={"measurands": entry.measurands or offered})
    form.fields["measurands"].choices = [(name, formula(name)) for name in offered]  # type: ignore[attr-defined]
    if form.is_valid():
        with errors_into(form):
            participations.set_measurands(request.user, entry, form.cleaned_data["measurands"])
            return redirect("round_labs", slug)
    context = {"round": entry.round, "tab": "labs", "entry": entry, "form": form}
    return render(request, "organiser/participation.html", context)
