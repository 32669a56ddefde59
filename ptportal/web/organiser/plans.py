"""A scheme's or a round's plan. The same views serve both."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import as_download
from ptportal.core.stale import Facts, Stale
from ptportal.plans.answers import suits
from ptportal.plans.keys import Key, Level
from ptportal.plans.round_keys import KEYS, MEASURAND_KEYS, rule_in_words
from ptportal.plans.rounds import Plan, checked_plan, read_plan
from ptportal.problems import InputError
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN, run_title
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.services.rounds import set_plan
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.organiser.rules_form import RulesForm
from ptportal.web.rendering import as_input_error, errors_into, posted, posted_file
from ptportal.web.seen import CHOOSE_AGAIN, Seen

ALWAYS_SHOWN = ("assigned_value", "judge_by", "sigma_pt", "score", "reproducibility", "repeat_rule")  # others, once set
# The table of measurands has a column for each of these that a measurand or a run sets for itself.
COLUMNS = ("assigned_value", "delta_e", "sigma_pt", "score", "reproducibility", "methods")
MEASURANDS_PER_PAGE = 40
ALL_KEYS = ChainMap(MEASURAND_KEYS, KEYS)


class LevelRow(NamedTuple):
    summary: list[str]
    url: str
    measurand: str = ""
    unit: str = ""
    run: str = ""


class PlanOwner:
    def __init__(self, request: Request, slug: str = "", scheme_slug: str = "") -> None:
        self.object: Round | Scheme = get_round(request, slug) if slug else get_object_or_404(Scheme, slug=scheme_slug)
        self.kind = "round" if slug else "scheme"
        self.read()

    def read(self) -> None:
        self.plan = self.object.plan
        self.runs = self.object.run_rows() if isinstance(self.object, Round) else []
        # A measurand may have runs and no rules of its own.
        self.units = {run["measurand"]: run["unit"] for run in self.runs}
        self.units = self.units | {name: unit or self.units.get(name, "") for name, unit in self.plan.units.items()}

    def url(self, page: str, **query: str) -> str:
        path = reverse(f"{self.kind}_{page}", args=[self.object.slug])
        return f"{path}?{urlencode(query)}" if query else path

    def context(self) -> dict[str, Any]:
        base = "organiser/round_base.html" if self.kind == "round" else "organiser/scheme_base.html"
        return {self.kind: self.object, "base": base, "tab": "plan", "word": self.object.run_word}


@staff_page(to_post=Permission.EDIT)
def plan_page(request: Request, **address: str) -> HttpResponse:
    owner, error = PlanOwner(request, **address), None
    seen = Seen(request, lambda: _plan_facts(owner.object.plan.settings), advice=CHOOSE_AGAIN)
    if request.method == "POST":
        file = posted_file(request, LAB_UPLOAD)
        try:
            plan = read_plan(file.name, file.data)
            with seen.unchanged(owner.object):
                set_plan(request.user, owner.object, plan)
            messages.success(request, "The plan is replaced by the file's.")
            return redirect(owner.url("plan"))
        except (InputError, Stale) as refused:
            error = as_input_error(refused)
    keys = [key for key in ALL_KEYS.values() if key.name in ALWAYS_SHOWN or key.name in owner.plan.settings]
    columns = _columns(owner.plan)
    page = Paginator(list(owner.units), MEASURANDS_PER_PAGE).get_page(request.GET.get("page"))
    context = {
        "general": [(key.label, _general(owner, key)) for key in keys],
        "columns": [key.label for key in columns],
        "page": page,
        "rows": [row for name in page for row in _rows(owner, name, columns)],
        "urls": {"rules": owner.url("rules"), "grid": owner.url("measurands"), "file": owner.url("plan_file")},
        "new_answers": owner.url("answers", new="1"),
        "general_answers": owner.url("answers") if owner.plan.settings.get("answers") else "",
        "error": error,
        "seen": seen,
    }
    return render(request, "organiser/plan.html", owner.context() | context)


def _rule_facts(settings: Mapping[str, Any]) -> Facts:
    """Of one level of a plan, without those below it."""
    return {key.label: key.describe(settings) for key in ALL_KEYS.values() if key.name in settings}


def _plan_facts(settings: Mapping[str, Any]) -> Facts:
    measurands = {name: _plan_facts(own) for name, own in settings.get("measurands", {}).items()}
    runs = {f"run {name}": _rule_facts(own) for name, own in settings.get("runs", {}).items()}
    return _rule_facts(settings) | measurands | runs


def _general(owner: PlanOwner, key: Key) -> str:
    if owner.units and all(key.name in owner.plan.measurands.get(name, {}) for name in owner.units):
        return "Set for each measurand"
    return rule_in_words(key, owner.plan.settings)


def _columns(plan: Plan) -> list[Key]:
    used = {"sigma_pt"}
    for own in plan.measurands.values():
        used.update(own, *own.get("runs", {}).values())
    return [ALL_KEYS[name] for name in COLUMNS if name in used]


def _rows(owner: PlanOwner, measurand: str, columns: Sequence[Key]) -> list[LevelRow]:
    """The measurand, and those of its runs that have rules of their own."""
    own = owner.plan.measurands.get(measurand, {})
    merged = {**owner.plan.settings, **own}
    lists = owner.plan.answer_lists
    url = owner.url("answers" if lists.of(measurand) else "rules", measurand=measurand)
    rows = [LevelRow(_summary(merged, own, columns), url, measurand=measurand, unit=owner.units[measurand])]
    for run, rules in own.get("runs", {}).items():
        url = owner.url("answers" if lists.of(measurand, run) else "rules", measurand=measurand, run=run)
        rows.append(LevelRow(_summary(merged | rules, rules, columns), url, run=run_title(run, owner.object.run_word)))
    return rows


def _with_unit(key: Key, merged: Mapping[str, object]) -> str:
    text = rule_in_words(key, merged)
    is_bare_amount = isinstance(merged.get(key.name), int | float) and merged.get("transform") != "log10"
    return f"{text} {merged.get('unit', '')}".strip() if is_bare_amount else text


def _summary(merged: Mapping[str, object], own: Mapping[str, object], columns: Sequence[Key]) -> list[str]:
    """The main rules, inherited or not, and last the level's other rules."""
    others = [ALL_KEYS[name] for name in own if name in ALL_KEYS and name not in (*COLUMNS, "unit", "synonyms", "near")]
    cells = [_with_unit(key, merged) if _applies(key, merged) else "" for key in columns]
    return [*cells, "; ".join(f"{key.label}: {key.describe(own)}" for key in others)]


def _applies(key: Key, merged: Mapping[str, object]) -> bool:
    """Rules for numbers say nothing of answers in words."""
    if not merged.get("answers") or key.name in MEASURAND_KEYS:
        return True
    return key.name == "assigned_value" and suits(str(merged.get(key.name)), merged)


@staff_page(to_post=Permission.EDIT)
def plan_file(request: Request, **address: str) -> HttpResponseBase:
    owner = PlanOwner(request, **address).object
    return as_download(owner.plan_text.encode(), f"{owner.slug}-plan.toml", "application/toml")


class Part:
    """The part of a plan that the rules page edits, within a copy of the whole.

    That is the general rules; with `measurand` one of those, or with `run` too one of its runs; with `new`, a new one.
    """

    def __init__(self, plan: Plan, query: QueryDict, word: str = RUN) -> None:
        self.measurand, self.run = query.get("measurand", ""), query.get("run", "")
        self.settings: dict[str, Any] = deepcopy(dict(plan.settings))
        self.parent: dict[str, Any] = {"": self.settings}  # the table that holds this level under `key`
        self.key, self.title = "", "Rules for all measurands"
        self.inherited: Mapping[str, Any] = {}
        self.level, self.is_new = Level.TOP, False
        if self.measurand or "new" in query:
            self.parent, self.key = self.settings.setdefault("measurands", {}), self.measurand
            self.inherited = self.settings
            self.level, self.is_new = Level.MEASURAND, not self.measurand
            self.title = f"Rules for {formula(self.measurand)}" if self.measurand else "New measurand"
        if self.measurand and self.run:
            own = self.parent.setdefault(self.measurand, {})
            self.parent, self.key = own.setdefault("runs", {}), self.run
            self.inherited, self.level = self.settings | own, Level.RUN
            self.title += f", {word} {self.run}"

    @property
    def own(self) -> Mapping[str, Any]:
        return self.parent.get(self.key, {})

    def facts(self) -> Facts:
        """Also the unit and the transform that it inherits, since they say what its numbers mean."""
        meaning = {key: self.inherited[key] for key in ("unit", "transform") if key in self.inherited}
        return _rule_facts({**meaning, **self.own})

    def plan_with(self, name: str, rules: Mapping[str, Any]) -> Plan:
        self.parent[name] = rules
        return checked_plan("plan", self.settings if name else rules)

    def plan_without(self) -> Plan:
        self.parent.pop(self.key, None)
        return checked_plan("plan", self.settings)


@staff_page(to_post=Permission.EDIT)
def rules_page(request: Request, **address: str) -> HttpResponse:
    owner = PlanOwner(request, **address)
    seen = Seen(request, lambda: Part(owner.object.plan, request.GET).facts())
    part = Part(owner.plan, request.GET, owner.object.run_word)
    # A measurand that was removed while its form was open makes the form stale instead.
    if "measurand" in request.GET and part.measurand not in owner.units and not seen.sent:
        raise Http404
    form = RulesForm(
        posted(request),
        part.own,
        part.inherited,
        part.level,
        asks_name=part.is_new,
        has_answers=bool(owner.plan.answer_lists),
    )
    if form.is_valid():
        with errors_into(form), seen.unchanged(owner.object):
            owner.read()  # the other levels may have changed before the lock was taken
            part = Part(owner.plan, request.GET, owner.object.run_word)
            form.own = part.own
            name = form.cleaned_data.get("name", part.key)
            if part.is_new and name in owner.units:
                form.add_error("name", f"The plan already has {name}.")
            else:
                removed = "remove" in request.POST and part.key
                plan = part.plan_without() if removed else part.plan_with(name, form.settings())
                set_plan(request.user, owner.object, plan)
                messages.success(request, "The plan is saved.")
                return redirect(owner.url("plan"))
    runs = [row["run"] for row in owner.runs if row["measurand"] == part.measurand and not part.run]
    context = {
        "form": form,
        "seen": seen,
        "title": part.title,
        "back": owner.url("plan"),
        "answers_url": owner.url("answers", measurand=part.measurand) if part.measurand and not part.run else "",
        "removable": bool(part.key) and part.key in part.parent,
        "runs": [(name, owner.url("rules", measurand=part.measurand, run=name)) for name in runs],
    }
    return render(request, "organiser/rules.html", owner.context() | context)
