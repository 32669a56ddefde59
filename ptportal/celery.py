"""The Celery application: `celery -A ptportal worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ptportal.settings")

app = Celery("ptportal")
app.config_from_object("django.conf:settings", namespace="CELERY")
