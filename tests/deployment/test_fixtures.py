"""What any release stored, this one must open whole. make_fixture.py adds a release's folder."""

import hashlib
import json
from collections import Counter
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import call_command
from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.budgets.models import Budget
from ptportal.cases.models import Case
from ptportal.cli import main
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.reports.models import LabDocument, Report
from tests.deployment import contents
from tests.world import content

FOLDERS = sorted((Path(__file__).parent / "fixtures").iterdir())
each_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def check_verdicts(board, stored):
    """Before there was the one verdict, it was that of z or z′."""
    verdicts = [row.get("verdict", row["score_verdict"]) for row in stored]
    scores = board.scores()
    assert [score["verdict"] for score in scores] == verdicts
    assert [score["assigned_value"] for score in scores] == pytest.approx([row["mean"] - row["bias"] for row in stored])
    assert (
        sum(board.run_tallies.values(), Counter()) == sum(board.tally("code").values(), Counter()) == Counter(verdicts)
    )
    summaries = board.summaries(whole_round=True)
    assert {summary["code"] for summary in summaries} == {row["code"] for row in stored}
    assert sum(summary["satisfactory"] for summary in summaries) == verdicts.count("satisfactory")
    assert sum(summary["judged"] for summary in board.summaries(measurand__isnull=False)) == len(verdicts)


@each_release
def test_the_backup_restores_whole(folder, empty_portal, browse, client):
    expected = json.loads((folder / "expected.json").read_text())
    call_command("restore", str(folder / "backup.zip"))

    for label, count in expected["rows"].items():
        assert apps.get_model(label)._base_manager.count() == count, label
    assert contents.files() == expected["files"]
    scores = json.loads(json.dumps(contents.scores()))
    for evaluation, rows in expected["scores"].items():
        for before, now in zip(rows, scores[evaluation], strict=True):
            assert before.items() <= now.items()  # a later release may add keys
    for evaluation in Evaluation.objects.all():
        check_verdicts(Scoreboard(evaluation, None), expected["scores"][f"spring {evaluation.number}"])

    amended, first = Report.objects.order_by("-revision")
    assert (amended.replaces, amended.round.labs_named, len(amended.changes)) == (first, False, 1)
    lab, organiser = (browse(User.objects.get(email=f"{name}@example.org")) for name in ("alpha", "organiser"))
    for report in (first, amended):
        pdf = content(lab.get(reverse("report_file", args=["spring", report.revision])))
        assert hashlib.sha256(pdf).hexdigest() == report.sha256
    certificate = LabDocument.objects.filter(kind="certificate", participation__lab__acronym="ALPHA").first()
    assert "ALPHA Institute" in client.get(reverse("verify"), {"code": certificate.code}).text
    scores_page = lab.get(reverse("measurand", args=["spring", 2]), {"name": "CO"}).text
    assert "2.50" in scores_page
    assert "BETA" not in scores_page
    assert "It was mistyped." in lab.get(reverse("case", args=[Case.objects.get().pk])).text
    assert Budget.objects.get().name in lab.get(reverse("budget", args=[Budget.objects.get().pk])).text
    assert "NO₃" in organiser.get(reverse("study_evaluation", args=["trial", 1])).text


@each_release
def test_the_bundle_gives_the_same_scores_again(folder, capsys):
    stored = json.loads((folder / "expected.json").read_text())["scores"]["spring 2"]
    assert main(["score", str(folder / "bundle.zip"), "--format", "json"]) == 0
    again = {(row["lab"], row["measurand"], row["run"]): row for row in json.loads(capsys.readouterr().out)["scores"]}
    assert len(again) == len(stored) == 5
    numbers = ("mean", "score", "zeta", "en")
    for row in stored:
        now = again[row["lab"], row["measurand"], row["run"]]
        assert [now[name] for name in numbers] == pytest.approx([row[name] for name in numbers], rel=1e-12)
        assert (now["score_verdict"], now["en_verdict"]) == (row["score_verdict"], row["en_verdict"])
