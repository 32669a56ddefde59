"""The organiser's text and sections for a study's report."""

from functools import partial

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.studies import writing
from ptportal.text.pictures import LIMITS
from ptportal.web import manuscripts
from ptportal.web.access import Request, staff_page
from ptportal.web.rendering import errors_into, posted
from ptportal.web.seen import Seen
from ptportal.web.studies.study import get_study


@staff_page(to_post=Permission.EDIT)
def text_page(request: Request, study: str) -> HttpResponse:
    found = get_study(request, study)
    seen = Seen(request, partial(writing.facts, found))
    written, form = writing.writing_of(found), forms.Form(posted(request))
    parts = writing.parts_of(found, written)
    form.fields = {part.key: manuscripts.field_for(written, part) for part in parts}
    if form.is_valid():
        # A part that was added since the page was opened is not in the request.
        typed = {key: text for key, text in form.cleaned_data.items() if key in request.POST}
        with errors_into(form), seen.unchanged(found):
            writing.save_texts(request.user, found, typed)
            if "print" in request.POST:
                return redirect("job", writing.request_report(request.user, found).pk)
            messages.success(request, "The text is saved.")
            return redirect("study_sections" if "sections" in request.POST else "study_text", study)
    rows = [{"part": part, "field": form[part.key]} for part in parts]
    context = {
        "study": found,
        "tab": "report",
        "form": form,
        "seen": seen,
        "people": [row for row, part in zip(rows, parts, strict=True) if part.kind == "person"],
        "rows": [row for row, part in zip(rows, parts, strict=True) if part.kind != "person"],
        "places": [entry for entry in written.outline if entry["printed"]],
        "picture_limits": LIMITS,
        "newest": found.evaluations.defer("result").first(),
    }
    return render(request, "studies/text.html", context)


@staff_page(to_post=Permission.SEE_ALL)  # it changes nothing
@require_POST
def text_preview(request: Request, study: str) -> HttpResponse:
    return manuscripts.preview_page(request, partial(writing.preview, get_study(request, study)))


@staff_page(to_post=Permission.EDIT)
def sections_page(request: Request, study: str) -> HttpResponse:
    found = get_study(request, study)
    return manuscripts.outline_page(
        request,
        found,
        lambda: writing.writing_of(found).outline,
        partial(writing.save_outline, request.user, found),
        "studies/sections.html",
        {"study": found, "tab": "report"},
    )
