"""Turns the key of a plan or a budget into form fields, and what was typed back into its value.

A field only makes text into a number, a list or a switch. Whatever it cannot stays text: `ptportal.plans` judges all.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django import forms
from django.utils.text import capfirst

from ptportal.plans import kinds
from ptportal.plans.amounts import typed_number
from ptportal.plans.keys import Composite, Key

EMPTY = ""  # the value of a field that was left empty
MAX_NUMBER = 60  # characters of a plan's number, with its unit
MAX_TYPED = 120  # characters of a per cent with an amount
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


class PlanNumberField(forms.CharField):
    """A bare number is stored as one, and a number with a unit as text."""

    def clean(self, value: Any) -> float | str:
        return typed_number(super().clean(value))


class TypedField(forms.CharField):
    """A table or a list, as one line of text. Left as it was shown, it keeps the stored value exactly."""

    def __init__(self, kind: kinds.Typed, stored: object) -> None:
        widget = forms.Textarea({"rows": 2}) if kind.is_long else forms.TextInput()
        initial = None if stored is None else kind.as_typed(stored)
        super().__init__(required=False, initial=initial, widget=widget, max_length=None if kind.is_long else MAX_TYPED)
        self.kind, self.stored = kind, stored

    def clean(self, value: Any) -> object:
        text = super().clean(value)
        if not text:
            return EMPTY
        if text == self.initial:
            return self.stored
        try:
            return self.kind.parse(text)
        except ValueError as error:
            raise forms.ValidationError(capfirst(str(error))) from None


class BudgetNumberField(forms.CharField):
    """A comma is always a decimal mark here, as the editor says."""

    def prepare_value(self, value: Any) -> Any:
        return _as_typed(value)

    def clean(self, value: Any) -> float | str:
        return _budget_number(super().clean(value))


class SeriesField(forms.CharField):
    widget = forms.Textarea({"rows": 2})

    def prepare_value(self, value: Any) -> Any:
        return "  ".join(str(_as_typed(each)) for each in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[float | str]:
        return [_budget_number(each) for each in re.split(r"(?:,?\s|;)+", super().clean(value)) if each]


def _as_typed(value: object) -> object:
    return repr(value).removesuffix(".0") if isinstance(value, float) else value


def _budget_number(text: str) -> float | str:
    tidied = text.replace(",", ".").replace("−", "-").removeprefix("±").strip()
    return float(tidied) if _NUMBER.fullmatch(tidied) else text


class KeyForm(forms.Form):
    """Call `add_key` for each key, and when the form is valid, `values_of`."""

    labs_widget: type[forms.Widget] = forms.CheckboxSelectMultiple

    def __init__(self, data: Any, **options: Any) -> None:
        super().__init__(data, **options)
        self.field_keys: dict[str, Key] = {}  # by the name of the field

    def add_key(
        self, key: Key, value: Any, *, suffix: str = "", blank: str = "", offered: Iterable[tuple[object, str]] = ()
    ) -> None:
        """`value` is what the key has at present, or None. `suffix` tells apart several fields for one key.

        With `blank`, a choice or a switch may be left open too, and `blank` says what holds then.
        `offered` are the labs or the budgets to choose from, each as its value and its label.
        """
        if isinstance(key.kind, Composite):
            parts = key.kind.split(value)
            choice, *details = key.kind.parts
            self.add_key(choice, parts.get(choice.name), suffix=suffix, blank=blank)
            for part in details:
                self.add_key(part, parts.get(part.name), suffix=suffix)
            return
        field = self._field(key, value, blank, offered)
        field.label, field.help_text = key.label, key.help or key.kind.help
        if key.shown_for:
            field.widget.attrs["data-shown-for"] = key.shown_for
        self.fields[key.name + suffix], self.field_keys[key.name + suffix] = field, key

    def values_of(self, keys: Iterable[Key], suffix: str = "") -> dict[str, object]:
        """Of those that were filled in."""
        values = {key.name: self._value(key, suffix) for key in keys}
        return {name: value for name, value in values.items() if value not in (EMPTY, [])}

    def written_into(self, table: Mapping[str, object], keys: Collection[Key], suffix: str = "") -> dict[str, object]:
        """A copy of `table` with these keys as the form has them, and its other keys as they were."""
        values = self.values_of(keys, suffix)
        emptied = {key.name for key in keys} - values.keys()
        return {name: value for name, value in {**table, **values}.items() if name not in emptied}

    def _value(self, key: Key, suffix: str) -> object:
        if isinstance(key.kind, Composite):
            return key.kind.join({part.name: self._value(part, suffix) for part in key.kind.parts})
        return self.cleaned_data[key.name + suffix]

    def _field(self, key: Key, value: Any, blank: str, offered: Iterable[tuple[object, str]]) -> forms.Field:
        match key.kind:
            case kinds.Choice():
                return _choice_field(key, key.kind, value, blank)
            case kinds.Switch():
                return _switch_field(key, key.kind, value, blank)
            case kinds.Labs():
                # A lab that the plan names stays on offer, or saving the form would drop it.
                labs = {**{lab: lab for lab in value or ()}, **dict(offered)}
                return forms.MultipleChoiceField(
                    choices=list(labs.items()), initial=value, required=False, widget=self.labs_widget
                )
            case kinds.NestedBudget():
                choices = [(EMPTY, "Choose a saved budget"), *offered]
                return forms.TypedChoiceField(choices=choices, coerce=int, initial=value, required=False)
            case kinds.Typed():
                field: forms.Field = TypedField(key.kind, value)
            case _:
                field = _text_field(key.kind)
                field.initial = value
        if placeholder := blank or key.unset or ("" if key.default is None else str(key.default)):
            field.widget.attrs["placeholder"] = placeholder
        return field


def _choice_field(key: Key, kind: kinds.Choice, value: object, blank: str) -> forms.Field:
    choices = list(kind.labels.items())
    chosen = None if value is None else kind.read(value)  # as the choices spell it
    if blank:
        return forms.ChoiceField(choices=[(EMPTY, blank), *choices], initial=chosen, required=False)
    return forms.ChoiceField(choices=choices, initial=key.default if chosen is None else chosen, required=False)


def _switch_field(key: Key, kind: kinds.Switch, value: bool | None, blank: str) -> forms.Field:
    if not blank:
        return forms.BooleanField(initial=key.default if value is None else value, required=False)
    states = [True, False] if key.default else [False, True]
    return forms.TypedChoiceField(
        choices=[(EMPTY, blank), *((str(state), kind.describe(state)) for state in states)],
        coerce=lambda text: text == str(True),
        initial=None if value is None else str(value),
        required=False,
    )


def _text_field(kind: kinds.Kind) -> forms.Field:
    match kind:
        case kinds.Number() | kinds.WholeNumber() | kinds.Quantity():
            return PlanNumberField(required=False, max_length=MAX_NUMBER)
        case kinds.BudgetNumber():
            return BudgetNumberField(required=False)
        case kinds.Series():
            return SeriesField(required=False)
        case kinds.Day():
            return forms.CharField(required=False, widget=forms.DateInput({"type": "date"}))
        case kinds.Unit():
            return forms.CharField(required=False, max_length=kinds.MAX_UNIT)
        case kinds.Text(is_paragraph=True):
            return forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))
        case kinds.Text():
            return forms.CharField(required=False)
    raise TypeError(f"There is no form field for {type(kind).__name__}.")
