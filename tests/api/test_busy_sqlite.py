"""SQLite has one write lock for everything, so nothing slow may hold it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


def play(scene, environment):
    command = [sys.executable, "-m", "tests.api.on_sqlite", scene]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.long
def test_a_key_locks_nothing_while_a_file_is_read_and_twins_still_count_once(clean_environment):
    assert play("keys", clean_environment) == {
        "locks": {
            "submission": [201, False],
            "dry run": [200, False],
            "study": [201, False],
            "past round": [201, False],
        },
        "twins": [[201, 1]] * 3,
        "strangers": [[201, 2], [409, None]],
        "overtaken": [[201, 3]] * 2,
        "versions": 3,
    }


@pytest.mark.long
def test_a_crash_keeps_neither_the_change_nor_its_key(clean_environment):
    assert play("crash", clean_environment) == 1
    assert play("after_crash", clean_environment) == [0, [201, 1], [201, 1], 1]
