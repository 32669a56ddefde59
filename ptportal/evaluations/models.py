from typing import Self

from django.db import models
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.models import Immutable, ImmutableQuerySet, Snapshot
from ptportal.schemes.models import Round

SCORE_FIELDS = (
    *("measurand", "run", "mean", "standard_uncertainty", "expanded_uncertainty", "bias", "d_percent", "pa"),
    *("score_kind", "score", "score_verdict", "zeta", "zeta_verdict", "en", "en_verdict"),
    *("h", "k", "not_fit_for_purpose", "not_scored_reason", "excluded"),
)
FINDING_FIELDS = ("lab", "measurand", "run", "code", "message", "severity")


class EvaluationQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(release__isnull=False, round__in=Round.objects.visible_to(user))


class Evaluation(Snapshot):
    """A snapshot. It copies all that can change, and points only at submissions, which cannot."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="evaluations")
    programme = models.JSONField()
    references = models.JSONField()
    measurements = models.JSONField()
    exclusions = models.JSONField()
    labs = models.JSONField()  # id, acronym, name, country, code, measurands, instruments, withdrawn, submission, late
    runs = models.JSONField()  # scoring.RunSummary; see Scoreboard for the parts that labs may see
    repeats = models.JSONField()  # scoring.scores.Repeat, with labs by code
    tallies = models.JSONField()  # measurand, score_verdict, en_verdict, count: counting a large round anew is slow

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
    measurand = models.CharField(max_length=60)
    run = models.CharField(max_length=60)
    replicates = models.TextField()  # in the run's unit
    mean = models.FloatField(null=True)
    standard_uncertainty = models.FloatField(null=True)
    expanded_uncertainty = models.FloatField(null=True)
    bias = models.FloatField(null=True)
    d_percent = models.FloatField(null=True)
    pa = models.FloatField(null=True)
    score_kind = models.CharField(max_length=2, null=True)
    score = models.FloatField(null=True)
    score_verdict = models.CharField(max_length=14, null=True)
    zeta = models.FloatField(null=True)
    zeta_verdict = models.CharField(max_length=14, null=True)
    en = models.FloatField(null=True)
    en_verdict = models.CharField(max_length=14, null=True)
    h = models.FloatField(null=True)
    k = models.FloatField(null=True)
    not_fit_for_purpose = models.BooleanField()
    not_scored_reason = models.TextField(null=True)
    excluded = models.TextField(null=True)  # the reason

    class Meta:
        ordering = ["position"]
        indexes = [models.Index(fields=["evaluation", "code"], name="score_by_lab")]
        constraints = [models.UniqueConstraint(fields=["evaluation", "position"], name="score_unique")]

    def __str__(self) -> str:
        return f"{self.code}, {self.measurand} run {self.run}"


class Finding(Immutable):
    """For organisers only: a message may name labs and quote assigned values."""

    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="findings")
    lab = models.CharField(max_length=60, null=True)  # the acronym
    measurand = models.CharField(max_length=60)
    run = models.CharField(max_length=60)
    code = models.CharField(max_length=40)
    message = models.TextField()
    severity = models.CharField(max_length=10)

    class Meta:
        ordering = ["severity", "id"]

    def __str__(self) -> str:
        return self.message
