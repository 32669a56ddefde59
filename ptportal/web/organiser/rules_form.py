"""The form for one level of a plan: the whole of it, a measurand, or a run."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from django import forms

from ptportal.accounts.models import Lab
from ptportal.plans.rounds import Settings
from scoring import rules

LABELS = {
    "assigned_value": "Assigned value X",
    "experts": "Expert labs",
    "expert_method": "The experts' consensus",
    "sigma_pt": "σpt",
    "score": "Score",
    "reproducibility": "Reproducibility",
    "sigma_pt_floor": "Floor for σpt",
    "sigma_pt_ceiling": "Ceiling for σpt",
    "inhomogeneity": "Inhomogeneity in u(X)",
    "add_instability": "Instability in u(X)",
    "censored": "Results such as <0.5",
    "transform": "Transform",
    "delta_e": "Permitted error δE",
    "en_accepts_one": "En of exactly 1",
    "algorithm_a_stop": "Algorithm A stops",
    "repeat_rule": "Repeat participation",
}
SIGMA_KINDS = {
    "robust": "The participants' SD that goes with X",
    **{key: f"The participants' SD by {name}" for key, name in rules.SCALES.items()},
    "constant": "A constant",
    "linear": "Slope × X + intercept",
    "horwitz": "Horwitz-Thompson",
    "precision": "From a method's precision",
}
CHOICES: dict[str, Mapping[Any, str]] = {
    "assigned_value": rules.ASSIGNED_VALUES,
    "expert_method": rules.CONSENSUS_METHODS,
    "score": rules.SCORES,
    "reproducibility": rules.REPRODUCIBILITY,
    "inhomogeneity": rules.INHOMOGENEITY,
    "add_instability": {False: "Already included, or negligible", True: "Add the stability test's change / √3"},
    "censored": rules.CENSORED,
    "transform": rules.TRANSFORMS,
    "en_accepts_one": {False: "Unsatisfactory (ISO 13528)", True: "Satisfactory (ISO/IEC 17043)"},
    "algorithm_a_stop": rules.STOPS,
    "repeat_rule": {True: "After one unsatisfactory or two questionable", False: "Not asked"},
}
QUANTITIES = {"sigma_pt_floor": "None", "sigma_pt_ceiling": "None", "delta_e": "3 σpt"}  # with their defaults
# The fields that each kind of σpt needs, by the key that they have in the plan.
SIGMA_FIELDS = {
    "constant": {"constant": "constant"},
    "linear": {"slope": "slope", "intercept": "intercept"},
    "precision": {"reproducibility": "s_R", "repeatability": "s_r", "replicates": "replicates"},
}
RARE = list(LABELS)[list(LABELS).index("sigma_pt_floor") :]
IN_UNIT = 'In the measurand\'s unit, or with its own, as in "0.5 mg/kg".'


def describe(key: str, settings: Settings) -> str:
    if key == "assigned_value" and key not in settings:
        return "Reference values if given, else Algorithm A"
    value = settings.get(key, getattr(rules.Rules(), key))
    if key in CHOICES:
        return CHOICES[key][value]
    if key == "experts":
        return ", ".join(value)
    if key in QUANTITIES:
        return str(value or QUANTITIES[key])
    if not isinstance(value, dict):
        return SIGMA_KINDS.get(value, str(value))
    if "reproducibility" in value:
        return "σR = {reproducibility}, σr = {repeatability}, m = {replicates}".format(**value)
    return f"{value.get('slope', 0)} × X + {value.get('intercept', 0)}"


def number_field(label: str, help_text: str, **attributes: str) -> forms.CharField:
    widget = forms.TextInput({name.replace("_", "-"): value for name, value in attributes.items()})
    return forms.CharField(label=label, required=False, max_length=60, help_text=help_text, widget=widget)


def as_setting(text: str) -> float | str:
    """A bare number is stored as one; anything else is left for the plan to judge."""
    text = re.sub(
        r"^(-?\d+),(?!\d{3}\b)(?=\d)|^(-?0),(?=\d)", r"\1\2.", text
    )  # a decimal comma, unless it may be 1,000
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text) if "_" not in text else text
    return text


class RulesForm(forms.Form):
    name = forms.CharField(label="Measurand", max_length=60, help_text="As labs will write it, such as NO2 or Pb.")
    unit = forms.CharField(
        required=False, max_length=40, help_text="Results in other units of this kind are converted."
    )
    constant = number_field("Constant", IN_UNIT, data_shown_for="sigma_kind=constant")
    slope = number_field("Slope", "A fraction: 0.025 for 2.5 %.", data_shown_for="sigma_kind=linear")
    intercept = number_field("Intercept", IN_UNIT, data_shown_for="sigma_kind=linear")
    s_R = number_field("Reproducibility SD σR", IN_UNIT, data_shown_for="sigma_kind=precision")
    s_r = number_field("Repeatability SD σr", IN_UNIT, data_shown_for="sigma_kind=precision")
    replicates = number_field("Replicates m", "That each lab's result averages.", data_shown_for="sigma_kind=precision")

    def __init__(self, data: Any, own: Settings, inherited: Settings | None, *, fields: set[str]) -> None:
        """`fields` says which of name and unit this level has. Without `inherited`, an empty field changes nothing."""
        initial = {key: str(value) if key in CHOICES else value for key, value in own.items()}
        super().__init__(data, initial=initial | self._sigma_initial(own.get("sigma_pt")))
        self.own = own
        for name in {"name", "unit"} - fields:
            del self.fields[name]

        def default(key: str) -> str:
            return "As now" if inherited is None else f"Default: {describe(key, inherited)}"

        for key, choices in (CHOICES | {"sigma_pt": SIGMA_KINDS}).items():
            options = [("", default(key)), *((str(value), text) for value, text in choices.items())]
            name = "sigma_kind" if key == "sigma_pt" else key
            self.fields[name] = forms.ChoiceField(label=LABELS[key], choices=options, required=False)
        for key in QUANTITIES:
            self.fields[key] = number_field(LABELS[key], IN_UNIT, placeholder=default(key))
        labs = dict.fromkeys([*own.get("experts", ()), *Lab.objects.values_list("acronym", flat=True)])
        self.fields["experts"] = forms.MultipleChoiceField(
            label=LABELS["experts"],
            choices=[(lab, lab) for lab in labs],
            required=False,
            help_text="Choose two or more.",
        )
        for key in ("experts", "expert_method"):
            self.fields[key].widget.attrs["data-shown-for"] = "assigned_value=experts"
        self.fields[
            "transform"
        ].help_text = "X, σpt and the limits are then in log₁₀ units; results and reference values are not."
        self.fields["inhomogeneity"].help_text = "Do not add it to reference values whose uncertainty already has it."
        sigma = ["sigma_kind", *(name for each in SIGMA_FIELDS.values() for name in each.values())]
        self.order_fields(
            ["name", "unit", *(name for key in LABELS for name in (sigma if key == "sigma_pt" else [key]))]
        )

    @staticmethod
    def _sigma_initial(rule: Any) -> dict[str, Any]:
        if isinstance(rule, dict):
            kind = "precision" if "reproducibility" in rule else "linear"
            return {"sigma_kind": kind} | {name: rule.get(key, 0) for key, name in SIGMA_FIELDS[kind].items()}
        if rule is None or rule in SIGMA_KINDS:
            return {"sigma_kind": rule}
        return {"sigma_kind": "constant", "constant": rule}

    def usual(self) -> Iterator[forms.BoundField]:
        return (field for field in self if field.name not in RARE)

    def rare(self) -> list[forms.BoundField]:
        return [self[name] for name in RARE]

    def uses_rare(self) -> bool:
        return any(field.value() for field in self.rare())

    def clean(self) -> None:
        data = self.cleaned_data
        for name in SIGMA_FIELDS.get(data.get("sigma_kind", ""), {}).values():
            if data.get(name) == "":
                self.add_error(name, "Give a number.")
        # A bare number would silently take on the new unit, or become a logarithm.
        had_unit = self.own.get("unit") and "unit" in self.changed_data
        for name in (
            (*QUANTITIES, "constant", "intercept", "s_R", "s_r") if had_unit or "transform" in self.changed_data else ()
        ):
            given = as_setting(data.get(name) or "")
            if given and not isinstance(given, str) and given == self.initial.get(name):
                self.add_error(name, "This number would change its meaning. Give it with its unit, or anew.")
        if data.get("assigned_value") == "experts" and len(data.get("experts", ())) < 2:
            self.add_error("experts", "Choose at least two expert labs.")

    def settings(self) -> dict[str, Any]:
        """This level's table, with whatever the form does not show left as it was."""
        data, kind = self.cleaned_data, self.cleaned_data["sigma_kind"]
        chosen: dict[str, Any] = {key: data[key] for key in ("unit", "experts") if key in data}
        chosen |= {key: as_setting(data[key]) for key in QUANTITIES}
        chosen |= {key: next((v for v in choices if str(v) == data[key]), "") for key, choices in CHOICES.items()}
        parts = {key: as_setting(data[name]) for key, name in SIGMA_FIELDS.get(kind, {}).items()}
        chosen["sigma_pt"] = parts.get("constant", parts or kind)
        return {key: value for key, value in {**self.own, **chosen}.items() if value not in ("", [])}
