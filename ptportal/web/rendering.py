"""What forms share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.core.stale import Stale
from ptportal.problems import InputError, Problem
from ptportal.tables.model import File, Limits
from ptportal.web.access import Request


class StyledField(forms.BoundField):
    @property
    def is_checkbox(self) -> bool:
        return self.widget_type == "checkbox"

    def build_widget_attrs(self, attrs: dict[str, Any], widget: Any = None) -> dict[str, Any]:
        attrs = super().build_widget_attrs(attrs, widget)
        if not self.use_fieldset:
            style = {"select": "form-select", "selectmultiple": "form-select", "checkbox": "form-check-input"}.get(
                self.widget_type, "form-control"
            )
            attrs["class"] = style + " is-invalid" * bool(self.errors)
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

    def to_python(self, value: Any) -> Any:
        if value and not "1971" <= str(value)[:4] < "2200":
            raise forms.ValidationError("Check the year.")
        return super().to_python(value)


def posted(request: Request) -> Any:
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
    upload = request.FILES.get(field)
    if upload is None:
        raise Refused("Choose a file first.")
    return File(upload.name or "file", upload.read(limits.max_bytes + 1))


def posted_answers(request: Request) -> dict[str, str]:
    """The choices made in parts/questions.html."""
    pairs = ((key, request.POST[key]) for key in request.POST if key.startswith("answer:"))
    return {key[7:300]: str(value)[:200] for key, value in pairs if value and f"{key}{value}".isprintable()}


def posted_text(request: Request, name: str) -> str:
    return request.POST.get(name, "").replace("\0", "").strip()[:5000]
