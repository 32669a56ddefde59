"""Queries, appeals and corrective actions."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.cases import services
from ptportal.cases.models import Case, Kind
from ptportal.core.errors import Refused
from ptportal.core.limits import MAX_MESSAGE
from ptportal.problems import InputError
from ptportal.schemes.models import Run
from ptportal.submissions.models import Result, unpack
from ptportal.submissions.tables import cells_of
from ptportal.web.access import Request, get_participation, get_round
from ptportal.web.grids import posted_cells
from ptportal.web.participant.grid import results_grid
from ptportal.web.rendering import errors_into, posted, posted_answers, posted_text

PROMPTS = {
    Kind.QUERY: ("Query a result", "Message to the lab", "Say nothing of the assigned value or of other labs."),
    Kind.APPEAL: ("Appeal a score", "Grounds", "Why you think the evaluation of this result is wrong."),
    Kind.ACTION: ("Record a corrective action", "Cause and action", "What you found, and what you have done about it."),
}


class CaseForm(forms.Form):
    run = forms.ModelChoiceField(Run.objects.none(), label="Result")
    text = forms.CharField(max_length=MAX_MESSAGE, widget=forms.Textarea({"rows": 5}))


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
    runs = entry.round.runs.filter(results__submission=entry.submissions.first() or 0)
    run = runs.filter(measurand=request.GET.get("measurand", ""), run=request.GET.get("run", "")).first()
    text = ""
    if kind == Kind.QUERY:
        text = services.suggested_query(entry, run) if run else services.NEUTRAL_QUERY
    form = CaseForm(posted(request), initial={"run": run, "text": text})
    fields: dict[str, Any] = form.fields
    title, fields["text"].label, fields["text"].help_text = PROMPTS[Kind(kind)]
    fields["run"].queryset = runs
    if form.is_valid():
        with errors_into(form):
            return redirect("case", services.open_case(request.user, Kind(kind), entry, **form.cleaned_data).pk)
    return render(request, "shared/case_new.html", {"entry": entry, "form": form, "title": title})


def case_page(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(Case.objects.visible_to(request.user).select_related("participation__round", "run"), pk=pk)
    entry, text, error = case.participation, posted_text(request, "text"), None
    stored = cells_of(entry.submissions.first())
    grid = results_grid([case.run], posted_cells(request.POST) or stored)
    if request.method == "POST":
        try:
            if "correct" in request.POST:
                header, row = grid.source("").rows
                cells = {str(key): str(cell) for key, cell in zip(header, row, strict=True)}
                services.correct_result(request.user, case, text, cells, posted_answers(request))
            elif "confirm" in request.POST:
                typed, original = (cells.get(str(case.run_id), {}) for cells in (posted_cells(request.POST), stored))
                if any(cell.strip() != original.get(key, "") for key, cell in typed.items()):
                    raise Refused(
                        "You have changed the result. Send it as a correction, or reload the page to undo that."
                    )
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
    versions = [
        ("As queried" if case.kind == Kind.QUERY else "Submitted", case.submission),
        ("Corrected", case.correction),
    ]
    results = [
        (label, result, unpack(result.replicates))
        for label, submission in versions
        for result in Result.objects.filter(submission=submission or 0, run=case.run).select_related("submission")
    ]
    context = {"entry": entry, "case": case, "results": results, "grid": grid, "text": text, "error": error}
    return render(request, "shared/case.html", context | {"max_message": MAX_MESSAGE})
