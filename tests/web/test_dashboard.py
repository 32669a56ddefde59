"""The dashboard of a round of samples × analytes."""

import csv
import html
import io
import re

import pytest
from django.urls import reverse

from ptportal.accounts.services import add_member
from ptportal.evaluations.services import evaluate_now, release
from ptportal.schemes.models import Round
from ptportal.schemes.services import runs
from ptportal.web.dashboard import matrix
from tests.documents import rounds
from tests.web.pages import Page
from tests.world import content, file

PLAN = 'assigned_value = "reference"\nsigma_pt = 1\ncensored = "judged"\nrepeat_rule = false\npass_mark = 80\n'
ANALYTES = ("Cd", "NO3", "Pb")
# X = 10 and σpt = 1 throughout, so z = x − 10. In sample B everybody has 10.
SAMPLE_A = {
    "ONE": ("ICP", "10", "12.5", "<20"),
    "TWO": ("ICP", "9", "11", "<1"),
    "<i>SIX": ("AAS", "10.5", "6", "14"),
}


def make_round(plan, methods_and_values, labs_named):
    programme = "".join(f"{name},{sample},mg/L,1\n" for name in ANALYTES for sample in "AB")
    labs = [{"lab": acronym} for acronym in methods_and_values]
    provider = rounds.Provider(file(f"measurand,run,unit,replicates\n{programme}"), labs, plan, labs_named=labs_named)
    Round.objects.filter(pk=provider.round.pk).update(run_word="sample")
    references = "".join(f"{name},{sample},10,0.01\n" for name in ANALYTES for sample in "AB")
    runs.import_references(
        provider.organiser, provider.round, file(f"measurand,run,value,standard_uncertainty\n{references}")
    )
    lines = [
        f"{acronym},{name},A,{value},{method}\n{acronym},{name},B,10,{method}\n"
        for acronym, (method, *values) in methods_and_values.items()
        for name, value in zip(ANALYTES, values, strict=True)
    ]
    provider.receive(file("lab,measurand,run,value,method\n" + "".join(lines)))
    release(provider.organiser, evaluate_now(provider.organiser, provider.round))
    return provider


@pytest.fixture
def water(portal):
    return make_round(PLAN, SAMPLE_A, labs_named=False)


def opened(client, provider, name="evaluation", **query):
    return Page(client, reverse(name, args=[provider.round.slug, 1], query=query))


def table(page, css_class):
    """The texts of its cells, row by row."""
    found = re.search(rf'<table class="[^"]*{css_class}[^"]*">(.*?)</table>', page.markup)
    rows = re.findall(r"<tr.*?</tr>", found[1]) if found else []
    cells = [re.findall(r"<t[hd].*?</t[hd]>", row) for row in rows]
    return [[" ".join(html.unescape(re.sub(r"<[^>]*>", " ", cell)).split()) for cell in row] for row in cells]


def shown(page):
    """The matrix's labs and analytes."""
    header, *rows = table(page, "matrix")
    return [row[0] for row in rows], header[1:-2]


def test_the_first_view_is_a_samples_matrix_with_its_statistics(water, browse):
    client = browse(water.organiser)
    page = opened(client, water)
    assert table(page, "matrix")[1:] == [
        ["<i>SIX", "0.50", "▼ −4.00", "▲ 4.00", "2", "66.7 % Not passed"],
        ["ONE", "0.00", "△ 2.50", "–", "1", "80.0 % Passed"],
        ["TWO", "−1.00", "1.00", "✖", "1", "83.3 % Passed"],
    ]
    assert "<i>" not in page.markup
    assert "76.5 % satisfactory of 17 judged results; 1 questionable, 3 unsatisfactory, 1 not judged." in page.text
    assert "<i>SIX The whole round NO₃, Pb" in page.text
    assert "Who must repeat" not in page.text
    assert "En" not in page.text.split()
    assert table(opened(client, water, sample="B"), "matrix")[1][:4] == ["<i>SIX", "0.00", "0.00", "0.00"]

    header, _, nitrate, lead = table(page, "statistics")
    figures = dict(zip(header, nitrate, strict=True))
    assert (figures["n"], figures["Median"], figures["Range"]) == ("3", "11.000", "6.000 to 12.500")
    assert (nitrate[-2:], lead[-2:]) == (["33.3 % of 3", "0"], ["0.0 % of 2", "1"])
    download = client.get(reverse("download", args=[water.round.slug, 1, "statistics", "csv"]))
    rows = list(csv.DictReader(io.StringIO(content(download).decode("utf-8-sig"))))
    assert len(rows) == 6
    assert [float(rows[2][name]) for name in ("median", "minimum", "maximum", "satisfactory")] == [11, 6, 12.5, 1]


@pytest.mark.long
def test_the_matrix_is_searched_sorted_filtered_and_paged(water, browse, monkeypatch):
    client, everybody = browse(water.organiser), ["<i>SIX", "ONE", "TWO"]
    for query, expected in [
        ({"search": "no₃"}, (everybody, ["NO₃"])),
        ({"search": "tw, pb, Cd"}, (["TWO"], ["Cd", "Pb"])),
        ({"sort": "worst"}, (["<i>SIX", "TWO", "ONE"], ["Pb", "NO₃", "Cd"])),
        ({"verdict": "unsatisfactory"}, (["<i>SIX", "TWO"], ["NO₃", "Pb"])),
        ({"verdict": "none"}, (["ONE"], ["Pb"])),
        ({"method": "ICP", "verdict": "poor"}, (["ONE", "TWO"], ["NO₃", "Pb"])),
    ]:
        assert shown(opened(client, water, **query)) == expected, query
    assert "No result of Sample A matches." in opened(client, water, search="zinc").text
    assert opened(client, water, sample="C").response.status_code == 404

    monkeypatch.setattr(matrix, "ANALYTES_PER_PAGE", 2)
    monkeypatch.setattr(matrix, "LABS_PER_PAGE", 2)
    assert shown(opened(client, water, analytes=2, page=2)) == (["TWO"], ["Pb"])


def test_a_lab_finds_neither_names_nor_methods_nor_who_passed(water, browse):
    client = browse(add_member(None, water.entries["TWO"].lab, "two@example.org"))
    page = opened(client, water)
    assert shown(page)[0] == ["TWO", *sorted(water.entries[acronym].code for acronym in ("ONE", "<i>SIX"))]
    assert [row[-1] for row in table(page, "matrix")[1:]] == ["83.3 % Passed", "", ""]
    assert "AAS" not in page.markup
    assert "Below the pass mark" not in page.text
    assert opened(client, water, method="AAS").response.status_code == 404
    assert table(opened(client, water, search="ONE"), "matrix") == []


def test_a_false_negative_is_among_those_not_satisfactory(water, browse):
    page = opened(browse(water.organiser), water, "not_satisfactory")
    header, *rows = table(page, "card-table")
    assert header[:4] == ["Lab", "Measurand", "Sample", "z or z′"]
    assert "En" not in header
    assert rows[-1][:6] == ["TWO", "Pb", "A", "✖ false negative", "Unsatisfactory", "<1"]


def test_each_peer_group_has_its_own_figures_and_limits(portal, browse):
    plan = 'assigned_value = "median"\njudge_by = "limit"\ndelta_e = { percent = 10 }\npeer_groups = { min_size = 3 }'
    wet = {f"W{n}": ("Wet", value, value, value) for n, value in enumerate(("99", "100", "111"))}
    dry = {f"D{n}": ("Dry", value, value, value) for n, value in enumerate(("230", "250", "255"))}
    provider = make_round(plan, wet | dry, labs_named=True)
    client = browse(add_member(None, provider.entries["W0"].lab, "wet@example.org"))
    # In per cent of the group's limit, which is 25: −20, 0 and 5.
    dry_only = table(opened(client, provider, method="Dry"), "matrix")[1:]
    assert [row[:2] for row in dry_only] == [["D0", "−80 %"], ["D1", "0 %"], ["D2", "20 %"]]
    page = opened(client, provider, "run")
    header, _, *groups = table(page, "statistics")
    figures = [dict(zip(header, group, strict=True)) for group in groups]
    assert [(group["Sample"], group["Limit δE"], group["Satisfactory"]) for group in figures] == [
        ("Dry", "25.0", "100.0 % of 3"),
        ("Wet", "10.0", "66.7 % of 3"),
    ]
    assert "Cd, sample A" in page.text
    assert "▲ 110 %" in page.text
    assert "deviations in per cent of the limit" in opened(client, provider, "measurand").text


def test_a_calibration_goes_by_en_and_shows_no_z(portal, browse):
    programme = file("measurand,run,unit,replicates\nMass,1,g,1\nMass,2,g,1\n")
    provider = rounds.Provider(programme, [{"lab": "A"}, {"lab": "B"}], 'assigned_value = "reference"\njudge_by = "en"')
    references = "measurand,run,value,standard_uncertainty\nMass,1,100,1.5\nMass,2,200,1.5\n"
    runs.import_references(provider.organiser, provider.round, file(references))
    results = "A,Mass,1,109.7,4\nA,Mass,2,201,4\nB,Mass,1,100,4\nB,Mass,2,200,\n"  # En = 9.7 / √(4² + 3²) = 1.94
    provider.receive(file(f"lab,measurand,run,value,expanded_uncertainty\n{results}"))
    evaluate_now(provider.organiser, provider.round)
    client = browse(provider.organiser)
    first_view = opened(client, provider).text
    for text in ("2 of 3 judged results", "1 could not be judged", "▲ 1.94"):
        assert text in first_view
    for name in ("measurand", "run", "not_satisfactory"):
        page = opened(client, provider, name)
        assert "▲ 1.94" in page.text, name
        assert "z or z′" not in page.text, name
        assert "σpt</th>" not in page.markup, name
