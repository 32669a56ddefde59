"""When results arrived decides whether they are late, and what counts as corrected after the deadline."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from ptportal.core.errors import Refused
from ptportal.core.models import AuditEntry
from ptportal.submissions.arrivals import corrected_after_deadline, record_arrival
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from tests.world import ALPHA, BETA, file, upload

DAY = timedelta(days=1)


def set_deadline(world, deadline):
    world.round.deadline = deadline
    world.round.save()
    world.alpha.refresh_from_db()
    return deadline


def enter(world, text, **options):
    return submit(world.organiser, world.round, world.alpha, Origin.FILE, file(text), **options)[0]


def lateness(world):
    return [submission.is_late for submission in world.alpha.submissions.order_by("version")]


def as_typed(moment):
    return f"{timezone.localtime(moment):%Y-%m-%dT%H:%M}"


def test_results_that_arrived_in_time_are_not_late_though_entered_after_it(world, browse):
    deadline, pages = set_deadline(world, timezone.now() - DAY), browse(world.organiser)
    preview = pages.post(world.url("upload_new", world.alpha.code), {"file": upload(ALPHA)}, follow=True)
    assert 'name="arrived_at"' in preview.text
    pages.post(preview.request["PATH_INFO"], {"confirm": "", "arrived_at": as_typed(deadline - DAY)})
    assert lateness(world) == [False]


def test_an_arrival_recorded_afterwards_is_audited_and_decides_for_later_versions_too(world, browse, api):
    deadline = set_deadline(world, timezone.now() - DAY)
    first, _ = enter(world, ALPHA), enter(world, BETA)
    world.round.refresh_from_db()
    revision = world.round.revision
    assert lateness(world) == [True, True]

    sent = {"arrived_at": deadline.isoformat(), "reason": "Postmark"}  # exactly on the deadline
    answer = api(world.organiser).post(world.url("api:arrival", first.receipt), sent, "application/json")
    assert (answer.json()["late"], lateness(world)) == (False, [False, False])
    record = AuditEntry.objects.get(action="submission.arrival")
    assert (record.before["late"], record.after["late"], record.reason) == (True, False, "Postmark")
    world.round.refresh_from_db()
    assert world.round.revision > revision

    typed = {"arrived_at": as_typed(deadline + DAY / 2), "reason": "Misread postmark"}
    browse(world.organiser).post(reverse("arrival", args=[first.receipt]), typed)
    assert lateness(world) == [True, True]


def test_only_the_organiser_says_when_and_never_a_time_after_the_entry(world):
    now = timezone.now()
    with pytest.raises(Refused, match="Only the organiser"):
        submit(world.alpha_user, world.round, world.alpha, Origin.API, file(ALPHA), arrived_at=now - DAY)
    with pytest.raises(Refused, match="cannot have arrived later"):
        record_arrival(world.organiser, enter(world, ALPHA), now + DAY, "A guess")


def test_only_what_changed_after_the_deadline_counts_as_corrected(world):
    enter(world, "measurand,run,value\nNO2,1,40\nNO2,2,90\n")
    enter(world, "measurand,run,value\nNO2,1,50\nNO2,2,10\n")
    deadline = set_deadline(world, timezone.now())
    assert corrected_after_deadline(world.round) == set()
    last = enter(world, "measurand,run,value,comment\nNO2,1,50.0,checked\nNO2,2,100,\nCO,1,9,\n")
    assert corrected_after_deadline(world.round) == {(world.alpha.pk, "NO2", "2"), (world.alpha.pk, "CO", "1")}
    record_arrival(world.organiser, last, deadline, "An email")
    assert corrected_after_deadline(world.round) == set()
