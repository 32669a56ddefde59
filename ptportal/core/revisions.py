"""Rounds and studies change one step at a time, and count their changes, so that an outdated evaluation is known."""

from typing import Any


def lock(subject: Any) -> None:
    """Holds the row until the transaction ends, and rereads it."""
    subject.refresh_from_db(from_queryset=type(subject).objects.select_for_update(no_key=True))


def revise(subject: Any) -> None:
    """Marks every evaluation so far as outdated. The subject must be locked."""
    subject.revision += 1
    subject.save(update_fields=["revision", "updated_at"])
