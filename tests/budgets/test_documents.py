"""The PDFs of budgets and of their reports, and the pictures in them."""

import json

from ptportal.budgets.examples import templates
from ptportal.budgets.models import Budget, BudgetReport
from ptportal.budgets.services import create_budget
from ptportal.cli import main
from ptportal.core.models import AuditEntry
from ptportal.core.pictures import add_picture
from ptportal.plans.budgets import write_toml
from ptportal.tables.model import File
from tests.budgets.cases import EVERY_KIND, budget, correlated, normal
from tests.budgets.routes import make_budget
from tests.text.pictures import drawn
from tests.world import content, pdf_text, upload

JSON = "application/json"


def words_of(pdf):
    return " ".join(pdf_text(pdf).split())


def test_the_command_prints_each_input_as_it_was_entered(tmp_path, capsys):
    (tmp_path / "nitrate.toml").write_bytes(write_toml(templates()["nitrate"]))
    every = budget(
        *EVERY_KIND, equation="a*b*c*d*e*f*g*h*i", correlations=[correlated("a", "b", 0.5)], name="#Every $kind"
    )
    report = {"title": "Our network", "text": "# Summary\n![The rig](picture:2)", "budgets": ["nitrate.toml", every]}
    (tmp_path / "report.toml").write_bytes(write_toml(report))
    arguments = ["budget", str(tmp_path / "report.toml"), "--pdf", str(tmp_path / "out.pdf"), "--format", "json"]
    assert main(arguments) == 2
    assert "Put picture-2.png" in capsys.readouterr().err
    (tmp_path / "picture-2.png").write_bytes(drawn())
    assert main([*arguments, "--monte-carlo"]) == 0
    assert [each["monte_carlo"]["is_trusted"] for each in json.loads(capsys.readouterr().out)] == [True, False]
    printed = words_of((tmp_path / "out.pdf").read_bytes())
    for expected in (
        *("Rectangular ± 7.1 % √3 4.10 %", "Normal U = 3 % 2 1.50 %", "NPL prints U = 14.4 %", "14.5 %"),
        *("The rig", "Summary table", "#Every $kind", "Exact constant 2.5", "s = 1.53 √3", "As agreed"),
        *("Correlated inputs", "The line and its residuals", "Nested budget: Test", "Do not trust the linear result"),
    ):
        assert expected in printed


def test_a_row_stored_by_the_first_release_has_its_page_pdf_and_answers(world, browse, api):
    stored = make_budget(world.alpha_user, world.alpha.lab)
    result = {key: value for key, value in stored.result.items() if key not in ("relative", "correlations", "warnings")}
    for row in result["inputs"]:
        del row["stated"], row["stated_unit"], row["divisor"]
    Budget.objects.update(result=result)
    page, rest = browse(world.alpha_user), api(world.alpha_user)
    assert "Flow (64\xa0%), Private input (36\xa0%)" in page.get("/budgets/").text
    assert "u = 4 %" in page.get(f"/budgets/{stored.pk}/").text
    assert rest.get("/api/v1/budgets/").json()["results"][0]["result"]["expanded_uncertainty"] == 10
    assert rest.get(f"/api/v1/budgets/{stored.pk}/result/?monte_carlo=true").json()["monte_carlo"]["is_trusted"]
    pdf = content(rest.get(f"/api/v1/budgets/{stored.pk}/budget.pdf"))
    assert "U = 10.0 % (k = 2)" in words_of(pdf)
    assert content(page.get(f"/budgets/{stored.pk}/budget.pdf")) == pdf


def test_a_picture_stays_with_its_owner(world, browse, api):
    rest = api(world.alpha_user)
    own = rest.post("/api/v1/budgets/pictures/", {"file": upload(drawn(), "private.png")}).json()
    providers = add_picture(world.organiser, File("bench.png", drawn())).pk
    for user in (world.alpha_user, world.beta_user, world.organiser):
        sent = {"definition": budget(normal("x", 1), text=own["line"])}
        statuses = [browse(user).get(f"/pictures/{own['id']}/"), api(user).get(own["url"])]
        statuses.append(api(user).post("/api/v1/budgets/", sent, JSON))
        assert [each.status_code for each in statuses] == (
            [200, 200, 201] if user == world.alpha_user else [404, 404, 400]
        )
    assert [each["id"] for each in api(world.organiser).get("/api/v1/pictures/").json()["results"]] == [providers]
    borrowing = {"title": "Mine", "budgets": [Budget.objects.get().pk], "discussion": f"![](picture:{providers})"}
    assert "There is no picture" in rest.post("/api/v1/budget-reports/", {"definition": borrowing}, JSON).text
    assert "private" not in str(list(AuditEntry.objects.values())).lower()


def test_a_report_through_its_page_its_file_and_rest(world, browse, api):
    user, lab = world.alpha_user, world.alpha.lab
    first, second = (create_budget(user, lab, budget(normal("x", 1), name=name, unit="%")) for name in "AB")
    page, rest = browse(user), api(user)
    assert "Give a number to each budget" in page.post("/budgets/reports/new/", {"title": "Empty"}).text
    page.post("/budgets/reports/new/", {"title": "Ours", f"place{first.pk}": "7", f"place{second.pk}": "2"})
    report = BudgetReport.objects.get()
    assert (report.lab, report.definition["budgets"]) == (lab, [second.pk, first.pk])
    assert rest.delete(f"/api/v1/budgets/{first.pk}/").status_code == 409
    file = upload(content(page.get(f"/budgets/reports/{report.pk}/report.toml")), "report.toml")
    browse(world.beta_user).post("/budgets/", {"file": file})
    assert [each.name for each in Budget.objects.filter(lab=world.beta.lab)] == ["A", "B"]
    own = f"/api/v1/budget-reports/{report.pk}/"
    others = {"title": "Ours", "budgets": [Budget.objects.filter(lab=world.beta.lab)[0].pk]}
    assert "no such budget" in rest.put(own, {"definition": others}, JSON).text
    assert rest.delete(own).status_code == 204
    assert rest.delete(f"/api/v1/budgets/{first.pk}/").status_code == 204


def test_too_much_for_one_pdf_is_refused(world, api):
    picture = add_picture(world.organiser, File("bench.png", drawn())).pk
    stored = create_budget(world.organiser, None, budget(normal("x", 1), text=f"![](picture:{picture})\n" * 121))
    assert "Print it in parts" in api(world.organiser).get(f"/api/v1/budgets/{stored.pk}/budget.pdf").text
