import pytest

from ptportal.accounts.services import save_lab
from ptportal.core.errors import Refused
from ptportal.core.models import AuditEntry
from ptportal.evaluations.services import request_evaluation
from ptportal.problems import InputError
from ptportal.schemes.models import Round, State
from ptportal.schemes.services import participations, rounds, runs
from tests.world import ALPHA, BETA, file


def test_a_round_in_planning_is_hidden_and_says_what_it_needs(world):
    round = rounds.create_round(world.organiser, world.scheme, name="Autumn")
    participations.add_labs(world.organiser, round, [world.alpha.lab])
    assert list(Round.objects.visible_to(world.alpha_user)) == [world.round]
    with pytest.raises(Refused, match="at least one run and a deadline"):
        rounds.move(world.organiser, round, State.OPEN)
    with pytest.raises(Refused, match="Open the round"):
        request_evaluation(world.organiser, round)


def test_codes_are_drawn_anew_for_each_round_and_follow_no_order(world):
    labs = [save_lab(None, None, acronym=f"Lab {n:02}") for n in range(30)]
    first, second = (
        [entry.code for entry in participations.add_labs(None, rounds.create_round(None, world.scheme, name="R"), labs)]
        for _ in range(2)
    )
    assert len(set(first)) == 30
    assert first not in (second, sorted(first))


def test_a_lab_that_has_submitted_stays(world):
    world.submit(world.alpha, ALPHA)
    participations.remove_lab(world.organiser, world.beta)
    with pytest.raises(Refused, match="has submitted"):
        participations.remove_lab(world.organiser, world.alpha)
    assert list(world.round.participations.all()) == [world.alpha]


def test_changing_a_runs_unit_keeps_the_meaning_of_what_is_stored(world):
    before = world.submit_and_evaluate().scores.get(measurand="CO")
    runs.import_runs(world.organiser, world.round, file("measurand,run,unit\nCO,1,nmol/mol\n"))
    after = world.evaluate().scores.get(measurand="CO")
    assert (before.mean, before.score, after.mean, after.score) == (9.5, 0.5, 9500, 0.5)


def test_a_run_needs_a_unit(world):
    with pytest.raises(InputError, match=r"row 2.*needs a unit"):
        runs.import_runs(world.organiser, world.round, file("measurand,run\nPb,1\n"))


def test_a_change_is_on_record_with_before_and_after(world):
    runs.import_references(world.organiser, world.round, file("measurand,run,value\nCO,1,8.5\n"))
    entry = AuditEntry.objects.latest("id")
    assert (entry.actor, entry.action) == ("organiser@example.org", "round.references")
    assert [row["value"] for row in entry.before + entry.after] == ["9", "8.5"]


def test_a_measurand_with_results_cannot_be_taken_from_a_lab(world):
    world.submit(world.alpha, ALPHA)
    with pytest.raises(Refused, match="has results for CO"):
        participations.set_measurands(world.organiser, world.alpha, ["NO2"])
    world.submit(world.alpha, BETA)
    participations.set_measurands(world.organiser, world.round.participations.get(pk=world.alpha.pk), ["NO2"])
    with pytest.raises(Refused, match="just changed"):  # read while it still took CO
        world.submit(world.alpha, ALPHA)


def test_a_column_that_an_update_of_runs_lacks_keeps_its_values(world):
    def update(text):
        runs.import_runs(world.organiser, world.round, file(text))
        return list(
            world.round.runs.filter(measurand="CO").values_list("unit", "nominal", "replicates", "informational")
        )

    update("measurand,run,unit,replicates,informational,date\nCO,1,nmol/mol,3,yes,2026-03-19\n")
    assert update("measurand,run,nominal\nCO,1,9000\nCO,2,4\n") == [
        ("nmol/mol", "9000", 3, True),
        ("µmol/mol", "4", 1, False),
    ]
    assert update("measurand,run,informational\nCO,1,\n")[0] == ("nmol/mol", "9000", 3, False)
    assert update("measurand,run,unit\nCO,1,ppm\n")[0][:2] == ("ppm", "9")
    assert world.round.runs.get(measurand="CO", run="1").start == "2026-03-19 00:00"
