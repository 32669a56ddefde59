from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from ptportal.celery import app


def test_the_scheduler_removes_sessions_that_have_expired(portal):
    for key, days in (("expired", -1), ("live", 1)):
        Session.objects.create(session_key=key, expire_date=timezone.now() + timedelta(days=days))
    for module in app.conf.imports:
        app.loader.import_task_module(module)
    for entry in app.conf.beat_schedule.values():
        app.tasks[entry["task"]]()
    assert [session.pk for session in Session.objects.all()] == ["live"]
