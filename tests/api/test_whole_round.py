"""An external system runs a round without opening a page."""

import pytest

from ptportal.accounts.models import User
from ptportal.accounts.services import add_organiser, update_provider
from ptportal.reports.narrative import SECTIONS
from tests.world import PLAN, REFERENCES, content, pdf_text, upload

ROUND = "rounds/autumn/"


def caller(client):
    def call(method, address, expected=200, **body):
        url = address if "/api/" in address else f"/api/v1/{address}"
        response = getattr(client, method)(
            url, body, **({} if "file" in body else {"content_type": "application/json"})
        )
        assert response.status_code == expected, response.content
        return content(response) if response.streaming else response.content and response.json()

    return call


def test_from_the_scheme_to_the_amended_report(portal, api):
    user = add_organiser(None, "organiser@example.org")
    update_provider(user, name="Test provider", address="1 Road", contact="The coordinator")
    organiser = caller(api(user))
    organiser("post", "schemes/", 201, name="Gases", plan=PLAN)
    organiser("post", "rounds/", 201, scheme="gases", name="Autumn", deadline="2199-01-01T00:00:00Z")
    runs = [{"measurand": name, "run": run, "replicates": 1} for name, run in [("NO2", 1), ("NO2", 2), ("CO", 1)]]
    organiser("post", ROUND + "runs/", rows=runs)
    organiser("post", ROUND + "references/", file=upload(REFERENCES))
    assert organiser("get", ROUND + "references/?measurand=CO")["results"][0]["value"] == "9"
    terms = organiser("patch", ROUND, state="registration", instructions="Measure each run once.")["terms"]

    lab_id = organiser("post", "labs/", 201, acronym="ALPHA")["id"]
    organiser("post", f"labs/{lab_id}/members/", 201, email="alpha@example.org")
    lab = caller(api(User.objects.get(email="alpha@example.org")))
    asked = lab("post", ROUND + "registrations/", 201, lab="alpha", choices={"CO": {"method": "NDIR"}}, terms=terms)
    organiser("post", ROUND + f"registrations/{asked['id']}/decision/", accept=True)
    organiser("post", "labs/", 201, acronym="BETA")
    absent = organiser("post", ROUND + "participations/", 201, lab="BETA")["code"]
    organiser("delete", ROUND + f"participations/{absent}/", 204)
    organiser("patch", ROUND, state="open")

    [entry] = lab("get", ROUND + "participations/")["results"]
    assert (entry["measurands"], entry["instruments"]["CO"]["method"]) == (["CO"], "NDIR")
    lab("patch", ROUND + f"participations/{entry['code']}/", 403, extension="2199-06-01T00:00:00Z")
    lab("post", ROUND + "submissions/", 201, results=[{"measurand": "CO", "run": 1, "value": 95}])
    result = {"code": entry["code"], "measurand": "CO", "run": "1"}
    query = organiser("post", ROUND + "cases/", 201, kind="query", text="A slip?", **result)
    lab("post", ROUND + f"cases/{query['id']}/messages/", 201, text="Yes.", correction={"value_1": "9.5"})
    exclusion = organiser("post", ROUND + "exclusions/", 201, reason="Doubtful", **result)
    organiser("delete", ROUND + f"exclusions/{exclusion['id']}/", 204)

    def finish(address, **body):
        job = organiser("get", organiser("post", ROUND + address, 202, **body)["url"])
        assert job["state"] == "done", job["message"]
        return job

    organiser("post", ROUND + f"evaluations/{finish('evaluations/')['evaluation']}/release/")
    assert [row["score"] for row in lab("get", ROUND + "scores/")["results"]] == [0.5]
    organiser("patch", ROUND + "narrative/", **dict.fromkeys(SECTIONS, "Some words."))
    signed = {"status": "final", "authoriser": "A. Signer", "authoriser_role": "Head"}
    finish("reports/", **signed)
    [certificate] = lab("get", ROUND + "documents/?kind=certificate")["results"]
    assert "ALPHA" in pdf_text(lab("get", certificate["pdf"]))

    corrected = [{"measurand": "CO", "run": 1, "value": 9.2, "standard_uncertainty": 0.1}]
    organiser("post", ROUND + "references/", 409, rows=corrected)
    organiser("post", ROUND + "amendment/", 201, reason="A wrong reference value")
    organiser("post", ROUND + "references/", rows=corrected)
    finish("evaluations/")
    finish("reports/", **signed, reason="A wrong reference value")
    amended, first = lab("get", ROUND + "reports/")["results"]
    assert amended["replaces"] == first["number"]
    assert [row["score"] for row in lab("get", f"schemes/gases/trends/{lab_id}/")["results"]] == [pytest.approx(0.3)]
    assert organiser("get", "schemes/gases/trends/")["results"][0]["satisfactory"] == 100
