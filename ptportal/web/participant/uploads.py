"""Uploading a file, seeing what was understood, and confirming it."""

from collections import Counter
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import cast
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.accounts.services import forget_columns
from ptportal.core.errors import Refused
from ptportal.problems import InputError
from ptportal.schemes.models import Participation, Round
from ptportal.submissions import services
from ptportal.submissions.logger import seems_a_logger_file
from ptportal.submissions.memory import USE_MEMORY, recalled
from ptportal.submissions.models import Origin, Submission, Upload
from ptportal.submissions.reading import Reading, limits_for, read_upload
from ptportal.web.access import Request, get_participation, get_round, staff_page
from ptportal.web.participant.understood import understood
from ptportal.web.pointing.answers import in_words, is_pointing, pointed_answers
from ptportal.web.pointing.marks import names_in, pointing
from ptportal.web.rendering import InstantField, posted_file, posted_reason
from scoring.findings import BLUNDER
from scoring.rows import FindingRow


@dataclass(frozen=True)
class ImportedLab:
    acronym: str
    count: int  # of results
    blunders: int
    replaces: Submission | None


@require_POST
def new_upload(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    return _receive(request, entry.round, entry, Origin.LOGGER if request.GET.get("as") == "logger" else Origin.FILE)


@staff_page(to_post=Permission.EDIT)
@require_POST
def new_import(request: Request, slug: str) -> HttpResponse:
    return _receive(request, get_round(request, slug), None, Origin.IMPORT)


def _receive(request: Request, round: Round, entry: Participation | None, origin: Origin) -> HttpResponse:
    services.check_open(request.user, round, entry)
    file = posted_file(request, limits_for(entry))
    return redirect("upload", services.receive(request.user, round, entry, origin, file).pk)


def upload_page(request: Request, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.visible_to(request.user), pk=pk)
    entry = upload.participation
    if upload.origin == Origin.LOGGER and not upload.means:
        return redirect("logger", pk)
    context: dict[str, object] = {"upload": upload, "entry": entry, "round": upload.round}
    try:
        if "confirm" in request.POST:
            submissions = services.confirm(request.user, upload, posted_reason(request), _posted_arrival(request))
            return _confirmed(request, upload, submissions)
        if done := list(upload.submissions.all()):
            return _confirmed(request, upload, done)
        if request.method == "POST" and not upload.means:
            return _answered(request, upload)
        reading = read_upload(upload)
    except InputError as error:
        is_untouched = upload.origin == Origin.FILE and not upload.answers and not request.GET and not request.POST
        if is_untouched and seems_a_logger_file(upload):
            return redirect("logger", pk)
        context |= {"error": error, "newest": entry.submissions.first() if entry else None}
        return render(request, "participant/upload_refused.html", context | _how_read(upload, error, with_cells=True))
    context |= _how_read(upload, reading, with_cells="cells" in request.GET)
    if "pointing" in context:
        count = int(reading.results["nominated"].sum())
        return render(request, "participant/upload_cells.html", context | {"reading": reading, "count": count})
    context |= {"reading": reading, "closed": services.why_closed(request.user.may_edit, upload.round, entry)}
    deadline = entry.deadline if entry else upload.round.deadline
    context["asks_arrival"] = request.user.may_edit and deadline is not None and timezone.now() > deadline
    if entry is None:
        return render(request, "organiser/import.html", context | {"labs": _by_lab(upload.round, reading)})
    newest = entry.submissions.first()
    findings = [cast(FindingRow, asdict(finding)) for finding in reading.findings]
    context |= {"understood": understood(entry, reading.results, findings, newest), "newest": newest}
    return render(request, "participant/preview.html", context)


def _answered(request: Request, upload: Upload) -> HttpResponse:
    """Whoever is pointing stays at the grid, even once the file can be read: there may be more to mend."""
    if "forget" in request.POST:
        services.answer(upload, {})
        if upload.participation:
            forget_columns(request.user, upload.participation.lab)
    else:
        services.answer(upload, pointed_answers(request))
    address = reverse("upload", args=[upload.pk])
    return redirect(f"{address}?cells" if is_pointing(request) or "cells" in request.GET else address)


def _how_read(upload: Upload, outcome: Reading | InputError, *, with_cells: bool) -> dict[str, object]:
    if upload.origin in (Origin.GRID, Origin.LOGGER):
        return {"answers": upload.answers}
    entry, guess, word = upload.participation, outcome.guess, upload.round.run_word
    remembered = recalled(entry.lab, upload.answers, guess) if entry and guess else {}
    # Once the page is sent back, the remembered answers that it showed are this upload's own, and can be undone.
    answers = {**remembered, **upload.answers, USE_MEMORY: "no"} if remembered else upload.answers
    context: dict[str, object] = {
        "answers": answers,
        "remembered": list(in_words(remembered, guess, word).values()),
        "settled": list(in_words(upload.answers, guess, word).values()),
        "offers_cells": guess is not None and not with_cells,
    }
    if guess and with_cells:
        problems = outcome.problems if isinstance(outcome, InputError) else ()
        known = names_in(upload.round, entry)
        context["pointing"] = pointing(
            guess, answers, problems, outcome.questions, run_word=word, known=known, one_lab=entry is not None
        )
    return context


def _posted_arrival(request: Request) -> datetime | None:
    try:
        return InstantField(required=False).clean(request.POST.get("arrived_at"))
    except ValidationError as error:
        raise Refused(f"The time of arrival cannot be read. {error.messages[0]}") from error


def _confirmed(request: Request, upload: Upload, submissions: list[Submission]) -> HttpResponse:
    if upload.participation_id:
        return redirect("receipt", submissions[0].receipt)
    messages.success(request, f"The results of {len(submissions)} labs are imported.")
    return redirect("round", upload.round.slug)


def _by_lab(round: Round, reading: Reading) -> list[ImportedLab]:
    current = {each.participation_id: each for each in Submission.objects.filter(participation__round=round).current()}
    blunders = Counter(finding.lab for finding in reading.findings if finding.severity == BLUNDER)
    return [
        ImportedLab(acronym, count, blunders[acronym], replaces=current.get(reading.participations[acronym].pk))
        for acronym, count in Counter(reading.results.loc[reading.results["nominated"], "lab"].tolist()).items()
    ]
