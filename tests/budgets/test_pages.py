import pytest
from django.urls import reverse

from ptportal.accounts.services import add_member
from ptportal.budgets.models import Budget
from ptportal.budgets.services import create_budget
from tests.budgets.cases import EVERY_KIND, budget, normal
from tests.budgets.routes import EXPECTED, make_budget, make_report
from tests.world import content, upload

TYPED = {
    **{"name": "Lead", "unit": "%", "coverage": "coverage_factor", "coverage_factor": "2", "row": ["a", "b", "c"]},
    **{"a-distribution": "normal"},  # left empty
    **{"b-name": "Flow", "b-distribution": "normal", "b-standard_uncertainty": "1,5", "b-half_width": "hidden"},
    **{"c-name": "Repeats", "c-distribution": "readings", "c-readings": "49,0; 50, 51.0", "c-single_reading": "on"},
}


def test_the_editor_keeps_what_was_typed_and_saves_it_once_it_is_right(world, browse):
    client = browse(world.alpha_user)
    page = client.post("/budgets/new/", TYPED | {"b-standard_uncertainty": "1,5 or so"})
    assert [list(row.errors) for row in page.context["rows"]] == [[], ["standard_uncertainty"], []]
    assert 'value="1,5 or so"' in page.text
    assert "49,0; 50, 51.0" in page.text
    assert "5.0 %" in client.post("/budgets/new/", TYPED, follow=True).text
    assert Budget.objects.get().lab == world.alpha.lab


def test_every_kind_survives_the_editor_and_a_file(world, browse):
    client = browse(world.alpha_user)
    definition = budget(*EVERY_KIND, equation="a*b*c*d*e*f*g*h*i", coverage_probability=0.9545, note="Mine")
    definition |= {"correlations": [{"between": ["b", "a"], "coefficient": -0.5}], "relative": True, "seed": 7}
    definition |= {"symbol": "y_0", "authors": "Us", "text": "\tLow\nPb\t1\n", "discussion": "# Sound"}
    stored = create_budget(world.alpha_user, world.alpha.lab, definition)
    page = client.get(f"/budgets/{stored.pk}/edit/").context
    typed = {
        field.html_name: field.value() or "" for form in (page["form"], *page["rows"], *page["pairs"]) for field in form
    }
    typed |= {"row": [row.prefix for row in page["rows"]], "pair": [pair.prefix for pair in page["pairs"]]}
    assert client.post(f"/budgets/{stored.pk}/edit/", typed).status_code == 302
    assert Budget.objects.get(pk=stored.pk).definition == stored.definition
    file = upload(content(client.get(f"/budgets/{stored.pk}/budget.toml")), "budget.toml")
    imported = browse(world.beta_user).post("/budgets/", {"file": file}, follow=True).context["budget"]
    assert (imported.lab, imported.result) == (world.beta.lab, stored.result)


def test_templates_files_and_deleting(world, browse):
    client = browse(world.alpha_user)
    assert "Aqueous calibration" in client.get("/budgets/new/?template=nitrate").text
    assert client.get("/budgets/new/?template=none").status_code == 404
    assert "not valid TOML" in client.post("/budgets/", {"file": upload("a,b")}).text
    by_file = upload('name = "x"\n[[inputs]]\nname = "y"\nbudget = "other.toml"')
    assert "cannot open another file" in client.post("/budgets/", {"file": by_file}).text
    stored = make_budget(world.alpha_user, world.alpha.lab)
    assert b"Private budget,,combined,,,5.0,%" in content(client.get(f"/budgets/{stored.pk}/budget.csv"))
    client.post(f"/budgets/{stored.pk}/", {"delete": ""})
    assert not Budget.objects.exists()


def test_only_the_lab_gets_in(world, browse, api):
    stored = make_budget(world.alpha_user, world.alpha.lab)
    report = make_report(world.alpha_user, stored)
    for user in (world.beta_user, world.organiser):
        page, rest = browse(user), api(user)
        assert page.get(f"/budgets/new/?copy={stored.pk}").status_code == 404
        for name in (name for name, who in EXPECTED.items() if who == "OWNING_LAB"):
            client = rest if name.startswith("api:") else page
            url = reverse(
                name, args=[(report if "report" in name else stored).pk, *["xlsx"] * (name == "budget_table")]
            )
            assert client.get(url).status_code == 404
            answers = [client.post(url, {"delete": ""}), client.put(url), client.delete(url)]
            assert {answer.status_code for answer in answers} <= {404, 405}
    for user in (world.alpha_user, world.beta_user, world.organiser):
        lists = [browse(user).get(url).text for url in ("/budgets/", "/budgets/new/", "/budgets/reports/new/")]
        lists += [api(user).get(f"/api/v1/{url}/").text for url in ("budgets", "budget-reports")]
        lists.append(content(browse(user).get("/budgets/budgets.csv")).decode())
        assert {"Private budget" in text for text in lists} == {user == world.alpha_user}
    assert browse(world.alpha_user).get(f"/budgets/new/?copy={stored.pk}").status_code == 200


def test_rest(world, api):
    client, url, json = api(world.alpha_user), "/api/v1/budgets/", "application/json"
    sent = {"definition": budget(normal("x", 3), normal("y", 4), unit="%")}
    assert client.post(f"{url}?dry_run=true", sent, json).json()["expanded_uncertainty"] == pytest.approx(10)
    assert client.get(url).json() == {"next": None, "results": []}
    assert api(world.alpha_user, read_only=True).post(url, sent, json).status_code == 403
    for lab in ("BETA", None):
        assert client.post(url, sent | {"lab": lab}, json).status_code == 400
    created = client.post(url, sent, json).json()
    own = f"{url}{created['id']}/"
    assert (created["lab"], created["result"]) == ("ALPHA", client.get(f"{own}result/").json())
    error = client.put(own, {"definition": budget(normal("x", -1))}, json).json()["errors"][0]
    assert (error["row"], error["column"]) == (1, "standard_uncertainty")
    assert client.put(own, {"definition": budget(normal("x", 1), name="New")}, json).json()["name"] == "New"
    assert client.delete(own).status_code == 204


def test_someone_in_two_labs_says_whose_it_is(world, browse, api):
    add_member(None, world.beta.lab, world.alpha_user.email)
    sent = {"definition": budget(normal("x", 3))}
    assert api(world.alpha_user).post("/api/v1/budgets/", sent, "application/json").status_code == 400
    browse(world.alpha_user).post("/budgets/new/", TYPED | {"owner": world.beta.lab_id})
    assert Budget.objects.get().lab == world.beta.lab
