"""The form on which naming a round's samples makes its runs."""

from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.html import format_html_join

from ptportal.core.stale import Facts, facts_of
from ptportal.quantities.names import formula, names_as_typed, typed_names
from ptportal.schemes.models import Round
from ptportal.schemes.services.samples import samples_of, units_of
from ptportal.tables.model import MAX_REPLICATES


class NamesField(forms.CharField):
    def clean(self, value: Any) -> list[str]:
        return typed_names(super().clean(value))


class SamplesForm(forms.Form):
    """Its fields are the arguments of `name_samples`."""

    samples = NamesField(help_text='With commas or semicolons between them, as in "A, B".')
    replicates = forms.IntegerField(min_value=1, max_value=MAX_REPLICATES, required=False)
    measurands = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple, error_messages={"required": "Choose at least one measurand."}
    )

    def __init__(self, data: QueryDict | None, round: Round) -> None:
        self.offered = list(units_of(round))
        replicates = _replicates(round) or [1]
        initial = {
            "samples": names_as_typed(samples_of(round)),
            "measurands": round.measurands or self.offered,
            "replicates": replicates[0] if len(replicates) == 1 else None,
        }
        super().__init__(data, initial=initial)
        self.fields["samples"].label = f"{round.run_word.capitalize()}s"
        self.fields["replicates"].widget.attrs["placeholder"] = "As they are"
        self.fields["measurands"].choices = [(name, formula(name)) for name in self.offered]  # type: ignore[attr-defined]

    def tick_boxes(self) -> str:
        """The field `measurands`. Django's widget renders a template for each box, which is slow for hundreds."""
        ticked = set(self["measurands"].value() or ())
        return format_html_join(
            "",
            '<label><input type="checkbox" name="measurands" value="{}" {}> {}</label>',
            ((name, "checked" if name in ticked else "", formula(name)) for name in self.offered),
        )


def sample_facts(round: Round) -> Facts:
    names = f"{round.run_word.capitalize()}s"
    return facts_of({names: samples_of(round), "Measurands": round.measurands, "Replicates": _replicates(round)})


def _replicates(round: Round) -> list[int]:
    return sorted(set(round.runs.values_list("replicates", flat=True)))
