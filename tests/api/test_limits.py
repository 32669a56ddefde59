"""Past a limit, the API gives a short refusal, and takes little memory to get there."""

import json
import tracemalloc

import pytest

from tests.world import ALPHA, upload

KEYS = [{}, {"Idempotency-Key": "one"}]


def refusal(response):
    assert response.status_code == 400
    assert len(response.content) < 100_000
    return response.json()


def send(client, url, body, method="post", **options):
    text = body if isinstance(body, str) else json.dumps(body, separators=(",", ":"))
    return getattr(client, method)(url, text, content_type="application/json", **options)


def with_peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("headers", KEYS)
def test_deep_answers_beside_a_file_are_refused(world, api, headers):
    client = api(world.alpha_user)
    for depth in (51, 900, 2000, 100_000):
        sent = {"file": upload(ALPHA), "answers": "[" * depth + "]" * depth}
        [problem] = refusal(client.post(world.url("api:submissions"), sent, headers=headers))["errors"]
        assert (problem["code"], problem["column"]) == ("too_deep", "answers")


def test_answers_are_few(world, api):
    sent = {"file": upload(ALPHA), "answers": json.dumps(dict.fromkeys(map(str, range(20_000)), "x"))}
    assert "1,000 answers" in refusal(api(world.alpha_user).post(world.url("api:submissions"), sent))["detail"]


def test_one_wide_row_is_not_spread_over_many_empty_ones(world, api):
    body = json.dumps({"rows": [dict.fromkeys(map(str, range(200)), 1), *[{}] * 50_000]})
    client = api(world.organiser)
    client.get(world.url("api:runs"))  # so that imports are not counted
    response, megabytes = with_peak_megabytes(lambda: send(client, world.url("api:runs"), body))
    assert refusal(response)["errors"][0]["code"] == "too_many_cells"
    assert megabytes < 15


def test_a_long_list_of_values_is_refused_before_it_becomes_columns(world, api):
    body, client = json.dumps({"results": [{"values": [1] * 500_000}]}), api(world.alpha_user)
    client.get(world.url("api:submissions"))
    response, megabytes = with_peak_megabytes(lambda: send(client, world.url("api:submissions"), body))
    assert refusal(response)["errors"][0]["code"] == "too_many_cells"
    assert megabytes < 20


@pytest.mark.parametrize("row", [1, None, {"measurand": "Xe", "run": "1", "value": "x"}], ids=repr)
def test_of_many_bad_rows_the_first_200_are_listed(world, api, row):
    errors = refusal(send(api(world.alpha_user), world.url("api:submissions"), {"results": [row] * 5000}))["errors"]
    assert (len(errors), errors[0]["row"], errors[-1]["code"]) == (201, 1, "more_problems")


def test_of_many_bad_names_the_first_200_are_listed(world, api):
    url = world.url("api:participation", world.alpha.code)
    assert len(refusal(send(api(world.alpha_user), url, {"withdrawn": [None] * 5000}, "patch"))["errors"]) == 201


def test_of_many_runs_without_a_unit_the_first_200_are_listed(world, api):
    rows = [{"measurand": "Xe", "run": number} for number in range(2000)]
    assert len(refusal(send(api(world.organiser), world.url("api:runs"), {"rows": rows}))["errors"]) == 201


@pytest.mark.parametrize("text", ["x" * 500_000, "\ud800"], ids=["long", "half a character"])
def test_a_refusal_can_repeat_any_text(world, api, text):
    client = api(world.organiser)
    refusal(send(client, world.url("api:runs"), {"rows": [{text: []}]}))
    refusal(send(client, "/api/v1/studies/", {"name": "Trial", "design": text}))


def test_deep_toml_is_refused(world, api):
    for text in ("sigma_pt = " + "[" * 2000 + "]" * 2000, "sigma_pt_floor" + ".a" * 2000 + " = 1"):
        response = send(api(world.organiser), world.url("api:plan"), {"plan": text}, "put")
        assert "nested more than 50 deep" in refusal(response)["detail"]
