from __future__ import annotations

from typing import Self

from django.db import models
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.models import Immutable, ImmutableQuerySet, Snapshot
from ptportal.core.stored import JsonOf
from ptportal.evaluations.rows import CorrectedRow, LabRow, LabTallyRow, RunTallyRow, TallyRow
from ptportal.pipeline.rows import ExclusionRow, ProgrammeRow, ReferenceRow
from ptportal.schemes.models import Round
from ptportal.tables.model import MeasurementRow
from scoring.fields import Field, fields_of
from scoring.rows import SCORE_ROW, RepeatRow, RunRow, SummaryRow
from scoring.statements import Numbers

# Score has a column for each. The lab is stored as its code, and the values as one text.
STORED = tuple(field for field in SCORE_ROW if field.name not in ("lab", "values"))
SCORE_FIELDS = tuple(field.name for field in STORED)
# And Summary has one for each of these.
SUMMARISED = tuple(field for field in fields_of(SummaryRow) if field.name != "lab")
SUMMARY_FIELDS = tuple(field.name for field in SUMMARISED)
FINDING_FIELDS = ("lab", "measurand", "run", "code", "message", "severity")


class EvaluationQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(release__isnull=False, round__in=Round.objects.visible_to(user))


class Evaluation(Snapshot):
    """A snapshot. It copies all that can change, and points only at submissions, which cannot."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="evaluations")
    programme: JsonOf[list[ProgrammeRow]] = models.JSONField()
    references: JsonOf[list[ReferenceRow]] = models.JSONField()
    measurements: JsonOf[dict[str, list[MeasurementRow]]] = models.JSONField()  # by kind
    exclusions: JsonOf[list[ExclusionRow]] = models.JSONField()
    labs: JsonOf[list[LabRow]] = models.JSONField()
    runs: JsonOf[list[RunRow]] = models.JSONField()  # Scoreboard gives a lab only the public part
    repeats: JsonOf[list[RepeatRow]] = models.JSONField()  # with labs by code
    # Counting a large round anew is slow.
    tallies: JsonOf[list[TallyRow]] = models.JSONField()
    run_tallies: JsonOf[list[RunTallyRow]] = models.JSONField(default=list)
    lab_tallies: JsonOf[list[LabTallyRow]] = models.JSONField(default=list)
    corrected: JsonOf[list[CorrectedRow]] = models.JSONField(default=list)
    methods: JsonOf[list[str]] = models.JSONField(default=list)  # that its scores name; for the provider only
    veils: JsonOf[dict[str, str]] = models.JSONField(default=dict)  # each a `veil.Veil`, by measurand

    objects = EvaluationQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["round", "number"], name="evaluation_unique")]

    @property
    def is_outdated(self) -> bool:
        return self.revision != self.round.revision


class Release(Immutable):
    evaluation = models.OneToOneField(Evaluation, models.PROTECT, related_name="release")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"release of {self.evaluation}"


class Score(Immutable):
    """Stored in the order of the labs' codes, so that not even the order of rows says who is who."""

    # The unique constraint's index serves this key too, and checking it row by row would slow a large round.
    evaluation = models.ForeignKey(
        Evaluation, models.PROTECT, related_name="scores", db_index=False, db_constraint=False
    )
    position = models.PositiveIntegerField()
    code = models.CharField(max_length=12)
    replicates = models.TextField()  # in the run's unit
    # These and all other columns are added below, from `scoring.rows.ScoreRow`.
    measurand: str
    run: str

    class Meta:
        ordering = ["position"]
        indexes = [
            models.Index(fields=["evaluation", "code"], name="score_by_lab"),
            models.Index(fields=["evaluation", "measurand", "run"], name="score_by_run"),
            models.Index(fields=["evaluation", "verdict"], name="score_by_verdict"),
        ]
        constraints = [models.UniqueConstraint(fields=["evaluation", "position"], name="score_unique")]

    def __str__(self) -> str:
        return f"{self.code}, {self.measurand} run {self.run}"


class Summary(Immutable):
    """A lab's verdicts for a measurand, or for the whole round. Stored in the order of the labs' codes."""

    evaluation = models.ForeignKey(
        Evaluation, models.PROTECT, related_name="summaries", db_index=False, db_constraint=False
    )
    code = models.CharField(max_length=12)
    # This and all other columns are added below, from `scoring.rows.SummaryRow`.
    measurand: str | None

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["evaluation", "code", "measurand"], name="summary_by_lab")]

    def __str__(self) -> str:
        return f"{self.code}, {self.measurand or 'the whole round'}"


def _column(field: Field) -> models.Field:
    if field.type is str and field.about.max_length:
        return models.CharField(max_length=field.about.max_length, null=field.nullable)
    columns = {str: models.TextField, float: models.FloatField, int: models.IntegerField, bool: models.BooleanField}
    return columns[field.type](null=field.nullable)


for field in STORED:
    _column(field).contribute_to_class(Score, field.name)
for field in SUMMARISED:
    _column(field).contribute_to_class(Summary, field.name)


class Finding(Immutable):
    """For organisers only: its message and numbers may name labs and quote assigned values."""

    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="findings")
    lab = models.CharField(max_length=60, null=True)  # the acronym
    measurand = models.CharField(max_length=60)
    run = models.CharField(max_length=60)
    code = models.CharField(max_length=40)
    message = models.TextField()
    severity = models.CharField(max_length=10)
    numbers: JsonOf[Numbers | None] = models.JSONField(null=True)  # a finding of release 0.1.0 has none
    # Of a blunder: whether its result shapes the statistics. Looking that up among a large round's scores is slow.
    still_counts = models.BooleanField(default=False)

    class Meta:
        ordering = ["severity", "id"]

    def __str__(self) -> str:
        return self.message
