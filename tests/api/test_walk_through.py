"""Runs the commands of docs/api.md as they stand there."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from ptportal.accounts.services import create_token
from ptportal.evaluations.services import release
from tests.world import World

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("sh")), reason="needs curl and a shell")
def test_a_lims_submits_and_fetches_its_scores(live_server, tmp_path):
    world = World()
    given = {"API": f"{live_server.url}/api/v1", "TOKEN": create_token(world.alpha_user, "LIMS"), "no_proxy": "*"}
    given |= {"ROUND": "spring", "LAB": "ALPHA"}

    def run(block):
        options = {"shell": True, "cwd": tmp_path, "env": os.environ | given, "check": True, "capture_output": True}
        return [subprocess.run(line, **options).stdout.decode("utf-8-sig") for line in block.splitlines()]

    find, check, submit, poll = re.findall(r"```sh\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    rounds, runs = (json.loads(answer)["results"] for answer in run(find))
    assert ([row["slug"] for row in rounds], [row["assigned_value"] for row in runs]) == (["spring"], [None] * 3)
    assert json.loads(run(check)[1])["results"][0]["values"] == ["102.4", "102.6"]
    assert not world.alpha.submissions.exists()
    receipts = {json.loads(run(submit)[0])["receipt"] for _ in range(2)}
    assert receipts == {str(world.alpha.submissions.get().receipt)}

    evaluation = world.evaluate()
    assert json.loads(run(poll)[0])["results"] == []
    release(world.organiser, evaluation)
    as_json, as_csv = run(poll)
    [score], [row] = json.loads(as_json)["results"], csv.DictReader(as_csv.splitlines())
    # z′ = 2.5 / √(1² + 0.75²) and En = 2.5 / √(2² + 1.5²)
    assert (score["score"], score["en"]) == (float(row["score"]), float(row["en"])) == pytest.approx((2, 1))
