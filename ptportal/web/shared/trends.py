"""A scheme across its rounds, and one lab across them."""

from collections import defaultdict

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from ptportal.accounts.models import Lab
from ptportal.accounts.permissions import Permission
from ptportal.charts import trends as charts
from ptportal.charts.marks import DECIDING
from ptportal.core.downloads import table_download
from ptportal.core.limits import longest
from ptportal.documents.close_repeats import judged, on_close_repeat
from ptportal.problems import InputError
from ptportal.reports import trends
from ptportal.reports.past_rounds import import_past_round
from ptportal.schemes.models import Round, Scheme
from ptportal.tables.export.scores import plain_table
from ptportal.tables.limits import IMPORT, LAB_UPLOAD
from ptportal.web.access import Request, staff_page
from ptportal.web.rendering import errors_into, posted, posted_answers, posted_file
from scoring.limits import VERDICTS
from scoring.rows import TrendScore

SCORE_COLUMNS = (
    *("round_name", "measurand", "run", "score_kind", "score", "score_verdict", "en", "en_verdict"),
    *("verdict", "verdict_basis", "zeta", "pa", "answer"),
)


class LinkedTrendScore(TrendScore):
    url: str  # of its explanation
    score_name: str  # of the score on which its verdict rests; empty if there is none


class PastRoundForm(forms.Form):
    name = forms.CharField(max_length=longest(Round, "name"))
    ended = forms.DateField(label="Ended on", widget=forms.DateInput({"type": "date"}))
    results = forms.FileField(help_text="All labs' results. Labs that the portal does not know are added.")
    reference = forms.FileField(label="Reference values", required=False)
    labs_named = forms.BooleanField(required=False, label="The labs agreed to be named to each other")


@staff_page(to_post=Permission.EDIT)
def scheme_trends(request: Request, scheme_slug: str) -> HttpResponseBase:
    scheme, error = get_object_or_404(Scheme, slug=scheme_slug), None
    if request.method == "POST":
        try:
            notes = trends.import_history(
                request.user, scheme, posted_file(request, LAB_UPLOAD), posted_answers(request)
            )
            messages.success(request, " ".join(["The summaries are imported.", *notes]))
            return redirect("scheme_trends", scheme_slug)
        except InputError as refused:
            error = refused
    shares = trends.verdict_shares(scheme)
    if (extension := request.GET.get("download")) in ("csv", "xlsx"):
        rows = [{**share, "round": share["label"]} for share in shares]
        return table_download(f"{scheme_slug}-verdicts", plain_table(("round", *VERDICTS), rows), str(extension))
    context = {
        "scheme": scheme,
        "tab": "trends",
        "shares": shares,
        "chart": charts.verdict_shares(shares),
        "owed": trends.owed_repeats(scheme),
        "labs": Lab.objects.filter(participations__round__scheme=scheme).distinct(),
        "error": error,
        "answers": posted_answers(request),
    }
    return render(request, "organiser/trends.html", context)


@staff_page(to_post=Permission.EDIT)
def past_round_page(request: Request, scheme_slug: str) -> HttpResponse:
    scheme = get_object_or_404(Scheme, slug=scheme_slug)
    form = PastRoundForm(posted(request), request.FILES or None)
    if form.is_valid():
        data = form.cleaned_data
        files = {name: posted_file(request, IMPORT, name) for name in ("results", "reference") if data[name]}
        with errors_into(form):
            round, notes = import_past_round(
                request.user,
                scheme,
                name=data["name"],
                ended=data["ended"],
                labs_named=data["labs_named"],
                answers=posted_answers(request),
                **files,
            )
            messages.success(request, " ".join(["The round is imported, and scored by the scheme's plan.", *notes]))
            return redirect("round", round.slug)
    context = {"form": form, "title": f"Import a past round of {scheme}", "action": "Import the round"}
    return render(request, "form_page.html", context)


def lab_trends(request: Request, scheme_slug: str, pk: int) -> HttpResponseBase:
    lab = get_object_or_404(Lab.objects.visible_to(request.user), pk=pk)
    schemes = Scheme.objects.filter(pk__in=Round.objects.visible_to(request.user).values("scheme"))
    scheme = get_object_or_404(schemes, slug=scheme_slug)
    scores = trends.lab_scores(scheme, lab)
    if (extension := request.GET.get("download")) in ("csv", "xlsx"):
        return table_download(f"{scheme_slug}-trend", plain_table(SCORE_COLUMNS, scores), str(extension))
    by_measurand: dict[str, list[LinkedTrendScore]] = defaultdict(list)
    for score in scores:
        url = reverse("explanation", args=[score["round"], score["evaluation"], score["position"]])
        deciding = DECIDING.get(score["verdict_basis"])
        by_measurand[score["measurand"]].append({**score, "url": url, "score_name": deciding.name if deciding else ""})
    context = {
        "scheme": scheme,
        "lab": lab,
        "groups": [
            (name, own, charts.score_trend(own) or charts.answer_trend(own)) for name, own in by_measurand.items()
        ],
        # Their tables start open, or a false negative would go unseen.
        "not_all_charted": {name for name, own in by_measurand.items() if _has_several_bases(own)},
        "has_numbers": not scores or not all(score["answer"] for score in scores),
        "has_en": any(score["en"] is not None and score["verdict_basis"] != "en" for score in scores),
        "owed": [
            (row, _on_close_repeat(row, scores)) for row in trends.owed_repeats(scheme) if row["lab_id"] == lab.pk
        ],
    }
    return render(request, "shared/lab_trends.html", context)


def _on_close_repeat(owed: trends.OwedRepeat, scores: list[TrendScore]) -> str:
    own = [
        score for score in scores if (score["round"], score["measurand"]) == (owed["latest_round"], owed["measurand"])
    ]
    return on_close_repeat(owed["measurand"], map(judged, own), own[0]["run_word"]) if own else ""


def _has_several_bases(scores: list[LinkedTrendScore]) -> bool:
    names = {score["score_name"] for score in scores}
    return len(names) > 1 or "" in names
