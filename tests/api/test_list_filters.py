"""What the query parameters of each list select."""

import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from ptportal.accounts.models import Lab
from ptportal.cases import services as cases
from ptportal.cases.models import Kind
from ptportal.schemes.models import Registration
from tests.world import ALPHA, BETA

# Besides format, page_size and after, which every list has.
PARAMETERS = {
    "audit/": {"round", "actor", "action", "changed_since"},
    "budget-reports/": {"changed_since"},
    "budgets/": {"changed_since"},
    "labs/": {"acronym", "country", "changed_since"},
    "labs/{id}/members/": set(),
    "rounds/": {"scheme", "state", "changed_since"},
    "rounds/{slug}/cases/": {"kind", "outcome", "code", "changed_since"},
    "rounds/{slug}/documents/": {"lab", "kind", "changed_since"},
    "rounds/{slug}/evaluations/": {"changed_since"},
    "rounds/{slug}/evaluations/{number}/findings/": {"lab", "measurand", "run", "code", "severity"},
    "rounds/{slug}/exclusions/": set(),
    "rounds/{slug}/participations/": {"lab", "changed_since"},
    "rounds/{slug}/references/": {"measurand", "run"},
    "rounds/{slug}/registrations/": {"lab", "decision"},
    "rounds/{slug}/reports/": {"status", "changed_since"},
    "rounds/{slug}/runs/": {"lab", "measurand", "run", "informational", "evaluation", "changed_since"},
    "rounds/{slug}/scores/": {"lab", "measurand", "run", "informational", "evaluation", "changed_since"},
    "rounds/{slug}/submissions/": {"lab", "changed_since"},
    "schemes/": {"changed_since"},
    "schemes/{scheme_slug}/repeats/": {"lab", "measurand"},
    "schemes/{scheme_slug}/trends/": set(),
    "schemes/{scheme_slug}/trends/{id}/": {"measurand", "round"},
    "studies/": {"design", "changed_since"},
    "studies/{study}/evaluations/": {"changed_since"},
    "studies/{study}/submissions/": {"kind", "lab", "changed_since"},
}


@pytest.fixture
def listed(world, api):
    """One field of each row that an organiser gets."""
    client = api(world.organiser)

    def get(address, field, **query):
        response = client.get(f"/api/v1/{address}", query)
        assert response.status_code == 200, response.content
        return [row[field] for row in response.json()["results"]]

    return get


def test_the_schema_names_each_parameter(portal, client):
    found = {}
    for path, operations in client.get("/api/v1/schema/", {"format": "json"}).json()["paths"].items():
        query = {
            each["name"]: each for each in operations.get("get", {}).get("parameters", []) if each["in"] == "query"
        }
        if "page_size" in query:
            assert not any(each.get("required") for each in query.values())
            found[path.removeprefix("/api/v1/")] = query
    for address, names in PARAMETERS.items():
        assert set(found[address]) == names | {"format", "page_size", "after"}, address
    assert found["rounds/"]["state"]["schema"] == {"type": "string"}


def test_labs_are_found_in_any_spelling(world, listed):
    Lab.objects.filter(acronym="ALPHA").update(acronym="ČHMÚ", country="Česko")
    Lab.objects.filter(acronym="BETA").update(country="ČESKO")
    assert listed("labs/", "acronym", acronym=" čhmú ") == ["ČHMÚ"]
    assert listed("labs/", "acronym", country="Česko") == ["BETA", "ČHMÚ"]
    assert listed("labs/", "acronym", country="česko", acronym="beta") == ["BETA"]
    assert listed("labs/", "acronym", country="") == ["GAMMA"]
    assert listed("labs/", "acronym", acronym="") == []
    assert listed("labs/", "acronym", colour="red") == ["GAMMA", "BETA", "ČHMÚ"]


def test_a_lab_is_named_by_its_acronym_or_else_its_code(world, listed):
    address = "rounds/spring/participations/"
    assert listed(address, "lab", lab="alpha") == ["ALPHA"]
    assert listed(address, "lab", lab=world.beta.code.lower()) == ["BETA"]
    assert listed(address, "lab", lab="") == []
    Lab.objects.filter(acronym="ALPHA").update(acronym=world.beta.code)
    assert listed(address, "code", lab=world.beta.code) == [world.alpha.code]


def test_other_values_are_compared_as_sent(world, listed):
    assert listed("rounds/", "slug", state="open", scheme="gases") == ["spring"]
    for state in ("", "OPEN", " open", "nonsense", "open,final"):
        assert listed("rounds/", "slug", state=state) == []
    assert listed("rounds/", "slug", scheme="nonsense") == []
    assert listed("rounds/", "slug", state=["final", "open"]) == ["spring"]  # the last counts


def test_an_empty_outcome_selects_the_open_cases(world, api, listed):
    world.submit(world.alpha, ALPHA)
    world.submit(world.beta, BETA)
    run, address = world.round.runs.first(), "rounds/spring/cases/"
    answered, waiting = (
        cases.open_case(world.organiser, Kind.QUERY, entry, run, "A slip?") for entry in (world.alpha, world.beta)
    )
    before = timezone.now()
    for reply in ({"text": "We will look."}, {"text": "No.", "outcome": "confirmed"}):
        api(world.alpha_user).post(world.url("api:case_messages", answered.pk), reply, "application/json")
    assert listed(address, "id", outcome="") == [waiting.pk]
    assert listed(address, "id", outcome="confirmed") == [answered.pk]
    assert listed(address, "id", kind="query") == [waiting.pk, answered.pk]
    assert listed(address, "id", kind="nonsense") == []
    assert listed(address, "id", code=world.beta.code) == [waiting.pk]
    assert listed(address, "id", changed_since=before.isoformat()) == [answered.pk]


def test_registrations(world, listed):
    for entry, decision in ((world.alpha, "accepted"), (world.beta, "")):
        Registration.objects.create(round=world.round, lab=entry.lab, choices={}, decision=decision)
    address = "rounds/spring/registrations/"
    assert listed(address, "lab", decision="") == ["BETA"]
    assert listed(address, "lab", decision="accepted") == ["ALPHA"]
    assert listed(address, "lab", lab="beta") == ["BETA"]
    assert listed(address, "lab", lab=world.beta.code) == []


def test_the_audit_trail(world, listed):
    actions = listed("audit/", "action")
    beginning = actions[0][:4]
    assert listed("audit/", "action", action=beginning) == [each for each in actions if each.startswith(beginning)]
    assert listed("audit/", "action", action="") == actions
    for name, value in (("round", "spring"), ("round", ""), ("actor", "organiser@example.org"), ("actor", "")):
        assert set(listed("audit/", name, **{name: value})) == {value}
    assert listed("audit/", "id", changed_since=(timezone.now() + timedelta(hours=1)).isoformat()) == []


def test_findings(world, listed):
    evaluation = world.submit_and_evaluate()
    for acronym, measurand, run, severity in (("ČHMÚ", "Pb", "1", "note"), (None, "Cd", "2", "blunder")):
        evaluation.findings.create(lab=acronym, measurand=measurand, run=run, code="made_up", severity=severity)
    address = "rounds/spring/evaluations/1/findings/"
    assert listed(address, "measurand", code="made_up") == ["Pb", "Cd"]
    assert listed(address, "measurand", lab="čhmú") == ["Pb"]
    assert listed(address, "run", measurand="Cd") == ["2"]
    assert listed(address, "measurand", code="made_up", run="1") == ["Pb"]
    assert listed(address, "measurand", code="made_up", severity="blunder") == ["Cd"]


def test_reports_and_documents(world, listed):
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue()
    assert listed("rounds/spring/reports/", "revision", status="final") == listed("rounds/spring/reports/", "revision")
    assert listed("rounds/spring/reports/", "revision", status="provisional") == []
    address = "rounds/spring/documents/"
    assert listed(address, "lab", lab="alpha") == ["ALPHA", "ALPHA"]
    assert listed(address, "lab", lab=world.beta.code.lower(), kind="certificate") == ["BETA"]
    trend = f"schemes/gases/trends/{world.alpha.lab.pk}/"
    assert listed(trend, "run", measurand="NO2", round="spring") == ["1", "2"]
    assert listed(trend, "run", round="autumn") == []


def test_studies(world, listed):
    world.study()
    assert listed("studies/", "slug", design="shared-filter") == ["trial"]
    assert listed("studies/", "slug", design="nonsense") == []
    assert listed("studies/trial/submissions/", "lab", lab="beta", kind="data") == ["BETA"]
    assert listed("studies/trial/submissions/", "lab", kind="blanks") == []


def test_a_list_that_is_computed_is_filtered_and_paged_too(world, api, listed):
    address = "rounds/spring/references/"
    assert listed(address, "value", measurand="NO2", run="2") == ["100"]
    assert listed(address, "value", measurand="no2") == listed(address, "value", measurand="") == []
    assert len(listed(address, "value", changed_since="2199-01-01T00:00:00Z")) == 3  # its rows have no times
    client = api(world.organiser)
    first = client.get(f"/api/v1/{address}", {"run": "1", "page_size": 1}).json()
    second = client.get(first["next"]).json()
    assert [row["measurand"] for row in first["results"] + second["results"]] == ["NO2", "CO"]
    assert second["next"] is None


def test_csv_is_filtered(world, api):
    response = api(world.organiser).get("/api/v1/labs/", {"format": "csv", "acronym": "beta"})
    assert [row["acronym"] for row in csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))] == ["BETA"]


def test_one_object_takes_no_filter(world, api):
    query = {"lab": "BETA", "changed_since": "2199-01-01T00:00:00Z"}
    assert api(world.organiser).get(world.url("api:participation", world.alpha.code), query).json()["lab"] == "ALPHA"
