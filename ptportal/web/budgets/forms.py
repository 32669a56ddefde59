"""The editor's forms. They only turn typed text into a table: the reader of budget files judges it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.text import capfirst

from ptportal.accounts.models import Lab
from ptportal.budgets.models import Budget
from ptportal.core.errors import Refused
from ptportal.plans.budget_keys import (
    BUDGET_KEYS,
    COEFFICIENT,
    DISTRIBUTIONS,
    INPUT_KEYS,
    CorrelationDefinition,
    Definition,
    FormattedText,
)
from ptportal.plans.keys import Key
from ptportal.web.editor import TextField
from ptportal.web.key_forms import EMPTY, BudgetNumberField, KeyForm

COVERAGES = {"coverage_factor": "A fixed k", "coverage_probability": "k from a probability"}
OFFERED_COVERAGE = {"coverage_factor": 2, "coverage_probability": 95}
HEAD_KEYS = [key for key in BUDGET_KEYS.values() if key.name != "correlations"]
FIGURES = ["name", "owner", "equation", "relative", "symbol", "unit", "value", "coverage", *COVERAGES, "note"]


class OwnerForm(KeyForm):
    """Asks whose the budget is, if there is a choice."""

    def __init__(self, data: Any, owners: Sequence[Lab | None], **options: Any) -> None:
        super().__init__(data, **options)
        self.owners = {str(lab.pk) if lab else "provider": lab for lab in owners}
        if len(owners) > 1:
            choices = [(key, str(lab or "The provider")) for key, lab in self.owners.items()]
            self.fields["owner"] = forms.ChoiceField(label="Belongs to", choices=[("", "Choose…"), *choices])

    def _field(self, key: Key, value: Any, blank: str, offered: Iterable[tuple[object, str]]) -> forms.Field:
        if isinstance(key.kind, FormattedText):
            return TextField(initial=value or "")
        return super()._field(key, value, blank, offered)

    @property
    def only_owner(self) -> str:
        return next(iter(self.owners)) if len(self.owners) == 1 else ""

    def lab(self) -> Lab | None:
        if not self.owners:
            raise Refused("A budget belongs to a lab, and you are a member of none. Ask the organiser to add you.")
        return self.owners[self.cleaned_data.get("owner") or next(iter(self.owners))]


class BudgetForm(OwnerForm):
    coverage = forms.ChoiceField(label="Coverage", choices=COVERAGES)

    def __init__(self, data: Any, owners: Sequence[Lab | None], start: Definition) -> None:
        super().__init__(data, owners)
        values: dict[str, object] = {**OFFERED_COVERAGE, **start}
        if probability := start.get("coverage_probability"):
            self.initial["coverage"] = "coverage_probability"
            values["coverage_probability"] = round(100 * probability, 10)
        for key in HEAD_KEYS:
            self.add_key(key, values.get(key.name))

    @property
    def figures(self) -> list[forms.BoundField]:
        """The fields that stand above the inputs."""
        return [self[name] for name in FIGURES if name in self.fields]

    def clean(self) -> None:
        if (coverage := self.cleaned_data.get("coverage")) and self.cleaned_data.get(coverage) == EMPTY:
            self.add_error(coverage, "This is needed.")

    def table(self) -> dict[str, object]:
        """Without what is hidden: the other coverage, and what does not go with an equation, or without one."""
        hidden = COVERAGES.keys() - {self.cleaned_data["coverage"]}
        if not self.cleaned_data["equation"]:
            hidden |= {"symbol", "relative"}
        elif self.cleaned_data["relative"]:
            hidden |= {"value", "unit"}
        else:
            hidden.add("value")
        return self.values_of(key for key in HEAD_KEYS if key.name not in hidden)


class InputForm(KeyForm):
    """Has the fields of every distribution. Only those of the chosen one are shown and read."""

    def __init__(
        self, data: Any, prefix: str, nestable: Iterable[Budget], start: Mapping[str, object] | None = None
    ) -> None:
        super().__init__(data, prefix=prefix, use_required_attribute=False)
        saved = [(budget.pk, budget.name) for budget in nestable]
        for key in INPUT_KEYS.values():
            self.add_key(key, start.get(key.name) if start else None, offered=saved)
            taking_it = [name for name, distribution in DISTRIBUTIONS.items() if key.name in distribution.keys]
            self.fields[key.name].widget.attrs["data-kinds"] = " ".join(taking_it)
        self.fields["distribution"].required = True

    def table(self, has_equation: bool) -> dict[str, object]:
        hidden = "sensitivity" if has_equation else "symbol"
        names = DISTRIBUTIONS[self.cleaned_data["distribution"]].keys
        values = self.values_of(INPUT_KEYS[name] for name in names if name != hidden)
        return {name: value for name, value in values.items() if value is not False}


class CorrelationForm(forms.Form):
    """An input is known here by the prefix of its form, so that it can be renamed meanwhile."""

    first = forms.ChoiceField(label="Correlated input", error_messages={"required": "Choose an input."})
    second = forms.ChoiceField(label="With", error_messages={"required": "Choose an input."})
    coefficient = BudgetNumberField(label="Coefficient r", help_text="From −1 to 1")

    def __init__(
        self, data: Any, prefix: str, rows: Sequence[InputForm], start: CorrelationDefinition | None = None
    ) -> None:
        super().__init__(data, prefix=prefix, use_required_attribute=False)
        for name in ("first", "second"):
            self.fields[name].choices = [(EMPTY, "Choose…"), *((row.prefix, row["name"].value()) for row in rows)]  # type: ignore[attr-defined]
        if start:
            prefixes = {row[key].value(): row.prefix for key in ("name", "symbol") for row in rows}
            first, second = (prefixes[name] for name in start["between"])
            self.initial = {"first": first, "second": second, "coefficient": start["coefficient"]}

    def clean_coefficient(self) -> float:
        try:
            return COEFFICIENT.read(self.cleaned_data["coefficient"])
        except ValueError as error:
            raise forms.ValidationError(capfirst(str(error))) from None

    def table(self, names: Mapping[str | None, object]) -> dict[str, object]:
        """`names` are the inputs', by their prefixes."""
        between = [names.get(self.cleaned_data[name], "") for name in ("first", "second")]
        return {"between": between, "coefficient": self.cleaned_data["coefficient"]}
