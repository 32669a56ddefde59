"""A JSON body is measured before it is parsed."""

import json
from unittest.mock import patch

import pytest

from tests.api.test_limits import KEYS, refusal, send


@pytest.mark.parametrize("headers", KEYS)
def test_a_deep_body_is_refused_at_any_depth(world, api, headers):
    client = api(world.organiser)
    places = [
        (world.url("api:submissions"), '{"lab": "ALPHA", "results": %s}'),
        (world.url("api:submissions"), '{"lab": "ALPHA", "results": [{}], "answers": %s}'),
        (world.url("api:runs"), '{"rows": [{"run": %s}]}'),
        ("/api/v1/budgets/", '{"definition": {"name": "b", "value": %s}}'),
        ("/api/v1/studies/", '{"name": "Trial", "design": %s}'),
        ("/api/v1/labs/", "%s"),
    ]
    for url, body in places:
        for depth in (51, 900, 2000, 100_000):
            for nested in ("[" * depth + "]" * depth, '{"a":' * depth + "1" + "}" * depth):
                problem = refusal(send(client, url, body % nested, headers=headers))["errors"][0]
                assert (problem["code"], "more than 50 deep" in problem["message"]) == ("too_deep", True)


def test_brackets_in_text_are_not_nesting(world, api):
    name = '\\"' + "[{" * 60 + "\\"
    response = send(api(world.organiser), "/api/v1/labs/", {"acronym": "NEW", "name": name, "country": "[" * 60})
    assert (response.status_code, response.json()["name"]) == (201, name)


def test_the_deepest_budget_is_not_too_deep(world, api):
    definition = {"name": "1", "inputs": [{"name": "x", "readings": [1, 2]}]}
    for level in range(2, 7):
        definition = {"name": str(level), "inputs": [{"name": "x", "budget": definition}]}
    assert send(api(world.organiser), "/api/v1/budgets/", {"definition": definition}).status_code == 201


def test_a_million_empty_objects_are_never_built(world, api):
    body, client = '{"results": [' + "{}," * 1_000_000 + "{}]}", api(world.alpha_user)
    with patch.object(json, "load", side_effect=AssertionError("parsed")):
        response = send(client, world.url("api:submissions"), body)
    assert refusal(response)["errors"][0]["code"] == "too_large"


@pytest.mark.parametrize(
    "body",
    [{"withdrawn": [None] * 10_001}, {"instruments": dict.fromkeys(map(str, range(10_001)))}],
    ids=["list", "object"],
)
def test_only_a_table_may_be_a_long_list(world, api, body):
    url = world.url("api:participation", world.alpha.code)
    [problem] = refusal(send(api(world.alpha_user), url, body, "patch"))["errors"]
    assert (problem["code"], problem["column"]) == ("too_large", *body)


def test_a_table_may_be_a_long_list(world, api):
    rows = [{"measurand": "CO", "run": "1", "value": 9}, *[{}] * 10_001]
    assert send(api(world.alpha_user), world.url("api:submissions"), {"results": rows}).status_code == 201


@pytest.mark.parametrize("body", ["{", '{"a": NaN}', '"' + "\\" * 1001, b"\xff"], ids=["open", "NaN", "text", "bytes"])
def test_what_is_not_json_is_a_parse_error(world, api, body):
    response = api(world.organiser).post("/api/v1/labs/", body, content_type="application/json")
    assert refusal(response)["errors"][0]["code"] == "parse_error"
