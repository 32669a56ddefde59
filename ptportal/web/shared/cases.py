"""Queries, appeals and corrective actions."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django import forms
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.cases import services
from ptportal.cases.models import Case, Kind
from ptportal.core.errors import Refused
from ptportal.core.limits import MAX_MESSAGE
from ptportal.problems import InputError
from ptportal.schemes.models import Participation, Run
from ptportal.submissions.models import RESULT_FIELDS, Result, unpack
from ptportal.submissions.tables import cells_of
from ptportal.web.access import Request, get_participation, get_round
from ptportal.web.grids import Cells, overlaid, posted_cells
from ptportal.web.participant.results_grid import results_grid
from ptportal.web.rendering import errors_into, posted, posted_answers, posted_text
from scoring.findings import BLUNDER

PROMPTS = {
    Kind.QUERY: ("Query results", "Message to the lab", "Say nothing of the assigned value or of other labs."),
    Kind.APPEAL: ("Appeal a score", "Grounds", "Why you think the evaluation of this result is wrong."),
    Kind.ACTION: ("Record a corrective action", "Cause and action", "What you found, and what you have done about it."),
}


class CaseForm(forms.Form):
    run = forms.ModelChoiceField(Run.objects.none(), label="Result")
    text = forms.CharField(max_length=MAX_MESSAGE, widget=forms.Textarea({"rows": 5}))


class QueryForm(forms.Form):
    run = forms.ModelMultipleChoiceField(Run.objects.none(), error_messages={"required": "Tick at least one result."})
    text = forms.CharField(max_length=MAX_MESSAGE, widget=forms.Textarea({"rows": 6}))


class Version(NamedTuple):
    label: str
    result: Result
    values: Sequence[str]


def case_list(request: Request, slug: str) -> HttpResponse:
    round = get_round(request, slug)
    cases = (
        Case.objects.visible_to(request.user)
        .filter(participation__round=round)
        .select_related("participation__lab", "run")
    )
    page = Paginator(cases, 100).get_page(request.GET.get("page"))
    return render(request, "shared/cases.html", {"round": round, "tab": "cases", "page": page})


def new_case(request: Request, slug: str, code: str) -> HttpResponse:
    entry = get_participation(request, slug, code)
    kind = request.GET.get("kind", Kind.APPEAL)
    if kind not in Kind.values or (kind == Kind.QUERY and not request.user.may_edit):
        raise Http404
    results = Result.objects.filter(submission=entry.submissions.first() or 0)
    runs = entry.round.runs.filter(pk__in=results.values("run"))
    chosen = list(runs.filter(measurand=request.GET.get("measurand", ""), run=request.GET.get("run", "")))
    form: forms.Form
    if kind == Kind.QUERY:
        chosen += _with_blunders(request, entry, runs)
        form = QueryForm(posted(request), initial={"run": chosen, "text": services.suggested_query(entry, *chosen)})
    else:
        form = CaseForm(posted(request), initial={"run": chosen[0] if chosen else None})
    fields: dict[str, Any] = form.fields
    title, fields["text"].label, fields["text"].help_text = PROMPTS[Kind(kind)]
    fields["run"].queryset = runs
    if form.is_valid():
        with errors_into(form):
            run, text = form.cleaned_data["run"], form.cleaned_data["text"]
            return redirect("case", services.open_case(request.user, Kind(kind), entry, run, text).pk)
    context: dict[str, object] = {"entry": entry, "form": form, "title": title}
    if kind == Kind.QUERY:
        ticked = {str(pk) for pk in form["run"].value() or ()}
        context["ticked"] = [run for run in runs if str(run.pk) in ticked]
        context["others"] = [run for run in runs if str(run.pk) not in ticked]
        return render(request, "shared/case_query.html", context)
    return render(request, "shared/case_new.html", context)


def _with_blunders(request: Request, entry: Participation, runs: Iterable[Run]) -> list[Run]:
    """The runs in which the evaluation that `?blunders=` numbers suspects a blunder, and that are not queried yet."""
    number = request.GET.get("blunders", "")
    if not re.fullmatch(r"[0-9]{1,9}", number):
        return []
    evaluation = get_object_or_404(entry.round.evaluations.visible_to(request.user), number=number)
    acronyms = [lab["acronym"] for lab in evaluation.labs if lab["code"] == entry.code]
    suspect = set(evaluation.findings.filter(lab__in=acronyms, severity=BLUNDER).values_list("measurand", "run"))
    queried = {run_id for case in entry.cases.filter(kind=Kind.QUERY) for run_id in case.run_ids}
    return [run for run in runs if (run.measurand, run.run) in suspect and run.pk not in queried]


def case_page(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(Case.objects.visible_to(request.user).select_related("participation__round", "run"), pk=pk)
    entry, text, error = case.participation, posted_text(request, "text"), None
    stored, typed = cells_of(entry.submissions.first()), posted_cells(request.POST)
    # A later version may have left a result out. Its empty row must not stop the others from being corrected.
    runs = [run for run in case.runs if str(run.pk) in stored] or case.runs
    grid = results_grid(runs, overlaid(stored, typed))
    if request.method == "POST":
        try:
            if "correct" in request.POST:
                services.correct_results(request.user, case, text, list(grid.cells.values()), posted_answers(request))
            elif "confirm" in request.POST:
                _check_unchanged(typed, results_grid(runs, stored).cells)
                services.confirm_result(request.user, case, text)
            elif "outcome" in request.POST:
                services.decide(request.user, case, request.POST["outcome"], text)
            else:
                services.comment(request.user, case, text)
            return redirect("case", pk)
        except InputError as refused:
            grid.error = refused
        except Refused as refused:
            error = refused
    context = {"entry": entry, "case": case, "results": _versions(case), "grid": grid, "text": text, "error": error}
    return render(request, "shared/case.html", context | {"max_message": MAX_MESSAGE})


def _check_unchanged(typed: Cells, shown: Cells) -> None:
    for row_id, cells in typed.items():
        if any(cell.strip() != shown.get(row_id, {}).get(column, "") for column, cell in cells.items()):
            raise Refused("You have changed a result. Send it as a correction, or reload the page to undo that.")


def _versions(case: Case) -> list[Version]:
    """Each result as it stood, and after it its correction if that differs."""
    results = Result.objects.filter(submission__in=[case.submission_id, case.correction_id], run__in=case.run_ids)
    place = {run_id: place for place, run_id in enumerate(case.run_ids)}
    ordered = sorted(results.select_related("submission", "run"), key=lambda each: (place[each.run_id], each.pk))
    versions, originals = [], set()
    for result in ordered:
        values = unpack(result.replicates)
        content = (result.run_id, *filter(None, values), *(getattr(result, name) for name in RESULT_FIELDS))
        if result.submission_id == case.submission_id:
            originals.add(content)
            versions.append(Version("As queried" if case.kind == Kind.QUERY else "Submitted", result, values))
        elif content not in originals:
            versions.append(Version("Corrected", result, values))
    return versions
