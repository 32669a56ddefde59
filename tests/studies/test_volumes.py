"""Volumes, sites and labs in the portal."""

import pytest
from django.urls import reverse

from ptportal.accounts.signals import taking_acronym
from ptportal.core.models import AuditEntry
from ptportal.plans.studies import checked_study_plan
from ptportal.studies import services
from tests.world import content, file, upload

MASSES = "site,day,lab,measurand,value,unit\n" + "".join(
    f"{site},2025-03-01,{lab},Na,{mass},µg\n"
    for site in ("North", "South")
    for lab, mass in (("ALPHA", 9), ("BETA", 11))
)
VOLUMES = "site,day,volume\nNorth,2025-03-01,10\nSouth,2025-03-01,20\n"


@pytest.fixture
def study(world):
    made = services.create_study(
        world.organiser, name="T", design="shared-filter", labs=[world.alpha.lab, world.beta.lab]
    )
    settings = {"design": made.design, "punch_share": "50 %", "sites": {"North": {"operator": "alpha"}}}
    services.set_plan(
        world.organiser, made, checked_study_plan("plan", settings | {"labs": {"BETA": {"techniques": "IC"}}})
    )
    services.submit(world.organiser, made, "data", file(MASSES))
    return made


def send(client, text):
    return client.post("/api/v1/studies/t/submissions/", {"file": upload(text), "kind": "volumes"})


def test_volumes_are_replaced_by_site_and_outdate_the_evaluation(world, api, study):
    rest = api(world.organiser)

    def means(number):
        assert rest.post("/api/v1/studies/t/evaluations/").status_code == 202
        result = rest.get(f"/api/v1/studies/t/evaluations/{number}/").json()["result"]
        assert result["labs"] == ["ALPHA", "BETA"]
        return [site["mean"] for site in result["measurands"][0]["sites"]]

    (conflict,) = send(rest, "site,day,volume\nNorth,2025-03-01,5\n").json()["conflicts"]
    assert "there is none for South on 2025-03-01" in conflict
    receipt = send(rest, VOLUMES).json()
    assert ([each["site"] for each in receipt["submissions"]], receipt["conflicts"]) == (["North", "South"], [])
    assert means(1) == pytest.approx([2, 1])
    south = send(rest, "site,day,volume (L)\nsouth,2025-03-01,5000\n").json()["submissions"][0]
    assert rest.get("/api/v1/studies/t/evaluations/1/").json()["outdated"]
    assert means(2) == pytest.approx([2, 4])
    assert rest.delete(f"/api/v1/studies/t/submissions/{south['id']}/").status_code == 204
    assert len(services.tables_of(study.submissions.current())["volumes"]) == 1
    assert AuditEntry.objects.filter(action="study.submission").count() == 2 + 5


def test_only_a_sites_operator_sends_its_volumes_and_no_lab_sees_anothers(world, api, browse, study):
    alpha, beta, north = api(world.alpha_user), api(world.beta_user), VOLUMES.rsplit("South")[0]
    assert [send(beta, north).status_code, send(alpha, VOLUMES).status_code] == [409, 409]
    receipt = send(alpha, north)
    assert receipt.status_code == 201
    assert "BETA" not in receipt.text
    url = reverse("study_file", args=["t", receipt.json()["submissions"][0]["id"]])
    assert content(browse(world.alpha_user).get(url)) == north.encode()
    assert browse(world.beta_user).get(url).status_code == 404
    assert "You operate North" in browse(world.alpha_user).get("/studies/t/").text
    seen = browse(world.beta_user).get("/studies/t/").text + beta.get("/api/v1/studies/t/submissions/").text
    assert "alpha" not in (seen + beta.get("/api/v1/studies/t/").text).lower()
    assert "olumes" not in seen
    # Its measurements still replace its earlier ones, and not its volumes.
    alpha.post("/api/v1/studies/t/submissions/", {"file": upload("site,day,measurand,value\nNorth,2025-03-01,Na,1")})
    current = study.submissions.current().filter(lab_name="ALPHA")
    assert sorted(current.values_list("kind", "row_count")) == [("data", 1), ("volumes", 1)]


def test_the_organisers_template_has_each_filter_and_reads_back(world, api, browse, study):
    send(api(world.organiser), "site,day,volume (L)\nnorth,2025-03-01,5000\n")
    url = reverse("study_template", args=["t", "volumes", "csv"])
    template = content(browse(world.organiser).get(url)).decode("utf-8-sig")
    assert template.splitlines()[1:] == ["north,2025-03-01,,5000,L", "South,2025-03-01,,,m³"]
    assert send(api(world.organiser), template.replace(",,m³", ",20,m³")).json()["conflicts"] == []
    assert len(content(browse(world.beta_user).get(url)).splitlines()) == 1


def test_the_plan_follows_a_new_acronym(world, study):
    for lab, acronym in ((world.alpha.lab, "A2"), (world.beta.lab, "B2")):
        taking_acronym.send(None, actor=world.organiser, lab=lab, acronym=acronym)
    study.refresh_from_db()
    assert (study.plan.details("sites")["North"]["operator"], list(study.plan.details("labs"))) == ("A2", ["B2"])


def test_sites_and_labs_are_edited_in_a_form(world, browse, study):
    organiser, url = browse(world.organiser), "/studies/t/sites/"
    page = organiser.get(url).context
    typed = {field.name: field.value() or "" for field in page["form"]} | {"seen": page["seen"].token}
    typed |= {"type-sites-1": "kerbside", "samplers-sites-1": "A, B: quartz; C", "techniques-labs-1": "IC; AAS: Na, K"}
    refused = organiser.post(url, typed | {"type-sites-2": "rural", "samplers-sites-0": "A; a"})
    assert set(refused.context["form"].errors) == {"name-sites-2", "samplers-sites-0"}
    assert organiser.post(url, typed | {"name-sites-2": "East"}).status_code == 302
    study.refresh_from_db()
    assert study.plan.settings == {
        "design": "shared-filter",
        "punch_share": "50 %",
        "sites": {
            "North": {"operator": "alpha"},
            "South": {"type": "kerbside", "samplers": {"A": "quartz", "B": "quartz", "C": ""}},
            "East": {},
        },
        "labs": {"BETA": {"techniques": "IC"}, "ALPHA": {"techniques": {"IC": [], "AAS": ["Na", "K"]}}},
    }
    assert "has changed since you opened" in organiser.post(url, typed).text
