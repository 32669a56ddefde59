"""The editor of formatted text, its preview and its pictures, for any page that includes parts/editor.html."""

from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from ptportal.accounts.models import Lab
from ptportal.accounts.permissions import Permission
from ptportal.core import pictures
from ptportal.core.errors import Refused
from ptportal.core.limits import MAX_REPORT_SECTION
from ptportal.core.models import Picture
from ptportal.problems import InputError
from ptportal.tables.model import File
from ptportal.text.model import Text
from ptportal.text.parsing import picture_line
from ptportal.text.pictures import MAX_BYTES
from ptportal.web.access import Request, staff_page
from ptportal.web.rendering import ParagraphsField, as_input_error


class TextField(ParagraphsField):
    """Nothing is stripped, since a tab at the start is a table's empty corner."""

    def __init__(self, *, initial: str, rows: int = 4, **options: Any) -> None:
        widget = forms.Textarea({"rows": rows, "data-editor": ""})
        longest = max(MAX_REPORT_SECTION, len(initial))  # plain text grows by its backslashes
        super().__init__(initial=initial, required=False, strip=False, max_length=longest, widget=widget, **options)
        del self.widget.attrs["maxlength"]  # a browser would cut a pasted table short, and say nothing


def preview(request: Request, text: Text, notes: Iterable[str]) -> HttpResponse:
    """What editor.js shows under the text."""
    return render(request, "parts/preview.html", {"text": text, "notes": notes})


def posted_picture(request: Request, field: str) -> File:
    upload = request.FILES.get(field)
    if upload is None:
        raise Refused("Choose a picture first.")
    return File(upload.name or "picture", upload.read(MAX_BYTES + 1))


@staff_page(to_post=Permission.EDIT)
@require_POST
def new_picture(request: Request) -> HttpResponse:
    return uploaded_picture(request, lambda: None)


def uploaded_picture(request: Request, owner: Callable[[], Lab | None]) -> HttpResponse:
    """Gives editor.js the line to insert, or else what to say. `owner` may refuse too."""
    try:
        picture = pictures.add_picture(request.user, posted_picture(request, "file"), lab=owner())
    except (Refused, InputError) as refused:
        return JsonResponse({"refusal": as_input_error(refused).problems[0].message})
    return JsonResponse({"line": picture_line(picture.pk)})


def picture_file(request: Request, pk: int) -> HttpResponseBase:
    return pictures.shown(get_object_or_404(Picture.objects.visible_to(request.user), pk=pk))
