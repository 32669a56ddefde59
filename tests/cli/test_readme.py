import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_readmes_example_runs_as_written(ptportal, monkeypatch):
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    [arguments] = re.findall(r"^\.venv/bin/ptportal (.*)$", readme, re.MULTILINE)
    monkeypatch.chdir(ROOT)
    code, out, err = ptportal(*shlex.split(arguments))
    assert (code, err) == (0, "")
    assert re.search(r"^ *GIOS +CO +2 .*satisfactory", out, re.MULTILINE)
