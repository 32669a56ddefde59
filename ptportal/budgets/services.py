"""Saving, deleting and applying uncertainty budgets."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction

from ptportal.accounts.models import Lab, User
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.pictures import faults_of
from ptportal.plans.budget_keys import TEXTS, Definition
from ptportal.plans.budgets import BudgetProblem, Evaluated, Find, evaluate_definition
from ptportal.problems import InputError, listed, quoted
from ptportal.quantities.units import UnitError, conversion_factor
from ptportal.text.parsing import parse

MAX_ID = 10**9  # beyond any budget's, and within both databases' integers


class Uncertainties(NamedTuple):
    standard_uncertainty: float
    expanded_uncertainty: float
    coverage_factor: float


def owners(user: User) -> list[Lab | None]:
    """Those for whom this user keeps budgets. None is the provider."""
    labs = Lab.objects.filter(memberships__user=user)
    return [None, *labs] if user.may_edit else [*labs]


def evaluate(lab: Lab | None, definition: object, own_id: int | None = None) -> Evaluated:
    """Stores nothing. The definition may nest the owner's budgets by id, and comes back with them written out."""
    return evaluate_definition("the budget", definition, finder(lab), own_id)


def written_out(budget: Budget) -> Evaluated:
    return evaluate(budget.lab, budget.definition, budget.pk)


def finder(lab: Lab | None) -> Find:
    def find(reference: object, within: Hashable) -> tuple[Hashable, object]:
        if isinstance(reference, str):
            raise ValueError("The portal cannot open another file. Write the nested budget into this one.")
        found = None
        if type(reference) is int and 0 < reference < MAX_ID:
            found = Budget.objects.filter(lab=lab, pk=reference).first()
        if found is None:
            raise ValueError("The owner of this budget has no such budget.")
        return found.pk, found.definition

    return find


def check_texts(name: str, lab: Lab | None, definition: Mapping[str, object]) -> None:
    texts = {key: parse(str(definition.get(key, ""))) for key in TEXTS}
    faults = [(key, fault) for key, text in texts.items() for fault in faults_of(text, lab)]
    if faults:
        raise InputError(name, [BudgetProblem(fault.code, fault.message, None, key) for key, fault in faults])


@transaction.atomic
def create_budget(actor: User, lab: Lab | None, definition: object) -> Budget:
    lock_budgets(actor, lab)
    return _store(actor, Budget(lab=lab), definition)


@transaction.atomic
def replace_budget(actor: User, budget: Budget, definition: object) -> Budget:
    lock_budgets(actor, budget.lab, budget)
    _store(actor, budget, definition)
    stale = budget.used_by()
    while stale:
        stale = list({outer for inner in stale for outer in _refresh(inner).used_by()})
    return budget


@transaction.atomic
def delete_budget(actor: User, budget: Budget) -> None:
    lock_budgets(actor, budget.lab, budget)
    if outer := budget.used_by():
        raise Refused(f"This budget is an input of {listed([quoted(each) for each in outer])}. Remove it there first.")
    if reports := budget.printed_in():
        raise Refused(
            f"This budget is in the report {listed([quoted(each) for each in reports])}. Remove it there first."
        )
    record(actor, "budget.delete", budget, budget.definition, None)
    budget.delete()


def apply(budget: Budget, value: float, unit: str) -> Uncertainties:
    """For a result of this value, in its unit."""
    result, name = budget.evaluated, quoted(budget.name)
    if result.is_relative:
        if result.relative_standard_uncertainty is None:
            raise Refused(f"The equation of {name} gives zero, so it has no relative uncertainty to apply.")
        u = result.relative_standard_uncertainty * abs(value)
    elif not result.unit and unit:
        raise Refused(f"The budget {name} has no unit. Give it one, or % if it is relative.")
    elif result.unit and not unit:
        raise Refused(f"The budget {name} is in {result.unit}, but the value has no unit.")
    else:
        try:
            u = result.standard_uncertainty * conversion_factor(result.unit, unit)
        except UnitError as error:
            raise Refused(f"The budget {name} does not fit. {error}") from error
    return Uncertainties(u, result.coverage_factor * u, result.coverage_factor)


def as_typed(figure: float, decimal_mark: str = ".") -> str:
    """To three significant figures, and without an exponent."""
    rounded = Decimal(f"{figure:.3g}")
    return f"{rounded:f}".replace(".", decimal_mark)


def lock_budgets(actor: User, lab: Lab | None, budget: Budget | None = None) -> None:
    """One change at a time for each owner, or two could together make a cycle or nest a deleted budget."""
    if lab not in owners(actor):
        raise Refused("Only a lab's members keep its budgets, and only organisers the provider's.")
    ids = list(Budget.objects.filter(lab=lab).select_for_update().order_by("id").values_list("id", flat=True))
    if budget and budget.pk not in ids:
        raise Refused("This budget has just been deleted.")


def _store(actor: User, budget: Budget, definition: Any) -> Budget:
    """`definition` is as it was sent: only there can a nested table be told from the id of a saved budget."""
    tidied, result = evaluate(budget.lab, definition, budget.pk)
    check_texts("the budget", budget.lab, tidied)
    for row, given in zip(tidied["inputs"], definition["inputs"], strict=True):
        if isinstance(in_full := row.get("budget"), dict):
            inner = given["budget"]
            row["budget"] = store_within(actor, budget, inner, in_full) if isinstance(inner, dict) else inner
    action, before = ("budget.change", budget.definition) if budget.pk else ("budget.create", None)
    budget.name, budget.definition, budget.result = tidied["name"], tidied, result.as_dict()
    budget.save()
    record(actor, action, budget, before, tidied)
    return budget


def store_within(actor: User, outer: Budget, definition: object, in_full: Definition) -> int:
    """A budget written inside another is stored on its own, where the editor can reach it, unless it is already."""
    for twin in Budget.objects.filter(lab=outer.lab, name=in_full["name"]):
        try:
            if twin != outer and evaluate(outer.lab, twin.definition, outer.pk).definition == in_full:
                return twin.pk
        except InputError:  # it contains the outer budget
            continue
    return _store(actor, Budget(lab=outer.lab), definition).pk


def _refresh(budget: Budget) -> Budget:
    try:
        budget.result = written_out(budget).result.as_dict()
    except InputError as error:
        raise Refused(f"This would break {quoted(budget)}, which uses it. There, {error.problems[0]}") from error
    budget.save(update_fields=["result", "updated_at"])
    return budget


def record(actor: User, action: str, budget: Budget | BudgetReport, before: object, after: object) -> None:
    if budget.lab:  # organisers read the trail
        audit.record(actor, action, f"a {budget._meta.verbose_name} of {budget.lab}")
    else:
        audit.record(actor, action, budget, before=before, after=after)
