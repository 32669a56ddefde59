"""One query on several results, and one version that corrects them."""

import re
from html import unescape

import pytest

from ptportal.cases import services
from ptportal.cases.models import Case, Kind
from ptportal.core.errors import Refused
from ptportal.core.models import Mail
from ptportal.problems import InputError
from ptportal.schemes.models import Round
from ptportal.schemes.services import runs as run_services
from tests.world import file

REFERENCES = "measurand,run,value,u\nNO2,1,51.73,0.1\nNO2,2,101.37,0.1\nCO,1,14.03,0.1\n"
RESULTS = "measurand,run,value_1,U\nNO2,1,517,2\nNO2,2,1013,3\nCO,1,141,1\n"


@pytest.fixture
def runs(world):
    run_services.import_references(world.organiser, world.round, file(REFERENCES))
    world.submit(world.alpha, RESULTS)
    return [world.round.runs.get(measurand=name, run=run) for name, run in (("NO2", "1"), ("NO2", "2"), ("CO", "1"))]


def query(world, runs, text="Please check."):
    return services.open_case(world.organiser, Kind.QUERY, world.alpha, runs, text)


def newest(world, runs):
    submission = world.alpha.submissions.first()
    return submission.version, [submission.results.get(run=run).replicates for run in runs]


def test_the_organiser_queries_all_of_a_labs_blunders_and_the_lab_corrects_them_in_one_version(world, runs, browse):
    Round.objects.update(run_word="sample")
    organiser, lab = browse(world.organiser), browse(world.alpha_user)
    findings_url = world.url("findings", world.evaluate().number)
    url = unescape(re.search(r'href="([^"]+)">Query its 3 blunders', organiser.get(findings_url).text)[1])
    form = organiser.get(url)
    assert set(form.context["ticked"]) == set(runs)
    sent = organiser.post(url, {"run": [run.pk for run in runs], "text": form.context["form"].initial["text"]})
    mail = Mail.objects.latest("id")
    assert "and 2 more results" in mail.subject
    assert all(f"- {name}" in mail.body for name in ("NO2, sample 1", "NO2, sample 2", "CO, sample 1"))
    assert "Query the lab" not in organiser.get(findings_url).text

    typed = {f"cell-{runs[0].pk}-value_1": "51.7", f"cell-{runs[2].pk}-value_1": "14.1"}
    assert "You have changed" in lab.post(sent["Location"], {"confirm": "", **typed}).text
    page = lab.post(sent["Location"], {"correct": "", "text": "Decimal points", **typed}, follow=True)
    assert newest(world, runs) == (2, ["51.7", "1013", "14.1"])
    assert [version.values[0] for version in page.context["results"] if version.label == "Corrected"] == [
        "51.7",
        "14.1",
    ]


def test_the_same_over_rest(world, runs, api):
    results = [{"measurand": "NO2", "run": "2"}, {"measurand": "CO", "run": "1"}]
    body = {"kind": "query", "code": world.alpha.code, "text": "Please check."}

    def post(user, url, **sent):
        return api(user).post(url, sent, content_type="application/json")

    assert post(world.organiser, world.url("api:cases"), **body).status_code == 400
    case = post(world.organiser, world.url("api:cases"), **body, results=results).json()
    assert (case["measurand"], case["run"], case["results"]) == ("NO2", "2", results)

    url = world.url("api:case_messages", case["id"])
    unqueried = {"measurand": "NO2", "run": "1", "value_1": "51.7"}
    assert post(world.alpha_user, url, text="Slips", corrections=[unqueried]).status_code == 409
    assert post(world.alpha_user, url, text="Slips", correction={"value_1": "101"}).status_code == 409
    corrections = [results[0] | {"value_1": "101.3"}, results[1] | {"value_1": "14.1"}]
    assert post(world.alpha_user, url, text="Slips", corrections=corrections).json()["outcome"] == "corrected"
    assert newest(world, runs) == (2, ["517", "101.3", "14.1"])
    assert world.alpha.submissions.first().results.get(run=runs[1]).expanded_uncertainty == "3"


def test_one_bad_row_corrects_nothing(world, runs):
    rows = [{"measurand": "NO2", "run": "1", "value_1": "51.7"}, {"measurand": "CO", "run": "1", "value_1": "1x4"}]
    with pytest.raises(InputError):
        services.correct_results(world.alpha_user, query(world, runs), "Slips", rows)
    assert (newest(world, runs)[0], Case.objects.get().outcome) == (1, "")


def test_the_guard_covers_every_queried_run(world, runs):
    with pytest.raises(Refused, match="gives away"):
        query(world, runs, "It should be about 14")
    query(world, runs[:2], "It should be about 14")  # two digits of a run that is not queried tell nothing


def test_no_result_is_in_two_open_queries(world, runs):
    query(world, runs[:2])
    with pytest.raises(Refused, match="already an open query on NO2 run 2"):
        query(world, runs[1:])


def test_the_findings_page_folds_alike_notes_and_opens_them(world, runs, browse):
    organiser, url = browse(world.organiser), world.url("findings", world.evaluate().number)
    page = organiser.get(url)
    assert page.text.count("No coverage factor is given") == 1
    like = re.search(r'href="(\?like=\d+)">3 results<', page.text)[1]
    assert [row.finding.code for row in organiser.get(url + like).context["rows"]] == ["coverage_factor_assumed"] * 3
    assert page.context["total"] == world.round.evaluations.first().findings.count()
