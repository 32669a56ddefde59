"""One lab's results and scores, and the working of a single score."""

from collections import Counter, defaultdict
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import render

from ptportal.charts import scores as charts
from ptportal.evaluations.scoreboard import Row, lab_status
from ptportal.web.access import Request, get_board, get_participation
from ptportal.web.dashboard.common import frame, linked
from scoring.explain import explain


def lab_scores(request: Request, slug: str, number: int, code: str) -> HttpResponse:
    board = get_board(request, slug, number)
    if code not in board.own:
        entry = get_participation(request, slug, code)
        return render(request, "dashboard/joined_later.html", frame(request, board, code) | {"entry": entry})
    lab = next(lab for lab in board.evaluation.labs if lab["code"] == code)
    scores = linked(board, board.scores(code=code))
    found = {(score["measurand"], score["run"]): score for score in scores}
    groups = defaultdict(list)
    for run in board.runs:
        if (
            (key := (run["measurand"], run["run"])) in found
            or not lab["measurands"]
            or run["measurand"] in lab["measurands"]
        ):
            groups[run["measurand"], run["unit"] or ""].append((run, found.get(key)))
    z, en = (Counter(score[name] for score in scores if score[name]) for name in ("score_verdict", "en_verdict"))
    context = {
        "lab": lab,
        "status": lab_status(lab, board.measurands),
        "total": {"z": z, "en": en, "z_count": z.total(), "en_count": en.total()},
        "repeats": [repeat for repeat in board.repeats if repeat["code"] == code],
        "groups": [_group(*key, rows) for key, rows in groups.items()],
    }
    return render(request, "dashboard/lab.html", frame(request, board, code) | context)


def _group(measurand: str, unit: str, rows: list[tuple[Row, Row | None]]) -> dict[str, Any]:
    group: dict[str, Any] = {"measurand": measurand, "unit": unit, "rows": rows}
    if scored := [score for _, score in rows if score and score["score"] is not None]:
        bands = [score["summary"]["expanded_uncertainty"] for score in scored]
        group["profile"] = charts.score_profile(scored)
        group["bias"] = charts.bias([score["run"] for score in scored], scored, bands, unit, "Run")
    return group


def explanation(request: Request, slug: str, number: int, position: int) -> HttpResponse:
    board = get_board(request, slug, number)
    scores = linked(board, board.scores(informational=None, position=position))
    if not scores or scores[0]["code"] not in board.own:
        raise Http404
    context = {"score": scores[0], "steps": explain(scores[0]["summary"], scores[0])}
    return render(request, "dashboard/explanation.html", frame(request, board, "") | context)
