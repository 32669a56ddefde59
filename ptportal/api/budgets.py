from collections.abc import Mapping

from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Lab
from ptportal.api.access import PortalView
from ptportal.budgets import services
from ptportal.budgets.models import Budget
from ptportal.core import converters  # noqa: F401
from ptportal.core.spelling import meant_by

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
    details = serializers.DictField(help_text="A nested `budget`, a fitted `line`, or the drift `factors` by date.")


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


class BudgetSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(allow_null=True, help_text="The owner's acronym; null for the provider.")
    definition = serializers.DictField(help_text=DEFINITION)
    result = BudgetResultSerializer()

    class Meta:
        model = Budget
        fields = ["id", "name", "lab", "updated_at", "definition", "result"]


class DefinitionSerializer(serializers.Serializer):
    definition = serializers.DictField(help_text=DEFINITION)


class NewBudgetSerializer(DefinitionSerializer):
    lab = serializers.CharField(
        required=False, allow_null=True, help_text="Needed only if you act for several; null for the provider."
    )


class BudgetQuery(serializers.Serializer):
    dry_run = serializers.BooleanField(default=False, help_text="Evaluate the budget, and store nothing.")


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
        responses={201: BudgetSerializer, 200: BudgetResultSerializer},
    )
    def post(self, request: Request) -> Response:
        """Stores a budget, or with `dry_run` only evaluates it. In an error, `row` is the number of the input."""
        sent = self.body(NewBudgetSerializer)
        lab = self._owner(sent)
        if self.query(BudgetQuery)["dry_run"]:
            return Response(services.evaluate(lab, sent["definition"])[1].as_dict())
        return Response(BudgetSerializer(services.create_budget(self.user, lab, sent["definition"])).data, status=201)

    def _owner(self, sent: Mapping[str, str | None]) -> Lab | None:
        owners = services.owners(self.user)
        if "lab" in sent:
            by_acronym = {lab.acronym if lab else "": lab for lab in owners}
            owners = [by_acronym[acronym] for acronym in meant_by(sent["lab"] or "", by_acronym)]
        if len(owners) != 1:
            raise serializers.ValidationError(
                {"lab": "Name a lab of which you are a member. Organisers may send null."}
            )
        return owners[0]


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
        """Refused while another budget nests this one."""
        services.delete_budget(self.user, self.get_object())
        return Response(status=204)


class BudgetResult(BudgetView):
    @extend_schema(responses=BudgetResultSerializer)
    def get(self, request: Request, budget: int) -> Response:
        """The result alone, as `ptportal budget --format json` gives it."""
        return Response(self.get_object().result)


urlpatterns = [
    path("budgets/", BudgetList.as_view(), name="budgets"),
    path("budgets/<number:budget>/", BudgetDetail.as_view(), name="budget"),
    path("budgets/<number:budget>/result/", BudgetResult.as_view(), name="budget_result"),
]
