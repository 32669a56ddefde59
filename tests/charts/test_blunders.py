"""One result a thousand times too high flattens no chart, and a chart shows the verdict that counts."""

import pandas as pd
import plotly.graph_objects as go
import pytest

import scoring
from ptportal.charts import distribution, reproducibility
from ptportal.charts.marks import PA
from ptportal.charts.verdicts import show
from scoring.rules import Percent

USUAL = [0.29, 0.30, 0.30, 0.31, 0.31, 0.32, 0.33]


def evaluated(values, **rules):
    """Run A has these values, and run B twice the usual ones."""
    runs = [scoring.Run("F", name, unit="mg/L", rules=scoring.Rules(**rules)) for name in "AB"]
    rows = [(f"L{n}", "F", "A", (str(value),)) for n, value in enumerate(values)]
    rows += [(f"L{n}", "F", "B", (str(2 * value),)) for n, value in enumerate(USUAL)]
    table = pd.DataFrame(rows, columns=["lab", "measurand", "run", "values"])
    found = scoring.evaluate(runs, table).as_dict()
    return found["runs"], sorted((score for score in found["scores"] if score["run"] == "A"), key=lambda s: s["mean"])


def off_the_scale(figure):
    go.Figure(figure)
    return [trace for trace in figure["data"] if str(trace.get("marker", {}).get("symbol")).startswith("triangle")]


@pytest.mark.parametrize(
    "rules", [{"assigned_value": "median", "sigma_pt": 0.02}, {"assigned_value": "mean", "sigma_pt": Percent(10)}]
)
def test_the_results_in_order_and_their_density(rules):
    (run, _), scores = evaluated([*USUAL, 310], **rules)
    ordered = distribution.ordered_results(run, scores)
    low, high = ordered["layout"]["yaxis"]["range"]
    assert 0.2 < low < 0.29
    assert 0.33 < high < 0.45
    [arrowhead] = off_the_scale(ordered)
    assert (arrowhead["y"], arrowhead["text"]) == ([high], ["310"])

    density = distribution.density(run, [score["mean"] for score in scores])
    low, high = density["layout"]["xaxis"]["range"]
    assert 0.2 < low < 0.29
    assert 0.33 < high < 0.45
    [arrowhead] = off_the_scale(density)
    assert (arrowhead["x"], arrowhead["text"]) == ([high], ["310"])


def test_without_a_blunder_nothing_is_clipped():
    runs, scores = evaluated([*USUAL, 0.40], assigned_value="median", sigma_pt=0.02)
    assert off_the_scale(distribution.ordered_results(runs[0], scores)) == []
    assert off_the_scale(reproducibility.reproducibility(runs, "mg/L")) == []


def test_a_second_group_of_results_is_no_blunder():
    runs, scores = evaluated([*USUAL, 0.76, 0.78, 0.79, 0.80, 310], assigned_value="median", sigma_pt=0.02)
    means = [score["mean"] for score in scores]
    for figure in (distribution.ordered_results(runs[0], scores), distribution.density(runs[0], means)):
        assert [trace["text"] for trace in off_the_scale(figure)] == [["310"]]


def test_the_youden_plot_keeps_a_blunders_direction():
    pairs = [distribution.ScorePair("A", 1, -1), distribution.ScorePair("B", 14000, 7000)]
    [trace] = go.Figure(distribution.youden("x", "y", pairs)).data
    assert (trace.x, trace.y, trace.marker.symbol) == ((1, 7), (-1, 3.5), ("circle", "arrow"))


def test_an_inflated_reproducibility_limit_stretches_neither_axis():
    runs, _ = evaluated([*USUAL, 310], assigned_value="median", sigma_pt=0.02)
    figure = reproducibility.reproducibility(runs, "mg/L")
    [arrowhead] = off_the_scale(figure)
    # s_R is about (310 − 0.31) / √8 = 109.5, and R is 2.8 times that.
    assert (arrowhead["x"], arrowhead["text"]) == ([0.31], ["307"])
    assert figure["layout"]["yaxis"]["range"][1] < 0.1


def test_mandels_h_is_cut_short():
    runs, scores = evaluated([*USUAL * 5, 310], assigned_value="median", sigma_pt=0.02)
    figure = reproducibility.mandel([score["lab"] for score in scores], runs, scores, "h")
    assert max(figure["data"][0]["y"]) == 4.5
    assert off_the_scale(figure)[0]["text"] == ["5.83"]  # (p − 1) / √p = 35 / 6


@pytest.mark.parametrize(
    ("verdict", "basis", "value", "text"),
    [
        ("questionable", "z'", -2.5, "▽ −2.50"),
        ("unsatisfactory", "en", 1.94, "▲ 1.94"),
        ("satisfactory", "limit", -85.2, "−85\xa0%"),
        ("unsatisfactory", "censored", None, "✖"),
        ("satisfactory", "censored", None, "✓"),
        (None, None, None, "–"),
    ],
)
def test_a_verdict_has_a_sign_beside_its_colour(verdict, basis, value, text):
    assert show(verdict, basis, value).text == text


def test_a_result_beyond_the_limit_does_not_look_as_if_it_were_on_it():
    assert [PA.format(value) for value in (100, 100.4, 101)] == ["100\xa0%", "100.40\xa0%", "101\xa0%"]
