"""The round's present data under two plans, side by side. Nothing is stored unless the other plan is adopted."""

import hashlib
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

import scoring
from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.evaluations.jobs import inputs_of, snapshot
from ptportal.plans.keys import Key, Level
from ptportal.plans.round_keys import KEYS, METHOD_GROUPS
from ptportal.plans.rounds import Plan, read_plan
from ptportal.quantities.names import formula
from ptportal.schemes.models import Round
from ptportal.schemes.services.answers import check_meaning_is_kept
from ptportal.schemes.services.rounds import set_plan
from ptportal.tables.export.scores import changes_table
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.organiser.by_method import by_method
from ptportal.web.organiser.by_reference import by_reference
from ptportal.web.organiser.rules_form import RulesForm
from ptportal.web.rendering import errors_into, posted, posted_file
from scoring.changes import Change, changes
from scoring.rows import EvaluationRows, RunRow, ScoreRow, is_calibration, takes_answers


class WhatIfForm(RulesForm):
    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data, {}, None, has_answers=bool(round.answer_lists))
        if round.answer_lists:
            self.keys.append(steps := replace(KEYS["steps"], shown_for=""))
            self.add_key(steps, None, blank="As now")
            self.order_fields(["assigned_value", "experts", "expert_method", "drift", "agreement", "steps"])
        scopes = [("", "All measurands"), *((name, formula(name)) for name in round.measurands)]
        self.fields = {"scope": forms.ChoiceField(label="For", choices=scopes, required=False), **self.fields}

    def method_keys(self, level: Level) -> list[Key]:
        return [METHOD_GROUPS]  # the list that labs pick from changes no score


class Totals(NamedTuple):
    """Of the nominated results under one plan."""

    title: str
    verdicts: Counter[str]
    repeats: int
    failed: int | None  # labs that miss the round's pass mark, if it has one


@staff_page(to_post=Permission.EDIT)
def what_if_page(request: Request, slug: str) -> HttpResponseBase:
    round = get_round(request, slug)
    form = WhatIfForm(posted(request), round)
    context: dict[str, Any] = {"round": round, "tab": "what_if", "form": form, "acronyms": _acronyms(round)}
    if form.is_valid():
        with errors_into(form):
            plan = _other_plan(request, round, form)
            if "adopt" in request.POST:
                return _adopt(request, round, plan)
            context |= _compare(round, plan)
            if (extension := request.POST.get("download")) in ("csv", "xlsx"):
                return table_download(f"{slug}-what-if", changes_table(context["changed"]), str(extension))
    if request.method == "GET":
        context["ways"], context["by_reference"] = by_reference(round)
    return render(request, "organiser/what_if.html", context)


def _other_plan(request: Request, round: Round, form: WhatIfForm) -> Plan:
    if "plan" in request.POST:
        return read_plan("plan", request.POST["plan"])
    if "import" in request.POST:
        file = posted_file(request, LAB_UPLOAD)
        return read_plan(file.name, file.data)
    return round.plan.overriding(form.settings(), form.cleaned_data["scope"] or None)


def _acronyms(round: Round) -> str:
    """A fingerprint of the labs' acronyms. A plan names its experts by them, yet a rename is no new revision."""
    labs = round.participations.order_by("lab_id").values_list("lab_id", "lab__acronym")
    return hashlib.sha256(repr(list(labs)).encode()).hexdigest()


@transaction.atomic
def _adopt(request: Request, round: Round, plan: Plan) -> HttpResponse:
    lock(round)
    is_renamed = "acronyms" in request.POST and request.POST["acronyms"] != _acronyms(round)
    if is_renamed or request.POST.get("revision") != str(round.revision):
        raise Refused("The round has changed since this comparison. Compare the plans again.")
    set_plan(request.user, round, plan)
    messages.success(request, "The plan is adopted. Evaluate the round to score it by this plan.")
    return redirect("round", round.slug)


def _compare(round: Round, plan: Plan) -> dict[str, Any]:
    check_meaning_is_kept(round, plan)
    present = snapshot(round)
    present_plan = read_plan("plan", present.plan_text)
    now, other = (
        scoring.evaluate(*inputs_of(present, each), pass_mark=each.pass_mark).as_dict() for each in (present_plan, plan)
    )
    changed = [change for change in changes(now["scores"], other["scores"]) if change.verdicts]
    totals = [_totals("The present plan", now), _totals("The other plan", other)]
    grouped = {run["measurand"] for run in (*now["runs"], *other["runs"]) if run["rules"]["peer_groups"]}
    pairs = list(zip(now["runs"], other["runs"], strict=True))
    return {
        "plan_text": plan.to_toml(),
        "runs": [(*pair, _groups_beside(*pair)) for pair in pairs if not any(map(takes_answers, pair))],
        "answer_runs": [pair for pair in pairs if any(map(takes_answers, pair))],
        "changed": sorted(changed, key=lambda change: not _changes_the_verdict(change)),
        "verdict_count": sum(map(_changes_the_verdict, changed)),
        "other_count": sum(not _changes_the_verdict(change) for change in changed),
        "totals": totals,
        "has_sigma_pt": not all(map(is_calibration, (*now["runs"], *other["runs"]))),
        "has_repeats": any(run["rules"]["repeat_rule"] for run in (*now["runs"], *other["runs"])),
        "has_pass_mark": any(each.failed is not None for each in totals),
        "methods": by_method(now["scores"], other["scores"], grouped),
    }


def _groups_beside(now: RunRow, other: RunRow) -> list[tuple[str, list[dict[str, object] | None]]]:
    """Each peer group of a run by name, as the run with the group's figures under either plan, if it has it."""
    sides = [{group["name"]: {**run, **group} for group in run["groups"]} for run in (now, other)]
    return [(name, [side.get(name) for side in sides]) for name in sides[0] | sides[1]]


def _changes_the_verdict(change: Change) -> bool:
    """And not only that of a score which does not decide."""
    return _verdict(change.before) != _verdict(change.after)


def _verdict(score: ScoreRow | None) -> str | None:
    return score["verdict"] if score else None


def _totals(title: str, outcome: EvaluationRows) -> Totals:
    verdicts = Counter(score["verdict"] or "unscored" for score in outcome["scores"] if score["nominated"])
    passed = [row["passed"] for row in outcome["summaries"] if row["measurand"] is None and row["passed"] is not None]
    return Totals(title, verdicts, len(outcome["repeats"]), passed.count(False) if passed else None)
