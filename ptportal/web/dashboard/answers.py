"""Runs with answers in words: the right answer, and how the labs' answers were spread."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from ptportal.charts.answers import spread_bars, spreads_of
from ptportal.charts.verdicts import urgency
from ptportal.documents.answer_words import has_rates
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.quantities.run_words import run_title
from ptportal.tables.export.scores import ExportTable
from ptportal.web.access import Request
from ptportal.web.dashboard.common import LABS_PER_PAGE, frame, linked
from ptportal.web.dashboard.matrix import VERDICT_FILTERS, panel_matrix
from ptportal.web.dashboard.statistics import statistics_lines
from scoring.rows import AnswerCountRow, PublicRunRow, run_key, takes_answers

SPREAD_COLUMNS = ("measurand", "run", "method", "answer", "verdict", "n", "percent")
FOR_ANSWERS = {
    *("lab", "code", "measurand", "run", "group", "entry", "nominated", "method", "date", "comment", "reported"),
    *("answer", "assigned_answer", "assigned_origin", "agreement", "verdict", "verdict_basis", "detection"),
    *("excluded", "not_scored_reason", "n", "judged", "satisfactory", "percent", "not_judged"),
}


@dataclass(frozen=True)
class AnswerLine:
    count: AnswerCountRow
    shares: list[str]  # in each spread


def answer_run_page(request: Request, board: Scoreboard, run: PublicRunRow) -> HttpResponse:
    about = {"measurand": run["measurand"], "run": run["run"]}
    scores = linked(board, board.scores(informational=None, entries=True, **about))
    scores.sort(key=lambda score: (urgency(score), score["answer"] or ""))
    spreads = spreads_of(run)
    context = {
        "measurand": run["measurand"],
        "run": run,
        "runs": [run],
        "siblings": [name for measurand, name in board.run_keys if measurand == run["measurand"]],
        "spreads": spreads,
        "answers": [
            AnswerLine(count, [spread.share(count["answer"]) for spread in spreads]) for count in spreads[0].counts
        ],
        "chart": spread_bars(spreads),
        "hides_rare_methods": not (board.sees_all or board.evaluation.round.labs_named),
        "page": Paginator(scores, LABS_PER_PAGE).get_page(request.GET.get("page")),
        "has_methods": any(score["method"] for score in scores),
        "exclusion_url": reverse("round_exclusions", args=[board.evaluation.round.slug], query=about),
    }
    return render(request, "dashboard/run_answers.html", frame(request, board, "measurand") | context)


def panel(request: Request, board: Scoreboard, runs: Sequence[PublicRunRow]) -> dict[str, object]:
    """The context of dashboard/panel.html, for one measurand's runs with answers."""
    word = board.evaluation.round.run_word
    matrix = panel_matrix(board, request.GET, runs[0]["measurand"], [run["run"] for run in runs])
    shown = [run for run in runs if run["run"] in matrix.analytes.object_list]
    spreads = [spreads_of(run)[0]._replace(name=run_title(run["run"], word)) for run in shown]
    summaries = [row.summary for row in matrix.rows if row.summary]
    return {
        "measurand": runs[0]["measurand"],
        "matrix": matrix,
        "summaries": summaries if has_rates(summaries) else [],
        "verdict_filters": VERDICT_FILTERS,
        "answer_lines": statistics_lines(board, shown),
        "spread_chart": spread_bars(spreads) if any(spread.n for spread in spreads) else None,
    }


def without_numbers(table: ExportTable) -> ExportTable:
    """A table of scores or runs, for a round of answers alone."""
    header, rows = table
    kept = [place for place, name in enumerate(header) if name in FOR_ANSWERS]
    return [header[place] for place in kept], [[row[place] for place in kept] for row in rows]


def spreads_table(runs: Iterable[PublicRunRow]) -> ExportTable:
    """The rows without a method are of all results."""
    rows = []
    for run in filter(takes_answers, runs):
        for place, spread in enumerate(spreads_of(run)):
            where = *run_key(run), spread.name if place else None
            for each in spread.counts:
                rows.append([*where, each["answer"], each["verdict"], each["n"], 100 * each["n"] / spread.n])
    return SPREAD_COLUMNS, rows
