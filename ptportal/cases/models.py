from __future__ import annotations

from functools import cached_property
from typing import Self

from django.db import models
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.models import Immutable
from ptportal.core.stored import JsonOf
from ptportal.schemes.models import Participation, Run
from ptportal.submissions.models import Submission


class Kind(models.TextChoices):
    QUERY = "query"
    APPEAL = "appeal"
    ACTION = "action", "Corrective action"


# A lab ends a query by answering it. Only the organiser gives any other outcome.
DECISIONS = {Kind.QUERY: ("dropped",), Kind.APPEAL: ("upheld", "rejected"), Kind.ACTION: ("effective", "not effective")}


class CaseQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(participation__in=Participation.objects.visible_to(user))


class Case(models.Model):
    """A matter between the organiser and one lab, about one of its results. A query may be about several."""

    participation = models.ForeignKey(Participation, models.PROTECT, related_name="cases")
    kind = models.CharField(max_length=10, choices=Kind)
    run = models.ForeignKey(Run, models.PROTECT, related_name="cases")
    # Ids, so that a list of cases needs no further look-up. The results in `submission` keep these runs from deletion.
    further_runs: JsonOf[list[int]] = models.JSONField(default=list)
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="+")  # as it stood
    correction = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="+")
    outcome = models.CharField(max_length=20, blank=True)  # empty while it is open
    created_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}: {self.participation.lab}, {self.run}{self.and_more}"

    @property
    def run_ids(self) -> list[int]:
        return [self.run_id, *self.further_runs]

    @cached_property
    def runs(self) -> list[Run]:
        of_round = {run.pk: run for run in self.participation.round.runs.all()}
        return [of_round[pk] for pk in self.run_ids]

    @property
    def and_more(self) -> str:
        """What follows the first run's name: "Pb, sample A and 2 more results"."""
        count = len(self.further_runs)
        if not count:
            return ""
        return " and 1 more result" if count == 1 else f" and {count} more results"

    @property
    def decisions(self) -> tuple[str, ...]:
        return DECISIONS[Kind(self.kind)]

    @property
    def allows_correction(self) -> bool:
        return self.outcome == "upheld" and self.correction_id is None


class Message(Immutable):
    case = models.ForeignKey(Case, models.PROTECT, related_name="messages")
    author = models.CharField(max_length=254)
    from_organiser = models.BooleanField()
    text = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text
