from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from ptportal.core import jobs
from ptportal.core.files import keep
from ptportal.core.models import Job
from ptportal.reports.models import Status
from ptportal.reports.services import request_report
from tests.core.remote import outage, patient
from tests.world import ALPHA, upload


@pytest.mark.parametrize("failing", [{"save"}, {"exists", "save", "delete"}])
def test_a_submission_that_the_storage_refuses_can_be_sent_again(world, remote, api, browse, failing):
    def send():
        return patient(api(world.alpha_user)).post("/api/v1/rounds/spring/submissions/", {"file": upload(ALPHA)})

    remote.failing = failing
    assert outage(send()) == "storage_unavailable"
    page = patient(browse(world.alpha_user)).post(world.url("upload_new", world.alpha.code), {"file": upload(ALPHA)})
    assert "file storage is not available" in outage(page)
    assert not world.round.uploads.exists()
    remote.failing = set()
    assert send().status_code == 201


def test_a_report_waits_for_the_storage(world, remote):
    world.submit_and_evaluate()
    remote.failing = {"save", "delete"}
    job = request_report(world.organiser, world.round, Status.PROVISIONAL)
    job.refresh_from_db()
    assert (job.state, job.message) == ("queued", "The file storage is not available. The job will be tried again.")
    remote.failing = set()
    Job.objects.update(touched_at=timezone.now() - timedelta(hours=1))
    jobs.sweep()
    assert world.round.reports.count() == 1


def test_a_storage_whose_paths_are_not_on_this_disk_keeps_files(settings):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": "django.core.files.storage.InMemoryStorage"}}
    assert default_storage.open(keep(b"results")["file"]).read() == b"results"


@pytest.mark.parametrize("failing", ["open", "read"])
def test_a_studys_summary_that_the_storage_withholds_is_an_outage(world, remote, browse, failing):
    world.study()
    remote.failing = {failing}
    page = patient(browse(world.organiser)).get("/studies/trial/evaluations/1/summary.pdf")
    assert "file storage is not available" in outage(page)
