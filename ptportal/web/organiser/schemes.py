from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.limits import longest
from ptportal.quantities.run_words import RUN_WORDS
from ptportal.schemes.models import Scheme
from ptportal.schemes.presets import PRESETS
from ptportal.schemes.services.rounds import create_scheme, update_scheme
from ptportal.web.access import Request, staff_page
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen, form_facts


class SchemeForm(forms.Form):
    name = forms.CharField(max_length=longest(Scheme, "name"))
    description = forms.CharField(required=False, widget=forms.Textarea({"rows": 3}))
    run_word = forms.ChoiceField(
        label="The scheme's word",
        choices=list(RUN_WORDS.items()),
        required=False,
        help_text='Pages, mail and reports use this word, as in "Pb, sample A". Released rounds keep theirs.',
    )


class NewSchemeForm(SchemeForm):
    field_order = ["name", "description", "preset"]

    run_word = forms.ChoiceField(
        label="The scheme's word",
        choices=[("", "As is usual for this kind of scheme"), *RUN_WORDS.items()],
        required=False,
        help_text='Pages, mail and reports use this word, as in "Pb, sample A".',
    )
    preset = forms.ChoiceField(
        label="Start from",
        choices=[(key, preset.label) for key, preset in PRESETS.items()],
        initial="gas",
        widget=forms.RadioSelect,
        help_text="You can change the measurands and every rule afterwards.",
    )


@staff_page(to_post=Permission.EDIT)
def scheme_list(request: Request) -> HttpResponse:
    schemes = Scheme.objects.annotate(round_count=Count("rounds")).order_by("name")
    return render(request, "organiser/schemes.html", {"schemes": schemes})


@staff_page(to_post=Permission.EDIT)
def new_scheme(request: Request) -> HttpResponse:
    form = NewSchemeForm(posted(request))
    form.fields["name"].widget.attrs["autofocus"] = True
    if form.is_valid():
        data = form.cleaned_data
        preset = PRESETS[data["preset"]]
        description, word = data["description"] or preset.description, data["run_word"] or preset.run_word
        scheme = create_scheme(request.user, data["name"], preset.plan, description, word)
        messages.success(request, "The scheme is created. Check its measurands and rules, then add a round.")
        return redirect("scheme_plan", scheme.slug)
    return render(request, "form_page.html", {"form": form, "title": "New scheme", "action": "Create scheme"})


@staff_page(to_post=Permission.EDIT)
def edit_scheme(request: Request, scheme_slug: str) -> HttpResponse:
    scheme = get_object_or_404(Scheme, slug=scheme_slug)
    seen = Seen(request, lambda: form_facts(SchemeForm, vars(scheme)))
    form = SchemeForm(posted(request), initial=dict(vars(scheme)))
    if form.is_valid():
        with errors_into(form), seen.unchanged(scheme):
            update_scheme(request.user, scheme, **form.cleaned_data)
            return redirect("scheme_plan", scheme.slug)
    return render(request, "form_page.html", {"form": form, "seen": seen, "title": f"Edit {scheme}", "action": "Save"})
