"""A study's report: the organiser's text, its sections, and printing it again."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from ptportal.accounts.permissions import Permission
from ptportal.api.evaluations import JobSerializer, accepted
from ptportal.api.report_text import PreviewInput, PreviewSerializer, SectionSerializer, previewed, typed_text
from ptportal.api.studies import StudyView
from ptportal.core.revisions import lock
from ptportal.studies import writing


class StudySectionSerializer(SectionSerializer):
    is_required = None  # type: ignore[assignment]


class StudySectionsSerializer(serializers.Serializer):
    sections = StudySectionSerializer(many=True)


class StudyPartSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = serializers.CharField()
    text = typed_text()


class StudyTextSerializer(serializers.Serializer):
    parts = StudyPartSerializer(many=True)


class StudyTextChange(serializers.Serializer):
    texts = serializers.DictField(child=typed_text(), default=dict, help_text="Formatted text, by the parts' keys.")


class WritingView(StudyView):
    staff_only = True
    has_etag = True

    def lock(self) -> None:
        lock(self.study)


class StudyTexts(WritingView):
    @extend_schema(responses=StudyTextSerializer)
    def get(self, request: Request, study: str) -> Response:
        """All that the organiser writes for the study's report, as formatted text."""
        written = writing.writing_of(self.study)
        parts = [
            {"key": part.key, "title": part.label, "text": written.source(part)}
            for part in writing.parts_of(self.study, written)
        ]
        return self.answer({"parts": parts}, StudyTextSerializer)

    @extend_schema(request=StudyTextChange, responses=StudyTextSerializer)
    def patch(self, request: Request, study: str) -> Response:
        """Writes some of it. The report has it once it is printed again."""
        writing.save_texts(self.user, self.study, self.body(StudyTextChange)["texts"])
        return StudyTexts.get(self, request, study)


class StudySections(WritingView):
    @extend_schema(responses=StudySectionsSerializer)
    def get(self, request: Request, study: str) -> Response:
        """The sections of the study's report, in their order."""
        return self.answer({"sections": writing.writing_of(self.study).outline}, StudySectionsSerializer)

    @extend_schema(request=StudySectionsSerializer, responses=StudySectionsSerializer)
    def put(self, request: Request, study: str) -> Response:
        """Replaces them. A standard section that is not listed takes its usual place; `printed` leaves one out."""
        writing.save_outline(self.user, self.study, self.body(StudySectionsSerializer)["sections"])
        return StudySections.get(self, request, study)


class StudyPreview(StudyView):
    staff_only = True
    to_write = Permission.SEE_ALL  # it changes nothing

    @extend_schema(request=PreviewInput, responses=PreviewSerializer)
    def post(self, request: Request, study: str) -> Response:
        """A formatted text as the study's report would print it."""
        return previewed(request, *writing.preview(self.study, self.body(PreviewInput)["text"]))


class StudyPrinting(StudyView):
    staff_only = True

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, study: str) -> Response:
        """Prints the newest evaluation's report again, with the present text. That becomes its `summary.pdf`."""
        return accepted(request, writing.request_report(self.editor(self.study), self.study))


urlpatterns = [
    path("studies/<slug:study>/text/", StudyTexts.as_view(), name="study_text"),
    path("studies/<slug:study>/text/preview/", StudyPreview.as_view(), name="study_preview"),
    path("studies/<slug:study>/sections/", StudySections.as_view(), name="study_sections"),
    path("studies/<slug:study>/print/", StudyPrinting.as_view(), name="study_print"),
]
