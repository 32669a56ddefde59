"""What a lab is told of its verdicts, on its page, over REST and across rounds."""

import html
import re

from django.urls import reverse

from ptportal.evaluations.blunders import counted_blunders
from ptportal.evaluations.services import concerns, release
from ptportal.plans.rounds import read_plan
from ptportal.reports import trends
from ptportal.schemes.services import rounds, runs
from ptportal.submissions.exclusions import exclude
from tests.evaluations.groups import grouped_round
from tests.world import ALPHA, BETA, HEADER, PLAN, file


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def page_of(world, browse, entry, **query):
    return words(browse(world.organiser).get(world.url("lab_scores", 1, entry.code), query))


def released_under(world, plan, alpha):
    rounds.set_plan(world.organiser, world.round, read_plan("plan", plan))
    world.submit(world.alpha, alpha)
    world.submit(world.beta, BETA)
    release(world.organiser, world.evaluate())


def test_a_limit_that_contradicts_x_is_told_although_the_plan_does_not_judge_it(world, browse):
    released_under(world, PLAN, HEADER + "NO2,1,<5,<5,,,\nNO2,2,100,100,,,\n")
    page = page_of(world, browse, world.alpha)
    assert "1 of 1 judged result is satisfactory (100.0 %). 1 more was not judged." in page
    assert "Your limit <5 contradicts the assigned value of 51.7319 nmol/mol. This round does not judge" in page
    assert "No result for: CO run 1" in page


def test_a_false_negative_fails_the_lab_and_stays_in_its_trend(world, browse):
    released_under(world, 'censored = "judged"\npass_mark = 80\n' + PLAN, HEADER + "NO2,1,<5,<5,,,\nNO2,2,100,100,,,\n")
    page = page_of(world, browse, world.alpha)
    assert "Not passed 1 of 2 judged results is satisfactory (50.0 %). The pass mark is 80 %." in page
    assert "Below the pass mark: NO₂ (1 of 2 satisfactory)" in page
    assert "false negative" in words(
        browse(world.alpha_user).get(reverse("lab_trends", args=[world.scheme.slug, world.alpha.lab_id]))
    )
    assert [(row["lab"], row["measurand"]) for row in trends.owed_repeats(world.scheme)] == [("ALPHA", "NO2")]
    assert trends.verdict_shares(world.scheme)[0]["unsatisfactory"] == 25  # of 4, with BETA's


def test_a_round_judged_by_en_alone_is_released(world, browse):
    released_under(world, PLAN.replace("sigma_pt = 1", 'judge_by = "en"'), ALPHA)
    scores = trends.lab_scores(world.scheme, world.alpha.lab)
    # En is 3.6137 / 0.887, −2.5 / 2.5 and 0.5 / 1.02.
    assert [(score["score"], round(score["en"], 2)) for score in scores] == [(None, 4.07), (None, -1), (None, 0.49)]
    assert "NO₂ run 1 Unsatisfactory En ▲ 4.07" in page_of(world, browse, world.alpha)
    assert browse(world.alpha_user).get(reverse("lab_trends", args=["gases", world.alpha.lab_id])).status_code == 200


def test_a_limit_is_explained_and_has_no_warning(world, browse):
    released_under(world, 'judge_by = "limit"\ndelta_e = 2\n' + PLAN, ALPHA)
    page = page_of(world, browse, world.alpha)
    assert "Your result is 97.50 nmol/mol, and the assigned value is 100.00. The difference is 125 % of the" in page
    assert "Questionable 0" not in page


def test_a_lab_sees_its_group_its_place_and_its_entries(world, browse, api):
    evaluation, entries, users = grouped_round(world)
    page = page_of(world, browse, entries["L8"])
    # Slides has 190, 196, 200, 204 and 210, and the median of all nine is 190.
    assert re.search(r"196\.0 200\.0 Slides \(5\) 190\.0 \(9\)", page)
    assert "Of the 4 other results in the peer group, 1 is lower and 3 are higher." in page
    assert "Not nominated, so it does not count." in page
    assert "6 of these verdicts rest on a consensus of only 2 to 9 results" in page

    further = evaluation.scores.get(nominated=False).position
    working = words(browse(users["L8"]).get(world.url("explanation", 1, further)))
    assert "Merged, sample A, Night-shift Unsatisfactory" in working
    assert "Bubbles-seen" in working

    summaries = api(users["L8"]).get(world.url("api:summaries")).json()["results"]
    figures = {row["measurand"]: (row["judged"], row["not_judged"], row["percent"], row["passed"]) for row in summaries}
    assert (figures[None], figures["Unscored"]) == ((6, 2, 100, True), (0, 2, None, None))
    whole = api(world.organiser).get(world.url("api:summaries"), {"whole_round": "true", "lab": "L4"}).json()["results"]
    assert [(row["lab"], row["satisfactory"], row["passed"]) for row in whole] == [("L4", 0, False)]


def test_many_analytes_make_one_table_in_pages(world, browse):
    names = [f"Analyte {number}" for number in range(45)]
    runs.import_runs(
        world.organiser, world.round, file("measurand,run,unit\n" + "".join(f"{n},A,mg/L\n" for n in names))
    )
    runs.import_references(
        world.organiser, world.round, file("measurand,run,value\n" + "".join(f"{n},A,10\n" for n in names))
    )
    results = "".join(f"{name},A,{20 + number if number >= 37 else 10}\n" for number, name in enumerate(names))
    world.submit(world.alpha, "measurand,run,value\n" + results)
    world.evaluate()
    page = page_of(world, browse, world.alpha)
    assert "Needs your attention Analyte 44 run A Unsatisfactory z ▲ 54.00" in page
    assert "All 8 results that need attention" in page
    assert "Results 1–40 of 48" in page
    assert "Analyte 37 run A" not in page
    assert "Analyte 37 run A" in page_of(world, browse, world.alpha, show="attention")
    found = page_of(world, browse, world.alpha, q="analyte 12")
    assert "Analyte 12 run A" in found
    assert "Analyte 13 run A" not in found


def test_a_blunder_is_a_concern_until_it_is_excluded(world):
    world.submit(world.alpha, ALPHA.replace("97,98", "1000,1001").replace("9.5,,1,2", "9.5,,-1,2"))
    world.submit(world.beta, BETA)
    evaluation = world.evaluate()
    assert evaluation.findings.filter(code="negative_uncertainty").exists()  # which is in no statistic
    assert [blunder[:4] for blunder in counted_blunders(evaluation)] == [("ALPHA", world.alpha.code, "NO2", "2")]
    assert "Suspected blunders still count in the statistics: ALPHA (NO2 run 2)." in concerns(evaluation)
    exclude(world.organiser, world.alpha, world.round.runs.get(measurand="NO2", run="2"), "A slip")
    assert counted_blunders(world.evaluate()) == []
