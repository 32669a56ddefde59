"""A write with If-Match happens only if what was read still stands."""

import pytest
from django.urls import reverse

from tests.budgets.routes import make_budget
from tests.world import ALPHA, PLAN


def budget(name):
    return {"definition": {"name": name, "unit": "%", "inputs": [{"name": "Flow", "standard_uncertainty": 4}]}}


def run(nominal):
    return {"rows": [{"measurand": "CO", "run": "1", "nominal": nominal}]}


def reference(value):
    return {"rows": [{"measurand": "CO", "run": "1", "value": value, "standard_uncertainty": "0.1"}]}


def history(label):
    return {"rows": [{"round": label, "satisfactory": 90, "questionable": 5, "unsatisfactory": 5}]}


# The address, the method, and two bodies.
WRITES = {
    "round": (lambda w: w.url("api:round"), "patch", {"name": "Theirs"}, {"name": "Mine"}),
    "plan": (lambda w: w.url("api:plan"), "put", {"plan": f"delta_e = 2\n{PLAN}"}, {"plan": f"delta_e = 3\n{PLAN}"}),
    "runs": (lambda w: w.url("api:runs"), "post", run("8"), run("7")),
    "references": (lambda w: w.url("api:references"), "post", reference("8"), reference("7")),
    "narrative": (lambda w: w.url("api:narrative"), "patch", {"items": "Theirs"}, {"items": "Mine"}),
    "scheme": (lambda w: reverse("api:scheme", args=["gases"]), "patch", {"name": "Theirs"}, {"name": "Mine"}),
    "history": (lambda w: reverse("api:shares", args=["gases"]), "put", history("2019"), history("2020")),
    "budget": (
        lambda w: reverse("api:budget", args=[make_budget(w.organiser, None).pk]),
        "put",
        budget("Theirs"),
        budget("Mine"),
    ),
}


def check_if_match(world, client, url, method, theirs, mine):
    def write(body, **headers):
        return getattr(client, method)(url, body, "application/json", headers=headers)

    etag = client.get(url)["ETag"]
    world.submit(world.alpha, ALPHA)
    assert client.get(url)["ETag"] == etag
    assert write(theirs).status_code == 200
    newer = client.get(url)
    refused = write(mine, if_match=etag)
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (412, "stale")
    assert client.get(url).json() == newer.json()
    done = write(mine, if_match=newer["ETag"])
    assert done.status_code == 200
    assert done["ETag"] == client.get(url)["ETag"] != newer["ETag"]


@pytest.mark.parametrize("name", WRITES)
def test_a_stale_write_is_a_412(world, api, name):
    address, *write = WRITES[name]
    check_if_match(world, api(world.organiser), address(world), *write)


@pytest.mark.parametrize(
    ("header", "status"), [("*", 200), ("W/{}", 200), ('"other", {}', 200), ("nonsense", 412), ("", 412)]
)
def test_forms_of_if_match(world, api, header, status):
    client, url = api(world.organiser), world.url("api:round")
    headers = {"If-Match": header.format(client.get(url)["ETag"])}
    assert client.patch(url, {"name": "Mine"}, "application/json", headers=headers).status_code == status


def test_a_repeat_with_its_idempotency_key_is_not_stale(world, api):
    client, url = api(world.organiser), world.url("api:references")
    headers = {"If-Match": client.get(url + "?page_size=1")["ETag"], "Idempotency-Key": "once"}
    assert [client.post(url, reference("8"), "application/json", headers=headers).status_code for _ in "12"] == [
        200
    ] * 2


def test_a_stale_delete(world, api):
    client, url = api(world.organiser), reverse("api:budget", args=[make_budget(world.organiser, None).pk])
    etag = client.get(url)["ETag"]
    client.put(url, budget("Theirs"), "application/json")
    assert client.delete(url, headers={"If-Match": etag}).status_code == 412
    assert api(world.alpha_user).delete(url, headers={"If-Match": etag}).status_code == 404
    assert client.delete(url, headers={"If-Match": client.get(url)["ETag"]}).status_code == 204


def test_the_schema_has_them(world, api):
    paths = api(world.organiser).get(reverse("api:schema") + "?format=json").json()["paths"]
    operations = paths["/api/v1/rounds/{slug}/"]
    assert "ETag" in operations["get"]["responses"]["200"]["headers"]
    assert "412" in operations["patch"]["responses"]
    assert "If-Match" in [each["name"] for each in operations["patch"]["parameters"]]
    assert "412" not in paths["/api/v1/rounds/"]["post"]["responses"]
