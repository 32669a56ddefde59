"""What forms share."""

from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import QueryDict
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.core.files import printable_name
from ptportal.core.limits import MAX_ANSWER, MAX_MESSAGE, MAX_REASON, YEARS
from ptportal.core.stale import Stale
from ptportal.problems import InputError, Problem
from ptportal.tables.limits import Limits
from ptportal.tables.model import File
from ptportal.web.access import Request

WIDGET_STYLES = {"select": "form-select", "selectmultiple": "form-select", "checkbox": "form-check-input"}
ANSWER_PREFIX = "answer:"
MAX_QUESTION_KEY = 293  # characters; a key may hold a column's name


class StyledField(forms.BoundField):
    @property
    def is_checkbox(self) -> bool:
        return self.widget_type == "checkbox"

    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        if not self.use_fieldset:
            style = WIDGET_STYLES.get(self.widget_type, "form-control")
            attrs["class"] = f"{style} is-invalid" if self.errors else style
        return attrs


class FormRenderer(TemplatesSetting):
    form_template_name = "parts/form.html"
    field_template_name = "parts/field.html"
    bound_field_class = StyledField


class InstantField(forms.DateTimeField):
    widget = forms.DateTimeInput({"type": "datetime-local"}, "%Y-%m-%dT%H:%M")

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.help_text = f"{self.help_text} In your time zone, {timezone.get_current_timezone_name()}.".strip()
        return super().get_bound_field(form, field_name)

    def to_python(self, value: Any) -> datetime | None:
        if value and not _has_likely_year(value):
            raise forms.ValidationError("Check the year.")
        return super().to_python(value)


def _has_likely_year(typed: object) -> bool:
    year = str(typed)[:4]
    return year.isdecimal() and int(year) in YEARS


class ParagraphsField(forms.CharField):
    """A browser sends a line break as two characters. It counts as one, as it does in the API."""

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


def posted(request: Request) -> QueryDict | None:
    """A form's data: None on a GET, which leaves the form unbound."""
    return request.POST if request.method == "POST" else None


@contextmanager
def errors_into(form: forms.BaseForm) -> Iterator[None]:
    """Puts a refusal on the form, so that what was typed stays on the page."""
    try:
        yield
    except (Refused, InputError) as refused:
        error = as_input_error(refused)
        for problem in error.problems:
            form.add_error(None, str(problem))
        form.questions = error.questions  # type: ignore[attr-defined]


def as_input_error(error: Refused | InputError) -> InputError:
    """For what lists problems: a form, a grid or a file's report."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, Stale):
        return InputError("", [Problem("stale", line) for line in error.lines])
    return InputError("", [Problem("refused", str(error))])


def posted_file(request: Request, limits: Limits, field: str = "file") -> File:
    """The file that was chosen, or else the one that file_cells.html carried."""
    upload = request.FILES.get(field)
    if upload is None:
        try:
            return File(
                printable_name(request.POST.get(f"{field}:name", "")), b64decode(str(request.POST[f"{field}:data"]))
            )
        except (KeyError, ValueError):
            raise Refused("Choose a file first.") from None
    upload.seek(0)
    return File(upload.name or "file", upload.read(limits.max_bytes + 1))


def posted_answers(request: Request) -> dict[str, str]:
    """The choices made in parts/questions.html."""
    answers = {}
    for name in request.POST:
        answer = str(request.POST[name])
        if name.startswith(ANSWER_PREFIX) and answer and name.isprintable() and answer.isprintable():
            key = name.removeprefix(ANSWER_PREFIX)
            answers[key[:MAX_QUESTION_KEY]] = answer[:MAX_ANSWER]
    return answers


def posted_text(request: Request, name: str, limit: int = MAX_MESSAGE) -> str:
    """Text from a control that belongs to no Django form. Its `maxlength` keeps a browser within the limit."""
    text = request.POST.get(name, "").replace("\0", "").replace("\r\n", "\n").strip()
    if len(text) > limit:
        raise Refused(f"The {name} has {len(text):,} characters, and may have {limit:,}. Go back and shorten it.")
    return text


def posted_reason(request: Request) -> str:
    return posted_text(request, "reason", MAX_REASON)
