"""Which sections a scheme's reports have, and in which order."""

from collections.abc import Sequence

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.manuscripts import checked_outline, outline_facts
from ptportal.core.revisions import lock
from ptportal.documents.for_round import SECTIONS
from ptportal.reports.models import Outline
from ptportal.schemes.models import Scheme
from ptportal.text.manuscript import OutlineEntry, with_standard

REQUIRED = {section.key for section in SECTIONS if section.is_required}
STANDARD = {
    section.key: OutlineEntry(
        key=section.key, title=section.title, kind="annex" if section.is_annex else "chapter", printed=True
    )
    for section in SECTIONS
}


def completed(stored: Sequence[OutlineEntry]) -> list[OutlineEntry]:
    return with_standard(stored, STANDARD)


def outline_of(scheme: Scheme) -> list[OutlineEntry]:
    return completed(Outline.objects.filter(scheme=scheme).values_list("entries", flat=True).first() or [])


def required_but_left_out(outline: Sequence[OutlineEntry]) -> list[str]:
    return [entry["title"] for entry in outline if entry["key"] in REQUIRED and not entry["printed"]]


@transaction.atomic
def save_outline(actor: User | None, scheme: Scheme, entries: Sequence[OutlineEntry]) -> None:
    lock(scheme)
    before, after = outline_of(scheme), checked_outline(entries, STANDARD)
    if after == before:
        return
    outline, _ = Outline.objects.update_or_create(scheme=scheme, defaults={"entries": after})
    audit.record(actor, "scheme.sections", outline, before=outline_facts(before), after=outline_facts(after))
