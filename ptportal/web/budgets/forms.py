"""The editor's fields. They only turn typed text into a definition: the reader of budget files judges it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms

from ptportal.accounts.models import Lab
from ptportal.budgets.models import Budget
from ptportal.core.errors import Refused
from ptportal.plans.budget_keys import KINDS
from ptportal.plans.budgets import Definition

NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


def _number(text: str) -> float | str:
    """What is no number stays text, for the reader to complain of."""
    tidied = text.replace(",", ".").replace("−", "-").removeprefix("±").strip()
    return float(tidied) if NUMBER.fullmatch(tidied) else text


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return "  ".join(str(_typed(each)) for each in value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else value


class Text(forms.CharField):
    def __init__(self, label: str, hint: str = "", **options: Any) -> None:
        super().__init__(label=label, help_text=hint, required=False, **options)

    def prepare_value(self, value: Any) -> Any:
        return _typed(value)


class Number(Text):
    def clean(self, value: Any) -> Any:
        return _number(super().clean(value))


class Series(Text):
    widget = forms.Textarea({"rows": 2})

    def clean(self, value: Any) -> Any:
        return [_number(each) for each in re.split(r"(?:,?\s|;)+", super().clean(value)) if each] or ""


class Day(Text):
    widget = forms.DateInput({"type": "date"})


class OwnerForm(forms.Form):
    """Asks whose the budget is, if there is a choice."""

    def __init__(self, data: Any, owners: Sequence[Lab | None], **options: Any) -> None:
        super().__init__(data, **options)
        self.owners = {str(lab.pk) if lab else "provider": lab for lab in owners}
        if len(owners) > 1:
            choices = [(key, str(lab or "The provider")) for key, lab in self.owners.items()]
            self.fields["owner"] = forms.ChoiceField(label="Belongs to", choices=[("", "Choose…"), *choices])

    def lab(self) -> Lab | None:
        if not self.owners:
            raise Refused("A budget belongs to a lab, and you are a member of none. Ask the organiser to add you.")
        return self.owners[self.cleaned_data.get("owner") or next(iter(self.owners))]


class BudgetForm(OwnerForm):
    name = Text("Name")
    unit = Text("Unit of the result", "% if relative")
    value = Number("Value of the result", "Optional")
    equation = Text(
        "Measurement equation (optional)",
        "Such as (V - V0) * c / V_air * F, with + - * / ^ and sqrt, exp, ln, log10, sin, cos, tan. "
        "Without one, the inputs add in quadrature.",
    )
    coverage = forms.ChoiceField(
        label="Coverage", choices=[("coverage_factor", "A fixed k"), ("coverage_probability", "k from a probability")]
    )
    coverage_factor = Number("Coverage factor k", initial=2)
    coverage_probability = Number("Probability in %", initial=95)
    note = Text("Note", widget=forms.Textarea({"rows": 2}))
    field_order = ["name", "unit", "value", "coverage", "coverage_factor", "coverage_probability"]

    def __init__(self, data: Any, owners: Sequence[Lab | None], start: Mapping[str, Any]) -> None:
        initial = dict(start)
        if probability := start.get("coverage_probability"):
            initial |= {"coverage": "coverage_probability", "coverage_probability": round(100 * probability, 10)}
        super().__init__(data, owners, initial=initial)
        for name in ("coverage_factor", "coverage_probability"):
            self.fields[name].widget.attrs["data-shown-for"] = f"coverage={name}"

    def clean(self) -> None:
        if (coverage := self.cleaned_data.get("coverage")) and self.cleaned_data.get(coverage) == "":
            self.add_error(coverage, "This is needed.")

    def definition(self) -> Definition:
        typed = self.cleaned_data
        keys = ["name", "unit", "equation" if typed["equation"] else "value", typed["coverage"], "note"]
        return {key: typed[key] for key in keys if typed[key] != ""}


class InputForm(forms.Form):
    """Has the fields of every distribution. Only those of the chosen one are shown and read."""

    name = Text("Input")
    symbol = Text("Symbol")
    distribution = forms.ChoiceField(label="Distribution", choices=[(key, kind.label) for key, kind in KINDS.items()])
    budget = forms.TypedChoiceField(label="Budget", coerce=int, required=False)
    value = Number("Value")
    standard_uncertainty = Number("Standard u")
    expanded_uncertainty = Number("or expanded U")
    coverage_factor = Number("with its k")
    half_width = Number("Half-width ±")
    readings = Series("Readings", "Separate with spaces, or paste a column")
    standards = Series("Standards", "The known amounts, separated by spaces")
    responses = Series("Responses", "Same unit and order. Factor = 1 / slope")
    start = Day("First calibration")
    start_response = Number("First response")
    end = Day("Second calibration")
    end_response = Number("Second response")
    nominal = Number("Nominal response", "What it should read")
    date = Day("Measured on", "Empty: halfway")
    half_width_percent = Number("Limit of error ± %", "Empty: half the drift")
    unit = Text("Unit")
    degrees_of_freedom = Number("Degrees of freedom", widget=forms.TextInput({"placeholder": "∞"}))
    sensitivity = Number("Sensitivity c", widget=forms.TextInput({"placeholder": "automatic"}))
    relative = forms.BooleanField(label="The uncertainty is in % of the value", required=False)
    single_reading = forms.BooleanField(label="A result is one reading, not the mean of these", required=False)

    def __init__(self, data: Any, prefix: str, nestable: Iterable[Budget], start: Any = None) -> None:
        super().__init__(data, prefix=prefix, initial=start, use_required_attribute=False)
        choices = [("", "Choose a saved budget"), *((budget.pk, budget.name) for budget in nestable)]
        self.fields["budget"].choices = choices  # type: ignore[attr-defined]
        for name, field in self.fields.items():
            field.widget.attrs["data-kinds"] = " ".join(key for key, kind in KINDS.items() if name in kind.keys)

    def definition(self, has_equation: bool) -> Definition:
        typed, hidden = self.cleaned_data, "sensitivity" if has_equation else "symbol"
        keys = [key for key in KINDS[typed["distribution"]].keys if key != hidden]
        return {key: typed[key] for key in keys if typed[key] != "" and typed[key] is not False}
