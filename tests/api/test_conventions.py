"""What all routes have in common: keys, polling, CSV, limits."""

import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from ptportal.accounts.models import Lab, Replay
from ptportal.evaluations.services import release
from tests.world import ALPHA, BETA, upload


def test_a_key_makes_a_request_count_once(world, api):
    client, url, key = api(world.alpha_user), world.url("api:submissions"), {"Idempotency-Key": "one"}
    assert client.post(url, {"file": upload("nonsense")}, headers=key).status_code == 400
    assert client.post(f"{url}?dry_run=true", {"file": upload(ALPHA)}, headers=key).status_code == 200
    first, again = (client.post(url, {"file": upload(ALPHA)}, headers=key) for _ in range(2))
    assert (again.status_code, again.json(), again["Location"]) == (201, first.json(), first["Location"])
    assert client.post(url, {"file": upload(BETA)}, headers=key).status_code == 409
    assert world.alpha.submissions.count() == 1
    assert api(world.beta_user).post(url, {"file": upload(ALPHA)}, headers=key).json()["lab"] == "BETA"
    Replay.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert client.post(url, {"file": upload(BETA)}, headers=key).json()["version"] == 2


def test_polling_gives_what_is_new_to_the_caller(world, api):
    client, evaluation = api(world.alpha_user), world.submit_and_evaluate()

    def counts(since):
        routes = [world.url(f"api:{name}") for name in ("submissions", "evaluations", "scores", "runs")]
        return [len(client.get(url, {"changed_since": since.isoformat()}).json()["results"]) for url in routes]

    before_release = timezone.now()
    assert counts(before_release) == [0, 0, 0, 0]
    release(world.organiser, evaluation)
    assert counts(before_release) == [0, 1, 5, 3]
    assert counts(timezone.now()) == [0, 0, 0, 0]
    assert counts(before_release - timedelta(hours=1)) == [1, 1, 5, 3]
    assert client.get("/api/v1/rounds/", {"changed_since": "soon"}).json()["errors"][0]["column"] == "changed_since"


def test_a_row_added_between_pages_shifts_nothing(world, api):
    client = api(world.organiser)
    first = client.get("/api/v1/labs/", {"page_size": 2}).json()
    world.add_lab("DELTA")
    rows = first["results"] + client.get(first["next"]).json()["results"]
    assert [row["acronym"] for row in rows] == ["GAMMA", "BETA", "ALPHA"]


def test_csv_is_whole_and_keeps_text_as_text(world, api):
    Lab.objects.filter(acronym="BETA").update(name="=1+1")
    client = api(world.organiser)
    response = client.get("/api/v1/labs/", headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))
    assert [row["name"] for row in rows] == ["", "'=1+1", "ALPHA Institute"]
    assert 'rel="next"' in client.get("/api/v1/labs/", {"format": "csv", "page_size": 1})["Link"]
    assert client.get("/api/v1/labs/0/", {"format": "csv"}).json()["detail"] == "Not found."


@pytest.mark.parametrize(
    ("address", "count"),
    [("labs/?acronym=beta", 1), ("rounds/?state=final", 0), ("rounds/?scheme=gases", 1), ("labs/?country=%00", None)],
)
def test_filters(world, api, address, count):
    answer = api(world.organiser).get(f"/api/v1/{address}").json()
    assert len(answer["results"]) == count if count is not None else answer["errors"][0]["column"] == "country"


def test_a_token_has_a_limit_a_minute_of_its_own(world, api, settings, monkeypatch):
    assert settings.API_REQUESTS_A_MINUTE >= 600
    settings.API_REQUESTS_A_MINUTE, client = 2, api(world.alpha_user)
    monkeypatch.setattr("time.time", lambda: 6000.0 + 45)
    answers = [client.get("/api/v1/rounds/") for _ in range(3)]
    assert ([each.status_code for each in answers], answers[2]["Retry-After"]) == ([200, 200, 429], "15")
    assert answers[2].json()["errors"][0]["code"] == "throttled"
    assert api(world.alpha_user).get("/api/v1/rounds/").status_code == 200
    monkeypatch.setattr("time.time", lambda: 6000.0 + 60)
    assert client.get("/api/v1/rounds/").status_code == 200
