import csv
import re

import pytest
from django.urls import reverse

from ptportal.accounts.models import Lab
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.presets import GAS
from tests.jrc import JRC, check_against_the_report
from tests.web.pages import Forms
from tests.world import ALPHA, content, upload


@pytest.fixture
def organiser(world, browse):
    return browse(world.organiser)


def jrc_file(name):
    return {"import": "", "file": upload((JRC / name).read_bytes(), name)}


def grid_of(page):
    return {name: values[0] for form in Forms(page.text).forms for name, values in form.items() if "cell-" in name}


def test_the_jrc_round_through_the_pages_meets_its_report(organiser, api, world):
    organiser.post(reverse("scheme_new"), {"name": "Air", "preset": "gas"})
    scheme = Scheme.objects.get(name="Air")
    organiser.post(reverse("round_new"), {"scheme": scheme.pk, "name": "JRC", "deadline": "2100-01-01T12:00"})
    for page, name in (("runs", "runs.csv"), ("references", "reference.csv"), ("labs", "labs.csv")):
        assert organiser.post(f"/rounds/jrc/{page}/", jrc_file(name)).status_code == 302
    organiser.post("/rounds/jrc/state/", {"state": "open"})
    preview = organiser.post("/rounds/jrc/import/", jrc_file("results.csv"), follow=True)
    overview = organiser.post(preview.request["PATH_INFO"], {"confirm": ""}, follow=True)
    assert "10 of 11 labs have submitted" in overview.text

    dashboard = organiser.post("/rounds/jrc/evaluate/", follow=True)
    assert "345 of 382 scored results" in dashboard.text
    rest = api(world.organiser)
    check_against_the_report(
        *(rest.get(f"/api/v1/rounds/jrc/{name}/").json()["results"] for name in ("runs", "scores"))
    )
    assert len(content(organiser.get("/rounds/jrc/evaluations/1/poor-z.csv")).splitlines()) == 1 + 19 + 18


def test_the_gas_preset_is_the_jrcs_plan():
    assert read_plan("plan", (JRC / "plan.toml").read_bytes()) == GAS


def test_a_lab_gets_only_its_own_rows_of_an_import(world, organiser, browse):
    text = f"lab,measurand,run,value\nALPHA,CO,1,9.25\n{world.beta.code},CO,1,8.75\n"
    preview = organiser.post(world.url("round_import"), {"file": upload(text)}, follow=True)
    organiser.post(preview.request["PATH_INFO"], {"confirm": ""})
    lab = browse(world.beta_user)
    assert lab.get(preview.request["PATH_INFO"]).status_code == 404
    extract = content(lab.get(reverse("submission_file", args=[world.beta.submissions.get().receipt])))
    rows = list(csv.DictReader(extract.decode("utf-8-sig").splitlines()))
    assert [(row["lab"], row["value_1"]) for row in rows] == [("BETA", "8.75")]


def test_a_new_round_copies_runs_and_labs_but_no_reference_values(world, organiser):
    organiser.post(reverse("round_new"), {"scheme": world.scheme.pk, "name": "Spring", "earlier": world.round.pk})
    copy = Round.objects.get(slug="spring-2")
    assert copy.run_rows() == world.round.run_rows()
    assert copy.participations.count() == 2
    assert copy.reference_rows() == []


@pytest.mark.parametrize("table", ["runs", "references"])
@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_saving_a_table_or_importing_its_download_changes_nothing(world, organiser, table, extension):
    url, revision = world.url(f"round_{table}"), Round.objects.get().revision
    assert organiser.post(url, grid_of(organiser.get(url))).status_code == 302
    download = content(organiser.get(world.url(f"{table}_file", extension)))
    assert organiser.post(url, {"import": "", "file": upload(download)}).status_code == 302
    assert Round.objects.get().revision == revision


def test_a_run_with_results_cannot_be_renamed_and_the_typing_stays(world, organiser):
    world.submit(world.alpha, ALPHA)
    url = world.url("round_runs")
    page = organiser.post(url, grid_of(organiser.get(url)) | {"cell-2-run": "renamed"})
    assert "CO run 1 has results or a reference value" in page.text
    assert 'value="renamed"' in page.text
    assert [run.run for run in world.round.runs.all()] == ["1", "2", "1"]


def test_a_bad_reference_value_is_placed_and_nothing_is_saved(world, organiser):
    url, before = world.url("round_references"), world.round.reference_rows()
    first, second, _ = world.round.runs.all()
    typed = grid_of(organiser.get(url)) | {f"cell-{first.pk}-value": "52", f"cell-{second.pk}-unit": "µg/m3"}
    page = organiser.post(url, typed)
    assert "NO2 run 2, column Unit" in page.text
    assert "temperature and pressure" in page.text
    assert world.round.reference_rows() == before


def test_rules_are_edited_for_the_plan_a_measurand_and_a_run(world, organiser):
    url = world.url("round_rules")
    organiser.post(
        url, {"assigned_value": "reference", "sigma_kind": "constant", "constant": "2", "en_accepts_one": "True"}
    )
    organiser.post(f"{url}?measurand=NO2&run=2", {"score": "z"})
    organiser.post(
        f"{url}?measurand=NO2", {"unit": "nmol/mol", "sigma_kind": "linear", "slope": "0,1", "intercept": "0.002 ppm"}
    )
    runs = world.submit_and_evaluate().runs
    assert [run["sigma_pt"] for run in runs] == pytest.approx([7.17319, 12, 2])
    assert [(run["rules"]["score"], run["rules"]["en_accepts_one"]) for run in runs] == [
        ("auto", True),
        ("z", True),
        ("auto", True),
    ]
    assert Scheme.objects.get().plan.settings["sigma_pt"] == 1


@pytest.mark.parametrize(
    ("query", "data", "message"),
    [
        ("measurand=CO", {"sigma_kind": "constant", "constant": "5 mg/m3"}, "temperature and pressure"),
        ("measurand=CO", {"sigma_kind": "constant", "constant": "1,000"}, "is not a number"),
        ("measurand=CO", {"sigma_pt_floor": "5 %"}, "may be a share of X or an amount"),
        ("measurand=CO", {"sigma_kind": "linear", "slope": "2", "intercept": "0"}, "write 0.02"),
        ("measurand=CO", {"sigma_kind": "linear", "slope": "0.1"}, "Give a number"),
        ("new=1", {"name": "NO₂"}, "same measurand"),
        ("new=1", {"name": "CO"}, "already has CO"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(world, organiser, query, data, message):
    assert message in organiser.post(f"{world.url('round_rules')}?{query}", data).text
    assert Round.objects.get().plan_text == world.round.plan_text


def test_a_measurand_is_added_to_and_removed_from_a_scheme(world, organiser):
    url = reverse("scheme_rules", args=[world.scheme.slug])
    organiser.post(f"{url}?new=1", {"name": "Co", "unit": "ug/L"})
    organiser.post(f"{url}?measurand=NO2", {"remove": ""})
    assert Scheme.objects.get().plan.units == {"CO": "µmol/mol", "Co": "µg/L"}


def test_an_invitation_is_copied_from_the_outbox_and_works_once(world, organiser, client, settings):
    page = organiser.post(reverse("lab", args=[world.alpha.lab_id]), {"add": "", "email": "New@Example.org"})
    assert page.status_code == 302
    link = re.search(r"http://\S+", organiser.get(reverse("outbox"), {"to": "new@"}).context["page"][0].body)[0]
    link, password = link.removeprefix(settings.BASE_URL), "a long enough pass phrase"
    form = client.get(link, follow=True).request["PATH_INFO"]
    assert "Spring" in client.post(form, {"password1": password, "password2": password}, follow=True).text
    client.logout()
    assert "has been used or has expired" in client.get(link).text
    assert client.post(reverse("account_login"), {"login": "NEW@example.org", "password": password}).status_code == 302


def test_two_labs_cannot_share_an_acronym(organiser):
    assert "already a lab" in organiser.post(reverse("labs"), {"acronym": "alpha"}).text
    assert Lab.objects.count() == 3


def test_markup_in_names_stays_text(world, organiser):
    entry, _ = world.add_lab("</script><img src=x>", "x@example.org")
    world.submit(entry, ALPHA)
    number = world.submit_and_evaluate().number
    pages = [world.url("round"), world.url("round_labs"), world.url("lab_scores", number, entry.code)]
    for url in pages + [world.url(name, number) for name in ("evaluation", "measurand", "not_satisfactory")]:
        text = organiser.get(url).text
        assert "&lt;/script&gt;&lt;img src=x&gt;" in text
        assert "<img src=x" not in text
        assert "\\u003Cimg" not in text  # which Plotly would get as a tag


def test_a_bare_number_does_not_follow_a_change_of_unit_unnoticed(world, organiser):
    url, rule = f"{world.url('round_rules')}?measurand=CO", {"sigma_kind": "constant", "constant": "0.5"}
    organiser.post(url, rule | {"unit": "µmol/mol"})
    assert "would change its meaning" in organiser.post(url, rule | {"unit": "nmol/mol"}).text
    assert organiser.post(url, rule | {"unit": "nmol/mol", "constant": "500"}).status_code == 302
