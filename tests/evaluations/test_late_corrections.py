"""An evaluation keeps which results were corrected after the deadline."""

from django.utils import timezone

from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.schemes.models import Round
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.world import ALPHA, BETA, file


def test_a_correction_after_the_deadline_is_kept(world, browse):
    world.submit(world.alpha, ALPHA)
    world.submit(world.beta, BETA)
    Round.objects.update(deadline=timezone.now())
    world.round.refresh_from_db()
    corrected = file(ALPHA.replace("97,98", "99,100"))
    submit(world.organiser, world.round, world.alpha, Origin.FILE, corrected, reason="Mistyped")
    evaluation = world.evaluate()
    assert Scoreboard(evaluation, None).corrected == {(world.alpha.code, "NO2", "2")}
    page = browse(world.organiser).get(world.url("lab_scores", 1, world.alpha.code)).text
    assert page.count("Corrected after the deadline") == 1
