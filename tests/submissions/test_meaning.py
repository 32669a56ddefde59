"""What a lab typed keeps its meaning, whatever the organiser changes afterwards."""

import json
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from ptportal.core.errors import Refused
from ptportal.core.models import Mail
from ptportal.evaluations.services import request_evaluation
from ptportal.plans.rounds import read_plan
from ptportal.schemes.models import Run
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.models import Draft, Upload
from tests.world import ALPHA, RUNS, file, upload


@pytest.fixture
def lab(world, browse):
    return browse(world.alpha_user)


def change_runs(world, text, **options):
    return runs.import_runs(world.organiser, world.round, file(text), **options)


def set_unit(world, measurand, run, unit):
    return change_runs(world, f"measurand,run,unit\n{measurand},{run},{unit}\n")


def cell(world, measurand, run, column):
    return f"cell-{world.round.runs.get(measurand=measurand, run=run).pk}-{column}"


def preview(world, lab, text):
    return lab.post(world.url("upload_new", world.alpha.code), {"file": upload(text)}, follow=True)


def confirm(lab, page):
    return lab.post(page.request["PATH_INFO"], {"confirm": ""}, follow=True)


def stored(world):
    return list(world.alpha.submissions.first().results.values_list("replicates", "unit"))


def test_a_preview_is_stored_in_the_unit_that_it_showed(world, lab):
    page = preview(world, lab, "measurand,run,value\nNO2,2,101.2\n")
    set_unit(world, "NO2", "2", "µmol/mol")
    assert "are still read as nmol/mol" in lab.get(page.request["PATH_INFO"]).text
    assert '0.1012 <span class="text-secondary">µmol/mol' in confirm(lab, page).text
    assert stored(world) == [("101.2", "nmol/mol")]


@pytest.mark.parametrize("unit_cell", [{}, {"unit": ""}], ids=["untouched", "emptied"])
def test_a_draft_keeps_the_unit_in_which_it_was_typed(world, lab, unit_cell):
    grid = world.url("grid", world.alpha.code)
    lab.post(grid, {cell(world, "NO2", "2", key): text for key, text in {"value_1": "101.2", **unit_cell}.items()})
    set_unit(world, "NO2", "2", "µmol/mol")
    confirm(lab, lab.post(grid, {"check": ""}, follow=True))
    assert stored(world) == [("101.2", "nmol/mol")]


def test_the_labs_of_an_open_round_are_told_of_a_new_unit(world):
    participations.set_measurands(world.organiser, world.beta, ["CO"])
    set_unit(world, "NO2", "2", "µmol/mol")
    [mail] = Mail.objects.filter(subject="Spring: a unit has changed")
    assert mail.to == world.alpha_user.email
    assert "NO2 run 2: µmol/mol, in place of nmol/mol" in mail.body


@pytest.fixture
def lead(world):
    """A run in ppm, which says neither by mass nor by amount."""
    change_runs(world, "measurand,run,unit\nPb,A,ppm\n")


@pytest.mark.parametrize("holder", ["a result", "an earlier version", "a reference value", "homogeneity data"])
def test_a_unit_must_suit_every_number_that_is_stored(world, lead, holder):
    table = "measurand,run,value,unit\nPb,A,5,mg/kg\n"
    if holder == "a reference value":
        runs.import_references(world.organiser, world.round, file(table))
    elif holder == "homogeneity data":
        table = "measurand,run,item,value_1,value_2,unit\nPb,A,1,5,5.1,mg/kg\n"
        runs.import_provider_table(world.organiser, world.round, "homogeneity", file(table))
    else:
        world.submit(world.alpha, table)
    if holder == "an earlier version":
        world.submit(world.alpha, table.replace("mg/kg", "ppm"))
    with pytest.raises(Refused, match=r"Pb run A has .* in mg/kg\. mg/kg cannot be converted to µmol/mol"):
        set_unit(world, "Pb", "A", "µmol/mol")
    set_unit(world, "Pb", "A", "µg/kg")


def test_a_preview_that_no_longer_converts_is_refused(world, lead, lab):
    page = preview(world, lab, "measurand,run,value,unit\nPb,A,5,mg/kg\n")
    set_unit(world, "Pb", "A", "µmol/mol")
    assert "The file is refused" in lab.get(page.request["PATH_INFO"]).text
    assert "mg/kg cannot be converted to µmol/mol" in confirm(lab, page).text
    assert not world.alpha.submissions.exists()


def test_a_round_stored_with_such_a_unit_opens_and_can_be_mended(world, lead, lab):
    submission = world.submit(world.alpha, "measurand,run,value,unit\nPb,A,5.125,mg/kg\n")
    Run.objects.filter(measurand="Pb").update(unit="µmol/mol")
    assert "5.125" in lab.get(reverse("receipt", args=[submission.receipt])).text
    job = request_evaluation(world.organiser, world.round)
    job.refresh_from_db()
    assert "Pb run A has results in mg/kg" in job.message
    set_unit(world, "Pb", "A", "ppm")
    assert world.evaluate().scores.get().mean == 5.125


def test_the_organiser_hears_when_a_new_unit_changes_what_the_plan_means(world, lead):
    [note] = set_unit(world, "Pb", "A", "ppb")  # the plan has σpt = 1, and no unit for Pb
    assert "The plan gives no unit for Pb" in note
    assert set_unit(world, "NO2", "1", "µmol/mol") == []


def test_a_receipt_says_that_withdrawn_results_do_not_count(world, lab, api):
    participations.withdraw(world.alpha_user, world.alpha, ["CO"], "The analyser is broken.")
    page = preview(world, lab, ALPHA)
    assert "CO is withdrawn" in page.text
    receipt = confirm(lab, page)
    assert "The results for CO are withdrawn: they are kept, but not scored" in receipt.text
    assert "CO is withdrawn" in Mail.objects.get(subject="Spring: receipt").body
    sent = {"results": [{"measurand": "CO", "run": "1", "value": 9}]}
    answer = api(world.alpha_user).post(world.url("api:submissions"), json.dumps(sent), "application/json").json()
    assert ("CO", "withdrawn") in [(finding["measurand"], finding["code"]) for finding in answer["findings"]]

    participations.withdraw(world.alpha_user, world.alpha, [], "It is repaired.")
    assert "withdrawn" not in lab.get(receipt.request["PATH_INFO"]).text


def test_a_withdrawn_measurand_is_not_missed(world):
    participations.withdraw(world.alpha_user, world.alpha, ["CO"], "The analyser is broken.")
    submission = world.submit(world.alpha, "measurand,run,value_1,value_2\nNO2,1,51,52\nNO2,2,100,101\n")
    assert submission.findings == []


def test_a_renamed_measurand_keeps_its_labs_their_methods_and_their_drafts(world, lab):
    change_runs(world, "measurand,run,unit\nLaed,A,mg/kg\nLaed,B,mg/kg\n")
    participations.set_measurands(world.organiser, world.alpha, ["Laed"])
    participations.set_instruments(world.organiser, world.alpha, {"Laed": {"instrument": "", "method": "ICP-MS"}})
    participations.withdraw(world.beta_user, world.beta, ["Laed"], "No standard.")
    grid = world.url("grid", world.alpha.code)
    lab.post(grid, {cell(world, "Laed", "B", "value_1"): "7.25"})

    programme = "measurand,run,unit\nNO2,1,\nNO2,2,\nCO,1,\nLead,A,mg/kg\nLead,B,mg/kg\n"
    [note] = change_runs(world, programme, replace=True)
    assert "Laed was renamed Lead" in note
    world.alpha.refresh_from_db()
    world.beta.refresh_from_db()
    assert (world.alpha.measurands, world.beta.withdrawn) == (["Lead"], ["Lead"])
    assert world.alpha.instruments == {"Lead": {"instrument": "", "method": "ICP-MS"}}
    assert f'name="{cell(world, "Lead", "B", "value_1")}" value="7.25"' in lab.get(grid).text


def test_a_measurand_of_the_plan_in_anothers_place_is_no_renaming(world):
    plan = world.round.plan_text + '[measurands.Pb]\nunit = "mg/kg"\n[measurands.Cd]\nunit = "mg/kg"\n'
    rounds.set_plan(world.organiser, world.round, read_plan("plan", plan))
    change_runs(world, "measurand,run\nPb,A\n")
    participations.set_measurands(world.organiser, world.alpha, ["Pb"])
    with pytest.raises(Refused, match="ALPHA is entered only for Pb"):
        change_runs(world, RUNS + "Cd,A,,\n", replace=True)


def test_a_removed_measurand_leaves_the_labs_lists(world, lead):
    participations.set_measurands(world.organiser, world.alpha, ["CO", "Pb"])
    change_runs(world, RUNS, replace=True)
    world.alpha.refresh_from_db()
    assert world.alpha.measurands == ["CO"]


def test_the_organiser_hears_that_measurements_have_lost_their_run(world, lead):
    table = "measurand,run,item,value_1,value_2\nPb,A,1,5,5.1\n"
    runs.import_provider_table(world.organiser, world.round, "homogeneity", file(table))
    [note] = change_runs(world, RUNS, replace=True)
    assert "Pb run A had measurements under Test items" in note
    with pytest.raises(Refused, match="Pb run A has homogeneity measurements in ppm"):
        change_runs(world, "measurand,run,unit\nPb,A,mg/L\n")


def test_more_replicates_than_were_asked_are_pointed_out(world, lab):
    page = preview(world, lab, "measurand,run,value_1,value_2,value_3\nNO2,1,51,52,53\n")
    assert "3 replicates are given, but 2 were asked for. All of them count." in page.text


@pytest.mark.parametrize(("asked", "words"), [(1, "more"), (3, "fewer")])
def test_the_organiser_hears_that_results_have_another_number_of_replicates(world, asked, words):
    world.submit(world.alpha, ALPHA)
    [note] = change_runs(world, f"measurand,run,replicates\nNO2,1,{asked}\n")
    assert f"NO2 run 1 now asks for {asked}" in note
    assert f"ALPHA sent {words}" in note
    code = "extra_replicate" if words == "more" else "missing_replicate"
    assert world.evaluate().findings.get(code=code).lab == "ALPHA"


def test_a_draft_takes_only_the_cells_of_its_grid(world, lab):
    strays = {f"cell-{number}-value_1": "1" for number in range(10**6, 10**6 + 50)}
    strays |= {cell(world, "CO", "1", column): "1" for column in ("nonsense", "value_101", "value_0")}
    lab.post(world.url("grid", world.alpha.code), strays | {cell(world, "CO", "1", "value_1"): "8.8"})
    assert list(Draft.objects.get().cells.values()) == [{"value_1": "8.8", "unit": "µmol/mol"}]


@pytest.mark.parametrize("column", ["value_x", "replicates_asked", "measurand"])
def test_cells_that_the_grid_lacks_do_not_break_it(world, browse, column):
    posted = {"check": "", "cell-999999-value_1": "1", cell(world, "CO", "1", column): "x"}
    assert browse(world.organiser).post(world.url("grid", world.alpha.code), posted).status_code == 200


def test_the_upgrade_notes_the_units_of_what_is_waiting(world, lab):
    page = preview(world, lab, "measurand,run,value\nNO2,2,101.2\n")
    run = str(world.round.runs.get(measurand="NO2", run="2").pk)
    Upload.objects.update(run_units={})
    Draft.objects.create(participation=world.alpha, cells={run: {"value_1": "99"}})
    import_module("ptportal.submissions.migrations.0002_units_as_sent").note_units(apps, None)
    set_unit(world, "NO2", "2", "µmol/mol")
    confirm(lab, page)
    assert stored(world) == [("101.2", "nmol/mol")]
    assert Draft.objects.get().cells == {run: {"value_1": "99", "unit": "nmol/mol"}}
