"""Every way of reading a stored file, while a remote storage fails."""

from datetime import timedelta
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from django.utils import timezone

from ptportal.reports.models import LabDocument, Status
from ptportal.studies.models import StudySubmission
from tests.core.remote import outage, patient
from tests.world import ALPHA, upload


def preview(world, client):
    return client.post(world.url("upload_new", world.alpha.code), {"file": upload(ALPHA)})["Location"]


def test_a_file_that_the_storage_withholds_is_an_outage(world, remote, browse, api):
    organiser, program = patient(browse(world.organiser)), patient(api(world.organiser))
    unconfirmed = preview(world, organiser)
    world.study()
    world.submit_and_evaluate()
    world.write_the_report()
    world.issue(Status.DRAFT)
    receipt = world.alpha.submissions.get().receipt

    def check(client, *addresses):
        for address in addresses:
            for remote.failing in ({"open"}, {"read"}):
                assert "storage" in outage(client.get(address)), address
            remote.failing = set()
            assert client.get(address).status_code == 200, address

    check(organiser, unconfirmed, world.url("report_draft"), reverse("submission_file", args=[receipt]))
    check(organiser, reverse("study_file", args=["trial", StudySubmission.objects.first().pk]))
    world.issue()
    check(organiser, world.url("report_file", 1), world.url("document_file", 1, world.alpha.code, "report"))
    paths = (f"submissions/{receipt}/file/", "reports/1.pdf", f"documents/{LabDocument.objects.first().pk}.pdf")
    check(program, *(f"/api/v1/rounds/spring/{path}" for path in paths))

    remote.files.clear()
    assert "cannot find the file" in outage(organiser.get(world.url("report_file", 1)))


def test_an_old_preview_that_cannot_be_deleted_stops_no_upload(world, remote, browse):
    lab = browse(world.alpha_user)
    preview(world, lab)
    world.round.uploads.update(created_at=timezone.now() - timedelta(days=365))
    remote.failing = {"delete"}
    assert lab.get(preview(world, lab)).status_code == 200
    assert world.round.uploads.count() == 1


@pytest.mark.long
def test_backup_and_restore_explain_a_failing_storage(transactional_db, remote, tmp_path):
    stored = Path(__file__).parents[1] / "deployment" / "fixtures" / "0.1.0" / "backup.zip"
    for remote.failing in ({"exists"}, {"save", "delete"}):
        with pytest.raises(CommandError, match="file storage failed"):
            call_command("restore", str(stored))
    remote.failing = set()
    call_command("restore", str(stored))
    for remote.failing in ({"open"}, {"read"}):
        with pytest.raises(CommandError, match=r"No backup was made\. The file storage failed"):
            call_command("backup", str(tmp_path / "backup.zip"))
