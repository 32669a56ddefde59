"""A portal of release 0.1.0 gets a logo, sections and formatted text."""

import hashlib
import io
import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import call_command
from django.urls import reverse
from pypdf import PdfReader

from ptportal.accounts.models import User
from ptportal.core.files import fetch
from ptportal.core.models import Provider
from ptportal.core.pictures import set_logo
from ptportal.reports.manuscript import manuscript_of
from ptportal.reports.models import Status
from ptportal.reports.outline import save_outline
from ptportal.reports.services import request_report, start_amendment
from ptportal.schemes.models import Round
from ptportal.tables.model import File
from ptportal.text.model import plain
from tests.deployment import contents
from tests.deployment.test_backup import elsewhere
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


@pytest.mark.long
def test_a_restored_portal_has_its_logo_pictures_and_annex(empty_portal, clean_environment, tmp_path):
    backup = str(tmp_path / "backup.zip")
    script = f"""
from ptportal.core.pictures import add_picture, set_logo
from ptportal.documents import view
from ptportal.reports.narrative import save_texts
from ptportal.tables.model import File
from tests.text.pictures import drawn
from tests.world import World
call_command("migrate")
view.MOST_RESULTS_BY_RUN = view.MOST_RESULTS_IN_FULL = 1
world = World()
world.submit_and_evaluate()
world.write_the_report()
set_logo(None, File("logo.png", drawn()))
picture = add_picture(None, File("bench.png", drawn((90, 30))))
save_texts(None, world.round, dict(items="![The bench](picture:%d)" % picture.pk))
world.issue()
call_command("backup", {backup!r})
print(json.dumps(everything()))
"""
    before = elsewhere(clean_environment | {"DJANGO_SETTINGS_MODULE": "tests.settings"}, script)
    call_command("restore", backup)
    assert contents.everything() == before
    round = Round.objects.get()
    first = round.reports.get()
    assert hashlib.sha256(fetch(first.annex)).hexdigest() == first.annex_sha256
    start_amendment(None, round, "Once more.")
    request_report(None, round, Status.FINAL, authoriser="A. Signer", authoriser_role="Head")
    amended = PdfReader(io.BytesIO(fetch(round.reports.get(revision=2).file)))
    assert len({image.image.size for page in amended.pages for image in page.images}) == 2
