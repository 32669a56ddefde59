"""The organiser's text for a round's report, and the sections of a scheme's reports."""

from functools import partial
from typing import NamedTuple
from urllib.parse import quote

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.reports import narrative, outline, proofreading
from ptportal.reports.manuscript import manuscript_of
from ptportal.schemes.models import Round, Scheme
from ptportal.text.manuscript import Part
from ptportal.text.pictures import LIMITS
from ptportal.web import manuscripts
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen


class Row(NamedTuple):
    part: Part
    field: forms.BoundField
    carried_from: str  # a round's name
    is_confirmed: bool


@staff_page(to_post=Permission.EDIT)
def text_page(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    seen = Seen(request, lambda: manuscript_of(round).facts(round))
    manuscript, earlier = manuscript_of(round), narrative.previous_round(round)
    unused = {key for key in proofreading.unused_places(round) if not manuscript.texts.get(key)}
    parts = {quote(part.key): part for part in manuscript.parts(round) if part.key not in unused}
    form = forms.Form(posted(request))
    for name, part in parts.items():
        form.fields[name] = manuscripts.field_for(manuscript, part)
        form.fields[name].disabled = round.is_locked
    confirmed = request.POST.getlist("confirmed")
    if form.is_valid():
        # A part that was added since the page was opened is not in the request.
        typed = {part.key: form.cleaned_data[name] for name, part in parts.items() if name in request.POST}
        with errors_into(form), seen.unchanged(round):
            narrative.save_texts(request.user, round, typed)
            narrative.confirm(request.user, round, confirmed)
            onward = _after_saving(request, round, earlier)
            messages.success(request, "The text is saved.")
            return onward
    carried = narrative.carried(round)
    rows = [Row(part, form[name], carried.get(part.key, ""), part.key in confirmed) for name, part in parts.items()]
    context = {
        "round": round,
        "tab": "reports",
        "form": form,
        "seen": seen,
        "people": [row for row in rows if not row.part.is_formatted],
        "rows": [row for row in rows if row.part.is_formatted],
        "places": [entry for entry in manuscript.outline if entry["printed"]],
        "picture_limits": LIMITS,
        "earlier": earlier if earlier and narrative.carriable(round, earlier) else None,
        "keeps_sections": manuscript.outline != outline.outline_of(round.scheme),
    }
    return render(request, "organiser/report_text.html", context)


def _after_saving(request: Request, round: Round, earlier: Round | None) -> HttpResponse:
    if "carry" in request.POST and earlier:
        narrative.carry_over(request.user, round, earlier)
    elif "follow" in request.POST:
        narrative.follow_scheme(request.user, round)
    elif "sections" in request.POST:
        return redirect(f"{reverse('scheme_sections', args=[round.scheme.slug])}?round={round.slug}")
    else:
        return redirect("reports", round.slug)
    return redirect("report_narrative", round.slug)


@staff_page(to_post=Permission.SEE_ALL)  # it changes nothing
@require_POST
def text_preview(request: Request, slug: str) -> HttpResponse:
    return manuscripts.preview_page(request, partial(proofreading.preview, get_round(request, slug)))


@staff_page(to_post=Permission.EDIT)
def sections_page(request: Request, scheme_slug: str) -> HttpResponse:
    scheme = get_object_or_404(Scheme.objects.visible_to(request.user), slug=scheme_slug)
    context = {
        "scheme": scheme,
        "tab": "sections",
        "required": outline.REQUIRED,
        "left_out": outline.required_but_left_out(outline.outline_of(scheme)),
        "from_round": scheme.rounds.filter(slug=request.GET.get("round", "")).first(),
    }
    read, save = partial(outline.outline_of, scheme), partial(outline.save_outline, request.user, scheme)
    return manuscripts.outline_page(request, scheme, read, save, "organiser/sections.html", context)
