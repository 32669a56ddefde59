"""The provider's own document: its text, sections, pictures and letterhead."""

from django.db import transaction
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from ptportal.accounts.permissions import Permission
from ptportal.accounts.services import update_provider
from ptportal.api.access import PortalView
from ptportal.api.fields import UploadField
from ptportal.api.reports import ReportView
from ptportal.api.schemes import SchemeView
from ptportal.core import manuscripts, pictures
from ptportal.core.limits import MAX_ADDRESS, MAX_REPORT_SECTION
from ptportal.core.models import Picture, Provider
from ptportal.documents.layouts import AUTOMATIC, LAYOUTS
from ptportal.reports import narrative, outline, presentation, proofreading
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.models import Attested
from ptportal.schemes.models import Round
from ptportal.text.html import as_html
from ptportal.text.manuscript import OutlineEntry
from ptportal.text.model import Text
from ptportal.text.parsing import picture_line
from ptportal.text.pictures import LIMITS, MEDIA_TYPES

IMAGE = {(200, media_type): OpenApiTypes.BINARY for media_type in MEDIA_TYPES.values()}


def typed_text() -> serializers.CharField:
    """Nothing is stripped, since a tab at the start is a table's empty corner."""
    return serializers.CharField(allow_blank=True, trim_whitespace=False, max_length=MAX_REPORT_SECTION)


class SectionSerializer(serializers.Serializer):
    key = serializers.CharField(
        default="", allow_blank=True, max_length=manuscripts.MAX_KEY, help_text="A new one needs none."
    )
    title = serializers.CharField(default="", allow_blank=True, max_length=manuscripts.MAX_TITLE)
    kind = serializers.ChoiceField(list(manuscripts.KINDS), default="chapter")
    printed = serializers.BooleanField(default=True)
    is_required = serializers.SerializerMethodField(help_text="By ISO/IEC 17043.")

    def get_is_required(self, entry: OutlineEntry) -> bool:
        return entry["key"] in outline.REQUIRED


class SectionsSerializer(serializers.Serializer):
    sections = SectionSerializer(many=True)


class PartSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    text = typed_text()
    carried_from = serializers.CharField(allow_null=True, help_text="The earlier round whose text this still is.")


class ManuscriptSerializer(SectionsSerializer):
    layout = serializers.ChoiceField([AUTOMATIC, *LAYOUTS])
    layout_in_use = serializers.CharField(help_text="levels or analytes: the one chosen, or else the one that suits.")
    certificate = serializers.ChoiceField(Attested.values, help_text="What certificates state.")
    parts = PartSerializer(many=True)
    missing = serializers.ListField(child=serializers.CharField(), help_text="What a final report still needs.")
    cautions = serializers.ListField(child=serializers.CharField())


class ManuscriptChange(serializers.Serializer):
    texts = serializers.DictField(child=typed_text(), default=dict, help_text="Formatted text, by the parts' keys.")
    layout = serializers.ChoiceField([AUTOMATIC, *LAYOUTS], required=False)
    certificate = serializers.ChoiceField(Attested.values, required=False, help_text="What certificates state.")
    carry_from = serializers.SlugField(required=False, help_text="A round whose text is to fill the empty parts.")
    confirmed = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="The keys of carried texts that hold for this round too."
    )
    follow_scheme = serializers.BooleanField(
        default=False, help_text="Gives an amendment the scheme's present sections."
    )


class PreviewSerializer(serializers.Serializer):
    html = serializers.CharField()
    notes = serializers.ListField(child=serializers.CharField())


class PreviewInput(serializers.Serializer):
    text = typed_text()


class PictureInput(serializers.Serializer):
    file = UploadField(help_text=f"Multipart: {LIMITS}.")


class PictureSerializer(serializers.ModelSerializer):
    line = serializers.SerializerMethodField(help_text="What shows it in a text. A caption goes between the brackets.")
    url = serializers.SerializerMethodField()

    class Meta:
        model = Picture
        fields = ["id", "name", "width", "height", "sha256", "created_at", "line", "url"]

    def get_line(self, picture: Picture) -> str:
        return picture_line(picture.pk)

    def get_url(self, picture: Picture) -> str:
        return reverse("api:picture", [picture.pk], request=self.context["request"])


class LetterheadSerializer(serializers.ModelSerializer):
    logo = PictureSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Provider
        fields = ["name", "address", "contact", "accreditation", "logo"]
        extra_kwargs = {"name": {"allow_blank": False}, "address": {"max_length": MAX_ADDRESS}}


def previewed(request: Request, text: Text, notes: list[str]) -> Response:
    return Response({"html": as_html(text, lambda id: reverse("api:picture", [id], request=request)), "notes": notes})


class ManuscriptView(ReportView):
    staff_only = True
    has_etag = True

    @extend_schema(responses=ManuscriptSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """All that the organiser writes for the report, as formatted text, and its layout."""
        manuscript, carried = manuscript_of(self.round), narrative.carried(self.round)
        parts = [
            {
                "key": part.key,
                "title": part.label,
                "text": manuscript.source(part),
                "carried_from": carried.get(part.key),
            }
            for part in manuscript.parts(self.round)
        ]
        remarks = {"missing": narrative.missing(self.round), "cautions": proofreading.cautions(self.round)}
        choices = presentation.choices_of(self.round) | {"layout_in_use": presentation.layout_of(self.round)}
        return self.answer({"sections": manuscript.outline, "parts": parts, **choices, **remarks}, ManuscriptSerializer)

    @extend_schema(request=ManuscriptChange, responses=ManuscriptSerializer)
    def patch(self, request: Request, slug: str) -> Response:
        """Writes some of it, or takes over an earlier round's."""
        given = self.body(ManuscriptChange)
        with transaction.atomic():
            if given["follow_scheme"]:
                narrative.follow_scheme(self.user, self.round)
            if "carry_from" in given:
                earlier = Round.objects.visible_to(self.user).filter(slug=given["carry_from"]).first()
                if earlier is None:
                    raise serializers.ValidationError({"carry_from": "There is no such round."})
                narrative.carry_over(self.user, self.round, earlier)
            choices = {name: given[name] for name in presentation.CHOICES if name in given}
            presentation.choose(self.user, self.round, **choices)
            narrative.save_texts(self.user, self.round, given["texts"])
            narrative.confirm(self.user, self.round, given["confirmed"])
        return ManuscriptView.get(self, request, slug)


class Preview(ReportView):
    staff_only = True
    to_write = Permission.SEE_ALL  # it changes nothing

    @extend_schema(request=PreviewInput, responses=PreviewSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """A formatted text as this round's report would print it."""
        return previewed(request, *proofreading.preview(self.round, self.body(PreviewInput)["text"]))


@extend_schema(tags=["reports"])
class Sections(SchemeView):
    has_etag = True

    @extend_schema(responses=SectionsSerializer)
    def get(self, request: Request, scheme_slug: str) -> Response:
        """The sections of the scheme's reports, in their order."""
        return self.answer({"sections": outline.outline_of(self.scheme)}, SectionsSerializer)

    @extend_schema(request=SectionsSerializer, responses=SectionsSerializer)
    def put(self, request: Request, scheme_slug: str) -> Response:
        """Replaces them. A standard section that is not listed takes its usual place; `printed` leaves one out."""
        outline.save_outline(self.user, self.scheme, self.body(SectionsSerializer)["sections"])
        return Sections.get(self, request, scheme_slug)


@extend_schema(tags=["reports"])
class PictureList(PortalView):
    staff_only = True
    parser_classes = [MultiPartParser, JSONParser]
    changed_at = ("created_at",)

    @extend_schema(responses=PictureSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The provider's pictures."""
        return self.paged(Picture.objects.filter(lab=None), PictureSerializer)

    @extend_schema(request={"multipart/form-data": PictureInput}, responses={201: PictureSerializer})
    def post(self, request: Request) -> Response:
        """Adds one. It is not checked for labs' names."""
        return self.answer(pictures.add_picture(self.user, self.body(PictureInput)["file"]), PictureSerializer, 201)


@extend_schema(tags=["reports"])
class PictureFile(PortalView):
    @extend_schema(responses=IMAGE, operation_id="pictures_file")
    def get(self, request: Request, pk: int) -> FileResponse:
        """The picture, as it is printed."""
        return pictures.shown(get_object_or_404(Picture.objects.visible_to(self.user), pk=pk))

    @extend_schema(responses={204: None}, operation_id="pictures_delete")
    def delete(self, request: Request, pk: int) -> Response:
        """Refused while a text shows it, or it is the logo. Issued documents keep their copies."""
        picture = get_object_or_404(Picture.objects.visible_to(self.user), pk=pk)
        if picture.lab is None:
            self.user.require(Permission.EDIT)
        pictures.delete_picture(self.user, picture)
        return Response(status=204)


@extend_schema(tags=["reports"])
class Letterhead(PortalView):
    staff_only = True
    to_write = Permission.MANAGE_PEOPLE

    @extend_schema(responses=LetterheadSerializer)
    def get(self, request: Request) -> Response:
        """The provider's details and logo."""
        return self.answer(Provider.get(), LetterheadSerializer)

    @extend_schema(request=LetterheadSerializer, responses=LetterheadSerializer)
    def patch(self, request: Request) -> Response:
        """Changes some details. Reports that are issued keep theirs."""
        update_provider(self.user, **self.body(LetterheadSerializer, partial=True))
        return self.answer(Provider.get(), LetterheadSerializer)


@extend_schema(tags=["reports"])
class Logo(PortalView):
    staff_only = True
    to_write = Permission.MANAGE_PEOPLE
    parser_classes = [MultiPartParser, JSONParser]

    @extend_schema(request={"multipart/form-data": PictureInput}, responses=LetterheadSerializer)
    def post(self, request: Request) -> Response:
        """Sets the logo of reports and certificates."""
        pictures.set_logo(self.user, self.body(PictureInput)["file"])
        return self.answer(Provider.get(), LetterheadSerializer)

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        """Later documents have none."""
        pictures.set_logo(self.user, None)
        return Response(status=204)
