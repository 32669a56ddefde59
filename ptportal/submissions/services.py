"""Every way in which results enter the portal ends in `_store`."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.services import remember_columns
from ptportal.core import audit
from ptportal.core.bulk import insert_rows
from ptportal.core.errors import Refused
from ptportal.schemes.models import Participation, Round, State
from ptportal.schemes.services.rounds import lock, revise
from ptportal.submissions.models import RESULT_FIELDS, Draft, Origin, Result, Submission, Upload, pack
from ptportal.submissions.reading import Reading, limits_for, read, read_upload, stored_file
from ptportal.submissions.tables import results_table
from ptportal.tables.export import write_csv
from ptportal.tables.model import File, Source

UNCONFIRMED_KEPT = timedelta(days=30)


def why_closed(actor: User | None, round: Round, at: datetime | None = None) -> str:
    """Why the actor cannot submit, or "". An organiser can enter results for a lab until the round is final."""
    if round.in_preparation:
        return "This round is not open for results yet."
    if actor is None or actor.is_organiser:
        return "This round is final, and takes no more results." if round.state == State.FINAL else ""
    if round.state != State.OPEN:
        return "This round is closed. Ask the organiser if a result needs correcting."
    if round.deadline and (at or timezone.now()) > round.deadline:
        return "The deadline has passed. Ask the organiser if a result needs adding or correcting."
    return ""


def check_open(actor: User | None, round: Round, at: datetime | None = None) -> None:
    if reason := why_closed(actor, round, at):
        raise Refused(reason)


def save_draft(participation: Participation, cells: Mapping[str, Mapping[str, str]]) -> Draft:
    """Allowed at any time, and not audited: a draft counts for nothing, but typing must not be lost."""
    return Draft.objects.update_or_create(participation=participation, defaults={"cells": cells})[0]


def discard_draft(participation: Participation) -> None:
    Draft.objects.filter(participation=participation).delete()


@transaction.atomic
def receive(
    actor: User | None,
    round: Round,
    participation: Participation | None,
    origin: Origin,
    file: File,
    answers: Mapping[str, str] | None = None,
) -> Upload:
    """Keeps a file so that it can be previewed and then confirmed."""
    limit = limits_for(participation).max_bytes
    if len(file.data) > limit:
        raise Refused(f"The file is larger than the limit of {limit // 2**20} MB.")
    _forget_unconfirmed(round)
    return Upload.objects.create(
        round=round,
        participation=participation,
        origin=origin,
        file=ContentFile(file.data, "upload"),
        file_name="".join(filter(str.isprintable, file.name))[-200:] or "results",
        answers=dict(answers or {}),
        created_by=actor,
    )


def answer(upload: Upload, answers: Mapping[str, str]) -> None:
    """Replaces the answers to the reader's questions, until the upload is confirmed and they are part of the record."""
    Upload.objects.filter(pk=upload.pk, submissions=None).update(answers=dict(answers))


def confirm(actor: User | None, upload: Upload) -> list[Submission]:
    """Submits an upload. Confirming it again gives the same submissions."""
    at = timezone.now()  # the deadline is met by the click, however long reading takes
    if done := list(upload.submissions.all()):
        return done
    reading = read_upload(upload)
    with transaction.atomic():
        lock(upload.round)
        return list(upload.submissions.all()) or _store(actor, upload, reading, at)


def submit(
    actor: User | None,
    round: Round,
    participation: Participation | None,
    origin: Origin,
    file: File,
    *,
    source: Source | None = None,
    answers: Mapping[str, str] | None = None,
) -> list[Submission]:
    """Receives and confirms in one step. `source` gives the cells when `file` is not a table."""
    at = timezone.now()
    check_open(actor, round, at)
    reading = read(round, participation, source or file, answers)
    with transaction.atomic():
        lock(round)
        check_open(actor, round, at)
        return _store(actor, receive(actor, round, participation, origin, file, answers), reading, at)


def _store(actor: User | None, upload: Upload, reading: Reading, at: datetime) -> list[Submission]:
    round = upload.round
    check_open(actor, round, at)
    run_ids = {(run.measurand, run.run): run.pk for run in round.runs.all()}
    versions = dict(round.participations.annotate(last=Max("submissions__version")).values_list("pk", "last"))
    if not (reading.runs <= run_ids.keys() and all(entry.pk in versions for entry in reading.participations.values())):
        raise Refused(
            "The organiser has just changed this round's runs or labs. Check your results and send them again."
        )
    findings = defaultdict(list)
    for finding in reading.findings:
        findings[finding.lab].append(asdict(finding))

    submissions = []
    for lab, results in reading.results.groupby("lab", sort=False):
        participation, rows = reading.participations[lab], results.to_dict("records")
        submission = Submission.objects.create(
            participation=participation,
            version=(versions[participation.pk] or 0) + 1,
            upload=upload,
            origin=upload.origin,
            counts=Counter(row["measurand"] for row in rows),
            findings=findings[lab],
            late=round.deadline is not None and at > round.deadline,
            created_by=actor,
            created_at=at,
            **_file_of(upload, rows),
        )
        insert_rows(
            Result,
            ["submission_id", "run_id", "replicates", *RESULT_FIELDS],
            (
                (
                    submission.pk,
                    run_ids[row["measurand"], row["run"]],
                    pack(row["values"]),
                    *map(row.get, RESULT_FIELDS),
                )
                for row in rows
            ),
        )
        after = {"receipt": submission.receipt, "results": len(rows), "sha256": submission.sha256}
        audit.record(actor, "submission.create", submission, round_slug=round.slug, after=after)
        submissions.append(submission)
    if upload.origin == Origin.GRID:  # a draft typed on after the preview is newer than what is submitted
        Draft.objects.filter(participation=upload.participation, saved_at__lte=upload.created_at).delete()
    if upload.participation:
        remember_columns(actor, upload.participation.lab, upload.answers)
    revise(round)
    return submissions


def _file_of(upload: Upload, rows: list[dict[str, Any]]) -> dict[str, Any]:
    if upload.participation_id:
        digest = hashlib.sha256(stored_file(upload).data).hexdigest()
        return {"file": upload.file.name, "file_name": upload.file_name, "sha256": digest}
    # The lab can download its submission's file, so it must not be the one that holds the other labs too.
    data = write_csv(*results_table(rows))
    return {
        "file": ContentFile(data, "extract"),
        "file_name": "results.csv",
        "sha256": hashlib.sha256(data).hexdigest(),
    }


def _forget_unconfirmed(round: Round) -> None:
    for upload in round.uploads.filter(submissions=None, created_at__lt=timezone.now() - UNCONFIRMED_KEPT):
        transaction.on_commit(partial(upload.file.storage.delete, upload.file.name or ""), robust=True)
        upload.delete()
