"""Several entries, methods, dates and comments, from the grid, a file or REST to what is stored."""

import pytest
from django.urls import reverse

from ptportal.evaluations.bundle import bundle
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.services import concerns
from ptportal.pipeline.bundles import read_bundle
from ptportal.pipeline.rounds import evaluate_files
from ptportal.plans.rounds import read_plan
from ptportal.problems import InputError
from ptportal.schemes.models import Participation
from ptportal.schemes.services.runs import import_references
from ptportal.submissions.exclusions import exclude, exclusion_rows
from ptportal.submissions.services import correct, correct_several
from ptportal.tables.model import File
from tests.world import content, file, upload

PLAN = """
assigned_value = "algorithm_a"
sigma_pt = 1.2345
zeros = "no_result"
[measurands.NO2]
entries = 2
methods = ["CLD", "CAPS"]
method_groups = { "Secret group" = ["CLD", "CAPS"] }
"""
TWO_ENTRIES = """measurand,run,value,entry,nominated,date,comment
NO2,1,51,Ann,,2026-03-19,first try
NO2,1,52,Bob,yes,,
CO,1,9,,,,n.d.
"""


@pytest.fixture
def lab(world, browse):
    world.round.plan_text = read_plan("plan", PLAN).to_toml()
    world.round.save()
    world.alpha.refresh_from_db()
    return browse(world.alpha_user)


def stored(world):
    results = world.alpha.submissions.first().results.order_by("id")
    return list(results.values_list("replicates", "entry", "nominated", "date", "comment"))


def test_entries_are_stored_and_a_run_is_counted_once(world, lab, api):
    submission = world.submit(world.alpha, TWO_ENTRIES)
    assert stored(world) == [
        ("51", "Ann", False, "2026-03-19", "first try"),
        ("52", "Bob", True, "", ""),
        ("9", "", True, "", "n.d."),
    ]
    receipt = lab.get(reverse("receipt", args=[submission.receipt])).text
    assert "2 results received and 1 further entry" in receipt
    assert "first try" in receipt
    shown = api(world.alpha_user).get(world.url("api:submission", submission.receipt)).json()
    assert (shown["result_count"], [row["nominated"] for row in shown["results"]]) == (2, [False, True, True])


def test_rest_takes_entries_only_where_the_plan_allows(world, lab, api):
    def send(measurand):
        rows = [{"measurand": measurand, "run": "1", "value": 9, "entry": n, "nominated": n == "b"} for n in "ab"]
        return api(world.alpha_user).post(world.url("api:submissions"), {"results": rows}, "application/json")

    assert (send("CO").status_code, send("NO2").status_code) == (400, 201)
    assert [row[1:3] for row in stored(world)] == [("a", False), ("b", True)]


def test_the_grid_adds_an_entry_and_starts_from_the_registered_method(world, lab):
    Participation.objects.filter(pk=world.alpha.pk).update(instruments={"NO2": {"method": "CAPS", "instrument": ""}})
    url, run = world.url("grid", world.alpha.code), world.round.runs.get(measurand="NO2", run="1").pk
    page = lab.get(url).text
    assert page.count('name="add_entry"') == 2  # not for CO
    assert '<option value="CLD">' in page
    assert "Secret group" not in page
    assert "1.2345" not in page

    assert f"cell-{run}_2-value_1" in lab.post(url, {"add_entry": run, f"cell-{run}-value_1": "51"}).text
    typed = {f"cell-{run}_2-value_1": "52", f"cell-{run}_2-nominated": "yes", f"cell-{run}_2-date": "19.3.2026"}
    preview = lab.post(url, typed | {"check": ""}, follow=True)
    lab.post(preview.request["PATH_INFO"], {"confirm": ""})
    assert stored(world) == [("51", "", False, "", ""), ("52", "2", True, "2026-03-19", "")]
    assert {*world.alpha.submissions.first().results.values_list("method", flat=True)} == {"CAPS"}
    assert lab.get(url).text.count('name="add_entry"') == 1


def test_the_preview_tells_of_zeros_and_unlisted_methods_and_folds_alike_notes(world, lab):
    text = "measurand,run,value_1,value_2,U,method\nNO2,1,0,0,1,CAPSS\nNO2,2,99,100,1,cld\nCO,1,9,,1,Mine\n"
    page = lab.post(world.url("upload_new", world.alpha.code), {"file": upload(text)}, follow=True).text
    assert "NO₂ run 1: In this round a 0 is taken as no result." in page
    assert page.count("is not on the organiser&#x27;s list") == 1
    assert "Did you mean &quot;CAPS&quot;?" in page
    assert page.count("No coverage factor is given") == 1


def test_a_finding_names_its_entry_once_and_stands_in_that_row(world, lab):
    text = "measurand,run,value_1,value_2,entry,nominated\nNO2,1,50,51,Ann,yes\nNO2,1,52,,Bob,\n"
    page = lab.post(world.url("upload_new", world.alpha.code), {"file": upload(text)}, follow=True)
    ann, bob, *_ = page.context["understood"].rows
    assert (ann.findings, [each.message for each in bob.findings]) == (
        [],
        ["Entry Bob: Only 1 of 2 replicates is given."],
    )


def test_the_template_has_columns_for_entries(world, lab):
    header = content(lab.get(world.url("template", world.alpha.code, "csv"))).splitlines()[0]
    assert header.endswith(b"method,entry,nominated,date,comment")


def test_several_results_are_corrected_in_one_version_and_keep_their_remarks(world, lab):
    world.submit(world.alpha, TWO_ENTRIES)
    rows = [
        {"measurand": "NO2", "run": "1", "entry": "ann", "value": "50"},
        {"measurand": "CO", "run": "1", "value": "8"},
    ]
    assert correct_several(world.alpha_user, world.alpha, rows, "Misread").version == 2
    assert stored(world) == [
        ("50", "ann", False, "2026-03-19", "first try"),
        ("52", "Bob", True, "", ""),
        ("8", "", True, "", "n.d."),
    ]
    with pytest.raises(InputError, match="row 3: Give a value"):
        correct_several(world.alpha_user, world.alpha, [rows[0], rows[1] | {"value": ""}], "Misread")


def test_a_correction_and_an_exclusion_are_of_the_nominated_entry(world, lab):
    world.submit(world.alpha, TWO_ENTRIES)
    run = world.round.runs.get(measurand="NO2", run="1")
    correct(world.alpha_user, world.alpha, run, {"value": "53"}, "Misread")
    assert [row[:3] for row in stored(world)[:2]] == [("53", "Bob", True), ("51", "Ann", False)]

    exclude(world.organiser, world.alpha, run, "A leak")
    assert (world.alpha.exclusions.get().replicates, len(exclusion_rows(world.round))) == ("53", 1)
    correct(world.alpha_user, world.alpha, run, {"entry": "Ann", "value": "51", "nominated": "yes"}, "The other one")
    assert [row[:3] for row in stored(world)[:2]] == [("51", "Ann", True), ("53", "Bob", False)]
    assert exclusion_rows(world.round) == []


def test_the_bundle_scores_entries_merged_groups_and_an_absent_analyte_as_the_portal_does(world, lab):
    world.round.plan_text = "peer_groups = { min_size = 3 }\n" + world.round.plan_text
    world.round.save()
    import_references(world.organiser, world.round, file("measurand,run,value,unit\nCO,1,<500,ppb\n"), replace=True)
    world.submit(world.alpha, "measurand,run,value,method,entry,nominated\nNO2,1,99,cld,a,\nNO2,1,50,cld,b,yes\n")
    world.submit(world.beta, "measurand,run,value,method,comment\nNO2,1,51,CAPS,=cold\nCO,1,0.6,,\n")
    world.submit(world.add_lab("DELTA")[0], "measurand,run,value,method\nNO2,1,52,CLD\nCO,1,0.4,\n")
    evaluation = world.evaluate()

    again = evaluate_files(read_bundle(File("bundle.zip", bundle(evaluation)))).as_dict()["scores"]
    for scores in (again, Scoreboard(evaluation, world.organiser).scores(entries=True)):
        no2 = {(s["mean"], s["method"], s["nominated"], s["comment"]) for s in scores if s["measurand"] == "NO2"}
        assert no2 == {
            (99, "cld", False, None),
            (50, "cld", True, None),
            (51, "CAPS", True, "=cold"),
            (52, "CLD", True, None),
        }
        assert {(s["group"], s["assigned_value"]) for s in scores if s["measurand"] == "NO2"} == {("Secret group", 51)}
        co = {(s["mean"], s["verdict"]) for s in scores if s["measurand"] == "CO"}
        assert co == {(0.6, "unsatisfactory"), (0.4, "satisfactory")}


def test_a_plan_that_has_lost_the_room_for_entries_scores_the_nominated_ones(world, lab):
    world.submit(world.alpha, TWO_ENTRIES)
    assert "further entries" not in str(concerns(world.evaluate()))
    world.round.refresh_from_db()
    world.round.plan_text = world.round.plan_text.replace("entries = 2", "")
    world.round.save()
    evaluation = world.evaluate()
    files = read_bundle(File("bundle.zip", bundle(evaluation)))
    assert [score["mean"] for score in evaluate_files(files).as_dict()["scores"]] == [52, 9]
    [warning] = [concern for concern in concerns(evaluation) if "further entries" in concern]
    assert warning.endswith(f"not scored, of: {world.alpha.lab.acronym}.")


def test_under_peer_groups_a_result_without_a_method_is_pointed_out(world):
    world.round.plan_text = read_plan("plan", "[measurands.NO2]\npeer_groups = { min_size = 8 }\n").to_toml()
    world.round.save()
    text = "measurand,run,value,method\nNO2,1,51,\nNO2,2,100,CLD\nCO,1,9,\n"

    def pointed_out():
        world.alpha.refresh_from_db()
        findings = world.submit(world.alpha, text).findings
        return [(finding["measurand"], finding["run"]) for finding in findings if finding["code"] == "no_method"]

    assert pointed_out() == [("NO2", "1")]
    Participation.objects.filter(pk=world.alpha.pk).update(instruments={"NO2": {"method": "CAPS", "instrument": ""}})
    assert pointed_out() == []
