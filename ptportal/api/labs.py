"""Labs and their people, and the audit trail."""

from functools import cached_property

from django.db.models import Q
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts import invitations, services
from ptportal.accounts.models import Invitation, Lab, Membership, User
from ptportal.api.access import PortalView
from ptportal.api.filters import AnySpellingFilter, LabFilter, TextFilter
from ptportal.core.limits import longest
from ptportal.core.models import AuditEntry, Provider
from ptportal.core.revisions import lock


class LabSerializer(serializers.ModelSerializer):
    class Meta:
        model = Lab
        fields = ["id", "acronym", "name", "country", "updated_at"]


class MemberSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    email = serializers.EmailField(max_length=longest(User, "email"))
    pending = serializers.BooleanField(read_only=True, help_text="True until the person accepts the invitation.")
    expires_at = serializers.DateTimeField(read_only=True, allow_null=True, help_text="Of the invitation.")


class AuditSerializer(serializers.ModelSerializer):
    round = serializers.CharField(source="round_slug")

    class Meta:
        model = AuditEntry
        fields = ["id", "at", "actor", "action", "subject", "round", "before", "after", "reason"]


class LabFilters(FilterSet):
    acronym = LabFilter("acronym")
    country = AnySpellingFilter()


class AuditFilters(FilterSet):
    round = TextFilter("round_slug")
    actor = TextFilter()
    action = TextFilter(lookup_expr="startswith")


@extend_schema(tags=["labs"])
class LabView(PortalView):
    @cached_property
    def lab(self) -> Lab:
        return get_object_or_404(Lab.objects.visible_to(self.user), pk=self.kwargs["pk"])


class LabList(LabView):
    filterset_class = LabFilters

    @extend_schema(responses=LabSerializer(many=True), operation_id="labs_list")
    def get(self, request: Request) -> Response:
        """All labs for an organiser; else your own."""
        return self.paged(Lab.objects.visible_to(self.user), LabSerializer)

    @extend_schema(request=LabSerializer, responses={201: LabSerializer})
    def post(self, request: Request) -> Response:
        """Adds a lab."""
        return self.answer(services.save_lab(self.editor(), None, **self.body(LabSerializer)), LabSerializer, 201)


class LabDetail(LabView):
    has_etag = True

    def lock(self) -> None:
        for row in (*Provider.objects.all(), self.lab):  # labs are named under the provider's lock
            lock(row)

    @extend_schema(responses=LabSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """One lab."""
        return self.answer(self.lab, LabSerializer)

    @extend_schema(request=LabSerializer, responses=LabSerializer)
    def patch(self, request: Request, pk: int) -> Response:
        """Changes a lab."""
        actor = self.editor(self.lab)
        fields = {name: getattr(self.lab, name) for name in ("acronym", "name", "country")}
        fields |= self.body(LabSerializer, partial=True)
        return self.answer(services.save_lab(actor, self.lab, **fields), LabSerializer)


class Members(LabView):
    changed_at = ()

    @extend_schema(responses=MemberSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The lab's people, and those who are invited."""
        listed = Q(user__isnull=False) | Q(pk__in=Invitation.objects.waiting())
        return self.paged(
            Membership.with_invitations.filter(listed, lab=self.lab).select_related("user"), MemberSerializer
        )

    @extend_schema(request=MemberSerializer, responses={201: MemberSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Invites a person by mail, who joins by accepting. An organiser's request adds them at once."""
        member = invitations.add_or_invite(self.user, self.lab, self.body(MemberSerializer)["email"])
        return self.answer(member, MemberSerializer, 201)


class Member(LabView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int, member: int) -> Response:
        """Removes a person, who loses access at once, or cancels their invitation."""
        if invitation := Invitation.objects.waiting().filter(lab=self.lab, pk=member).first():
            invitations.cancel(self.user, invitation)
        else:
            services.remove_member(self.user, get_object_or_404(self.lab.memberships, pk=member))
        return Response(status=204)


class Audit(PortalView):
    staff_only = True
    changed_at = ("at",)
    filterset_class = AuditFilters

    @extend_schema(tags=["audit"], responses=AuditSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The audit trail, newest first."""
        return self.paged(AuditEntry.objects.all(), AuditSerializer)
