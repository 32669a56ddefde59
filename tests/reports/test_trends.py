import pytest
from django.urls import reverse

from ptportal.core.models import Mail
from ptportal.reports import trends
from ptportal.schemes.models import Round
from tests.jrc import JRC
from tests.world import REFERENCES, upload


def import_round(client, world, name, ended, rows):
    data = {
        "name": name,
        "ended": ended,
        "results": upload("lab,measurand,run,value\n" + rows),
        "reference": upload(REFERENCES),
    }
    return client.post(reverse("past_round", args=[world.scheme.slug]), data)


def test_past_rounds_count_in_the_order_of_their_dates(world, browse):
    organiser, mails = browse(world.organiser), Mail.objects.count()
    organiser.post(
        reverse("scheme_trends", args=[world.scheme.slug]), {"file": upload((JRC / "history.csv").read_bytes())}
    )
    import_round(organiser, world, "2021", "2021-06-01", "ALPHA,CO,1,9.5\nBETA,NO2,2,100\n")
    import_round(organiser, world, "2020", "2020-06-01", "ALPHA,CO,1,13\nBETA,CO,1,5\nNEW,CO,1,11.5\nNEW,NO2,2,100\n")
    assert Mail.objects.count() == mails
    assert not Round.objects.get(name="2020").participations.filter(submissions__late=True).exists()

    shares = trends.verdict_shares(world.scheme)
    assert shares[0] == {"label": "Jun_05", "satisfactory": 94.7, "questionable": 2.3, "unsatisfactory": 3.0}
    assert [list(share.values()) for share in shares[27:]] == [["2020", 25, 25, 50], ["2021", 100, 0, 0]]
    # ALPHA has made up for 2020; BETA came back, but not for CO.
    assert [(row["lab"], row["measurand"], row["round_name"]) for row in trends.owed_repeats(world.scheme)] == [
        ("BETA", "CO", "2020")
    ]

    world.submit_and_evaluate()  # not released, so it is in no trend
    page = browse(world.alpha_user).get(reverse("lab_trends", args=[world.scheme.slug, world.alpha.lab_id]))
    [(measurand, scores, _)] = page.context["groups"]
    assert (measurand, [score["score"] for score in scores]) == ("CO", [4, 0.5])


@pytest.mark.parametrize(("rows", "message"), [("A,CO,1,nine\n", "is not a number"), ("A,Pb,1,1\n", "no scores")])
def test_a_past_round_is_imported_whole_or_not_at_all(world, browse, rows, message):
    assert message in import_round(browse(world.organiser), world, "2020", "2020-06-01", rows).text
    assert list(Round.objects.all()) == [world.round]


def test_shares_that_do_not_add_up_are_refused(world, browse):
    text = "round,satisfactory,questionable,unsatisfactory\nA,0.9,0.06,0.04\n"
    assert (
        "add up to 100"
        in browse(world.organiser).post(reverse("scheme_trends", args=[world.scheme.slug]), {"file": upload(text)}).text
    )


def test_dated_summaries_and_whole_rounds_share_one_order_over_rest(world, api):
    organiser, url = api(world.organiser), f"/api/v1/schemes/{world.scheme.slug}/"
    shares = {"satisfactory": 90, "questionable": 6, "unsatisfactory": 4}
    ends = {"Later": "1 June 2022", "Undated": None, "Earlier": "2018-06-01"}
    rows = [{"round": name, "ended": day, **shares} for name, day in ends.items()]
    assert organiser.put(url + "trends/", {"rows": rows}, content_type="application/json").status_code == 200
    whole = {"name": "Whole", "ended": "2020-06-01", "reference": upload(REFERENCES)}
    answer = organiser.post(url + "past-rounds/", whole | {"results": upload("lab,measurand,run,value\nA,CO,1,13\n")})
    assert (answer.status_code, answer.json()["round"]) == (201, "whole")

    listed = organiser.get(url + "trends/").json()["results"]
    assert [row["round"] for row in listed] == ["Undated", "Earlier", "Whole", "Later"]
    assert listed[2]["unsatisfactory"] == 100
    in_its_report = trends.verdict_shares(world.scheme, before=Round.objects.get(slug="whole"))
    assert [row["label"] for row in in_its_report] == ["Undated", "Earlier"]


def test_a_repeat_is_owed_since_the_first_of_consecutive_failures(world, browse, api):
    organiser = browse(world.organiser)
    # Fails, makes up for it, fails, stays away from CO, and fails again.
    results = {2018: "CO,1,13", 2019: "CO,1,9", 2020: "CO,1,13", 2021: "NO2,2,100", 2022: "CO,1,14"}
    for year, result in results.items():
        import_round(organiser, world, f"Round {year}", f"{year}-06-01", f"ALPHA,{result}\n")

    [listed] = api(world.organiser).get(f"/api/v1/schemes/{world.scheme.slug}/repeats/").json()["results"]
    assert (listed["round"], listed["failures"], listed["latest_round"]) == ("round-2020", 2, "round-2022")
    page = organiser.get(reverse("scheme_trends", args=[world.scheme.slug])).text
    assert '<td>Round 2020</td><td class="num">2</td><td>Round 2022</td>' in "".join(map(str.strip, page.split("\n")))
    own = browse(world.alpha_user).get(reverse("lab_trends", args=[world.scheme.slug, world.alpha.lab_id])).text
    assert "since Round 2020" in own
    assert "2 rounds running" in own
