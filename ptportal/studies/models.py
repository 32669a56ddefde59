from __future__ import annotations

from typing import Self

from django.db import models
from django.http import FileResponse, Http404
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.core.downloads import as_download
from ptportal.core.files import fetch
from ptportal.core.models import Immutable, ImmutableQuerySet, Snapshot
from ptportal.core.stored import JsonOf
from ptportal.pipeline.studies.results import StudyResult
from ptportal.plans.studies import StudyPlan, read_study_plan
from ptportal.tables.readers.designs import DESIGNS, TABLES, StudyRow
from ptportal.text.manuscript import OutlineEntry


class StudyQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(pk__in=Study.objects.filter(labs__memberships__user=user))


class Study(models.Model):
    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=200)
    description = models.TextField(blank=True)
    design = models.CharField(max_length=30)
    plan_text = models.TextField()
    labs = models.ManyToManyField(Lab, blank=True, related_name="studies")
    is_open = models.BooleanField(default=True)  # to the labs' uploads
    shared = models.BooleanField(default=False)  # the labs see the evaluations, which name them
    simulated = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=0)
    updated_at = models.DateTimeField(auto_now=True)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def plan(self) -> StudyPlan:
        return read_study_plan("plan", self.plan_text)

    @property
    def design_title(self) -> str:
        return DESIGNS[self.design]


class StudySubmissionQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(study__in=Study.objects.visible_to(user), lab__in=Lab.objects.visible_to(user))

    def of_labs(self) -> Self:
        return self.exclude(kind="volumes")

    def current(self) -> Self:
        """Each lab's newest version of each table, and each site's of the volumes."""
        same = {name: models.OuterRef(name) for name in ("study", "kind", "owner")}
        return self.filter(~models.Exists(StudySubmission.objects.filter(pk__gt=models.OuterRef("pk"), **same)))


class StudySubmission(Immutable):
    """One version of one lab's rows of one table, or of one site's volumes. One without rows withdraws the others.

    The `lab` of volumes is the site's operator, if that sent them.
    """

    study = models.ForeignKey(Study, models.PROTECT, related_name="submissions")
    kind = models.CharField(max_length=20)
    lab = models.ForeignKey(Lab, models.PROTECT, null=True, related_name="+")  # None for one that has no account here
    lab_name = models.CharField(max_length=60)
    site = models.CharField(max_length=60, blank=True, default="")  # of volumes only
    owner = models.CharField(max_length=70)  # the same for all of a lab's versions, even if it is renamed
    rows: JsonOf[list[StudyRow]] = models.JSONField()
    row_count = models.PositiveIntegerField()
    file = models.FileField(blank=True)  # as it arrived; an organiser's may hold other labs too
    file_name = models.CharField(max_length=200, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    whole_file = models.BooleanField(default=False)  # it holds this lab alone
    created_by = models.CharField(max_length=254)
    created_at = models.DateTimeField(default=timezone.now)

    objects = StudySubmissionQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.kind} of {self.site or self.lab_name} in {self.study}"

    @property
    def title(self) -> str:
        return TABLES[self.study.design][self.kind].title


class StudyEvaluationQuerySet(ImmutableQuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(study__in=Study.objects.visible_to(user).filter(shared=True))


class StudyEvaluation(Snapshot):
    study = models.ForeignKey(Study, models.PROTECT, related_name="evaluations")
    submissions: JsonOf[list[int]] = models.JSONField()  # ids
    result: JsonOf[StudyResult] = models.JSONField()  # as `ptportal study` prints it
    file = models.FileField()  # the first edition of its report
    sha256 = models.CharField(max_length=64)

    objects = StudyEvaluationQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="study_evaluation_unique")]

    @property
    def is_outdated(self) -> bool:
        return self.revision != self.study.revision

    def download(self, edition: str | None = None) -> FileResponse:
        """The newest edition of its report, unless one is named."""
        files = {"1": self.file} | {str(each.edition): each.file for each in self.reports.all()}
        if edition and edition not in files:
            raise Http404
        file = files[edition or str(len(files))]
        return as_download(fetch(file), f"{self.study.slug}-{self.number}.pdf", "application/pdf")


class StudyText(models.Model):
    """What the organiser has written and chosen for a study's report."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="text")
    texts: JsonOf[dict[str, str]] = models.JSONField(default=dict)  # by their parts' keys
    outline: JsonOf[list[OutlineEntry]] = models.JSONField(default=list)
    updated_at = models.DateTimeField(auto_now=True)

    illustrated = "texts"  # see `core.pictures`

    def __str__(self) -> str:
        return f"text of {self.study}"


class StudyReport(Immutable):
    """A later edition of an evaluation's report, with the text as it then stood."""

    evaluation = models.ForeignKey(StudyEvaluation, models.PROTECT, related_name="reports")
    edition = models.PositiveIntegerField()  # from 2
    file = models.FileField()
    sha256 = models.CharField(max_length=64)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-edition"]
        constraints = [models.UniqueConstraint(fields=["evaluation", "edition"], name="study_report_unique")]

    def __str__(self) -> str:
        return f"{self.evaluation}, edition {self.edition}"
