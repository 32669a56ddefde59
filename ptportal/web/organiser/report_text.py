"""The organiser's text for a round's report, and the sections of a scheme's reports."""

from typing import NamedTuple, cast
from urllib.parse import quote

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.core import manuscripts
from ptportal.core.limits import MAX_REPORT_SECTION
from ptportal.reports import narrative, outline, proofreading
from ptportal.reports.manuscript import Manuscript, manuscript_of
from ptportal.reports.parts import unused_places
from ptportal.schemes.models import Round, Scheme
from ptportal.text.manuscript import OutlineEntry, Part, is_own
from ptportal.text.pictures import LIMITS
from ptportal.web import editor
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
    unused = {key for key in unused_places(round) if not manuscript.texts.get(key)}
    parts = {quote(part.key): part for part in manuscript.parts(round) if part.key not in unused}
    form = forms.Form(posted(request))
    for name, part in parts.items():
        form.fields[name] = _field(manuscript, part)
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
        "people": [row for row in rows if row.part.kind == "person"],
        "rows": [row for row in rows if row.part.kind != "person"],
        "places": [entry for entry in manuscript.outline if entry["printed"]],
        "picture_limits": LIMITS,
        "earlier": earlier if earlier and narrative.carriable(round, earlier) else None,
        "keeps_sections": manuscript.outline != outline.outline_of(round.scheme),
    }
    return render(request, "organiser/report_text.html", context)


def _field(manuscript: Manuscript, part: Part) -> forms.Field:
    typed = manuscript.source(part)
    if part.kind == "person":
        return forms.CharField(label=part.label, initial=typed, required=False, max_length=manuscripts.MAX_PEOPLE)
    return editor.TextField(label=part.label, help_text=part.hint, initial=typed)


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
    typed = request.POST.get("text", "").replace("\r\n", "\n")
    text, notes = proofreading.preview(get_round(request, slug), typed[:MAX_REPORT_SECTION])
    if len(typed) > MAX_REPORT_SECTION:
        notes.insert(0, f"This has {len(typed):,} characters, and may have {MAX_REPORT_SECTION:,}.")
    return editor.preview(request, text, notes)


class EntryForm(forms.Form):
    key = forms.CharField(required=False, max_length=manuscripts.MAX_KEY)
    title = forms.CharField(required=False, max_length=manuscripts.MAX_TITLE)
    kind = forms.ChoiceField(choices=manuscripts.KINDS)
    printed = forms.BooleanField(required=False)


@staff_page(to_post=Permission.EDIT)
def sections_page(request: Request, scheme_slug: str) -> HttpResponse:
    """Each button saves the whole list, so the page needs no script."""
    scheme = get_object_or_404(Scheme.objects.visible_to(request.user), slug=scheme_slug)
    seen = Seen(request, lambda: manuscripts.outline_facts(outline.outline_of(scheme)))
    entries, form = outline.outline_of(scheme), forms.Form(posted(request))
    new = OutlineEntry(key="", title="", kind="chapter", printed=True)
    if form.is_valid():
        sent = [EntryForm(request.POST, prefix=row) for row in [*request.POST.getlist("row"), "new"]]
        if all(each.is_valid() for each in sent):
            *entries, new = (cast(OutlineEntry, each.cleaned_data) for each in sent)
            with errors_into(form), seen.unchanged(scheme):
                outline.save_outline(request.user, scheme, _rearranged(request, entries, new))
                messages.success(request, "The sections are saved.")
                return redirect(request.get_full_path() + _moved(request))
        else:
            form.add_error(None, f"A title may have up to {manuscripts.MAX_TITLE} characters. Nothing is saved.")
    context = {
        "scheme": scheme,
        "tab": "sections",
        "form": form,
        "seen": seen,
        "entries": [{**entry, "is_own": is_own(entry["key"])} for entry in entries],
        "new": new,
        "kinds": manuscripts.KINDS.items(),
        "required": outline.REQUIRED,
        "left_out": outline.required_but_left_out(entries),
        "max_title": manuscripts.MAX_TITLE,
        "from_round": scheme.rounds.filter(slug=request.GET.get("round", "")).first(),
    }
    return render(request, "organiser/sections.html", context)


def _moved(request: Request) -> str:
    """The button that was pressed keeps the focus, so that it can be pressed again."""
    return next((f"#{way}-{quote(request.POST[way])}" for way in ("up", "down") if way in request.POST), "")


def _rearranged(request: Request, entries: list[OutlineEntry], new: OutlineEntry) -> list[OutlineEntry]:
    entries = [entry for entry in entries if entry["key"] != request.POST.get("remove")]
    keys = [entry["key"] for entry in entries]
    for way, step in (("up", -1), ("down", 1)):
        if (key := request.POST.get(way, "")) in keys:
            entries.insert(max(keys.index(key) + step, 0), entries.pop(keys.index(key)))
    if new["title"]:
        before = request.POST.get("before", "")
        entries.insert(keys.index(before) if before in keys else len(entries), new)
    return entries
