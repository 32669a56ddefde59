import errno
import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from django.core.files.storage import FileSystemStorage
from django.core.management import CommandError, call_command

from ptportal.accounts.models import Lab
from ptportal.accounts.services import save_lab
from ptportal.submissions.models import Submission
from tests.deployment import contents
from tests.world import ALPHA, World

ROOT = Path(__file__).parents[2]
PRELUDE = """
import json, os, django
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ptportal.settings")
django.setup()
from django.conf import settings
from django.core.management import call_command
from tests.deployment.contents import everything
"""


def elsewhere(environment, script):
    """Runs in a portal of its own. Gives the JSON that the script prints last."""
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script], env=environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def refused(*arguments, saying):
    with pytest.raises(CommandError, match=saying) as raised:
        call_command(*map(str, arguments))
    assert raised.value.returncode == 2


def altered(source, target, change):
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(members, manifest)
    with zipfile.ZipFile(target, "w") as archive:
        for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)
    return target


def test_the_demo_moves_from_sqlite_to_postgresql_and_back(
    postgresql, empty_portal, clean_environment, tmp_path, capfdbinary
):
    there, back = str(tmp_path / "there.zip"), str(tmp_path / "back.zip")
    demo = elsewhere(
        clean_environment,
        f"""
from ptportal.demo.load import load_demo
settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
call_command("migrate")
load_demo()
call_command("backup", {there!r})
print(json.dumps(everything()))
""",
    )
    assert len(demo["scores"]["jrc-2024 1"]) > 300
    assert demo["files"][demo["rows"]["reports.Report"][0]["file"]] == demo["rows"]["reports.Report"][0]["sha256"]

    call_command("restore", there)
    assert contents.everything() == demo
    assert save_lab(None, None, acronym="NEW").pk == len(demo["rows"]["accounts.Lab"]) + 1

    capfdbinary.readouterr()
    call_command("backup", "-")
    Path(back).write_bytes(capfdbinary.readouterr().out)
    on_sqlite = clean_environment | {"PTPORTAL_DATA_DIR": str(tmp_path / "back")}
    script = f"call_command('restore', {back!r}); print(json.dumps(everything()))"
    assert elsewhere(on_sqlite, script) == contents.everything()


def test_a_later_release_loads_the_backup_as_it_was_and_migrates_on(environment, stored, tmp_path):
    later = shutil.copytree(ROOT / "ptportal/budgets/migrations", tmp_path / "later_migrations")
    last = max(later.glob("0*.py")).stem
    (later / "9998_rename.py").write_text(f"""
from django.db import migrations
def shout(apps, editor):
    apps.get_model("budgets", "Budget").objects.update(title="MIGRATED")
class Migration(migrations.Migration):
    dependencies = [("budgets", "{last}")]
    operations = [migrations.RenameField("budget", "name", "title"), migrations.RunPython(shout)]
""")
    script = f"""
from django.db import connection
settings.MIGRATION_MODULES = {{"budgets": "later_migrations"}}
call_command("restore", {str(stored)!r})
print(json.dumps(connection.cursor().execute("SELECT title FROM budgets_budget").fetchall()))
"""
    assert elsewhere(environment | {"PYTHONPATH": str(tmp_path)}, script) == [["MIGRATED"]]


@pytest.mark.long
def test_a_backup_shows_one_moment_while_the_portal_goes_on(environment, empty_portal, tmp_path):
    """Between the first table and the rest, another connection submits and discards an upload."""
    backup = str(tmp_path / "backup.zip")
    script = f"""
from concurrent.futures import ThreadPoolExecutor
from ptportal.core.backup import rows
from ptportal.core.files import keep
from ptportal.submissions.models import Submission, Upload
from tests.world import ALPHA, BETA, World
call_command("migrate")
world = World()
world.submit(world.alpha, ALPHA)
before = everything()
upload = Upload.objects.create(round=world.round, **keep(b"not confirmed"))

def meanwhile():
    world.submit(world.beta, BETA)
    Upload.objects.filter(pk=upload.pk).delete()
    upload.file.storage.delete(upload.file.name)

def interrupted(model, dump=rows.dump):
    rows.dump = dump
    ThreadPoolExecutor().submit(meanwhile).result()
    return dump(model)

rows.dump = interrupted
call_command("backup", {backup!r})
assert Submission.objects.count() == 2
print(json.dumps(before))
"""
    before = elsewhere(environment, script)
    with open(backup, "rb") as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600 or os.name == "nt"
    call_command("restore", backup)
    assert contents.everything() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda members, manifest: members.update({"tables/evaluations.score.jsonl": b""}), "damaged: tables/eval"),
        (lambda members, manifest: members.pop(f"files/{min(manifest['files'])}"), "damaged"),
        (lambda members, manifest: manifest.update(format=99), "newer release"),
        (lambda members, manifest: manifest["migrations"].append(["core", "9999_later"]), "newer release"),
    ],
)
def test_a_damaged_or_newer_backup_is_refused(stored, tmp_path, change, message):
    refused("restore", altered(stored, tmp_path / "backup.zip", change), saying=f"Nothing was restored.*{message}")


def test_a_backup_that_was_cut_short_is_refused(stored, tmp_path):
    (tmp_path / "cut.zip").write_bytes(stored.read_bytes()[:-100])
    refused("restore", tmp_path / "cut.zip", saying="damaged")


def test_a_restore_that_fails_leaves_nothing(stored, empty_portal, monkeypatch):
    before, saved = contents.everything(), []

    def until_full(storage, name, content, save=FileSystemStorage._save):
        saved.append(save(storage, name, content))
        if len(saved) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        return saved[-1]

    monkeypatch.setattr(FileSystemStorage, "_save", until_full)
    refused("restore", stored, saying="Nothing was restored.*No space left")
    assert contents.everything() == before
    assert not [path for path in empty_portal.rglob("*") if path.is_file()]


def test_a_portal_in_use_is_not_overwritten(stored, empty_portal):
    save_lab(None, None, acronym="OURS")
    refused("restore", stored, saying="not empty")
    assert Lab.objects.get().acronym == "OURS"


def test_a_lost_file_is_reported_and_a_backup_is_never_overwritten(empty_portal, tmp_path):
    world, backup = World(), tmp_path / "backup.zip"
    world.submit(world.alpha, ALPHA)
    lost = Submission.objects.get().file.name
    (empty_portal / lost).unlink()
    with pytest.raises(CommandError, match=f"was made, but without 1 files.*{lost}"):
        call_command("backup", str(backup))
    digest = hashlib.sha256(backup.read_bytes()).digest()
    refused("backup", backup, saying="exists")
    refused("backup", tmp_path / "nowhere" / "backup.zip", saying="folder does not exist")
    assert hashlib.sha256(backup.read_bytes()).digest() == digest
