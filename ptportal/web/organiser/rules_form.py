"""The form for one level of a plan: the whole of it, a measurand, or a run."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django import forms

from ptportal.tables.plan import Settings
from scoring.rules import ASSIGNED_VALUES, REPRODUCIBILITY, SCORES

SIGMA_KINDS = {
    "robust": "From the participants' results",
    "constant": "A constant",
    "linear": "Slope × X + intercept",
}
# Each choice: its label, and the values that it may have in the plan with theirs.
CHOICES: dict[str, tuple[str, Mapping[Any, str]]] = {
    "assigned_value": ("Assigned value X", ASSIGNED_VALUES),
    "score": ("Score", SCORES),
    "reproducibility": ("Reproducibility", REPRODUCIBILITY),
    "en_accepts_one": ("En of exactly 1", {False: "Unsatisfactory (ISO 13528)", True: "Satisfactory (ISO/IEC 17043)"}),
    "repeat_rule": ("Repeat participation", {True: "After one unsatisfactory or two questionable", False: "Not asked"}),
}
DEFAULTS = {
    "sigma_pt": "robust",
    "score": "auto",
    "reproducibility": "iso5725",
    "en_accepts_one": False,
    "repeat_rule": True,
}


def describe(key: str, settings: Settings) -> str:
    value = {**DEFAULTS, **settings}.get(key)
    if value is None:
        return "Reference values if given, else Algorithm A"
    if key != "sigma_pt":
        return CHOICES[key][1][value]
    if isinstance(value, dict):
        return f"{value.get('slope', 0)} × X + {value.get('intercept', 0)}"
    return SIGMA_KINDS.get(value, str(value))


def quantity_field(label: str, shown_for: str, help_text: str = "") -> forms.CharField:
    widget = forms.TextInput({"data-shown-for": shown_for})
    return forms.CharField(label=label, required=False, max_length=60, help_text=help_text, widget=widget)


def as_setting(text: str) -> float | str:
    """A bare number is stored as one; anything else is left for the plan to judge."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text) if "_" not in text else text
    return text


class RulesForm(forms.Form):
    field_order = ["name", "unit", "assigned_value", "sigma_kind", "constant", "slope", "intercept"]

    name = forms.CharField(label="Measurand", max_length=60, help_text="As labs will write it, such as NO2 or Pb.")
    unit = forms.CharField(
        required=False, max_length=40, help_text="Results in other units of this kind are converted."
    )
    constant = quantity_field(
        "Constant", "sigma_kind=constant", 'In the measurand\'s unit, or with its own: "0.5 mg/kg".'
    )
    slope = quantity_field("Slope", "sigma_kind=linear", "A fraction: 0.025 for 2.5 %.")
    intercept = quantity_field(
        "Intercept", "sigma_kind=linear", 'In the measurand\'s unit, or with its own: "100 ppb".'
    )

    def __init__(self, data: Any, own: Settings, inherited: Settings, *, fields: set[str]) -> None:
        """`fields` says which of name and unit this level has."""
        initial = {key: str(value) for key, value in own.items() if key in CHOICES or key == "unit"}
        super().__init__(data, initial=initial | self._sigma_initial(own.get("sigma_pt")))
        for name in {"name", "unit"} - fields:
            del self.fields[name]
        for key, (label, choices) in (CHOICES | {"sigma_pt": ("σpt", SIGMA_KINDS)}).items():
            options = [("", f"Default: {describe(key, inherited)}"), *((str(k), text) for k, text in choices.items())]
            name = "sigma_kind" if key == "sigma_pt" else key
            self.fields[name] = forms.ChoiceField(label=label, choices=options, required=False)
        self.order_fields(self.field_order)
        self.own = own

    @staticmethod
    def _sigma_initial(rule: Any) -> dict[str, Any]:
        if isinstance(rule, dict):
            return {"sigma_kind": "linear", **rule}
        if rule is None or rule in SIGMA_KINDS:
            return {"sigma_kind": rule}
        return {"sigma_kind": "constant", "constant": rule}

    def clean(self) -> None:
        needed = {"constant": ["constant"], "linear": ["slope", "intercept"]}
        for name in needed.get(self.cleaned_data.get("sigma_kind", ""), []):
            if self.cleaned_data.get(name) == "":
                self.add_error(name, "Give a number.")

    def settings(self) -> dict[str, Any]:
        """This level's table, with whatever the form does not show left as it was."""
        data = self.cleaned_data
        chosen: dict[str, Any] = {"unit": data["unit"] or None} if "unit" in data else {}
        for key, (_, choices) in CHOICES.items():
            chosen[key] = next((value for value in choices if str(value) == data[key]), None)
        chosen["sigma_pt"] = {
            "constant": as_setting(data["constant"]),
            "linear": {name: as_setting(data[name]) for name in ("slope", "intercept")},
        }.get(data["sigma_kind"], data["sigma_kind"] or None)
        return {key: value for key, value in {**self.own, **chosen}.items() if value is not None}
