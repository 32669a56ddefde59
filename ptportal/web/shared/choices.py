"""The form on which a lab, or the organiser for it, picks measurands and names instruments."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms

from ptportal.tables.names import formula

DETAILS = ("instrument", "method")


class ChoicesForm(forms.Form):
    def __init__(
        self, data: Any, offered: Sequence[str], chosen: Mapping[str, Mapping[str, str]], **options: Any
    ) -> None:
        super().__init__(data, **options)
        self.offered = offered
        for n, name in enumerate(offered):
            self.fields[f"take_{n}"] = forms.BooleanField(label=formula(name), required=False, initial=name in chosen)
            for detail in DETAILS:
                widget = forms.TextInput(
                    {"aria-label": f"{detail.capitalize()} for {name}", "placeholder": detail.capitalize()}
                )
                initial = chosen.get(name, {}).get(detail)
                self.fields[f"{detail}_{n}"] = forms.CharField(
                    max_length=200, required=False, initial=initial, widget=widget
                )

    def rows(self) -> Iterator[list[forms.BoundField]]:
        return ([self[f"{part}_{n}"] for part in ("take", *DETAILS)] for n in range(len(self.offered)))

    def choices(self) -> dict[str, dict[str, str]]:
        data = self.cleaned_data
        return {
            name: {detail: " ".join(filter(str.isprintable, data[f"{detail}_{n}"].split())) for detail in DETAILS}
            for n, name in enumerate(self.offered)
            if data[f"take_{n}"]
        }
