"""Typst runs in child processes, which neither grow nor linger."""

import os
import signal
import sys

import pytest

from ptportal.documents.base import compiler
from ptportal.documents.base.compiler import typeset
from tests.processes import children_of, has_ended, wait_for
from tests.world import pdf_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="processes are found through /proc")


def typesetters():
    def command(pid):
        with open(f"/proc/{pid}/cmdline") as file:
            return file.read()

    return {pid for pid in children_of(os.getpid()) if "typesetter" in command(pid)}


def test_a_child_serves_several_documents_and_ends_when_it_has_done_its_part(monkeypatch):
    typeset("probe.typ", "first")
    serving = typesetters()
    assert "second" in pdf_text(typeset("probe.typ", "second"))
    assert typesetters() == serving != set()
    monkeypatch.setattr(compiler, "MOST_BYTES", 10)
    assert "beyond its part" in pdf_text(typeset("probe.typ", "beyond its part"))
    assert typesetters() < serving


def test_a_child_that_was_killed_is_replaced_and_an_idle_one_ends(monkeypatch):
    typeset("probe.typ", "first")
    for pid in typesetters():
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda pid=pid: has_ended(pid), "it to die")
    monkeypatch.setattr(compiler, "IDLE_SECONDS", 0.1)
    assert "second" in pdf_text(typeset("probe.typ", "second"))
    wait_for(lambda: not typesetters(), "the idle child to end", seconds=5)


def test_pictures_count_towards_a_childs_part():
    typeset("probe.typ", "first")
    serving = typesetters()
    typeset("probe.typ", "a few scans", pixels=15 * 2400 * 1700)
    assert typesetters() < serving
