"""A portal of release 0.1.0 gets a logo, sections and formatted text."""

import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import call_command
from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.core.files import fetch
from ptportal.core.models import Provider
from ptportal.core.pictures import set_logo
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.outline import save_outline
from ptportal.reports.services import start_amendment
from ptportal.schemes.models import Round
from ptportal.tables.model import File
from ptportal.text.model import plain
from tests.deployment import contents
from tests.text.pictures import drawn
from tests.web.pages import Page

FOLDER = Path(__file__).parent / "fixtures" / "0.1.0"


@pytest.mark.long
def test_its_issued_files_and_its_text_stay_and_a_backup_holds_the_logo(empty_portal, browse, tmp_path):
    call_command("restore", str(FOLDER / "backup.zip"))
    round, organiser = Round.objects.get(), User.objects.get(email="organiser@example.org")
    stored, before = round.narrative.sections, manuscript_of(round)
    set_logo(organiser, File("logo.png", drawn()))
    save_outline(organiser, round.scheme, [{"key": "", "title": "Introduction", "kind": "chapter", "printed": True}])
    start_amendment(organiser, round, "A look at the text.")
    assert Page(browse(organiser), reverse("report_narrative", args=[round.slug])).send().saved

    assert manuscript_of(round) == before
    assert stored
    assert all(before.read(key) == plain(text) for key, text in stored.items())
    assert json.loads((FOLDER / "expected.json").read_text())["files"].items() <= contents.files().items()

    call_command("backup", str(tmp_path / "new.zip"))
    with ZipFile(tmp_path / "new.zip") as backup:
        assert fetch(Provider.get().logo.file) in map(backup.read, backup.namelist())
