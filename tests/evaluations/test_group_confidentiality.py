"""No page or file links a code to a method of fewer than three labs, or shows another lab's further entries."""

import csv
import io
import re

import pytest
from django.urls import reverse

from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.veil import Member, Veil, veil_for
from ptportal.reports.models import Status
from tests.evaluations.groups import MEASURANDS, grouped_round
from tests.web.routes import TABLES, routes
from tests.web.test_permissions import text_of
from tests.world import content

RARE_METHODS = ["rare-merged", "rare-outside", "rare-unscored", "rare-pair"]
OF_ENTRIES = ["777.77", "night-shift", "day-shift", "2019-07-2", "bubbles-seen", "fresh-reagent"]
# The X of the pair, and the z of L8 against all results in Outside: (151 − 130) / 13.
TELLING_NUMBERS = [r"305\.50*\b", r"1\.615384"]
# These show the plan's list of methods to pick from, which says nothing of who uses them.
WITH_THE_LIST = {"register", "grid", "api:methods", "template"}


def addresses(world, evaluation, entry):
    """Each route of a round that needs no more than these, for each measurand, sample, table and filter."""
    known = {"slug": world.round.slug, "scheme_slug": world.scheme.slug, "number": evaluation.number, "revision": 1}
    known |= {"code": entry.code, "extension": "csv", "kind": "report", "pk": entry.lab_id}
    positions = evaluation.scores.filter(measurand="Merged", run="A").values_list("position", flat=True)
    for name, parameters in routes():
        if not {"slug", "scheme_slug"} & set(parameters) or set(parameters) - {*known, "table", "position"}:
            continue
        variants = [{}]
        if "table" in parameters:
            variants = [{"table": table} for table in (*TABLES, "groups", "findings")]
        elif "position" in parameters:
            variants = [{"position": position} for position in positions]
        queries = [{}]
        if name in ("measurand", "run", "youden"):
            queries = [{"name": each, "measurand": each, "run": "A"} for each in MEASURANDS]
        for variant in variants:
            url = reverse(name, kwargs={key: (known | variant)[key] for key in parameters})
            yield from ((name, url, query) for query in queries)


def test_every_route_and_pdf_keeps_rare_methods_and_entries_from_another_lab(world, browse, api):
    evaluation, entries, users = grouped_round(world)
    world.issue(Status.PROVISIONAL)
    pages, rest = browse(users["L1"]), api(users["L1"])
    opened = set()
    for name, url, query in addresses(world, evaluation, entries["L1"]):
        response = (rest if name.startswith("api:") else pages).get(url, query, follow=True)
        if response.status_code == 200:
            opened.add(name)
        # Without the coordinates of drawings, which could spell a number by chance.
        text = re.sub(r' d="[^"]*"', "", text_of(response))
        secrets = [*RARE_METHODS, *OF_ENTRIES, *TELLING_NUMBERS]
        if name in WITH_THE_LIST:
            secrets.remove("rare-merged")
        assert [secret for secret in secrets if re.search(secret, text)] == [], (url, query)
    assert {"evaluation", "measurand", "run", "lab_scores", "explanation", "download"} <= opened
    assert {"api:scores", "api:runs", "api:summaries", "report_file", "document_file"} <= opened

    # The lab itself does get them, so the search can find what it looks for.
    own = text_of(api(users["L8"]).get(world.url("api:scores")))
    assert [secret for secret in (*RARE_METHODS, *OF_ENTRIES, *TELLING_NUMBERS) if not re.search(secret, own)] == []

    # In the round's report, no code stands beside a score, a group or a value of the pair.
    report = text_of(pages.get(world.url("report_file", 1)))
    assert "1.62" not in report
    assert not re.search(rf"{entries['L8'].code.lower()}\D{{0,20}}300\.", report)


def test_another_labs_scores_are_alike_whatever_its_group(world, browse, api):
    evaluation, entries, users = grouped_round(world)
    rest = api(users["L9"])
    others = [row for row in rest.get(world.url("api:scores")).json()["results"] if row["lab"] != "L9"]
    assert len(others) == 8 * 8  # without L8's further entry

    def given(measurand):
        rows = [row for row in others if row["measurand"] == measurand]
        return {frozenset(name for name, value in row.items() if value is not None) for row in rows}

    bare = {"lab", "code", "measurand", "run", "nominated", "not_scored_reason"}
    assert given("Pair") == {frozenset(bare)}
    assert given("Outside") == given("Unscored") == {frozenset({*bare, "mean", "h"})}
    assert len({row["not_scored_reason"] for row in others if row["measurand"] != "Merged"}) == 1
    merged = {row["code"]: row for row in others if row["measurand"] == "Merged"}
    of_l8, of_l5 = (merged[entries[lab].code] for lab in ("L8", "L5"))
    assert (of_l8["group"], of_l8["assigned_value"], of_l8["verdict"]) == ("Slides", 200, "satisfactory")
    assert (of_l5["group"], of_l5["method"], of_l8["method"]) == ("Slides", None, None)

    def groups_of_pair(user):
        [run] = api(user).get(world.url("api:runs"), {"measurand": "Pair", "run": "A"}).json()["results"]
        return {group["name"]: group["assigned_value"] for group in run["groups"]}

    assert groups_of_pair(users["L1"]) == {"Dry slide": 200, "Wet chemistry": 101}
    assert groups_of_pair(users["L9"]) == groups_of_pair(world.organiser)
    assert groups_of_pair(users["L9"])["Rare-pair"] == 305.5
    [veiled] = rest.get(world.url("api:runs"), {"measurand": "Outside", "run": "A"}).json()["results"]
    assert {(group["minimum"], group["maximum"]) for group in veiled["groups"]} == {(None, None)}

    # Nor does a filter or a count tell. L4 is the one that is not satisfactory in Wet chemistry.
    board = Scoreboard(evaluation, users["L9"])
    l4, l8, l9 = (entries[lab].code for lab in ("L4", "L8", "L9"))
    assert board.codes_with(method="Rare-merged") == board.codes_with(group="Rare-pair") == {l9}
    assert board.codes_with(measurand="Unscored", verdict=None) == {l9}
    assert {score["measurand"] for score in board.scores(code=l4, verdict__isnull=False)} == {"Merged"}
    assert board.tally("code")[l8] == board.tally("code", code=l8)[l8] == {"satisfactory": 2}
    assert {cell[4:] for cell in board.cells(code=l8, measurand="Outside")} == {(None, "withheld", None, None, None)}
    assert board.means(measurand="Pair") == {("Pair", "A"): [(310.75, None)], ("Pair", "B"): [(310.75, None)]}
    assert board.methods() == ["Slides", "Wet chemistry"]
    assert {row["lab"] for row in rest.get(world.url("api:summaries")).json()["results"]} == {"L9"}

    # A position, which the API's cursor shows, does not tell of a further entry.
    assert {score["position"] % 2 for score in board.scores(entries=True)} == {0}

    table = content(browse(users["L9"]).get(world.url("download", 1, "scores", "csv"))).decode("utf-8-sig")
    methods = {(row["code"], row["method"]) for row in csv.DictReader(io.StringIO(table)) if row["method"]}
    assert {code for code, _ in methods} == {l9}


def test_where_labs_are_named_their_groups_show(world):
    evaluation, entries, users = grouped_round(world, labs_named=True)
    [score] = Scoreboard(evaluation, users["L1"]).scores(code=entries["L8"].code, measurand="Pair", run="A")
    assert (score["group"], score["comment"], score["entry"]) == ("Rare-pair", None, None)


def outside(run, labs, method="rare"):
    return [Member(lab, run, method, None) for lab in labs]


def inside(run, labs):
    return [Member(lab, run, "usual", "usual") for lab in labs]


@pytest.mark.parametrize(
    ("members", "veil"),
    [
        (inside("A", "abc"), None),
        (inside("A", "abc") + outside("A", "xy"), Veil.SCORES),
        (inside("A", "abc") + outside("A", "xyz"), None),
        (inside("A", "abc") + outside("A", "xy", method=None), None),
        (inside("A", "abc") + outside("A", "xyz") + inside("B", "abc") + outside("B", "x"), Veil.SCORES),
        # Only x is outside in both.
        (inside("A", "abc") + outside("A", "defx") + inside("B", "def") + outside("B", "abcx"), Veil.SCORES),
    ],
)
def test_few_labs_outside_the_groups_are_telling(members, veil):
    assert veil_for(members, [3]) == veil
