"""The forms of a report's text and sections, for rounds and studies alike."""

from collections.abc import Callable, Mapping, Sequence
from typing import cast
from urllib.parse import quote

from django import forms
from django.contrib import messages
from django.db.models import Model
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.core import manuscripts
from ptportal.core.limits import MAX_REPORT_SECTION
from ptportal.text.manuscript import OutlineEntry, Part, Writing, is_own
from ptportal.text.model import Text
from ptportal.web import editor
from ptportal.web.access import Request
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen


def field_for(manuscript: Writing, part: Part) -> forms.Field:
    typed = manuscript.source(part)
    if part.kind == "day":
        return forms.CharField(
            label=part.label, initial=typed, required=False, widget=forms.TextInput({"type": "date"})
        )
    if part.kind == "person":
        return forms.CharField(label=part.label, initial=typed, required=False, max_length=manuscripts.MAX_PEOPLE)
    return editor.TextField(label=part.label, help_text=part.hint, initial=typed)


def preview_page(request: Request, read: Callable[[str], tuple[Text, list[str]]]) -> HttpResponse:
    typed = request.POST.get("text", "").replace("\r\n", "\n")
    text, notes = read(typed[:MAX_REPORT_SECTION])
    if len(typed) > MAX_REPORT_SECTION:
        notes.insert(0, f"This has {len(typed):,} characters, and may have {MAX_REPORT_SECTION:,}.")
    return editor.preview(request, text, notes)


class EntryForm(forms.Form):
    key = forms.CharField(required=False, max_length=manuscripts.MAX_KEY)
    title = forms.CharField(required=False, max_length=manuscripts.MAX_TITLE)
    kind = forms.ChoiceField(choices=manuscripts.KINDS)
    printed = forms.BooleanField(required=False)


def outline_page(
    request: Request,
    owner: Model,
    read: Callable[[], list[OutlineEntry]],
    save: Callable[[Sequence[OutlineEntry]], None],
    template: str,
    about: Mapping[str, object],
) -> HttpResponse:
    """Each button saves the whole list, so the page needs no script."""
    seen = Seen(request, lambda: manuscripts.outline_facts(read()))
    entries, form = read(), forms.Form(posted(request))
    new = OutlineEntry(key="", title="", kind="chapter", printed=True)
    if form.is_valid():
        sent = [EntryForm(request.POST, prefix=row) for row in [*request.POST.getlist("row"), "new"]]
        if all(each.is_valid() for each in sent):
            *entries, new = (cast(OutlineEntry, each.cleaned_data) for each in sent)
            with errors_into(form), seen.unchanged(owner):
                save(_rearranged(request, entries, new))
                messages.success(request, "The sections are saved.")
                return redirect(request.get_full_path() + _moved(request))
        else:
            form.add_error(None, f"A title may have up to {manuscripts.MAX_TITLE} characters. Nothing is saved.")
    context = {
        **about,
        "form": form,
        "seen": seen,
        "entries": [{**entry, "is_own": is_own(entry["key"])} for entry in entries],
        "new": new,
        "kinds": manuscripts.KINDS.items(),
        "max_title": manuscripts.MAX_TITLE,
    }
    return render(request, template, context)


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
