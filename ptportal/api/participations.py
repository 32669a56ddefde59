"""Who takes part in a round, and who has asked to."""

from functools import cached_property

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.models import Lab
from ptportal.api.access import PortalView
from ptportal.api.fields import InstantField, UsedSerializer
from ptportal.api.filters import LabFilter, TextFilter
from ptportal.core.errors import Refused
from ptportal.core.limits import MAX_REASON
from ptportal.core.ordering import in_order
from ptportal.core.spelling import folded, named
from ptportal.pipeline.rows import InstrumentRow
from ptportal.schemes.models import Participation, Registration
from ptportal.schemes.services import participations, registrations


def names(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), required=False, help_text=help_text)


def one_lab(labs: QuerySet[Lab], acronym: str) -> Lab:
    found = list(named(labs, acronym, "acronym"))
    if not found:
        raise Http404
    if len(found) > 1:
        raise ValidationError({"lab": "This could be more than one lab. Write the acronym exactly."})
    return found[0]


class ByMeasurand(serializers.DictField):
    def to_representation(self, stored: dict[str, InstrumentRow]) -> dict[str, InstrumentRow]:
        """In the round's order, which the columns of a CSV follow."""
        return super().to_representation(in_order(stored, self.context["view"].measurands))


class ParticipationSerializer(serializers.Serializer):
    lab = serializers.CharField(source="lab.acronym")
    code = serializers.CharField(read_only=True)
    measurands = names("Empty for all.")
    instruments = ByMeasurand(child=UsedSerializer(), required=False, help_text="By measurand.")
    extension = InstantField(required=False, allow_null=True)
    deadline = serializers.DateTimeField(read_only=True, allow_null=True, help_text="This lab's own.")
    withdrawn = names("Measurands. A lab may change this one field itself.")
    reason = serializers.CharField(
        write_only=True, required=False, max_length=MAX_REASON, help_text="For an extension or a withdrawal."
    )
    updated_at = serializers.DateTimeField(read_only=True)


class RegistrationSerializer(serializers.ModelSerializer):
    lab = serializers.CharField(source="lab.acronym")
    choices = ByMeasurand(child=UsedSerializer(), help_text="The instrument and method, by chosen measurand.")
    terms = serializers.CharField(help_text="Send the round's `terms` back to accept them.")

    class Meta:
        model = Registration
        fields = ["id", "lab", "choices", "terms", "accepted_terms_by", "created_at", "decision", "reason"]
        read_only_fields = ["accepted_terms_by", "created_at", "decision", "reason"]


class DecisionSerializer(serializers.Serializer):
    accept = serializers.BooleanField()
    reason = serializers.CharField(default="", allow_blank=True, max_length=MAX_REASON)


class SeenRegistrationSerializer(serializers.Serializer):
    id = serializers.IntegerField(min_value=1, max_value=2**31 - 1)
    created_at = serializers.DateTimeField(
        required=False, help_text="As you read it. A registration that was sent again since is then not accepted."
    )


class AcceptSerializer(serializers.Serializer):
    registrations = SeenRegistrationSerializer(many=True)


class AcceptedSerializer(serializers.Serializer):
    accepted = RegistrationSerializer(many=True)
    changed = RegistrationSerializer(many=True, help_text="Sent again or decided since, and left as they are.")


class ParticipationFilters(FilterSet):
    lab = LabFilter("lab__acronym", "code")


class RegistrationFilters(FilterSet):
    lab = LabFilter("lab__acronym")
    decision = TextFilter()


@extend_schema(tags=["participations"])
class ParticipationView(PortalView):
    @cached_property
    def measurands(self) -> list[str]:
        return self.round.measurands

    def entries(self) -> QuerySet[Participation]:
        return Participation.objects.visible_to(self.user).filter(round=self.round).select_related("lab", "round")

    def change(self, entry: Participation, given: dict) -> Participation:
        offered, reason = self.round.measurands, given.get("reason", "")
        if folded(given.get("lab", {}).get("acronym", entry.lab.acronym)) != folded(entry.lab.acronym):
            raise Refused("A participation keeps its lab.")
        if given.keys() & {"measurands", "instruments", "extension"}:
            self.editor()
        if not {*given.get("instruments", ()), *given.get("withdrawn", ())} <= set(offered):
            raise Refused(f"This round's measurands are: {', '.join(offered)}.")
        if "measurands" in given and offered:
            participations.set_measurands(self.user, entry, given["measurands"] or offered)
        if "instruments" in given:
            used = {
                name: InstrumentRow(instrument=each.get("instrument", ""), method=each.get("method", ""))
                for name, each in given["instruments"].items()
            }
            participations.set_instruments(self.user, entry, entry.instruments | used)
        if "extension" in given:
            participations.extend(self.user, entry, given["extension"], reason)
        if given.get("withdrawn", entry.withdrawn) != entry.withdrawn:
            participations.withdraw(self.user, entry, given["withdrawn"], reason)
        return entry


class ParticipationList(ParticipationView):
    filterset_class = ParticipationFilters

    @extend_schema(responses=ParticipationSerializer(many=True), operation_id="rounds_participations_list")
    def get(self, request: Request, slug: str) -> Response:
        """All for an organiser; else your own."""
        return self.paged(self.entries(), ParticipationSerializer)

    @extend_schema(request=ParticipationSerializer, responses={201: ParticipationSerializer})
    @transaction.atomic
    def post(self, request: Request, slug: str) -> Response:
        """Adds a lab to the round, under a random code."""
        actor, given = self.editor(), self.body(ParticipationSerializer)
        lab = one_lab(Lab.objects.all(), given["lab"]["acronym"])
        if not (added := participations.add_labs(actor, self.round, [lab])):
            raise Refused(f"{lab} already takes part.")
        return self.answer(self.change(added[0], given), ParticipationSerializer, 201)


class ParticipationDetail(ParticipationView):
    has_etag = True

    @extend_schema(responses=ParticipationSerializer)
    def get(self, request: Request, slug: str, code: str) -> Response:
        """One lab's entry."""
        return self.answer(get_object_or_404(self.entries(), code=code), ParticipationSerializer)

    @extend_schema(request=ParticipationSerializer, responses=ParticipationSerializer)
    @transaction.atomic
    def patch(self, request: Request, slug: str, code: str) -> Response:
        """Changes its measurands, instruments, deadline or withdrawals."""
        entry = get_object_or_404(self.entries(), code=code)
        return self.answer(
            self.change(entry, self.body(ParticipationSerializer, partial=True)), ParticipationSerializer
        )

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str, code: str) -> Response:
        """Removes a lab that has not submitted."""
        entry = get_object_or_404(self.entries(), code=code)
        participations.remove_lab(self.editor(), entry)
        return Response(status=204)


class Registrations(ParticipationView):
    changed_at = ()
    filterset_class = RegistrationFilters

    @extend_schema(responses=RegistrationSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """All for an organiser; else your own."""
        return self.paged(self.round.registrations.visible_to(self.user).select_related("lab"), RegistrationSerializer)

    @extend_schema(request=RegistrationSerializer, responses={201: RegistrationSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Registers one of your labs."""
        given = self.body(RegistrationSerializer)
        lab = one_lab(Lab.objects.filter(memberships__user=self.user), given["lab"]["acronym"])
        return self.answer(
            registrations.register(self.user, self.round, lab, given["choices"], given["terms"]),
            RegistrationSerializer,
            201,
        )


class Decision(ParticipationView):
    staff_only = True

    @extend_schema(request=DecisionSerializer, responses=RegistrationSerializer)
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Accepts or declines a registration."""
        registration = get_object_or_404(self.round.registrations, pk=pk)
        registrations.decide(self.user, registration, **self.body(DecisionSerializer))
        return self.answer(registration, RegistrationSerializer)


class Accept(ParticipationView):
    staff_only = True

    @extend_schema(request=AcceptSerializer, responses=AcceptedSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Accepts several registrations at once."""
        seen = {each["id"]: each.get("created_at") for each in self.body(AcceptSerializer)["registrations"]}
        if not seen.keys() <= set(self.round.registrations.values_list("pk", flat=True)):
            raise Http404
        return self.answer(registrations.accept_several(self.user, self.round, seen), AcceptedSerializer)
