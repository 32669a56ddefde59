from __future__ import annotations

import uuid
from collections.abc import Iterable
from datetime import datetime
from typing import Self, TypedDict

from django.db import models
from django.http import FileResponse
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.downloads import as_download
from ptportal.core.files import fetch
from ptportal.core.models import Immutable, ImmutableQuerySet
from ptportal.core.stored import JsonOf
from ptportal.schemes.models import Participation, Round, Run
from scoring.rows import FindingRow

RESULT_FIELDS = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor", "unit", "method")
ENTRY_FIELDS = ("entry", "nominated")
REMARK_FIELDS = ("date", "comment")
STORED_FIELDS = (*RESULT_FIELDS, *ENTRY_FIELDS, *REMARK_FIELDS)


def pack(values: Iterable[str]) -> str:
    """Replicates as one text. The reader lets no tab into a value."""
    return "\t".join(values)


def unpack(text: str) -> tuple[str, ...]:
    return tuple(text.split("\t"))


class Origin(models.TextChoices):
    FILE = "file", "Uploaded file"
    GRID = "grid", "Typed in"
    API = "api", "REST API"
    IMPORT = "import", "Organiser's import"
    CORRECTION = "correction", "Correction"
    LOGGER = "logger", "Means of a logger file"


class StoredMeans(TypedDict):
    """What a logger file gave when the lab went on to confirm it. A later change of the programme alters no number."""

    rows: list[list[str]]  # a table of results, with its header
    notes: list[str]  # on how they were worked out


class UploadQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(created_by=user, participation__in=Participation.objects.visible_to(user))


class Upload(models.Model):
    """A file as it arrived. It counts for nothing until it is confirmed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    round = models.ForeignKey(Round, models.PROTECT, related_name="uploads")
    # None for an organiser's import of several labs.
    participation = models.ForeignKey(Participation, models.CASCADE, null=True, related_name="uploads")
    origin = models.CharField(max_length=10, choices=Origin)
    file = models.FileField()
    file_name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    answers: JsonOf[dict[str, str]] = models.JSONField(default=dict)  # to the reader's questions
    # By run id, when it arrived: what its numbers without a unit are in.
    run_units: JsonOf[dict[str, str]] = models.JSONField(default=dict)
    means: JsonOf[StoredMeans | None] = models.JSONField(null=True, blank=True)  # if the file is a logger's
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    objects = UploadQuerySet.as_manager()

    def __str__(self) -> str:
        return self.file_name


class SubmissionQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(participation__in=Participation.objects.visible_to(user))

    def current(self) -> Self:
        """Each lab's newest version: the one that counts."""
        later = Submission.objects.filter(
            participation=models.OuterRef("participation"), version__gt=models.OuterRef("version")
        )
        return self.filter(~models.Exists(later)).select_related("arrival")


class Submission(Immutable):
    receipt = models.UUIDField(unique=True, default=uuid.uuid4)
    participation = models.ForeignKey(Participation, models.PROTECT, related_name="submissions")
    version = models.PositiveIntegerField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="submissions")
    origin = models.CharField(max_length=10, choices=Origin)
    # The upload's own file; but from an import of several labs, only this lab's rows.
    file = models.FileField()
    file_name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64)
    counts: JsonOf[dict[str, int]] = models.JSONField()  # runs with a result, by measurand
    findings: JsonOf[list[FindingRow]] = models.JSONField()  # those that the lab was shown
    late = models.BooleanField()  # as judged when it was stored; `is_late` also knows of a later `Arrival`
    reason = models.TextField(blank=True)  # for a correction
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    objects = SubmissionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["participation", "version"], name="submission_unique")]

    def __str__(self) -> str:
        return f"{self.participation.lab}, version {self.version}"

    @property
    def arrived_at(self) -> datetime:
        arrival: Arrival | None = getattr(self, "arrival", None)
        return arrival.at if arrival else self.created_at

    @property
    def is_late(self) -> bool:
        arrival: Arrival | None = getattr(self, "arrival", None)
        return arrival.late if arrival else self.late

    @property
    def result_count(self) -> int:
        return sum(self.counts.values())

    @property
    def withdrawn(self) -> list[str]:
        """The measurands for which it has results that do not count at present."""
        return [measurand for measurand in self.participation.withdrawn if measurand in self.counts]

    def download(self) -> FileResponse:
        return as_download(fetch(self.file), self.file_name)


class Arrival(models.Model):
    """When a submission really reached the organiser, by post or email, and whether it is late in the light of that."""

    submission = models.OneToOneField(Submission, models.PROTECT, related_name="arrival")
    at = models.DateTimeField()
    late = models.BooleanField()

    def __str__(self) -> str:
        return f"arrival of {self.submission}"


class Result(Immutable):
    """Numbers are text, with the digits and in the unit that the lab typed."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="results")
    run = models.ForeignKey(Run, models.PROTECT, related_name="results")
    replicates = models.TextField()
    standard_uncertainty = models.CharField(max_length=40, blank=True)
    expanded_uncertainty = models.CharField(max_length=40, blank=True)
    coverage_factor = models.CharField(max_length=40, blank=True)
    unit = models.CharField(max_length=40)
    method = models.CharField(max_length=200, blank=True)
    entry = models.CharField(max_length=60, blank=True, default="")
    nominated = models.BooleanField(default=True)  # of a submission's results for one run, exactly one is
    date = models.CharField(max_length=10, blank=True, default="")  # as YYYY-MM-DD
    comment = models.CharField(max_length=250, blank=True, default="")

    def __str__(self) -> str:
        return f"{self.submission}: {self.run}"


class Draft(models.Model):
    """The grid as it was last left, errors and all."""

    participation = models.OneToOneField(Participation, models.CASCADE, related_name="draft")
    # By row id (see `tables.row_id`), then by column. A row with numbers always has their unit.
    cells: JsonOf[dict[str, dict[str, str]]] = models.JSONField()
    saved_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"draft of {self.participation}"


class Exclusion(models.Model):
    """A result that is left out of the statistics, though still scored. It lapses if the lab changes the values.

    One without `replicates` only puts the result outside a comparison's reference, and holds whatever the values.
    """

    participation = models.ForeignKey(Participation, models.PROTECT, related_name="exclusions")
    run = models.ForeignKey(Run, models.PROTECT, related_name="exclusions")
    replicates = models.TextField()  # and their unit, as they were excluded
    unit = models.CharField(max_length=40)
    reason = models.CharField(max_length=500)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participation", "run"], name="exclusion_unique")]

    def __str__(self) -> str:
        return f"{self.participation.lab}, {self.run}"
