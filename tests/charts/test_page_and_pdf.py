"""A chart that both the page and the PDF show has the same marks in both."""

import json
import re

import pytest
from django.urls import reverse

from ptportal import documents
from ptportal.charts.reproducibility import RINGS
from ptportal.charts.style import MUTED, RED, VERDICT_COLOURS
from ptportal.documents import figures, lab_results, overview, performance, precision
from ptportal.documents.base.document import Document
from ptportal.documents.base.glyphs import printable
from ptportal.documents.base.symbols import letter
from ptportal.evaluations.services import release
from ptportal.reports.trends import import_history
from ptportal.schemes.services import runs
from tests.documents import rounds
from tests.world import file

GREEN, AMBER = VERDICT_COLOURS["satisfactory"], VERDICT_COLOURS["questionable"]
# X = 50, U(X) = 0.2 and σpt = 1, so z = x − 50 and En = (x − 50) / √(U² + 0.04). The scale ends at 7 σpt.
RESULTS = {
    "A": ("51", "0.4"),  # z 1, but En 2.2
    "B": ("52.5", "4"),  # z 2.5, but En 0.6
    "C": ("49.5", ""),
    "D": ("47.5", ""),
    "E": ("54", ""),
    "F": ("50000", "2"),  # a blunder
}
BIAS_MARKS = [
    (0, 1, "x", RED),
    (1, 2.5, "circle", GREEN),
    (2, -0.5, "circle-open", GREEN),
    (3, -2.5, "diamond-open", AMBER),
    (4, 4, "square-open", RED),
    (5, 7, "triangle-up", RED),
]


@pytest.fixture
def provider(portal):
    programme = file("measurand,run,unit,replicates\nNO2,1,nmol/mol,1\nNO2,2,nmol/mol,1\n")
    plan = 'assigned_value = "reference"\nsigma_pt = 1\nreproducibility = "boxplot"'
    provider = rounds.Provider(programme, [{"lab": acronym} for acronym in RESULTS], plan, labs_named=True)
    references = "measurand,run,value,standard_uncertainty\nNO2,1,50,0.1\nNO2,2,100,0.1\n"
    runs.import_references(provider.organiser, provider.round, file(references))
    history = "round,satisfactory,questionable,unsatisfactory\nBefore,90,6,4\n"
    import_history(provider.organiser, provider.scheme, file(history))
    lines = [
        f"{acronym},NO2,1,{value},{expanded}\n{acronym},NO2,2,100.{n},\n"
        for n, (acronym, (value, expanded)) in enumerate(RESULTS.items())
    ]
    provider.receive(file("lab,measurand,run,value,expanded_uncertainty\n" + "".join(lines)))
    return provider


@pytest.fixture
def printed(provider, monkeypatch):
    """Each figure that the round's report draws, with its plot. Nothing is typeset."""
    drawn = []

    def draw_plot(figure, **options):
        drawn.append((figure, figures.draw_plot(figure, **options)))
        return drawn[-1][1]

    for section in (lab_results, overview, performance, precision):
        monkeypatch.setattr(section, "draw_plot", draw_plot)
    monkeypatch.setattr(Document, "pdf", lambda document, when: b"")
    documents.round_report(provider.content())
    return drawn


def figures_on(client, url):
    found = re.findall(r'<script type="application/json">(.*?)</script>', client.get(url).text)
    return [json.loads(text) for text in found]


def without_links(figure):
    traces = [{name: value for name, value in trace.items() if name != "customdata"} for trace in figure["data"]]
    return json.loads(json.dumps(figure | {"data": traces}))


def marks(figure):
    return sorted(
        (x, y, trace["marker"]["symbol"], trace["marker"]["color"])
        for trace in figure["data"]
        for x, y in zip(trace["x"], trace["y"], strict=True)
    )


def strokes_at(plot, x, y):
    """The colour and the number of corners of each path that stays within a mark's room of this point."""
    centre, found = plot.at(x, y), []
    for path in plot.data()["paths"]:
        pieces = []
        for pen_down, *position in path["steps"]:
            if not pen_down:
                pieces.append([])
            pieces[-1].append(position)
        for piece in pieces:
            if all(abs(a - b) < 4 for position in piece for a, b in zip(position, centre, strict=True)):
                found.append((path["stroke"] or f"filled {path['fill']}", len(set(map(tuple, piece)))))
    return found


def test_the_pdf_draws_the_figures_of_the_pages(provider, printed, browse):
    release(provider.organiser, provider.round.evaluations.first())
    client, evaluation = browse(provider.organiser), [provider.round.slug, 1]
    urls = [reverse("evaluation", args=evaluation), reverse("measurand", args=evaluation)]
    urls += [reverse("lab_scores", args=[*evaluation, entry.code]) for entry in provider.entries.values()]
    on_pages = [without_links(figure) for url in urls for figure in figures_on(client, url)]
    in_pdf = {}
    for figure, _ in printed:
        in_pdf.setdefault(figure["layout"]["yaxis"]["title"]["text"], []).append(without_links(figure))
    shared = {"x − X (nmol/mol)": 2, "z or z′": 6, "": 1}
    assert "Reproducibility limit R (nmol/mol)" not in in_pdf  # no curve through two points
    for title, count in shared.items():
        assert len(in_pdf[title]) == count
        for figure in in_pdf[title]:
            assert figure in on_pages, title

    # The report calls its own round "This round". Of its 12 results, B and D are questionable, E and F unsatisfactory.
    [page] = figures_on(client, reverse("scheme_trends", args=[provider.scheme.slug]))
    for trend in (page, *in_pdf["Share of verdicts (%)"]):
        bars = [(trace["marker"]["color"], trace["y"]) for trace in trend["data"]]
        assert bars == [(AMBER, [6, 100 * 2 / 12]), (RED, [4, 100 * 2 / 12])]


def test_a_bias_is_marked_by_en_and_without_en_by_z(provider, printed, browse):
    page = figures_on(browse(provider.organiser), reverse("measurand", args=[provider.round.slug, 1]))[2]
    assert marks(page) == BIAS_MARKS
    assert all(link.startswith("/rounds/") for trace in page["data"] for link in trace["customdata"])
    assert sorted(shape["y0"] for shape in page["layout"]["shapes"]) == [-3, -2, -0.2, 0, 2, 3]
    figure, plot = printed[0]
    assert plot.y == (-7, 7)
    on_paper = [[stroke for stroke in strokes_at(plot, x, y) if stroke[0] != MUTED] for x, y, *_ in BIAS_MARKS]
    assert on_paper == [
        [(RED, 2), (RED, 2)],  # a cross
        [(GREEN, 2)],  # a dot
        [(GREEN, 2), ("#ffffff", 2)],  # a dot with a hole
        [(AMBER, 4)],
        [(RED, 4)],
        [(f"filled {RED}", 3)],
    ]
    assert [(key.mark, key.text) for key in figures.legend([figure])][:3] == [
        ("●", "En satisfactory"),
        ("✖", "En unsatisfactory"),
        ("○", "Satisfactory by z or z′"),
    ]


def test_the_error_bar_of_a_blunder_does_not_reach_into_the_chart(printed):
    bars = {trace["name"]: trace.get("error_y") for trace in printed[0][0]["data"]}
    assert (bars["En satisfactory"]["array"], bars["En satisfactory"]["arrayminus"]) == ([4], [4])
    assert bars["En unsatisfactory, above the scale"]["arrayminus"] == [0]


def test_the_fonts_have_each_symbol_of_a_legend():
    letters = [letter(name) for name in ("x", "circle", "circle-open", *(f"{ring}-open" for ring in RINGS))]
    assert printable(letters) == letters
