from typing import Self

from django.db import models
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.models import Immutable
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
    """A matter between the organiser and one lab, about one of its results."""

    participation = models.ForeignKey(Participation, models.PROTECT, related_name="cases")
    kind = models.CharField(max_length=10, choices=Kind)
    run = models.ForeignKey(Run, models.PROTECT, related_name="cases")
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="+")  # as it stood
    correction = models.ForeignKey(Submission, models.PROTECT, null=True, related_name="+")
    outcome = models.CharField(max_length=20, blank=True)  # empty while it is open
    created_at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}: {self.participation.lab}, {self.run}"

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
