"""The form on which a lab, or the organiser for it, picks measurands and names instruments."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from ptportal.core.limits import MAX_INSTRUMENT
from ptportal.core.stale import Facts, facts_of
from ptportal.pipeline.rows import InstrumentRow
from ptportal.quantities.names import formula
from ptportal.schemes.models import Round

DETAILS = ("instrument", "method")
PARTS = ("take", *DETAILS)


class ChoicesForm(forms.Form):
    def __init__(
        self, data: QueryDict | None, round: Round, chosen: Mapping[str, InstrumentRow], **options: Any
    ) -> None:
        offered, plan = round.measurands, round.plan
        super().__init__(_renumbered(data, offered), **options)
        self.offered = offered
        self.method_lists: dict[str, list[str]] = {}  # by the id of the list that a field suggests from
        for n, name in enumerate(offered):
            self.fields[f"take_{n}"] = forms.BooleanField(label=formula(name), required=False, initial=name in chosen)
            for detail in DETAILS:
                widget = forms.TextInput(
                    {"aria-label": f"{detail.capitalize()} for {name}", "placeholder": detail.capitalize()}
                )
                initial = chosen[name].get(detail) if name in chosen else None
                self.fields[f"{detail}_{n}"] = forms.CharField(
                    max_length=MAX_INSTRUMENT, required=False, initial=initial, widget=widget
                )
            if methods := plan.methods(name):
                self.method_lists[f"methods_{n}"] = methods
                self.fields[f"method_{n}"].widget.attrs |= {
                    "list": f"methods_{n}",
                    "placeholder": "Method: pick or write",
                }

    def rows(self) -> Iterator[list[forms.BoundField]]:
        return ([self[f"{part}_{n}"] for part in PARTS] for n in range(len(self.offered)))

    def choices(self) -> dict[str, InstrumentRow]:
        data = self.cleaned_data
        return {
            name: InstrumentRow(instrument=data[f"instrument_{n}"], method=data[f"method_{n}"])
            for n, name in enumerate(self.offered)
            if data[f"take_{n}"]
        }


def choice_facts(offered: Sequence[str], chosen: Mapping[str, InstrumentRow]) -> Facts:
    return facts_of({name: {"taken": name in chosen, **chosen.get(name, {})} for name in offered})


def _renumbered(data: QueryDict | None, offered: Sequence[str]) -> QueryDict | None:
    """The fields are numbered by position. What was typed follows its measurand if that has moved since."""
    if not data or "offered" not in data:
        return data
    positions = {name: n for n, name in enumerate(data.getlist("offered"))}
    moved = data.copy()
    for n, name in enumerate(offered):
        for part in PARTS:
            moved[f"{part}_{n}"] = data.get(f"{part}_{positions[name]}", "") if name in positions else ""
    return moved
