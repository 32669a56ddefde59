"""A logger file, through the pages and the API. Its readings are simulated."""

import json
from datetime import datetime, timedelta

import pytest
from django.urls import reverse

from ptportal.budgets.services import create_budget
from ptportal.schemes.services.runs import import_runs
from ptportal.submissions.models import Upload
from tests.world import ALPHA, content, file, upload

TIMES = "measurand,run,start,hours,minutes\nNO2,1,2026-03-14 09:00,1,20\nNO2,2,2026-03-14 10:00,1,20\n"
# The logger's clock is an hour ahead of the site's.
LOG = "Time,Analyser 1\n" + "".join(
    f"{datetime(2026, 3, 14, 10) + timedelta(minutes=n)},{(50 if n < 60 else 100) + n % 2}\n" for n in range(110)
)
ANSWERS = {"column:Analyser 1": "NO2", "offset": "-60"}


@pytest.fixture
def timed(world):
    import_runs(world.organiser, world.round, file(TIMES))
    return world


def budget_of(entry, user):
    definition = {"name": "Analyser", "unit": "%", "inputs": [{"name": "Span", "standard_uncertainty": 2}]}
    return create_budget(user, entry.lab, definition).pk


def stored(entry):
    results = entry.submissions.first().results.order_by("run__position")
    return [(result.replicates.split(), result.expanded_uncertainty) for result in results]


def test_only_a_round_with_times_offers_it(world, browse):
    client, page = browse(world.alpha_user), world.url("participation", world.alpha.code)
    assert "logger file" not in client.get(page).text
    import_runs(world.organiser, world.round, file(TIMES))
    assert "logger file" in client.get(page).text


def test_from_the_ordinary_upload_to_the_receipt(timed, browse):
    timed.submit(timed.alpha, ALPHA)
    client = browse(timed.alpha_user)
    page = client.post(timed.url("upload_new", timed.alpha.code), {"file": upload(LOG, "log.csv")}, follow=True)
    address = page.redirect_chain[-1][0]
    assert address.endswith("/logger/")
    assert "No column is known to hold readings of NO2" in page.text

    form = {f"answer:{key}": answer for key, answer in ANSWERS.items()}
    budget = {"fill": "", "budget": budget_of(timed.alpha, timed.alpha_user), "budget_for": "NO2"}
    page = client.post(address, form | budget)
    assert "it has 10 of the 15 readings that it needs" in page.text
    assert 'value="2.02"' in page.text  # U is twice 2 % of 50.5
    assert "NO2,2,2,2026-03-14 10:40:00" in content(client.post(address, form | {"download": ""})).decode()

    cell = f"cell-{timed.round.runs.first().pk}-expanded_uncertainty"
    assert "is not a number" in client.post(address, form | {cell: "much", "check": ""}).text
    assert "answer:typed_decimal" in client.post(address, form | {cell: "1,250", "check": ""}).text
    preview = client.post(address, form | {cell: "1,5", "check": ""}).url
    assert "moved back by 1 h" in client.get(preview).text
    assert 'value="1.5"' in client.get(f"{preview}logger/").text

    import_runs(timed.organiser, timed.round, file(TIMES.replace("09:00", "08:00")))  # alters nothing previewed
    assert "moved back by 1 h" in client.post(preview, {"confirm": ""}, follow=True).text
    assert stored(timed.alpha) == [(["50.50", "50.50"], "1.5"), (["100.50"], ""), (["9.5"], "1")]
    assert (
        content(client.get(reverse("submission_file", args=[timed.alpha.submissions.first().receipt]))) == LOG.encode()
    )


def test_a_refused_table_of_results_is_not_taken_for_a_logger_file(timed, browse):
    sent = {"file": upload(ALPHA.replace("97", "x"))}
    page = browse(timed.alpha_user).post(timed.url("upload_new", timed.alpha.code), sent, follow=True)
    assert "Nothing from results.csv is submitted" in page.text


def test_the_route_for_tables_points_to_that_for_logger_files(timed, api):
    refused = api(timed.alpha_user).post(timed.url("api:submissions"), {"file": upload(LOG, "log.csv")})
    assert refused.status_code >= 400
    assert timed.url("api:logger") in refused.text


def test_over_rest(timed, api):
    client = api(timed.alpha_user)

    def send(*details, **fields):
        sent = {"file": upload(LOG), "answers": json.dumps(ANSWERS), "uncertainties": json.dumps(details), **fields}
        return client.post(timed.url("api:logger"), sent)

    intervals = send(dry_run=True).json()["intervals"]
    assert [(each["readings"], each["mean"]) for each in intervals] == [(20, 50.5), (20, 50.5), (20, 100.5), (10, None)]
    assert intervals[0]["start"] == "2026-03-14 09:20:00"
    assert "column:Analyser 1" in send(answers="{}").text
    assert "No interval has enough readings" in send(offset="600").text
    assert "NO2 run 2: " in send({"measurand": "NO2", "run": "2", "expanded_uncertainty": "much"}).text
    assert "has no budget" in send({"measurand": "NO2", "budget": budget_of(timed.beta, timed.beta_user)}).text
    for faulty in (5, None, {}, {"measurand": "NO2", "U": 1}, {"measurand": "Pb"}):
        assert send(faulty).status_code in (400, 422)
    assert send(lab="BETA").status_code == 404
    assert not Upload.objects.exists()

    own = {"measurand": "NO2", "budget": budget_of(timed.alpha, timed.alpha_user)}
    receipt = send({"measurand": "NO2", "run": 2, "expanded_uncertainty": 3}, own).json()
    assert receipt["origin"] == "logger"
    assert any("is left empty" in note for note in receipt["notes"])
    assert stored(timed.alpha) == [(["50.50", "50.50"], "2.02"), (["100.50"], "3")]
    assert content(client.get(f"{receipt['url']}file/")) == LOG.encode()
    again = send(answers="{}", offset="-60", dry_run=True).json()
    assert again["remembered"] == {"column:Analyser 1": "NO2"}
    assert send(answers='{"remembered": "no"}', offset="-60").status_code in (400, 422)


def test_the_api_shows_a_runs_times(timed, api):
    runs = api(timed.alpha_user).get(timed.url("api:runs")).json()["results"]
    assert [(run["start"], run["hours"], run["minutes"]) for run in runs[1:]] == [
        ("2026-03-14 10:00", 1, 20),
        (None, None, None),
    ]
