from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Self

from django.db import models
from django.db.models import Q
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.core.stored import JsonOf
from ptportal.pipeline import asked
from ptportal.pipeline.rows import InstrumentRow, ProgrammeRow, ReferenceRow
from ptportal.plans.rounds import Plan, answer_lists_of, read_plan
from ptportal.quantities.answers import AnswerLists
from ptportal.quantities.run_words import RUN, RUN_WORDS, run_label
from ptportal.tables.model import MeasurementRow, Programme
from scoring.answers.lists import LONGEST_ANSWER
from scoring.rows import InRun, run_key

PROGRAMME_FIELDS = tuple(ProgrammeRow.__annotations__)
REFERENCE_FIELDS = tuple(name for name in ReferenceRow.__annotations__ if name not in ("measurand", "run"))
TERMS = (
    "We will not discuss our results with other participants before the deadline. The provider keeps our results and "
    "details confidential, and shows them to others only as this round's protocol says."
)


def default_terms() -> str:
    return TERMS


class HasPlan(models.Model):
    # TOML rather than JSON: it is the plan file's own format, and keeps the measurands' order.
    plan_text = models.TextField(blank=True)
    # What pages, mail and reports call a run. A round has its own copy, so that a released one keeps its wording.
    run_word = models.CharField(max_length=10, choices=[(word, word) for word in RUN_WORDS], default=RUN)
    updated_at = models.DateTimeField(auto_now=True)

    class Meta:
        abstract = True

    @property
    def plan(self) -> Plan:
        return read_plan("plan", self.plan_text)

    @property
    def answer_lists(self) -> AnswerLists:
        return answer_lists_of(self.plan_text)


class OrganisersOnly(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.may_see_all else self.none()


class Scheme(HasPlan):
    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=200)
    description = models.TextField(blank=True)

    objects = OrganisersOnly.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class State(models.TextChoices):
    PLANNING = "planning"
    REGISTRATION = "registration"
    OPEN = "open"
    REVIEW = "review"
    PROVISIONAL = "provisional"
    FINAL = "final"


class RoundQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        announced = Q(state=State.REGISTRATION) if user.memberships.exists() else Q(pk=0)
        return self.filter(announced | Q(pk__in=Participation.objects.visible_to(user).values("round")))


class Round(HasPlan):
    scheme = models.ForeignKey(Scheme, models.PROTECT, related_name="rounds")
    slug = models.SlugField(max_length=60, unique=True)
    name = models.CharField(max_length=200)
    instructions = models.TextField(blank=True)  # the protocol
    terms = models.TextField(default=default_terms)
    capacity = models.PositiveIntegerField(null=True, blank=True)
    registration_deadline = models.DateTimeField(null=True, blank=True)
    starts_on = models.DateField(null=True, blank=True)
    ends_on = models.DateField(null=True, blank=True)
    amendment = models.TextField(blank=True)  # its reason, while one is being prepared
    state = models.CharField(max_length=12, choices=State, default=State.PLANNING)
    deadline = models.DateTimeField(null=True, blank=True)
    labs_named = models.BooleanField(default=False)
    # Counts the changes to anything that an evaluation reads, so that an outdated one is known.
    revision = models.PositiveIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)

    objects = RoundQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def in_preparation(self) -> bool:
        return self.state in (State.PLANNING, State.REGISTRATION)

    @property
    def is_released(self) -> bool:
        return self.state in (State.PROVISIONAL, State.FINAL)

    @property
    def is_locked(self) -> bool:
        return self.state == State.FINAL and not self.amendment

    @property
    def takes_registrations(self) -> bool:
        in_time = self.registration_deadline is None or timezone.now() <= self.registration_deadline
        return self.state == State.REGISTRATION and in_time

    @property
    def is_past_deadline(self) -> bool:
        return self.deadline is not None and timezone.now() > self.deadline

    @property
    def measurands(self) -> list[str]:
        return list(dict.fromkeys(self.runs.values_list("measurand", flat=True)))

    @property
    def uses_references(self) -> bool:
        """Whether it has reference values, or a plan that may ask for them."""
        return self.plan.may_need_references or ReferenceValue.objects.filter(run__round=self).exists()

    @property
    def has_pilot(self) -> bool:
        return asked.has_pilot(self.plan)

    @property
    def weighs_labs(self) -> bool:
        return asked.weighs_labs(self.plan)

    def lacking_readings(self) -> list[InRun]:
        """The runs that cannot be scored for want of the pilot's readings."""
        if not self.has_pilot:
            return []
        given = Counter(map(run_key, self.measurement_rows().get("pilot", ())))
        scored = list(self.runs.filter(informational=False).values_list("measurand", "run"))
        needed = asked.readings_needed(self.plan, scored)
        return [InRun(measurand=key[0], run=key[1]) for key, fewest in needed.items() if given[key] < fewest]

    def run_rows(self) -> list[ProgrammeRow]:
        return [run.row() for run in Run.objects.filter(round=self)]

    def reference_rows(self) -> list[ReferenceRow]:
        references = ReferenceValue.objects.filter(run__round=self).select_related("run").order_by("run__position")
        return [reference.row() for reference in references]

    def measurement_rows(self) -> dict[str, list[MeasurementRow]]:
        return dict(self.provider_tables.order_by("kind").values_list("kind", "rows"))

    def programme(self) -> Programme:
        units = {(run.measurand, run.run): run.unit for run in self.runs.all()}
        return Programme(units, closed=True, answers=self.answer_lists)


class Run(models.Model):
    """What labs may know of a run. Its reference value is a model of its own, so that it cannot slip out with this."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="runs")
    position = models.PositiveIntegerField()
    measurand = models.CharField(max_length=60)
    run = models.CharField(max_length=60)
    unit = models.CharField(max_length=40)
    nominal = models.CharField(max_length=40, blank=True)
    replicates = models.PositiveSmallIntegerField(default=1)
    start = models.CharField(max_length=16, blank=True)  # the clock at the site, as YYYY-MM-DD HH:MM
    hours = models.FloatField(null=True, blank=True)
    informational = models.BooleanField(default=False)
    limit = models.CharField(max_length=40, blank=True)  # that a run for information is held against
    minutes = models.PositiveSmallIntegerField(null=True, blank=True)  # over which a replicate is averaged

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["round", "measurand", "run"], name="run_unique")]

    def __str__(self) -> str:
        return run_label(self.measurand, self.run, self.round.run_word)

    def row(self) -> ProgrammeRow:
        return ProgrammeRow(
            measurand=self.measurand,
            run=self.run,
            unit=self.unit,
            nominal=self.nominal,
            replicates=self.replicates,
            start=self.start,
            hours=self.hours,
            informational=self.informational,
            limit=self.limit,
            minutes=self.minutes,
        )


class ReferenceValue(models.Model):
    """Numbers are text, with the digits that were typed. A right answer is spelt as in the plan."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="reference")
    value = models.CharField(max_length=LONGEST_ANSWER)
    standard_uncertainty = models.CharField(max_length=40, blank=True)
    expanded_uncertainty = models.CharField(max_length=40, blank=True)
    coverage_factor = models.CharField(max_length=40, blank=True)
    unit = models.CharField(max_length=40)

    def __str__(self) -> str:
        return f"reference value of {self.run}"

    def row(self) -> ReferenceRow:
        return ReferenceRow(
            measurand=self.run.measurand,
            run=self.run.run,
            value=self.value,
            standard_uncertainty=self.standard_uncertainty,
            expanded_uncertainty=self.expanded_uncertainty,
            coverage_factor=self.coverage_factor,
            unit=self.unit,
        )


class ProviderTable(models.Model):
    """The provider's own measurements of one kind, as `tables.readers.provider` reads them."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="provider_tables")
    kind = models.CharField(max_length=20)
    rows: JsonOf[list[MeasurementRow]] = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "kind"], name="provider_table_unique")]

    def __str__(self) -> str:
        return f"{self.kind} of {self.round}"


def wholly_withdrawn(withdrawn: Collection[str], entered: Collection[str], offered: Iterable[str]) -> bool:
    """Whether a lab has withdrawn every measurand that it is entered for. No `entered` means all that are offered."""
    return bool(withdrawn) and set(entered or offered) <= set(withdrawn)


class ParticipationQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        if user.may_see_all:
            return self.all()
        return self.filter(lab__memberships__user=user).exclude(round__state=State.PLANNING)


class Participation(models.Model):
    round = models.ForeignKey(Round, models.CASCADE, related_name="participations")
    lab = models.ForeignKey(Lab, models.PROTECT, related_name="participations")
    code = models.CharField(max_length=12)  # drawn at random for this round
    measurands: JsonOf[list[str]] = models.JSONField(default=list, blank=True)  # empty for all
    instruments: JsonOf[dict[str, InstrumentRow]] = models.JSONField(default=dict, blank=True)  # by measurand
    extension = models.DateTimeField(null=True, blank=True)  # this lab's own deadline
    withdrawn: JsonOf[list[str]] = models.JSONField(default=list, blank=True)  # measurands
    reminded_at = models.DateTimeField(null=True, blank=True)
    updated_at = models.DateTimeField(auto_now=True)

    objects = ParticipationQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["round", "lab"], name="participation_unique"),
            models.UniqueConstraint(fields=["round", "code"], name="participation_code_unique"),
        ]

    def __str__(self) -> str:
        return f"{self.lab} in {self.round}"

    @property
    def deadline(self) -> datetime | None:
        return max(filter(None, (self.extension, self.round.deadline)), default=None)

    def takes(self, measurand: str) -> bool:
        return not self.measurands or measurand in self.measurands

    def runs(self) -> list[Run]:
        return [run for run in self.round.runs.all() if self.takes(run.measurand)]


class RegistrationQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.filter(lab__in=Lab.objects.visible_to(user))


class Registration(models.Model):
    """A lab's request to take part, with the terms that it accepted."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="registrations")
    lab = models.ForeignKey(Lab, models.PROTECT, related_name="registrations")
    choices: JsonOf[dict[str, InstrumentRow]] = models.JSONField()  # by measurand
    terms = models.TextField()
    accepted_terms_by = models.CharField(max_length=254)
    created_at = models.DateTimeField(default=timezone.now)
    decision = models.CharField(max_length=10, blank=True)  # "accepted" or "declined"
    reason = models.TextField(blank=True)

    objects = RegistrationQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "lab"], name="registration_unique")]

    def __str__(self) -> str:
        return f"{self.lab} for {self.round}"
