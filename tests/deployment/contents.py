"""What a portal holds, read through today's models rather than through the backup's own code."""

import hashlib
import json

from django.apps import apps
from django.db.models import FileField

from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard


def models():
    return [model for model in apps.get_models(include_auto_created=True) if model._meta.label != "sessions.Session"]


def rows():
    """Every value of every row. str() keeps microseconds, and JSON keeps every bit of a float."""
    tables = {model._meta.label: list(model._base_manager.order_by("pk").values()) for model in models()}
    return json.loads(json.dumps(tables, default=str))


def files():
    found = {}
    for model in models():
        for field in model._meta.fields:
            for row in model._base_manager.all() if isinstance(field, FileField) else ():
                if file := getattr(row, field.name):
                    with file.open("rb"):
                        found[file.name] = hashlib.sha256(file.read()).hexdigest()
    return found


def scores():
    return {
        f"{evaluation.round.slug} {evaluation.number}": Scoreboard(evaluation, None).scores(informational=None)
        for evaluation in Evaluation.objects.all()
    }


def everything():
    return json.loads(json.dumps({"rows": rows(), "files": files(), "scores": scores()}))
