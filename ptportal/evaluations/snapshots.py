"""Keeps the parsed parts of the evaluations that this process has lately read."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from django.db.models import JSONField

from ptportal.evaluations.models import Evaluation
from ptportal.schemes.models import Round

SNAPSHOT_FIELDS = tuple(field.name for field in Evaluation._meta.fields if isinstance(field, JSONField))
SNAPSHOTS_KEPT = 4  # by each process


def with_snapshot(evaluation: Evaluation) -> Evaluation:
    """Fills in an evaluation that was fetched without `SNAPSHOT_FIELDS`."""
    for name, value in _snapshot(evaluation.pk, evaluation.created_at).items():
        setattr(evaluation, name, value)
    return evaluation


def newest_evaluation(round: Round) -> Evaluation | None:
    evaluation = round.evaluations.defer(*SNAPSHOT_FIELDS).first()
    return with_snapshot(evaluation) if evaluation else None


@lru_cache(SNAPSHOTS_KEPT)
def _snapshot(pk: int, created_at: datetime) -> dict[str, Any]:
    """An evaluation never changes, and parsing a large round's runs takes longer than all the rest of a page.

    Requests share these values, so nothing may alter them. A restored database can give a key to another evaluation,
    which `created_at` tells apart.
    """
    return Evaluation.objects.values(*SNAPSHOT_FIELDS).get(pk=pk, created_at=created_at)
