"""The editor's forms. They only turn typed text into a table: the reader of budget files judges it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms

from ptportal.accounts.models import Lab
from ptportal.budgets.models import Budget
from ptportal.core.errors import Refused
from ptportal.plans.budget_keys import BUDGET_KEYS, DISTRIBUTIONS, INPUT_KEYS, Definition
from ptportal.web.key_forms import EMPTY, KeyForm

COVERAGES = {"coverage_factor": "A fixed k", "coverage_probability": "k from a probability"}
OFFERED_COVERAGE = {"coverage_factor": 2, "coverage_probability": 95}


class OwnerForm(KeyForm):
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
    coverage = forms.ChoiceField(label="Coverage", choices=COVERAGES)

    def __init__(self, data: Any, owners: Sequence[Lab | None], start: Definition) -> None:
        super().__init__(data, owners)
        values: dict[str, object] = {**OFFERED_COVERAGE, **start}
        if probability := start.get("coverage_probability"):
            self.initial["coverage"] = "coverage_probability"
            values["coverage_probability"] = round(100 * probability, 10)
        for key in BUDGET_KEYS.values():
            self.add_key(key, values.get(key.name))
        self.order_fields(["name", "unit", "value", "coverage", *COVERAGES, "equation", "note"])

    def clean(self) -> None:
        if (coverage := self.cleaned_data.get("coverage")) and self.cleaned_data.get(coverage) == EMPTY:
            self.add_error(coverage, "This is needed.")

    def table(self) -> dict[str, object]:
        """Without what is hidden: the other coverage, and the value beside an equation."""
        hidden = COVERAGES.keys() - {self.cleaned_data["coverage"]}
        if self.cleaned_data["equation"]:
            hidden.add("value")
        return self.values_of(key for key in BUDGET_KEYS.values() if key.name not in hidden)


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
