"""The form for one level of a round's plan: the whole of it, a measurand, or a run."""

from collections.abc import Mapping
from typing import Any, cast

from django import forms

from ptportal.accounts.models import Lab
from ptportal.plans import sigma_pt
from ptportal.plans.answers import ANSWER_RULES
from ptportal.plans.keys import Key, Level
from ptportal.plans.kinds import MAX_NAME, Quantity
from ptportal.plans.percents import AmountOrPercent
from ptportal.plans.round_keys import KEYS, MEASURAND_KEYS, UNIT, rule_in_words
from ptportal.web.key_forms import EMPTY, KeyForm
from scoring.methods import MODE


class RulesForm(KeyForm):
    labs_widget = forms.SelectMultiple  # a provider may have hundreds

    def __init__(
        self,
        data: Any,
        own: Mapping[str, object],
        inherited: Mapping[str, object] | None,
        level: Level = Level.TOP,
        *,
        asks_name: bool = False,
        has_answers: bool = False,
    ) -> None:
        """`own` is this level's table. Without `inherited`, an empty field changes nothing."""
        super().__init__(data)
        self.own = own
        self.keys = [key for key in KEYS.values() if key.may_stand_at(level) and key.name not in ANSWER_RULES]
        after_peer_groups = self.keys.index(KEYS["peer_groups"]) + 1
        self.keys[after_peer_groups:after_peer_groups] = self.method_keys(level)
        if has_answers and level == Level.TOP:  # a measurand's own is on the page of its answers
            self.keys.insert(self.keys.index(KEYS["pass_mark"]), KEYS["agreement"])
        if asks_name:
            hint = "As labs will write it, such as NO2 or Pb."
            self.fields["name"] = forms.CharField(label="Measurand", max_length=MAX_NAME, help_text=hint)
        if level == Level.MEASURAND:
            self.add_key(UNIT, own.get(UNIT.name))
        labs = [(acronym, acronym) for acronym in Lab.objects.values_list("acronym", flat=True)]
        for key in self.keys:
            blank = "As now" if inherited is None else f"Default: {rule_in_words(key, inherited)}"
            self.add_key(key, own.get(key.name), blank=blank, offered=labs)
        if not has_answers and own.get("assigned_value") != MODE.key:
            field = cast(forms.ChoiceField, self.fields["assigned_value"])
            field.choices = [choice for choice in cast(list[tuple[str, str]], field.choices) if choice[0] != MODE.key]

    def method_keys(self, level: Level) -> list[Key]:
        return [key for key in MEASURAND_KEYS.values() if key is not UNIT and key.may_stand_at(level)]

    def usual(self) -> list[forms.BoundField]:
        rare = self.rare()
        return [field for field in self if field not in rare]

    def rare(self) -> list[forms.BoundField]:
        return [self[name] for name, key in self.field_keys.items() if key.is_rare]

    def uses_rare(self) -> bool:
        return any(field.value() for field in self.rare())

    def clean(self) -> None:
        for part in sigma_pt.PARTS.get(self.cleaned_data.get(sigma_pt.SIGMA_KIND.name, ""), {}).values():
            if self.cleaned_data.get(part.name) == EMPTY:
                self.add_error(part.name, "Give a number.")
        changes_unit = self.own.get(UNIT.name) and UNIT.name in self.changed_data
        if changes_unit or "transform" in self.changed_data:
            self._refuse_bare_numbers_left_as_they_were()

    def _refuse_bare_numbers_left_as_they_were(self) -> None:
        """They would silently take on the new unit, or become logarithms."""
        for name, key in self.field_keys.items():
            given = self.cleaned_data.get(name, EMPTY)
            is_left = given != EMPTY and name not in self.changed_data
            if isinstance(key.kind, Quantity | AmountOrPercent) and is_left and key.has_bare_amount(given):
                self.add_error(name, "This number would change its meaning. Give it with its unit, or anew.")

    def settings(self) -> dict[str, object]:
        """This level's table, with whatever the form does not show left as it was."""
        return self.written_into(self.own, [UNIT, *self.keys] if UNIT.name in self.fields else self.keys)
