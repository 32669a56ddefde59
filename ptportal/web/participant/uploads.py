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
from django.utils import timezone
from django.views.decorators.http import require_POST

from ptportal.accounts.permissions import Permission
from ptportal.accounts.services import forget_columns
from ptportal.core.errors import Refused
from ptportal.problems import InputError
from ptportal.schemes.models import Participation, Round
from ptportal.submissions import services
from ptportal.submissions.logger import seems_a_logger_file
from ptportal.submissions.models import Origin, Submission, Upload
from ptportal.submissions.reading import Reading, limits_for, read_upload
from ptportal.web.access import Request, get_participation, get_round, staff_page
from ptportal.web.participant.understood import understood
from ptportal.web.rendering import InstantField, posted_answers, posted_file, posted_reason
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
    context: dict[str, object] = {"upload": upload, "entry": entry, "round": upload.round, "answers": upload.answers}
    if upload.origin not in (Origin.GRID, Origin.LOGGER):
        given = {**(entry.lab.column_answers if entry else {}), **upload.answers}
        context["settled"] = [
            f"{key.replace('column:', 'column ')}: {value.replace('_', ' ')}" for key, value in given.items()
        ]
    try:
        if "confirm" in request.POST:
            submissions = services.confirm(request.user, upload, posted_reason(request), _posted_arrival(request))
            return _confirmed(request, upload, submissions)
        if done := list(upload.submissions.all()):
            return _confirmed(request, upload, done)
        if request.method == "POST" and not upload.means:
            services.answer(upload, {} if "forget" in request.POST else posted_answers(request))
            if entry and "forget" in request.POST:
                forget_columns(request.user, entry.lab)
            return redirect("upload", pk)
        reading = read_upload(upload)
    except InputError as error:
        is_untouched = upload.origin == Origin.FILE and not upload.answers and not request.GET and not request.POST
        if is_untouched and seems_a_logger_file(upload):
            return redirect("logger", pk)
        context |= {"error": error, "newest": entry.submissions.first() if entry else None}
        return render(request, "participant/upload_refused.html", context)
    context |= {"reading": reading, "closed": services.why_closed(request.user.may_edit, upload.round, entry)}
    deadline = entry.deadline if entry else upload.round.deadline
    context["asks_arrival"] = request.user.may_edit and deadline is not None and timezone.now() > deadline
    if entry is None:
        return render(request, "organiser/import.html", context | {"labs": _by_lab(upload.round, reading)})
    newest = entry.submissions.first()
    findings = [cast(FindingRow, asdict(finding)) for finding in reading.findings]
    context |= {"understood": understood(entry, reading.results, findings, newest), "newest": newest}
    return render(request, "participant/preview.html", context)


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
