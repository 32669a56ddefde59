"""A form that was opened before a change does not undo it."""

from datetime import timedelta

import pytest
from django.urls import reverse

from ptportal.budgets.services import replace_budget
from ptportal.plans.rounds import read_plan
from ptportal.plans.studies import checked_study_plan
from ptportal.reports.narrative import save_narrative, sections_of
from ptportal.schemes.services import participations, rounds, runs
from ptportal.studies import services as studies
from tests.budgets.routes import make_budget
from tests.web.pages import Page
from tests.world import ALPHA, PLAN, TRIAL, file, upload

ITEMS = "measurand,run,item,value_1,value_2\n" + "".join(f"CO,1,{n},9.0{n},9.1\n" for n in range(1, 10))


@pytest.fixture
def page(world, browse):
    client = browse(world.organiser)
    return lambda url: Page(client, url)


def stored(subject):
    return type(subject).objects.get(pk=subject.pk)


def test_stale_settings_say_what_changed_keep_what_was_typed_and_can_be_sent_again(world, page):
    opened = page(world.url("round_settings"))
    rounds.update_round(world.organiser, world.round, name="Spring <b>2</b>", capacity=9)
    refused = opened.send(instructions="Shake well.")
    assert 'Name: was "Spring", is now "Spring <b>2</b>".' in refused.text
    assert 'Capacity: was empty, is now "9".' in refused.text
    assert refused.value("instructions") == "Shake well."
    assert (stored(world.round).capacity, stored(world.round).instructions) == (9, "")
    assert refused.send(capacity="9").saved
    assert stored(world.round).instructions == "Shake well."


def test_a_form_is_still_stale_after_it_came_back_for_a_mistake(world, page):
    opened = page(world.url("round_settings"))
    rounds.update_round(world.organiser, world.round, deadline=world.round.deadline + timedelta(days=1))
    assert "Deadline: was" in opened.send(name="").send(name="Spring").text


def test_a_second_change_is_refused_too(world, page):
    opened = page(world.url("round_settings"))
    rounds.update_round(world.organiser, world.round, capacity=9)
    refused = opened.send(name="Mine")
    rounds.update_round(world.organiser, world.round, capacity=10)
    assert 'Capacity: was "9", is now "10".' in refused.send(name="Mine").text


def test_a_damaged_hidden_field_is_refused_once(world, page):
    refused = page(world.url("round_settings")).send(name="Mine", seen="nonsense")
    assert stored(world.round).name == "Spring"
    assert refused.send(name="Mine").saved


def test_what_a_form_does_not_hold_leaves_it_fresh(world, page):
    rounds.update_round(world.organiser, world.round, instructions="Two\nlines")
    urls = [world.url(name) for name in ("round_settings", "round_settings", "report_narrative", "round_rules")]
    urls += [world.url("round_rules") + "?measurand=CO", world.url("participation_edit", world.alpha.code)]
    forms = [page(url) for url in urls]
    grids = [page(world.url("round_runs")), page(world.url("round_references"))]
    world.submit(world.alpha, ALPHA)
    world.evaluate()
    rounds.set_plan(
        world.organiser, world.round, read_plan("plan", PLAN.replace("[measurands.CO]", "delta_e = 4\n[measurands.CO]"))
    )
    for each in forms:
        each.client.cookies["time_zone"] = "Europe/Lisbon"
        assert each.send().saved, each.url
    assert grids[0].send("cell-0-run").saved
    assert grids[1].send(f"cell-{world.round.runs.first().pk}-value").saved
    assert stored(world.round).plan.measurands["NO2"]["delta_e"] == 4


def test_a_change_deep_in_a_long_text_is_shown(world, page):
    text = "The items were fine. " * 50 + "They held {} litres." + " All went well." * 50
    save_narrative(world.organiser, world.round, {"items": text.format("ten")})
    opened = page(world.url("report_narrative"))
    save_narrative(world.organiser, world.round, {"items": text.format("five")})
    refused = opened.send(summary="Mine")
    notice = refused.text.split("Test items: was")[1][:400]
    assert "held ten litres" in notice
    assert "held five litres" in notice
    assert (refused.value("summary"), sections_of(world.round)["summary"]) == ("Mine", "")


def test_a_stale_grid_of_runs(world, page):
    opened = page(world.url("round_runs"))
    runs.import_runs(world.organiser, world.round, file("measurand,run,nominal\nNO2,2,120\nCO,2,18\n"))
    refused = opened.send(**{"cell-0-nominal": "55"})
    assert 'NO2 run 2, Nominal: was "100", is now "120".' in refused.text
    assert "CO run 2: added" in refused.text
    assert "order" not in refused.text
    assert refused.value("cell-0-nominal") == "55"
    assert [row["nominal"] for row in world.round.run_rows()] == ["50", "120", "9", "18"]
    assert refused.send(**{"cell-1-nominal": "120"}).saved


def test_a_stale_grid_does_not_undo_a_new_order(world, page):
    opened, other = page(world.url("round_runs")), page(world.url("round_runs"))
    assert other.send(**{"cell-0-run": "2", "cell-0-nominal": "100", "cell-1-run": "1", "cell-1-nominal": "50"}).saved
    assert "The order of the runs: was" in opened.send("cell-0-run").text


def test_many_changes_are_counted(world, page):
    opened = page(world.url("round_runs"))
    runs.import_runs(world.organiser, world.round, file("measurand,run\n" + "".join(f"CO,{n}\n" for n in range(2, 52))))
    assert "And 30 more." in opened.send("cell-0-run").text


def test_a_stale_grid_of_references(world, page):
    opened, cell = page(world.url("round_references")), f"cell-{world.round.runs.first().pk}-value"
    runs.import_references(world.organiser, world.round, file("measurand,run,value,u\nCO,1,9.25,0.1\n"))
    refused = opened.send(**{cell: "52"})
    assert 'CO run 1, Value X: was "9", is now "9.25".' in refused.text
    assert refused.value(cell) == "52"
    assert [row["value"] for row in world.round.reference_rows()] == ["51.7319", "100", "9.25"]


@pytest.mark.parametrize("kind", ["round", "scheme"])
def test_stale_rules_and_plan_files(world, page, kind):
    owner = getattr(world, kind)
    rules, plan = (page(reverse(f"{kind}_{name}", args=[owner.slug])) for name in ("rules", "plan"))
    rounds.set_plan(world.organiser, owner, read_plan("plan", PLAN.replace("sigma_pt = 1", "sigma_pt = 2")))
    refused = rules.send(delta_e="7")
    assert 'σpt: was "1", is now "2".' in refused.text
    assert refused.value("delta_e") == "7"
    refused = plan.send(file=upload(PLAN, "plan.toml"))
    assert 'σpt: was "1", is now "2".' in refused.text
    assert stored(owner).plan.settings["sigma_pt"] == 2
    assert refused.send(file=upload(PLAN, "plan.toml")).saved


def test_a_run_s_rules_are_stale_once_their_numbers_have_another_unit(world, page):
    opened = page(world.url("round_rules") + "?measurand=CO&run=1")
    rounds.set_plan(world.organiser, world.round, read_plan("plan", PLAN.replace("µmol", "nmol")))
    assert 'was "µmol/mol", is now "nmol/mol"' in opened.send(delta_e="3").text


def test_rules_of_a_measurand_that_was_removed_keep_what_was_typed(world, page):
    opened = page(reverse("scheme_rules", args=["gases"]) + "?measurand=CO")
    rounds.set_plan(world.organiser, world.scheme, read_plan("plan", PLAN.split("[measurands.CO]")[0]))
    assert opened.send(delta_e="3").value("delta_e") == "3"
    assert "CO" not in stored(world.scheme).plan.measurands


def test_a_stale_scheme(world, page):
    opened = page(reverse("scheme_edit", args=["gases"]))
    rounds.update_scheme(world.organiser, world.scheme, name="Gases", description="Newer")
    refused = opened.send(name="Air")
    assert 'Description: was empty, is now "Newer".' in refused.text
    assert (refused.value("name"), stored(world.scheme).name) == ("Air", "Gases")


def test_stale_measurements_are_neither_replaced_nor_removed(world, page):
    runs.import_provider_table(world.organiser, world.round, "homogeneity", file(ITEMS))
    opened = page(world.url("round_measurements") + "?kind=homogeneity")
    runs.import_provider_table(world.organiser, world.round, "homogeneity", file(ITEMS.replace("9.03", "9.33")))
    newer = world.round.measurement_rows()
    for refused in (opened.send(file=upload(ITEMS)), opened.send(remove="")):
        assert "Row 3, values: was" in refused.text
    assert world.round.measurement_rows() == newer


def test_a_stale_participation(world, page):
    opened = page(world.url("participation_edit", world.alpha.code))
    participations.set_measurands(world.organiser, world.alpha, ["NO2"])
    refused = opened.send(instrument_0="T200")
    assert 'CO, taken: was "yes", is now "no".' in refused.text
    assert (refused.value("instrument_0"), stored(world.alpha).measurands) == ("T200", ["NO2"])


def test_an_instrument_stays_with_its_measurand_when_the_runs_move(world, page):
    opened = page(world.url("participation_edit", world.alpha.code))
    moved = "measurand,run,unit\nO3,1,nmol/mol\nCO,1,µmol/mol\nNO2,1,nmol/mol\nNO2,2,nmol/mol\n"
    runs.import_runs(world.organiser, world.round, file(moved), replace=True)
    refused = opened.send(instrument_0="T200", take_1=[])
    assert "O3: added" in refused.text
    assert refused.send().saved
    entry = stored(world.alpha)
    assert (entry.measurands, entry.instruments) == (["NO2"], {"NO2": {"instrument": "T200", "method": ""}})


def test_a_stale_study_plan(world, page):
    study = world.study()
    opened = page(reverse("study_plan", args=[study.slug]))
    newer = checked_study_plan("plan", {"design": study.design, "measurands": {"NO3": {"unit": "ng/m³"}}})
    studies.set_plan(world.organiser, study, newer)
    assert "NO3: added" in opened.send().text
    assert "NO3: added" in opened.send(file=upload('design = "shared-filter"', "plan.toml"), **{"import": ""}).text
    assert stored(study).plan == newer


def test_an_upload_neither_makes_a_study_plan_stale_nor_moves_its_numbers(world, page):
    study = world.study()
    opened = page(reverse("study_plan", args=[study.slug]))
    studies.submit(world.organiser, study, "data", file(TRIAL.replace("NO3", "SO4") + TRIAL.split("\n", 1)[1]))
    assert opened.send(**{"unit-0": "ng/m³"}).saved
    assert stored(study).plan.settings["measurands"] == {"NO3": {"unit": "ng/m³"}}


def test_a_stale_budget(world, page):
    budget = make_budget(world.organiser, None)
    opened = page(reverse("budget_edit", args=[budget.pk]))
    inputs = [budget.definition["inputs"][0], {"name": "Flow", "standard_uncertainty": 12}]
    replace_budget(world.organiser, budget, budget.definition | {"inputs": inputs})
    refused = opened.send(name="Mine")
    assert 'Input 2, Standard u: was "4", is now "12".' in refused.text
    assert (refused.value("name"), stored(budget).name) == ("Mine", "Private budget")
    assert refused.send().saved
