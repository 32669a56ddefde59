from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from ptportal.api.access import PortalView
from ptportal.schemes.models import Round


class RoundSerializer(serializers.ModelSerializer):
    scheme = serializers.CharField(source="scheme.slug")

    class Meta:
        model = Round
        fields = ["slug", "name", "scheme", "state", "deadline", "labs_named", "instructions"]


@extend_schema(tags=["rounds"])
class RoundView(PortalView):
    serializer_class = RoundSerializer
    lookup_field = "slug"

    def get_queryset(self) -> QuerySet[Round]:
        return Round.objects.visible_to(self.user).select_related("scheme")


class RoundList(RoundView, generics.ListAPIView):
    """The rounds that you organise or take part in, newest first."""


class RoundDetail(RoundView, generics.RetrieveAPIView):
    """One round."""
