from __future__ import annotations

from typing import Any, Self, TypedDict

from django.db import models
from django.http import FileResponse, Http404
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.core.downloads import XLSX, as_download
from ptportal.core.files import fetch
from ptportal.core.models import Immutable, ImmutableQuerySet
from ptportal.core.stale import Facts
from ptportal.core.stored import JsonOf
from ptportal.documents.annex import annex_name
from ptportal.documents.content import ChangeRow
from ptportal.documents.layouts import AUTOMATIC
from ptportal.evaluations.models import Evaluation
from ptportal.reports.withholding import confidential_names, number_stem, quotable
from ptportal.schemes.models import Participation, Round, Scheme
from ptportal.text.manuscript import OutlineEntry


class Status(models.TextChoices):
    DRAFT = "draft"
    PROVISIONAL = "provisional"
    FINAL = "final"


class Attested(models.TextChoices):
    """What a certificate states."""

    PARTICIPATION = "participation", "Participation"
    PERFORMANCE = "performance", "Participation and performance"


class Narrative(models.Model):
    """The parts of a round's report that the organiser writes."""

    round = models.OneToOneField(Round, models.CASCADE, related_name="narrative")
    sections: JsonOf[dict[str, str]] = models.JSONField(default=dict)  # the texts, by their parts' keys
    formatted: JsonOf[list[str]] = models.JSONField(default=list)  # the keys of those that are not plain text
    # By key, the name of the earlier round whose text it still is.
    carried: JsonOf[dict[str, str]] = models.JSONField(default=dict)
    # That of its final report, so that an amendment changes nothing unasked. Until then, the scheme's counts.
    outline: JsonOf[list[OutlineEntry]] = models.JSONField(default=list)
    layout = models.CharField(max_length=20, default=AUTOMATIC)  # or one of `LAYOUTS`
    certificate = models.CharField(max_length=20, choices=Attested, default=Attested.PARTICIPATION)

    illustrated = "sections"  # see `core.pictures`

    def __str__(self) -> str:
        return f"narrative of {self.round}"


class Outline(models.Model):
    """The sections of a scheme's reports, in their order."""

    scheme = models.OneToOneField(Scheme, models.CASCADE, related_name="outline")
    entries: JsonOf[list[OutlineEntry]] = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"sections of {self.scheme}"


class Order(models.Model):
    """What a report job is to build. A draft's file stays here: it is never issued."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="report_orders")
    status = models.CharField(max_length=12, choices=Status)
    revision = models.PositiveIntegerField()  # of the round, when it was asked for
    sections: JsonOf[dict[str, str]] = models.JSONField()  # this and the next two are its `Manuscript`
    formatted: JsonOf[list[str]] = models.JSONField(default=list)
    outline: JsonOf[list[OutlineEntry]] = models.JSONField(default=list)
    # What its signer answered for. It is empty in an order of release 0.1.0.
    printed: JsonOf[Facts] = models.JSONField(default=dict)
    authoriser = models.CharField(max_length=200, blank=True)
    authoriser_role = models.CharField(max_length=200, blank=True)
    reason = models.TextField(blank=True)
    draft = models.FileField(blank=True)
    draft_annex = models.FileField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"{self.status} report of {self.round}"


class Share(models.Model):
    """A part of an order's documents, which one job typesets. It is deleted when the order is issued or abandoned."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="shares")
    frozen = models.TextField()  # what it prints
    # Noted before they are written. They are not issued yet, so a backup leaves them out.
    files: JsonOf[list[str]] = models.JSONField(default=list)
    made: JsonOf[list[dict[str, Any]]] = models.JSONField(default=list)  # the fields of the report or of lab documents

    def __str__(self) -> str:
        return f"share of the {self.order}"


def download_draft(round: Round, *, annex: bool = False) -> FileResponse:
    order = round.report_orders.exclude(draft="").order_by("id").last()
    if order is None or (annex and not order.draft_annex):
        raise Http404
    stem = number_stem(round, confidential_names(round))
    if annex:
        return as_download(fetch(order.draft_annex), annex_name(f"{stem}-draft"), XLSX)
    return as_download(fetch(order.draft), f"{stem}-draft.pdf", "application/pdf")


class ReportQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(round__in=Round.objects.visible_to(user))


class Report(Immutable):
    """An issued revision. Its file never changes; a later revision replaces it."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="reports")
    evaluation = models.ForeignKey(Evaluation, models.PROTECT, related_name="reports")
    revision = models.PositiveIntegerField()
    number = models.CharField(max_length=80, unique=True)
    status = models.CharField(max_length=12, choices=Status)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    reason = models.TextField(blank=True)
    changes: JsonOf[list[ChangeRow]] = models.JSONField()  # with labs as the report names them
    authoriser = models.CharField(max_length=200, blank=True)
    authoriser_role = models.CharField(max_length=200, blank=True)
    file = models.FileField()
    sha256 = models.CharField(max_length=64)
    annex = models.FileField(blank=True)  # a large round's complete results
    annex_sha256 = models.CharField(max_length=64, blank=True)
    issued_at = models.DateTimeField()

    objects = ReportQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-revision"]
        constraints = [models.UniqueConstraint(fields=["round", "revision"], name="report_unique")]

    def __str__(self) -> str:
        return self.number

    @property
    def public_number(self) -> str:
        return quotable(self.number, confidential_names(self.round))

    def download(self) -> FileResponse:
        return as_download(fetch(self.file), f"{self.number}.pdf", "application/pdf")

    def download_annex(self) -> FileResponse:
        if not self.annex:
            raise Http404
        return as_download(fetch(self.annex), annex_name(self.number), XLSX)


class CertificateFacts(TypedDict, total=False):
    """What a certificate states, as it was then. A lab's report has none."""

    lab: str  # its name
    measurands: list[str]
    provider: str
    round: str
    scheme: str
    states_pass_marks: bool
    performance: list[tuple[str, str]]  # each line's title and text; none unless it states performance


class LabDocumentQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(participation__in=Participation.objects.visible_to(user))


class LabDocument(Immutable):
    """A lab's own report or certificate, issued with a revision."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="documents")
    participation = models.ForeignKey(Participation, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=12)  # "report" or "certificate"
    file = models.FileField()
    sha256 = models.CharField(max_length=64)
    code = models.CharField(max_length=19, null=True, unique=True)  # a certificate's
    facts: JsonOf[CertificateFacts] = models.JSONField(default=dict)

    objects = LabDocumentQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        constraints = [models.UniqueConstraint(fields=["report", "participation", "kind"], name="document_unique")]

    def __str__(self) -> str:
        return f"{self.report}-{self.participation.code}-{self.kind}"

    def download(self) -> FileResponse:
        # A certificate names the lab and is handed on, so its file's name must not add the lab's code.
        name = f"{self.report}-certificate-{self.code}" if self.kind == "certificate" else str(self)
        return as_download(fetch(self.file), f"{name}.pdf", "application/pdf")


class PastRound(models.Model):
    """A round from before the portal, known only by its shares of verdicts, in per cent."""

    scheme = models.ForeignKey(Scheme, models.CASCADE, related_name="past_rounds")
    label = models.CharField(max_length=60)
    ended = models.DateField(null=True)
    satisfactory = models.FloatField()
    questionable = models.FloatField()
    unsatisfactory = models.FloatField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.label
