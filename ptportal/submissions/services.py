"""Every way in which results enter the portal ends in `_store`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, cast

from django.db import transaction
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab
from ptportal.accounts.services import remember_columns
from ptportal.core import audit
from ptportal.core.bulk import insert_rows
from ptportal.core.errors import Refused
from ptportal.core.files import discard, keep, printable_name
from ptportal.core.mail import instant
from ptportal.core.revisions import lock, revise
from ptportal.pipeline.rows import ResultRow
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Participation, Round, Run, State, wholly_withdrawn
from ptportal.submissions.arrivals import check_arrival, is_late
from ptportal.submissions.corrections import CORRECTION, read_corrections, with_corrections
from ptportal.submissions.exclusions import exclude
from ptportal.submissions.memory import USE_MEMORY, learnt
from ptportal.submissions.models import (
    STORED_FIELDS,
    Arrival,
    Draft,
    Origin,
    Result,
    StoredMeans,
    Submission,
    Upload,
    pack,
)
from ptportal.submissions.reading import Reading, limits_for, read, read_means, read_upload
from ptportal.submissions.tables import MAX_REPLICATES, cells_of, results_table, row_ids, value_columns
from ptportal.tables.export.writing import write_csv
from ptportal.tables.model import File, Rows, Source
from scoring.rows import FindingRow

UNCONFIRMED_KEPT = timedelta(days=30)
DRAFT_COLUMNS = frozenset([*value_columns(MAX_REPLICATES), *STORED_FIELDS])


class StoredRun(NamedTuple):
    pk: int
    unit: str


RunsByKey = Mapping[tuple[str, str], StoredRun]


def why_closed(by_organiser: bool, round: Round, entry: Participation | None = None, at: datetime | None = None) -> str:
    """Why results cannot be submitted, or "". An organiser can enter them for a lab until the round is final."""
    if round.in_preparation:
        return "This round is not open for results yet."
    if by_organiser or entry is None:
        return "This round is final, and takes no more results." if round.is_locked else ""
    at = at or timezone.now()
    if entry.withdrawn and wholly_withdrawn(entry.withdrawn, entry.measurands, round.measurands):
        return "Your lab has withdrawn from this round."
    if entry.extension and at <= entry.extension and not round.is_released:
        return ""
    if round.state != State.OPEN:
        return "This round is closed. Ask the organiser if a result needs correcting."
    if round.deadline and at > round.deadline:
        return "The deadline has passed. Ask the organiser if a result needs adding or correcting."
    return ""


def check_open(actor: User | None, round: Round, entry: Participation | None, at: datetime | None = None) -> None:
    if reason := why_closed(actor is None or actor.may_edit, round, entry, at):
        raise Refused(reason)


@transaction.atomic
def save_draft(participation: Participation, changed: Mapping[str, Mapping[str, str]]) -> Draft:
    """Merges cells into the draft, so that two people can type at once. A new draft starts from the last submission.

    Allowed at any time, and not audited: a draft counts for nothing, but typing must not be lost.
    """
    start = {"cells": cells_of(participation.submissions.first())}
    draft, _ = Draft.objects.select_for_update().get_or_create(participation=participation, defaults=start)
    for run in participation.runs():
        for row_id in row_ids(run.pk):
            if cells := {column: text for column, text in changed.get(row_id, {}).items() if column in DRAFT_COLUMNS}:
                row = draft.cells.get(row_id, {}) | cells
                if any(text for column, text in row.items() if column != "unit"):
                    row["unit"] = row.get("unit") or run.unit  # so that a later change of the run's changes no number
                draft.cells[row_id] = row
    draft.save()
    return draft


def keeps_draft(actor: User | None, participation: Participation) -> bool:
    """A draft is the lab's own: an organiser must not enter as results what the lab never submitted."""
    return actor is not None and actor.memberships.filter(lab=participation.lab_id).exists()


def discard_draft(participation: Participation) -> None:
    Draft.objects.filter(participation=participation).delete()


def receive(
    actor: User | None,
    round: Round,
    participation: Participation | None,
    origin: Origin,
    file: File,
    answers: Mapping[str, str] | None = None,
    *,
    means: StoredMeans | None = None,
) -> Upload:
    """Keeps a file so that it can be previewed and then confirmed. A logger's file comes with its `means`."""
    upload = _kept(actor, round, participation, origin, file, answers)
    upload.means = means
    with transaction.atomic():
        _forget_unconfirmed(round)
        _record(upload, _runs_by_key(round))
    return upload


def _kept(
    actor: User | None,
    round: Round,
    participation: Participation | None,
    origin: Origin,
    file: File,
    answers: Mapping[str, str] | None,
) -> Upload:
    """Writes the file, which waits for the disk and so is done before any lock is taken. The row is not yet saved."""
    limit = limits_for(participation).max_bytes
    if len(file.data) > limit:
        raise Refused(f"The file is larger than the limit of {limit // 2**20} MB.")
    return Upload(
        round=round,
        participation=participation,
        origin=origin,
        **keep(file.data),
        file_name=printable_name(file.name),
        answers=dict(answers or {}),
        created_by=actor,
    )


def _record(upload: Upload, runs: RunsByKey) -> None:
    upload.run_units = {str(run.pk): run.unit for run in runs.values()}
    upload.save(force_insert=True)


def _runs_by_key(round: Round) -> RunsByKey:
    rows = round.runs.values_list("measurand", "run", "pk", "unit")
    return {(measurand, run): StoredRun(pk, unit) for measurand, run, pk, unit in rows}


def answer(upload: Upload, answers: Mapping[str, str]) -> None:
    """Replaces the answers to the reader's questions, until the upload is confirmed and they are part of the record."""
    Upload.objects.filter(pk=upload.pk, submissions=None).update(answers=dict(answers))


def confirm(
    actor: User | None, upload: Upload, reason: str = "", arrived_at: datetime | None = None
) -> list[Submission]:
    """Submits an upload; doing so again gives the same submissions. An organiser may say when it really arrived."""
    at = timezone.now()  # the deadline is met by the click, however long reading takes
    if done := list(upload.submissions.all()):
        return done
    reading = read_upload(upload)
    with transaction.atomic():
        lock(upload.round)
        if done := list(upload.submissions.all()):
            return done
        check_open(actor, upload.round, upload.participation, at)
        return _store(actor, upload, reading, _runs_by_key(upload.round), at, reason, arrived_at)


def submit(
    actor: User | None,
    round: Round,
    participation: Participation | None,
    origin: Origin,
    file: File,
    *,
    source: Source | None = None,
    answers: Mapping[str, str] | None = None,
    reason: str = "",
    arrived_at: datetime | None = None,
    means: StoredMeans | None = None,
) -> list[Submission]:
    """Receives and confirms in one step. `source` gives the cells when `file` is no table, and `means` a logger's."""
    at = timezone.now()
    check_open(actor, round, participation, at)
    reading = read_means(round, participation, means) if means else read(round, participation, source or file, answers)
    upload = _kept(actor, round, participation, origin, file, answers)
    upload.means = means
    with transaction.atomic():
        lock(round)
        check_open(actor, round, participation, at)
        runs = _runs_by_key(round)
        _record(upload, runs)
        return _store(actor, upload, reading, runs, at, reason, arrived_at)


def correct(
    actor: User,
    participation: Participation,
    run: Run,
    cells: Mapping[str, str],
    reason: str,
    answers: Mapping[str, str] | None = None,
) -> Submission:
    """A new version in which one result is replaced by `cells`, and all others are as they were."""
    row = {"measurand": run.measurand, "run": run.run, **cells}
    if read_corrections(participation, [row], answers).runs != {(run.measurand, run.run)}:
        raise Refused(f"This corrects only the result for {run}.")
    return correct_several(actor, participation, [row], reason, answers)


@transaction.atomic
def correct_several(
    actor: User,
    participation: Participation,
    rows: Sequence[Mapping[str, str]],
    reason: str,
    answers: Mapping[str, str] | None = None,
) -> Submission:
    """One new version in which these results are replaced, and all others are as they were.

    Each of `rows` has a result's cells, with its measurand and run. Problems number them from 2, as under a header.
    """
    round = participation.round
    lock(round)
    if not reason.strip():
        raise Refused("Give the reason for the correction.")
    corrected = read_corrections(participation, rows, answers)
    header, lines = results_table(with_corrections(participation, corrected))
    upload = receive(actor, round, participation, Origin.CORRECTION, File("correction.csv", write_csv(header, lines)))
    whole = read(round, participation, Rows(CORRECTION, [header, *lines]))
    [submission] = _store(actor, upload, whole, _runs_by_key(round), timezone.now(), reason)
    drafts, corrected_runs = Draft.objects.filter(participation=participation), corrected.runs
    for draft in drafts:  # which would otherwise bring the mistake back
        runs = [run for run in round.runs.all() if (run.measurand, run.run) in corrected_runs]
        replaced = {row_id for run in runs for row_id in row_ids(run.pk)}
        kept = {row_id: cells for row_id, cells in draft.cells.items() if row_id not in replaced}
        stored = {row_id: cells for row_id, cells in cells_of(submission).items() if row_id in replaced}
        drafts.update(cells=kept | stored)
    return submission


def _store(
    actor: User | None,
    upload: Upload,
    reading: Reading,
    runs: RunsByKey,
    at: datetime,
    reason: str,
    arrived_at: datetime | None = None,
) -> list[Submission]:
    """The round must be locked, and `runs` read under that lock."""
    round = upload.round
    if arrived_at:
        check_arrival(actor, arrived_at, at)
    entries = round.participations.filter(pk__in=[entry.pk for entry in reading.participations.values()])
    current = list(entries.values_list("pk", "measurands", "withdrawn").annotate(last=Max("submissions__version")))
    versions = {pk: last for pk, _, _, last in current}
    labs_as_read = {entry.pk: (entry.measurands, entry.withdrawn) for entry in reading.participations.values()}
    labs_stand = labs_as_read == {pk: (measurands, withdrawn) for pk, measurands, withdrawn, _ in current}
    runs_stand = all(key in runs and runs[key].unit == reading.run_units[key] for key in reading.runs)
    if not (labs_stand and runs_stand and reading.answer_lists == round.answer_lists):
        raise Refused(
            "The organiser has just changed this round's runs or labs. Check your results and send them again."
        )
    if actor and actor.is_staff:  # the lab reads the reason on its receipt
        known = (text for values in reading.results["values"] for text in values)
        given = (
            ((row["measurand"], row["run"], row["values"][0]) for row in reading.rows)
            if upload.participation and reason
            else ()
        )
        check_keeps_secrets(round, reason, known=known, given=given)
    findings = defaultdict(list)
    for finding in reading.findings:
        findings[finding.lab].append(cast(FindingRow, asdict(finding)))

    submissions = []
    for acronym, rows in reading.rows_by_lab():
        participation = reading.participations[acronym]
        version = (versions[participation.pk] or 0) + 1
        submission = Submission.objects.create(
            participation=participation,
            version=version,
            upload=upload,
            origin=upload.origin,
            counts=Counter(row["measurand"] for row in rows if row["nominated"]),
            findings=findings[acronym],
            late=is_late(participation, version, arrived_at or at),
            reason=reason.strip(),
            created_by=actor,
            created_at=at,
            **_file_of(upload, rows),
        )
        insert_rows(
            Result,
            ["submission_id", "run_id", "replicates", *STORED_FIELDS],
            (
                (
                    submission.pk,
                    runs[row["measurand"], row["run"]].pk,
                    pack(row["values"]),
                    *map(row.get, STORED_FIELDS),
                )
                for row in rows
            ),
        )
        count = submission.result_count
        after: dict[str, object] = {"receipt": submission.receipt, "results": count, "sha256": submission.sha256}
        if arrived_at:
            Arrival.objects.create(submission=submission, at=arrived_at, late=submission.late)
            after["arrived_at"] = arrived_at
        else:
            Submission.arrival.related.set_cached_value(submission, None)  # so that the receipt need not ask
        audit.record(actor, "submission.create", submission, round_slug=round.slug, after=after, reason=reason)
        body = f"We have received {count} results as version {submission.version}, on {instant(arrived_at or at)}."
        if len(rows) > count:
            body += f" Further entries, which are scored but not nominated: {len(rows) - count}."
        for measurand in submission.withdrawn:
            body += f" {measurand} is withdrawn, so its results are kept but not scored."
        notify_lab(participation.lab, f"{round}: receipt", body, reverse("receipt", args=[submission.receipt]))
        submissions.append(submission)
    if upload.origin == Origin.GRID and upload.participation and keeps_draft(actor, upload.participation):
        # A draft typed on after the preview is newer than what is submitted.
        Draft.objects.filter(participation=upload.participation, saved_at__lte=upload.created_at).delete()
    if upload.participation and (upload.answers or reading.remembered):
        _remember(actor, upload, upload.participation.lab, reading)
    _exclude_marked(actor, round, reading, runs)
    revise(round)
    return submissions


def _exclude_marked(actor: User | None, round: Round, reading: Reading, runs: RunsByKey) -> None:
    """An organiser's file may mark results to be left out. The reader gives no such marks for a lab's own."""
    results = reading.results
    if "excluded" in results:
        marked = results[results["excluded"].notna() & results["nominated"]]
        stored = round.runs.in_bulk()
        for row in marked.to_dict("records"):
            run = stored[runs[row["measurand"], row["run"]].pk]
            exclude(actor, reading.participations[row["lab"]], run, row["excluded"])


def _remember(actor: User | None, upload: Upload, lab: Lab, reading: Reading) -> None:
    answers = {**reading.remembered, **upload.answers}
    if reading.remembered:  # the record must say how the file was read, whatever the lab remembers later
        Upload.objects.filter(pk=upload.pk).update(answers=answers | {USE_MEMORY: "no"})
    memory = learnt(lab, answers, reading.guess)
    remember_columns(actor, lab, memory.column_answers, memory.known_forms)


def _file_of(upload: Upload, rows: list[ResultRow]) -> dict[str, str | None]:
    if upload.participation_id:
        return {"file": upload.file.name, "file_name": upload.file_name, "sha256": upload.sha256}
    # The lab can download its submission's file, so it must not be the one that holds the other labs too.
    return {"file_name": "results.csv", **keep(write_csv(*results_table(rows)))}


def _forget_unconfirmed(round: Round) -> None:
    for upload in round.uploads.filter(submissions=None, created_at__lt=timezone.now() - UNCONFIRMED_KEPT):
        transaction.on_commit(partial(discard, upload.file.name or ""))
        upload.delete()
