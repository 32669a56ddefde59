"""The audit trail. A service function calls these inside its own transaction."""

from collections.abc import Mapping

from django.db.models import Model

from ptportal.core.models import AuditEntry


def record(
    actor: object,
    action: str,
    subject: object,
    *,
    round_slug: str = "",
    before: object = None,
    after: object = None,
    reason: str = "",
) -> None:
    AuditEntry.objects.create(
        actor=str(actor or ""),
        action=action,
        subject=str(subject),
        round_slug=round_slug,
        before=before,
        after=after,
        reason=reason,
    )


def change(
    actor: object, action: str, subject: Model, fields: Mapping[str, object], *, round_slug: str = "", reason: str = ""
) -> bool:
    """Saves and records the fields that differ, and says whether any did."""
    after = {name: value for name, value in fields.items() if getattr(subject, name) != value}
    if not after:
        return False
    before = {name: getattr(subject, name) for name in after}
    for name, value in after.items():
        setattr(subject, name, value)
    changed = list(after)
    if hasattr(subject, "updated_at"):
        changed.append("updated_at")
    subject.save(update_fields=changed)
    record(actor, action, subject, round_slug=round_slug, before=before, after=after, reason=reason)
    return True
