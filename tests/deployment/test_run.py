import os
import runpy
import shutil
import subprocess
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def test_the_interpreter_is_linked_except_on_windows(tmp_path, monkeypatch):
    """A copy of a relocatable build, such as uv's, does not find its libraries."""
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(subprocess, "call", lambda *command, **options: 0)
    monkeypatch.setattr(venv.EnvBuilder, "_setup_pip", lambda *arguments: None)
    script = runpy.run_path(str(tmp_path / "run.py"))
    script["install"]("")
    assert script["PYTHON"].is_symlink() == (os.name != "nt")


@pytest.mark.parametrize(
    ("system", "machine", "is_intel_mac"),
    [("darwin", "x86_64", True), ("darwin", "arm64", False), ("linux", "x86_64", False), ("win32", "AMD64", False)],
)
def test_only_intel_macs_keep_the_last_cryptography_with_a_wheel_for_them(system, machine, is_intel_mac):
    pins = [Requirement(line) for line in (ROOT / "constraints.txt").read_text().splitlines()]
    platform = {"sys_platform": system, "platform_machine": machine}
    [pin] = [pin for pin in pins if pin.name == "cryptography" and (not pin.marker or pin.marker.evaluate(platform))]
    assert pin.specifier.contains("48.0.1") == is_intel_mac
