from collections.abc import Mapping

from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Lab, User
from ptportal.api.access import PortalView
from ptportal.api.reports import PDF
from ptportal.budgets import printing, services
from ptportal.budgets.models import Budget
from ptportal.core import converters  # noqa: F401
from ptportal.core.spelling import meant_by
from ptportal.sections.budgets import budget_json, main_contributions

DEFINITION = "The keys of a budget file. A nested `budget` is an object, or the id of another of the same owner."


class ContributionSerializer(serializers.Serializer):
    name = serializers.CharField()
    symbol = serializers.CharField(allow_null=True)
    distribution = serializers.CharField()
    value = serializers.FloatField(allow_null=True)
    unit = serializers.CharField(allow_blank=True)
    standard_uncertainty = serializers.FloatField()
    uncertainty_unit = serializers.CharField(allow_blank=True)
    degrees_of_freedom = serializers.FloatField(allow_null=True, help_text="Null for infinitely many.")
    sensitivity = serializers.FloatField()
    contribution = serializers.FloatField(help_text="|sensitivity| × standard uncertainty, in the budget's unit.")
    share = serializers.FloatField(allow_null=True, help_text="Of the combined variance, as a fraction.")
    details = serializers.DictField(
        help_text="A nested `budget`, a fitted `line`, or a drift's `factors` and `periods`."
    )
    stated = serializers.FloatField(
        allow_null=True, default=None, help_text="The u, U, half-width or s that was given."
    )
    stated_unit = serializers.CharField(allow_blank=True, default="")
    divisor = serializers.FloatField(allow_null=True, default=None)


class CorrelationSerializer(serializers.Serializer):
    between = serializers.ListField(child=serializers.CharField())
    coefficient = serializers.FloatField()
    share = serializers.FloatField(allow_null=True, help_text="Of the combined variance; it may be negative.")


class BudgetWarningSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class BudgetResultSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    equation = serializers.CharField(allow_null=True)
    value = serializers.FloatField(allow_null=True)
    standard_uncertainty = serializers.FloatField()
    expanded_uncertainty = serializers.FloatField()
    coverage_factor = serializers.FloatField()
    coverage_probability = serializers.FloatField(allow_null=True)
    degrees_of_freedom = serializers.FloatField(allow_null=True, help_text="Effective; null for infinitely many.")
    relative_standard_uncertainty = serializers.FloatField(allow_null=True, help_text="A fraction.")
    inputs = ContributionSerializer(many=True)
    relative = serializers.BooleanField(default=False)
    correlations = CorrelationSerializer(many=True, default=list)
    warnings = BudgetWarningSerializer(many=True, default=list)


class CheckedResultSerializer(BudgetResultSerializer):
    monte_carlo = serializers.DictField(
        required=False,
        help_text="If asked for: `is_trusted`, `message`, `verdict`, `trials`, `seed`, `probability`, "
        "`standard_uncertainty`, and the interval's `low` and `high`, counted from the value.",
    )


class BudgetSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(allow_null=True, help_text="The owner's acronym; null for the provider.")
    definition = serializers.DictField(help_text=DEFINITION)
    result = BudgetResultSerializer()
    main_contributions = serializers.SerializerMethodField()

    class Meta:
        model = Budget
        fields = ["id", "name", "lab", "updated_at", "definition", "result", "main_contributions"]

    def get_main_contributions(self, budget: Budget) -> list[str]:
        return main_contributions(budget.evaluated)


class DefinitionSerializer(serializers.Serializer):
    definition = serializers.DictField(help_text=DEFINITION)


class OwnerSerializer(serializers.Serializer):
    lab = serializers.CharField(
        required=False, allow_null=True, help_text="Needed only if you act for several; null for the provider."
    )


class NewBudgetSerializer(OwnerSerializer, DefinitionSerializer):
    pass


class CheckQuery(serializers.Serializer):
    monte_carlo = serializers.BooleanField(default=False, help_text="Add the Monte Carlo check to a result.")


class BudgetQuery(CheckQuery):
    dry_run = serializers.BooleanField(default=False, help_text="Evaluate the budget, and store nothing.")


def owner_of(user: User, sent: Mapping[str, str | None]) -> Lab | None:
    owners = services.owners(user)
    if "lab" in sent:
        by_acronym = {lab.acronym if lab else "": lab for lab in owners}
        owners = [by_acronym[acronym] for acronym in meant_by(sent["lab"] or "", by_acronym)]
    if len(owners) != 1:
        raise serializers.ValidationError({"lab": "Name a lab of which you are a member. Organisers may send null."})
    return owners[0]


@extend_schema(tags=["budgets"])
class BudgetView(PortalView):
    serializer_class = BudgetSerializer
    lookup_url_kwarg = "budget"

    def get_queryset(self) -> QuerySet[Budget]:
        if getattr(self, "swagger_fake_view", False):
            return Budget.objects.none()
        return Budget.objects.visible_to(self.user).select_related("lab")


class BudgetList(BudgetView, generics.ListAPIView):
    """Your labs' uncertainty budgets, and for an organiser the provider's; newest first."""

    @extend_schema(
        parameters=[BudgetQuery],
        request={"application/json": NewBudgetSerializer},
        responses={201: BudgetSerializer, 200: CheckedResultSerializer},
    )
    def post(self, request: Request) -> Response:
        """Stores a budget, or with `dry_run` only evaluates it. In an error, `row` is the number of the input."""
        sent = self.body(NewBudgetSerializer)
        lab, query = owner_of(self.user, sent), self.query(BudgetQuery)
        if query["dry_run"]:
            return Response(budget_json(services.evaluate(lab, sent["definition"]), with_check=query["monte_carlo"]))
        return Response(BudgetSerializer(services.create_budget(self.user, lab, sent["definition"])).data, status=201)


class BudgetDetail(BudgetView, generics.RetrieveAPIView):
    """One budget, with its result."""

    has_etag = True

    def lock(self) -> None:
        budget = self.get_object()
        services.lock_budgets(self.user, budget.lab, budget)

    @extend_schema(
        request={"application/json": DefinitionSerializer},
        responses=BudgetSerializer,
    )
    def put(self, request: Request, budget: int) -> Response:
        """Replaces the definition. The budgets that nest this one follow."""
        stored = self.get_object()
        services.replace_budget(self.user, stored, self.body(DefinitionSerializer)["definition"])
        return Response(BudgetSerializer(stored).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, budget: int) -> Response:
        """Refused while another budget nests this one, or a report prints it."""
        services.delete_budget(self.user, self.get_object())
        return Response(status=204)


class BudgetResult(BudgetView):
    @extend_schema(parameters=[CheckQuery], responses=CheckedResultSerializer)
    def get(self, request: Request, budget: int) -> Response:
        """The result alone, as `ptportal budget --format json` gives it."""
        evaluated = services.written_out(self.get_object())
        return Response(budget_json(evaluated, with_check=self.query(CheckQuery)["monte_carlo"]))


class BudgetFile(BudgetView):
    @extend_schema(responses=PDF)
    def get(self, request: Request, budget: int) -> FileResponse:
        """The budget as PDF/A."""
        return printing.budget_download(self.get_object())


urlpatterns = [
    path("budgets/", BudgetList.as_view(), name="budgets"),
    path("budgets/<number:budget>/", BudgetDetail.as_view(), name="budget"),
    path("budgets/<number:budget>/result/", BudgetResult.as_view(), name="budget_result"),
    path("budgets/<number:budget>/budget.pdf", BudgetFile.as_view(), name="budget_pdf"),
]
