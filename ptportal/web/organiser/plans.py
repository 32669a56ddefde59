"""A scheme's or a round's plan. The same views serve both."""

from copy import deepcopy
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from ptportal.core.downloads import as_download
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.services.rounds import set_plan
from ptportal.tables.model import LAB_UPLOAD
from ptportal.tables.names import formula
from ptportal.tables.plan import Settings, checked_plan, read_plan
from ptportal.tables.problems import InputError
from ptportal.web.access import Request, get_round, organiser_only
from ptportal.web.organiser.rules_form import LABELS, RulesForm, describe
from ptportal.web.rendering import errors_into, posted, posted_file

SUMMARY = ("assigned_value", "sigma_pt", "score", "reproducibility")


class PlanOwner:
    def __init__(self, request: Request, slug: str = "", scheme_slug: str = "") -> None:
        self.object: Round | Scheme = get_round(request, slug) if slug else get_object_or_404(Scheme, slug=scheme_slug)
        self.kind = "round" if slug else "scheme"
        self.plan = self.object.plan
        self.runs = self.object.run_rows() if isinstance(self.object, Round) else []
        # A measurand may have runs and no rules of its own.
        self.units = {run["measurand"]: run["unit"] for run in self.runs}
        self.units = self.units | {name: unit or self.units.get(name, "") for name, unit in self.plan.units.items()}

    def url(self, page: str, **query: str) -> str:
        return reverse(f"{self.kind}_{page}", args=[self.object.slug]) + (f"?{urlencode(query)}" if query else "")

    def context(self) -> dict[str, Any]:
        base = "organiser/round_base.html" if self.kind == "round" else "organiser/scheme_base.html"
        return {self.kind: self.object, "base": base, "tab": "plan"}


@organiser_only
def plan_page(request: Request, **address: str) -> HttpResponse:
    owner, error = PlanOwner(request, **address), None
    if request.method == "POST":
        file = posted_file(request, LAB_UPLOAD)
        try:
            set_plan(request.user, owner.object, read_plan(file.name, file.data))
            messages.success(request, "The plan is replaced by the file's.")
            return redirect(owner.url("plan"))
        except InputError as refused:
            error = refused
    keys = [key for key in LABELS if key in (*SUMMARY, "repeat_rule") or key in owner.plan.settings]
    context = {
        "general": [(LABELS[key], _general(owner, key)) for key in keys],
        "rows": [row for name in owner.units for row in _rows(owner, name)],
        "urls": {"rules": owner.url("rules"), "add": owner.url("rules", new="1"), "file": owner.url("plan_file")},
        "error": error,
    }
    return render(request, "organiser/plan.html", owner.context() | context)


def _general(owner: PlanOwner, key: str) -> str:
    if owner.units and all(key in owner.plan.measurands.get(name, {}) for name in owner.units):
        return "Set for each measurand"
    return describe(key, owner.plan.settings)


def _rows(owner: PlanOwner, measurand: str) -> list[dict[str, Any]]:
    def summary(settings: Settings, level: Settings) -> list[str]:
        others = (f"{LABELS[key]}: {describe(key, level)}" for key in level if key in LABELS and key not in SUMMARY)
        return [*(describe(key, settings) for key in SUMMARY), "; ".join(others)]

    own = owner.plan.measurands.get(measurand, {})
    merged = {**owner.plan.settings, **own}
    url = owner.url("rules", measurand=measurand)
    return [
        {"measurand": measurand, "unit": owner.units[measurand], "summary": summary(merged, own), "url": url},
        *(
            {
                "run": run,
                "summary": summary(merged | rules, rules),
                "url": owner.url("rules", measurand=measurand, run=run),
            }
            for run, rules in own.get("runs", {}).items()
        ),
    ]


@organiser_only
def plan_file(request: Request, **address: str) -> HttpResponseBase:
    owner = PlanOwner(request, **address).object
    return as_download(owner.plan_text.encode(), f"{owner.slug}-plan.toml", "application/toml")


@organiser_only
def rules_page(request: Request, **address: str) -> HttpResponse:
    """Edits the whole plan; with `measurand` one of those, or with `run` too one of its runs; with `new`, adds one."""
    owner = PlanOwner(request, **address)
    measurand, run, is_new = request.GET.get("measurand"), request.GET.get("run"), "new" in request.GET
    if measurand is not None and measurand not in owner.units:
        raise Http404
    settings: dict[str, Any] = deepcopy(dict(owner.plan.settings))
    parent: dict[str, Any] = {"": settings}
    key, inherited, fields, title = "", {}, set(), "Rules for all measurands"
    if measurand or is_new:
        parent, key, inherited = settings.setdefault("measurands", {}), measurand or "", settings
        fields = {"unit"} if measurand else {"unit", "name"}
        title = f"Rules for {formula(measurand)}" if measurand else "New measurand"
    if measurand and run:
        own = parent.setdefault(measurand, {})
        parent, key, inherited, fields = own.setdefault("runs", {}), run, settings | own, set()
        title += f", run {run}"

    form = RulesForm(posted(request), parent.get(key, {}), inherited, fields=fields)
    if form.is_valid():
        with errors_into(form):
            name = form.cleaned_data.get("name", key)
            if is_new and name in owner.units:
                form.add_error("name", f"The plan already has {name}.")
            else:
                if "remove" in request.POST and key:
                    parent.pop(key, None)
                else:
                    parent[name] = form.settings()
                set_plan(request.user, owner.object, checked_plan("plan", settings if name else parent[""]))
                messages.success(request, "The plan is saved.")
                return redirect(owner.url("plan"))
    runs = [row["run"] for row in owner.runs if row["measurand"] == measurand and not run]
    context = {
        "form": form,
        "title": title,
        "back": owner.url("plan"),
        "removable": bool(key) and key in parent,
        "runs": [(name, owner.url("rules", measurand=measurand or "", run=name)) for name in runs],
    }
    return render(request, "organiser/rules.html", owner.context() | context)
