import pytest

from ptportal.accounts.services import save_lab
from ptportal.core.errors import Refused
from ptportal.core.models import AuditEntry
from ptportal.evaluations.models import Score
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.services import release
from ptportal.plans.rounds import Plan
from ptportal.schemes.models import State
from ptportal.schemes.services import rounds, runs
from ptportal.submissions.models import Result
from tests.world import ALPHA, BETA, file

NEW_REFERENCE = file("measurand,run,value\nCO,1,8.5\n")
CHANGES = {
    "submission": lambda world: world.submit(world.alpha, BETA),
    "reference": lambda world: runs.import_references(world.organiser, world.round, NEW_REFERENCE),
    "runs": lambda world: runs.import_runs(world.organiser, world.round, file("measurand,run\nCO,2\n")),
    "plan": lambda world: rounds.set_plan(world.organiser, world.round, Plan({"sigma_pt": 3})),
    "labs": lambda world: world.add_lab("DELTA"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_an_outdated_evaluation_keeps_its_scores_and_cannot_be_released(world, change):
    evaluation = world.submit_and_evaluate()
    before = Scoreboard(evaluation, world.organiser).scores()
    CHANGES[change](world)
    with pytest.raises(Refused, match="changed since"):
        release(world.organiser, evaluation)
    assert Scoreboard(world.round.evaluations.get(), world.organiser).scores() == before


def test_only_the_newest_version_counts(world):
    world.submit(world.alpha, ALPHA)
    world.submit(world.alpha, BETA)
    assert [score.mean for score in world.evaluate().scores.all()] == [51.5, 100.5]


def test_a_round_without_results_evaluates_but_has_nothing_to_release(world, browse):
    evaluation = world.evaluate()
    for page in ("evaluation", "measurand", "not_satisfactory", "release"):
        assert browse(world.organiser).get(world.url(page, evaluation.number)).status_code == 200
    with pytest.raises(Refused, match="no scores"):
        release(world.organiser, evaluation)


def test_release_closes_the_round_for_good(world):
    release(world.organiser, world.released())  # a second click changes nothing
    assert AuditEntry.objects.filter(action="evaluation.release").count() == 1
    with pytest.raises(Refused, match="closed"):
        world.submit(world.alpha, BETA)
    with pytest.raises(Refused):
        rounds.move(world.organiser, world.round, State.OPEN)


def test_renaming_a_lab_changes_no_evaluation(world):
    world.released()
    save_lab(world.organiser, world.alpha.lab, acronym="OMEGA")
    assert {s["lab"] for s in Scoreboard(world.round.evaluations.get(), world.organiser).scores()} == {"ALPHA", "BETA"}


def test_labs_are_named_to_each_other_only_if_the_round_said_so_from_the_start(world):
    settings = {"name": "Spring", "deadline": world.round.deadline, "instructions": ""}
    with pytest.raises(Refused, match="promised confidentiality"):
        rounds.update_round(world.organiser, world.round, labs_named=True, **settings)
    assert {s["lab"] for s in Scoreboard(world.released(), world.beta_user).scores()} == {world.alpha.code, "BETA"}


def test_an_excluded_lab_is_named_by_its_code_to_the_others(world):
    for name in ("DELTA", "EPSILON"):
        world.submit(world.add_lab(name)[0], BETA)
    evaluation = world.released()
    for user, label in ((world.organiser, "ALPHA"), (world.alpha_user, "ALPHA"), (world.beta_user, world.alpha.code)):
        assert Scoreboard(evaluation, user).runs[0]["reproducibility"]["excluded"] == [label]


@pytest.mark.parametrize("model", [Score, Result, AuditEntry])
def test_what_is_on_record_cannot_be_changed(world, model):
    world.released()
    row = model.objects.first()
    for attempt in (row.save, row.delete, model.objects.all().delete, model.objects.all().update):
        with pytest.raises(TypeError, match="never"):
            attempt()
