"""One lab's results and scores, and the working of a single score."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.core.paginator import Paginator
from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts.bias import bias_by_run
from ptportal.charts.equivalence import degrees_by_run
from ptportal.charts.marks import Z, deciding_score
from ptportal.charts.scores import score_profile
from ptportal.charts.style import Figure
from ptportal.charts.verdicts import show_verdict, urgency
from ptportal.documents.answer_words import has_rates
from ptportal.documents.cautions import few_results
from ptportal.evaluations.rows import CodedSummaryRow, LabRow
from ptportal.evaluations.scoreboard import RunKey, Scoreboard, lab_status
from ptportal.quantities.names import formula
from ptportal.reports.repeat_remarks import repeat_remarks
from ptportal.web.access import Request, get_board, get_participation
from ptportal.web.dashboard.common import LinkedScore, frame, linked
from ptportal.web.lab_scores.attention import needs_attention, resting_on_few, what_happened
from ptportal.web.lab_scores.lines import Line, Table, line
from scoring.display import format_percent
from scoring.explain import explain
from scoring.rows import CodedScoreRow, as_judged, is_calibration, run_key

RUNS_PER_PAGE = 40
MOST_CONCERNS = 6  # which a phone shows on about one screen; a link leads to all
MOST_MISSING_NAMED = 5
# A round with so few measurands, as of gases, gives each its own table and charts.
MOST_CHARTED_MEASURANDS, MOST_CHARTED_RUNS = 6, 120
VIEWS = {"": "All", "attention": "Needing attention", "not-judged": "Not judged", "missing": "Missing"}

Entries = Mapping[RunKey, Sequence[CodedScoreRow]]  # the nominated one first


@dataclass(frozen=True)
class Section:
    table: Table
    measurand: str = ""  # empty if the table has several
    unit: str = ""
    profile: Figure | None = None
    bias: Figure | None = None
    is_by_z: bool = True
    degrees: Figure | None = None  # of a comparison, in place of the other two


def lab_scores(request: Request, slug: str, number: int, code: str) -> HttpResponse:
    board = get_board(request, slug, number)
    if code not in board.own:
        entry = get_participation(request, slug, code)
        return render(request, "dashboard/joined_later.html", frame(request, board, code) | {"entry": entry})
    lab = next(lab for lab in board.evaluation.labs if lab["code"] == code)
    entries = defaultdict(list)
    for score in board.scores(code=code, entries=True):
        entries[run_key(score)].append(score)
    nominated = [scores[0] for scores in entries.values()]
    entered = set(lab["measurands"] or board.measurands)
    keys = [key for key in board.run_keys if key in entries or key[0] in entered]
    poor = sorted(filter(needs_attention, nominated), key=urgency)
    views = {
        "": keys,
        "attention": [run_key(score) for score in poor],
        "not-judged": [run_key(score) for score in nominated if score["verdict"] is None],
        "missing": [key for key in keys if key not in entries and key[0] not in lab["withdrawn"]],
    }
    summary = next(iter(board.summaries(code=code, whole_round=True)), None)
    repeats = [repeat for repeat in board.repeats if repeat["code"] == code]
    panels = _panels(board, code)
    context = {
        "lab": lab,
        "status": lab_status(lab, board.measurands),
        "summary": summary,
        "percent": format_percent(summary["percent"], summary["pass_mark"]) if summary else "",
        "has_warning_limits": any(score["verdict_basis"] in ("z", "z'", "zeta") for score in nominated),
        "panels": panels,
        "has_rates": has_rates(panels),
        "failed": board.summaries(code=code, measurand__isnull=False, passed=False),
        "en": Counter(score["en_verdict"] for score in nominated if score["verdict_basis"] != "en"),
        "repeats": repeats,
        "remarks": repeat_remarks(board, repeats),
        "concerns": [
            (score, show_verdict(score).name, what_happened(as_judged(score["summary"], score), score))
            for score in linked(board, poor[:MOST_CONCERNS])
        ],
        "concern_count": len(poor),
        "missing": [board.run_by_key[key] for key in views["missing"][:MOST_MISSING_NAMED]],
        "missing_count": len(views["missing"]),
        "few": resting_on_few(_few_behind(board, nominated)),
    }
    results = _results(request, board, lab, views, entries)
    return render(request, "dashboard/lab.html", frame(request, board, code) | context | results)


def _panels(board: Scoreboard, code: str) -> list[CodedSummaryRow]:
    """The lab's summaries of the measurands that have answers."""
    measurands = {measurand for measurand, _ in board.with_answers}
    return board.summaries(code=code, measurand__in=measurands) if measurands else []


def _few_behind(board: Scoreboard, scores: Sequence[CodedScoreRow]) -> list[int | None]:
    """From the stored runs, since preparing each of a large round's takes long, and only a count comes of them."""
    runs = {run_key(run): run for run in board.evaluation.runs}
    return [few_results(as_judged(runs[run_key(score)], score), score) for score in scores]


def _results(
    request: Request, board: Scoreboard, lab: LabRow, views: Mapping[str, Sequence[RunKey]], entries: Entries
) -> dict[str, object]:
    """The part of the page that lists the results."""
    view = request.GET.get("show", "")
    if view not in views:
        view = ""
    search = request.GET.get("q", "").strip()
    keys = [key for key in views[view] if not search or _matches(key[0], search)]
    is_charted = len(board.measurands) <= MOST_CHARTED_MEASURANDS and len(views[""]) <= MOST_CHARTED_RUNS
    if is_charted and not (view or search):
        sections = _by_measurand(_lines(board, lab, keys, entries), board.evaluation.round.run_word)
        first = next((section for section in sections if section.table.lines), None)
        return {"sections": sections, "first_in_numbers": first, "is_charted": first is not None}
    page = Paginator(keys, RUNS_PER_PAGE).get_page(request.GET.get("page"))
    section = Section(Table(_lines(board, lab, list(page), entries)))
    return {
        "sections": [section],
        "first_in_numbers": section,
        "page": page,
        "view": view,
        "views": [(name, label, len(views[name])) for name, label in VIEWS.items() if views[name]],
        "search": search,
        "is_searchable": len(views[""]) > RUNS_PER_PAGE,
    }


def _matches(measurand: str, search: str) -> bool:
    return any(search.casefold() in name.casefold() for name in (measurand, formula(measurand)))


def _lines(board: Scoreboard, lab: LabRow, keys: Sequence[RunKey], entries: Entries) -> list[Line]:
    results = board.means(measurand__in={measurand for measurand, _ in keys}, run__in={run for _, run in keys})
    lines = []
    for key in keys:
        scores: Sequence[LinkedScore | None] = linked(board, entries.get(key, ())) or [None]
        is_withdrawn, is_corrected = key[0] in lab["withdrawn"], (lab["code"], *key) in board.corrected
        for score in scores:
            lines.append(
                line(board.run_by_key[key], score, results[key], is_withdrawn=is_withdrawn, is_corrected=is_corrected)
            )
    return lines


def _by_measurand(lines: Sequence[Line], word: str) -> list[Section]:
    groups = defaultdict(list)
    for each in lines:
        groups[each.run["measurand"], each.run["unit"] or ""].append(each)
    sections = []
    for (measurand, unit), own in groups.items():
        profile = bias = degrees = None
        deciding = deciding_score(own[0].run)
        scored = [(each.run, each.score) for each in own if each.score and each.score["nominated"]]
        if all(is_calibration(each.run) for each in own):
            degrees = degrees_by_run(scored, word)
        elif any(deciding.value(score) is not None for _, score in scored):
            profile = score_profile([score for _, score in scored], word=word)
            bias = bias_by_run([(run, score) for run, score in scored if score["bias"] is not None], word)
        sections.append(
            Section(Table(own, of_one_measurand=True), measurand, unit, profile, bias, deciding is Z, degrees)
        )
    return sections


def explanation(request: Request, slug: str, number: int, position: int) -> HttpResponse:
    board = get_board(request, slug, number)
    scores = linked(board, board.scores(informational=None, entries=True, position=position))
    if not scores or scores[0]["code"] not in board.own:
        raise Http404
    score = scores[0]
    results = board.means(measurand=score["measurand"], run=score["run"])[run_key(score)]
    is_corrected = (score["code"], *run_key(score)) in board.corrected
    own = line(score["summary"], score, results, is_withdrawn=False, is_corrected=is_corrected)
    context = {
        "score": score,
        "line": own,
        "concern": what_happened(own.run, score) if needs_attention(score) else "",
        "compared": [(score["group"], own.run), ("All results", own.all_results)],
        "steps": explain(score["summary"], score),
    }
    return render(request, "dashboard/explanation.html", frame(request, board, "") | context)
