import hashlib
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from ptportal.accounts.models import Token
from ptportal.accounts.services import create_token
from ptportal.core.models import AuditEntry
from ptportal.submissions.models import Upload
from tests.world import ALPHA, upload


def post(client, url, **body):
    return client.post(url, body, content_type="application/json")


def test_only_a_tokens_digest_is_stored(world, client):
    text = create_token(world.alpha_user, "LIMS")
    assert Token.objects.get().digest == hashlib.sha256(text.encode()).hexdigest()
    assert text not in str([*Token.objects.values(), *AuditEntry.objects.values()])
    rounds = client.get("/api/v1/rounds/", headers={"Authorization": f"Bearer {text}"}).json()
    assert (rounds["next"], [(row["slug"], row["state"]) for row in rounds["results"]]) == (None, [("spring", "open")])


def test_expired_revoked_and_read_only_tokens(world, api, browse):
    assert api(world.alpha_user, expires_at=timezone.now() - timedelta(1)).get("/api/v1/rounds/").status_code == 401
    reader = api(world.alpha_user, read_only=True)
    assert reader.get(world.url("api:submissions")).status_code == 200
    assert reader.post(world.url("api:submissions"), {"file": upload(ALPHA)}).status_code == 403
    token = Token.objects.get(read_only=True)
    assert browse(world.beta_user).post("/account/", {"revoke": token.pk}).status_code == 404
    browse(world.alpha_user).post("/account/", {"revoke": token.pk})
    assert reader.get(world.url("api:submissions")).status_code == 401


def test_a_file_and_json_are_both_submitted_and_listed(world, api):
    client, url = api(world.alpha_user), world.url("api:submissions")
    assert client.post(url, {"file": upload(ALPHA)}).status_code == 201
    results = [
        {"measurand": "NO₂", "run": 1, "values": [50.125, "50.20"], "standard_uncertainty": -0.5, "coverage_factor": 2},
        {"measurand": "CO", "run": "1", "value_1": "<10", "unit": "ppm"},
    ]
    second = post(client, url, results=results)
    assert second.status_code == 201
    assert [(f["run"], f["code"]) for f in second.json()["findings"]] == [
        ("1", "negative_uncertainty"),
        ("2", "missing_run"),
    ]
    assert [row["version"] for row in client.get(url).json()["results"]] == [2, 1]
    stored = client.get(second["Location"]).json()["results"]
    assert [(row["values"], row["unit"]) for row in stored] == [(["50.125", "50.20"], "nmol/mol"), (["<10"], "ppm")]


def test_a_dry_run_stores_nothing(world, api):
    answer = api(world.alpha_user).post(f"{world.url('api:submissions')}?dry_run=true", {"file": upload(ALPHA)})
    assert (answer.status_code, len(answer.json()["results"])) == (200, 3)
    assert not Upload.objects.exists()


@pytest.mark.parametrize(
    ("body", "places"),
    [
        (
            {"results": [{"measurand": "CO", "run": "1", "value": 9}, {"measurand": "CO", "run": "9", "value": 9}]},
            [(2, "run")],
        ),
        ({"results": [{"measurand": "CO", "run": "1", "value": {"a": 1}}]}, [(1, "value")]),
        ({"results": [{"lab": "BETA", "measurand": "CO", "run": "1", "value": 9}]}, [(1, "lab")]),
        ({"results": ["CO"]}, [(1, "results")]),
        ({"results": []}, [(None, "results")]),
        ({}, [(None, None)]),
    ],
)
def test_errors_name_their_place(world, api, body, places):
    answer = post(api(world.alpha_user), world.url("api:submissions"), **body)
    assert answer.status_code == 400
    assert [(error["row"], error["column"]) for error in answer.json()["errors"]] == places
    assert not Upload.objects.exists()


def test_a_lab_cannot_submit_for_another_and_an_organiser_must_say_for_whom(world, api):
    url, results = world.url("api:submissions"), [{"measurand": "CO", "run": "1", "value": 9}]
    assert post(api(world.alpha_user), url, lab="BETA", results=results).status_code == 404
    assert post(api(world.organiser), url, results=results).status_code == 400
    assert post(api(world.organiser), url, lab="BETA", results=results).json()["lab"] == "BETA"


def test_a_released_round_takes_no_results(world, api):
    world.released()
    answer = api(world.alpha_user).post(world.url("api:submissions"), {"file": upload(ALPHA)})
    assert (answer.status_code, answer.json()["errors"][0]["code"]) == (409, "refused")


def test_an_evaluation_is_a_job_and_releases_nothing(world, api):
    world.submit(world.alpha, ALPHA)
    organiser, lab = api(world.organiser), api(world.alpha_user)
    started = organiser.post(world.url("api:evaluations"))
    assert started.status_code == 202
    assert organiser.get(started.json()["url"]).json().items() >= {"state": "done", "evaluation": 1}.items()
    assert len(organiser.get(world.url("api:scores")).json()["results"]) == 3
    assert lab.get(world.url("api:scores")).json() == {"next": None, "results": []}
    runs = lab.get(world.url("api:runs")).json()["results"]
    assert [(run["nominal"], run["assigned_value"], run["sigma_pt"]) for run in runs] == [
        (n, None, None) for n in (50, 100, 9)
    ]


def test_scores_are_filtered(world, api):
    world.released()
    [score] = (
        api(world.alpha_user)
        .get(world.url("api:scores"), {"lab": "ALPHA", "measurand": "NO₂", "run": "2"})
        .json()["results"]
    )
    assert (
        score.items()
        >= {"mean": 97.5, "score_kind": "z'", "score": -2, "score_verdict": "satisfactory", "en": -1}.items()
    )


@pytest.mark.parametrize(("route", "count"), [("api:scores", 5), ("api:runs", 3), ("api:submissions", 2)])
def test_following_next_gives_each_row_once(world, api, route, count):
    world.released()
    client, rows = api(world.organiser), []
    url = f"{world.url(route)}?page_size=1"
    while url:
        page = client.get(url).json()
        url, rows = page["next"], rows + page["results"]
    assert len(rows) == count
    assert rows == client.get(world.url(route)).json()["results"]


def test_the_schema_is_valid_and_free_of_warnings(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yaml")
    assert "/api/v1/rounds/{slug}/scores/" in (tmp_path / "schema.yaml").read_text(encoding="utf-8")


def test_a_dry_run_asked_for_in_the_body_stores_nothing(world, api):
    client, url = api(world.alpha_user), world.url("api:submissions")
    assert client.post(url, {"file": upload(ALPHA), "dry_run": "true"}).status_code == 200
    assert post(client, url, results=[{"measurand": "CO", "run": "1", "value": 9}], dry_run=True).status_code == 200
    assert not world.alpha.submissions.exists()


def test_a_lab_is_found_by_its_code_or_by_an_acronym_that_may_be_known_in_any_case(world, api):
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    own, other = api(world.alpha_user), api(world.beta_user)
    for route, count in {"scores": 3, "submissions": 1, "documents": 2, "participations": 1}.items():
        for lab in ("alpha", world.alpha.code):
            assert len(own.get(world.url(f"api:{route}"), {"lab": lab}).json()["results"]) == count, route
        assert other.get(world.url(f"api:{route}"), {"lab": "alpha"}).json()["results"] == []
