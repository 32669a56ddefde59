from typing import Self

from django.db import models

from ptportal.accounts.models import Lab, Membership, User
from ptportal.plans.budget_keys import Definition, ReportDefinition
from scoring.budgets import Result


class BudgetQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        """A lab's budgets are hidden even from organisers. Whoever sees a budget may also change it."""
        own = models.Q(lab__in=Membership.objects.filter(user=user).values("lab"))
        return self.filter(own | models.Q(lab=None) if user.may_edit else own)


class Budget(models.Model):
    """A saved budget. What `scoring` calculates with is another class, `scoring.budgets.Budget`."""

    lab = models.ForeignKey(Lab, models.CASCADE, null=True, blank=True, related_name="budgets")  # None: the provider's
    name = models.CharField(max_length=200)
    definition: "models.JSONField[Definition, Definition]" = models.JSONField()  # each nested budget is its id
    result = models.JSONField()  # worked out again whenever this budget or one within it is saved
    updated_at = models.DateTimeField(auto_now=True)

    illustrated = "definition"  # see `core.pictures`
    objects = BudgetQuerySet.as_manager()

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    @property
    def evaluated(self) -> Result:
        return Result.from_dict(self.result)

    @property
    def nested_id_by_input(self) -> list[int | None]:
        nested = (row.get("budget") for row in self.definition["inputs"])
        return [each if isinstance(each, int) else None for each in nested]

    @property
    def nested_ids(self) -> set[int]:
        return {each for each in self.nested_id_by_input if each is not None}

    def used_by(self) -> list["Budget"]:
        return [other for other in Budget.objects.filter(lab=self.lab).defer("result") if self.pk in other.nested_ids]

    def printed_in(self) -> list["BudgetReport"]:
        return [each for each in BudgetReport.objects.filter(lab=self.lab) if self.pk in each.budget_ids]


class BudgetReport(models.Model):
    """Several budgets of one owner, with a text around them."""

    lab = models.ForeignKey(Lab, models.CASCADE, null=True, blank=True, related_name="+")  # None: the provider's
    title = models.CharField(max_length=200)
    definition: "models.JSONField[ReportDefinition, ReportDefinition]" = models.JSONField()  # each budget is its id
    updated_at = models.DateTimeField(auto_now=True)

    illustrated = "definition"  # see `core.pictures`
    objects = BudgetQuerySet.as_manager()

    class Meta:
        ordering = ["title", "id"]

    def __str__(self) -> str:
        return self.title

    @property
    def budget_ids(self) -> list[int]:
        return [each for each in self.definition["budgets"] if isinstance(each, int)]
