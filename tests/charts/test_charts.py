import json
import re
from pathlib import Path

import plotly.graph_objects as go
import pytest

from ptportal.charts.marks import EN, Z
from ptportal.charts.scores import matrix, score_profile
from ptportal.charts.style import VERDICT_COLOURS, WITHOUT_SCORE, Z_CLASSES, score_class
from ptportal.charts.trends import score_trend
from tests.world import BETA


def test_the_matrix_colours_the_verdict_marks_its_direction_and_leaves_a_missing_result_empty():
    verdicts = {
        -3: "unsatisfactory",
        -2.5: "questionable",
        2: "satisfactory",
        2.004: "questionable",
        9: "unsatisfactory",
        None: None,
    }
    runs = [{"run": str(n), "score_kind": "z"} for n in range(7)]
    scores = [runs[n] | {"lab": "007", "score": z, "score_verdict": verdicts[z]} for n, z in enumerate(verdicts)]
    [trace] = matrix(["007"], runs, scores, Z)["data"]
    assert trace["z"] == [[0, 1, 2, 1, 0, 3, None]]
    assert trace["text"] == [["▼ −3.00", "▽ −2.50", "2.00", "△ 2.004", "▲ 9.00", "–", ""]]


def test_every_figure_on_the_pages_is_one_that_plotly_accepts(world, browse):
    for name in ("DELTA", "EPSILON"):
        world.submit(world.add_lab(name)[0], BETA)
    number, client = world.released().number, browse(world.organiser)
    urls = [
        world.url("evaluation", number),
        world.url("measurand", number),
        world.url("lab_scores", number, world.alpha.code),
    ]
    urls += [world.url("run", number), world.url("youden", number)]
    pages = "".join(client.get(url).text for url in urls)
    figures = [
        go.Figure(json.loads(text)) for text in re.findall(r'<script type="application/json">(.*?)</script>', pages)
    ]
    assert len(figures) == 2 + 7 + 4 + 2 + 1
    assert any(trace.name.startswith("R without ALPHA") for figure in figures for trace in figure.data if trace.name)


def test_a_blunder_stays_on_the_profile_without_squeezing_the_limits():
    scores = [
        {"run": "1", "score_kind": "z", "score": 1.5, "score_verdict": "satisfactory", "verdict_basis": "z"},
        {"run": "2", "score_kind": "z", "score": 215.0, "score_verdict": "unsatisfactory", "verdict_basis": "z"},
    ]
    chart = score_profile(scores)
    usual, blunder = chart["data"]
    assert (usual["y"], usual["marker"]["symbol"]) == ([1.5], "circle")
    assert (blunder["y"], blunder["marker"]["symbol"], blunder["text"]) == ([5], "triangle-up", ["215.00"])
    assert chart["layout"]["yaxis"]["range"] == [-5, 5]


@pytest.mark.parametrize(
    ("scores", "off_the_scale"),
    [
        ([0.1, -9.9, -9.7, -3.5, -2.2, -5.4, -3.9, -5.4, -6.5, -7.3, -7.5], []),  # one lab's NO in EUR 40125
        ([-18, -25, -31, -22, 0.4], []),  # uncertainties that are far too small throughout
        ([0.1, -4.0, 0.3, 950], [950]),
        ([800, 900, 950], [800, 900, 950]),  # a wrong unit
    ],
)
def test_poor_scores_stay_on_the_scale_and_blunders_do_not(scores, off_the_scale):
    about = {"verdict_basis": "en", "round": "r", "round_name": "R", "run_word": "run", "score_kind": None}
    rows = []
    for run, en in enumerate(scores):
        verdict = "satisfactory" if abs(en) < 1 else "unsatisfactory"
        rows.append(about | {"run": str(run), "en": en, "en_verdict": verdict, "verdict": verdict})
    for chart in (score_profile(rows, EN), score_trend(rows)):
        assert [float(text) for trace in chart["data"] for text in trace.get("text", ())] == off_the_scale
        assert chart["layout"]["yaxis"]["range"][1] < 40


def test_a_verdict_has_one_colour_whichever_way_it_errs():
    assert score_class(-4, "unsatisfactory").colour == VERDICT_COLOURS["unsatisfactory"]
    for verdict, kind in WITHOUT_SCORE.items():
        assert score_class(-2.5, verdict).colour == score_class(2.5, verdict).colour == kind.colour
    css = (Path(__file__).parents[2] / "static" / "portal.css").read_text()
    css = css.replace("var(--red)", re.search(r"--red: (#\w+)", css)[1])
    for kind in Z_CLASSES:
        assert re.search(rf"\.score-{kind.key}\b[^{{]*{{ background: (#\w+)", css)[1] == kind.colour
