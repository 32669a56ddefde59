import json
import re

import plotly.graph_objects as go

from ptportal.charts.marks import Z
from ptportal.charts.scores import matrix, score_profile
from tests.world import BETA


def test_the_matrix_has_five_classes_and_leaves_a_missing_result_empty():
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
    assert trace["z"] == [[0, 1, 2, 3, 4, 5, None]]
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
