"""One lab's results and scores, and the working of a single score."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts.bias import bias_by_run
from ptportal.charts.scores import score_profile
from ptportal.evaluations.scoreboard import lab_status
from ptportal.web.access import Request, get_board, get_participation
from ptportal.web.dashboard.common import frame, linked
from scoring.explain import explain
from scoring.rows import PublicRunRow, ScoreRow, run_key


def lab_scores(request: Request, slug: str, number: int, code: str) -> HttpResponse:
    board = get_board(request, slug, number)
    if code not in board.own:
        entry = get_participation(request, slug, code)
        return render(request, "dashboard/joined_later.html", frame(request, board, code) | {"entry": entry})
    lab = next(lab for lab in board.evaluation.labs if lab["code"] == code)
    scores = linked(board, board.scores(code=code))
    found = {run_key(score): score for score in scores}
    entered = lab["measurands"] or board.measurands
    groups = defaultdict(list)
    for run in board.runs:
        score = found.get(run_key(run))
        if score or run["measurand"] in entered:
            groups[run["measurand"], run["unit"] or ""].append((run, score))
    z = Counter(score["score_verdict"] for score in scores if score["score_verdict"])
    en = Counter(score["en_verdict"] for score in scores if score["en_verdict"])
    context = {
        "lab": lab,
        "status": lab_status(lab, board.measurands),
        "total": {"z": z, "en": en, "z_count": z.total(), "en_count": en.total()},
        "repeats": [repeat for repeat in board.repeats if repeat["code"] == code],
        "groups": [_group(*key, rows) for key, rows in groups.items()],
    }
    return render(request, "dashboard/lab.html", frame(request, board, code) | context)


def _group(measurand: str, unit: str, rows: Sequence[tuple[PublicRunRow, ScoreRow | None]]) -> dict[str, object]:
    group: dict[str, object] = {"measurand": measurand, "unit": unit, "rows": rows}
    if scored := [(run, score) for run, score in rows if score and score["score"] is not None]:
        group["profile"] = score_profile([score for _, score in scored])
        group["bias"] = bias_by_run(scored)
    return group


def explanation(request: Request, slug: str, number: int, position: int) -> HttpResponse:
    board = get_board(request, slug, number)
    scores = linked(board, board.scores(informational=None, position=position))
    if not scores or scores[0]["code"] not in board.own:
        raise Http404
    context = {"score": scores[0], "steps": explain(scores[0]["summary"], scores[0])}
    return render(request, "dashboard/explanation.html", frame(request, board, "") | context)
