"""A round of answers in words, through the services and REST."""

import pytest

from ptportal.evaluations.scoreboard import Scoreboard
from tests.answers_world import AnswersWorld


@pytest.fixture
def panel(portal):
    return AnswersWorld()


def test_answers_are_judged_beside_a_count(panel):
    board = Scoreboard(panel.submit_and_evaluate(), None)
    assert [(row["run"], row["answer"], row["verdict"]) for row in board.scores(code=panel.beta.code)][:6] == [
        ("A", "not detected", "unsatisfactory"),
        ("B", "not detected", "satisfactory"),
        ("A", "Listeria spp.", "questionable"),
        ("B", "Listeria spp.", "unsatisfactory"),
        ("A", "+++", "satisfactory"),
        ("B", "2", "unsatisfactory"),
    ]
    assert [row["mean"] for row in board.scores(measurand="Count", run="A")] == pytest.approx(
        [3.07918, 3.17609], abs=1e-5
    )
    [summary] = board.summaries(code=panel.beta.code, whole_round=True)
    assert (summary["sensitivity"], summary["specificity"], summary["passed"]) == (0, 1, False)
