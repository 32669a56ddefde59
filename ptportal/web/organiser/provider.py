"""The provider's own measurements: checks on the test items, and readings that set an assigned value."""

from dataclasses import dataclass
from functools import partial

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from ptportal.accounts.permissions import Permission
from ptportal.core.downloads import table_download
from ptportal.core.stale import Facts, Stale, facts_of
from ptportal.pipeline.inputs import build_runs
from ptportal.problems import InputError
from ptportal.schemes.models import Round
from ptportal.schemes.services.runs import import_provider_table
from ptportal.tables.limits import LAB_UPLOAD
from ptportal.tables.readers.provider import KINDS, provider_table, read_provider_table
from ptportal.web.access import Request, get_round, staff_page
from ptportal.web.pointing.marks import names_in
from ptportal.web.pointing.page import FileImport
from ptportal.web.rendering import as_input_error, posted_answers, posted_file
from ptportal.web.seen import CHOOSE_AGAIN, Seen
from scoring.provider import ItemChecks, check_items

HINTS = {
    "homogeneity": "Ten or so items of each material, each measured twice or more.",
    "stability": "Items measured after the round; their mean is compared with the homogeneity test's.",
    "bench": "Each port's difference from a reference analyser. It holds for the whole round; the limit is 0.5 %.",
    "analysers": "Readings, with the standard uncertainties from calibration, repeatability, drift and inhomogeneity.",
    "certified": "Test items measured in pairs with a certified material, whose value goes under Reference values.",
}


@dataclass(frozen=True)
class CheckedRun:
    measurand: str
    run: str
    items: ItemChecks


@dataclass(frozen=True)
class TableCard:
    """One kind of measurements, with the forms that import and remove it."""

    key: str
    title: str
    hint: str
    seen: Seen
    rows: int
    error: InputError | None


@staff_page(to_post=Permission.EDIT)
def measurements_page(request: Request, slug: str) -> HttpResponse:
    round, kind, error = get_round(request, slug), request.GET.get("kind", ""), None
    seen = {
        key: Seen(request, partial(table_facts, round, key), advice=CHOOSE_AGAIN, may_be_sent=key == kind)
        for key in HINTS  # the pilot's readings have a page of their own
    }
    if request.method == "POST" and kind in HINTS:
        cells = FileImport(
            request,
            f"{round}: {KINDS[kind].title}",
            LAB_UPLOAD,
            lambda file, answers: read_provider_table(kind, file, round.programme(), answers=answers),
            round.run_word,
            partial(names_in, round),
        )
        if cells.wants_look:
            return cells.look()
        try:
            source = None if "remove" in request.POST else posted_file(request, LAB_UPLOAD)
            answers, guard = posted_answers(request), seen[kind].unchanged(round)
            notes = import_provider_table(request.user, round, kind, source, answers=answers, guard=guard)
            messages.success(request, " ".join(["Saved." if source else "Removed.", *notes]))
            return redirect("round_measurements", slug)
        except (InputError, Stale) as refused:
            error = as_input_error(refused)
            if error.guess:
                return cells.refused(error)
    stored = round.measurement_rows()
    # σpt may come from the participants, so the verdicts use that of the last evaluation.
    evaluation = round.evaluations.first()
    sigmas = {(run["measurand"], run["run"]): run["sigma_pt"] for run in evaluation.runs} if evaluation else {}
    checked = [
        CheckedRun(run.measurand, run.run, check_items(run, sigmas.get((run.measurand, run.run))))
        for run in build_runs(round.plan, round.run_rows(), (), stored)
    ]
    kinds = [
        TableCard(key, each.title, HINTS[key], seen[key], len(stored.get(key, ())), error if key == kind else None)
        for key, each in KINDS.items()
        if key in HINTS
    ]
    context = {
        "round": round,
        "tab": "measurements",
        "kinds": kinds,
        "runs": checked,
        "answers": posted_answers(request),
    }
    return render(request, "organiser/measurements.html", context)


def table_facts(round: Round, kind: str) -> Facts:
    rows = round.provider_tables.filter(kind=kind).values_list("rows", flat=True).first() or []
    return {f"Row {number}": facts_of(row) for number, row in enumerate(rows, 1)}


@staff_page(to_post=Permission.EDIT)
def measurements_file(request: Request, slug: str, kind: str, extension: str) -> HttpResponseBase:
    round = get_round(request, slug)
    if kind not in KINDS:
        raise Http404
    return table_download(f"{slug}-{kind}", provider_table(kind, round.measurement_rows().get(kind, [])), extension)
