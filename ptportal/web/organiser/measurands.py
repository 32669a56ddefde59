"""The grid of a scheme's or a round's measurands, with their units, rules and methods."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.errors import Refused
from ptportal.core.stale import Facts, facts_of
from ptportal.plans.keys import labels_of
from ptportal.plans.measurand_rows import RULE_COLUMNS, rows_of
from ptportal.plans.round_keys import KEYS, rule_in_words
from ptportal.plans.rounds import Plan
from ptportal.problems import InputError
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.services.samples import set_measurands, units_of
from ptportal.web.access import Request, staff_page
from ptportal.web.grids import Column, Grid, whole_cells
from ptportal.web.organiser.plans import PlanOwner
from ptportal.web.rendering import as_input_error
from ptportal.web.seen import Seen

SPARE_ROWS = 3


@staff_page(to_post=Permission.EDIT)
def measurands_page(request: Request, **address: str) -> HttpResponse:
    owner = PlanOwner(request, **address)
    seen = Seen(request, lambda: _facts(owner.object))
    rows = _rows(owner.object) + [{} for _ in range(SPARE_ROWS)]
    typed = whole_cells(request.POST)
    has_limits = _has_limits(owner.plan) or any("delta_e" in row for row in typed.values())
    stored = {str(number): row for number, row in enumerate(rows)}
    grid = Grid(_columns(owner.plan, has_limits=has_limits), typed or stored, grows=True)
    if typed:
        try:
            with seen.unchanged(owner.object):
                notes = set_measurands(request.user, owner.object, list(typed.values()))
            messages.success(request, " ".join(["The measurands are saved.", *notes]))
            return redirect(owner.url("plan"))
        except (InputError, Refused) as refused:
            grid.error = as_input_error(refused)
    context = {"grid": grid, "seen": seen, "back": owner.url("plan"), "has_limits": has_limits}
    context["new_answers"] = owner.url("answers", new="1")
    return render(request, "organiser/measurands.html", owner.context() | context)


def _rows(owner: Scheme | Round) -> list[dict[str, str]]:
    return rows_of(owner.plan, units_of(owner))


def _facts(owner: Scheme | Round) -> Facts:
    labels = labels_of(RULE_COLUMNS) | {"unit": "Unit"}
    rows = {row.pop("measurand"): facts_of(row, labels) for row in _rows(owner)}
    return {**rows, "The order of the measurands": list(rows)}


def _has_limits(plan: Plan) -> bool:
    tables = (plan.settings, *plan.measurands.values())
    return any(
        "delta_e" in table or table.get("judge_by") == "limit" or table.get("sigma_pt") == "delta_e" for table in tables
    )


def _columns(plan: Plan, *, has_limits: bool) -> list[Column]:
    def rule(name: str) -> Column:
        return Column(name, KEYS[name].label, "wide", f"If empty: {rule_in_words(KEYS[name], plan.settings)}")

    columns = [Column("measurand", "Measurand", "wide"), Column("unit", "Unit", "text", "pH needs none")]
    if plan.settings.get("sigma_pt") == "delta_e" and "delta_e" not in plan.settings:
        columns.append(Column("delta_e", KEYS["delta_e"].label, "wide", "A per cent, an amount, or both"))
    elif has_limits:
        columns.append(rule("delta_e"))
    return [
        *columns,
        rule("sigma_pt"),
        Column("methods", "Methods", "list", "ICP-MS; ICP-OES; GFAAS"),
        Column("method_groups", "Merged into groups", "wide", "ICP = ICP-MS + ICP-OES"),
    ]
