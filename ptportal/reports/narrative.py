"""The parts of a report that only the organiser can write, and what is still missing."""

from collections.abc import Mapping

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.models import Provider
from ptportal.core.stale import Facts, facts_of
from ptportal.reports.models import Narrative
from ptportal.schemes.models import Round
from ptportal.schemes.services.rounds import lock_for_change

SECTIONS = {
    "summary": ("Summary", "The purpose of the round. The counts of verdicts are added for you."),
    "organisation": ("Organisation", "Who coordinated the round, and where and how it ran."),
    "items": ("Test items", "What they were, and how they were prepared and handled."),
    "traceability": ("Traceability", "How the assigned values are traceable, or that they are a consensus."),
    "subcontracting": ("Work done by others", "What was subcontracted, or that nothing was."),
    "comments": ("Comments on performance", "Likely sources of error, and how methods compared."),
    "conclusions": ("Conclusions", "Optional: recommendations for the labs."),
    "confidentiality": ("Confidentiality", "How far the results are confidential."),
}
OPTIONAL = ("conclusions",)
NAMED = "The participants agreed to be named in this report."
CODED = "Laboratories appear under codes drawn at random for this round. Only the provider knows which code is whose."


def sections_of(round: Round) -> dict[str, str]:
    stored = Narrative.objects.filter(round=round).values_list("sections", flat=True).first() or {}
    return dict.fromkeys(SECTIONS, "") | {"confidentiality": NAMED if round.labs_named else CODED} | stored


def narrative_facts(sections: Mapping[str, str]) -> Facts:
    return facts_of(sections, {key: label for key, (label, _) in SECTIONS.items()})


@transaction.atomic
def save_narrative(actor: User | None, round: Round, sections: Mapping[str, str]) -> None:
    lock_for_change(round)
    narrative, _ = Narrative.objects.get_or_create(round=round)
    before = sections_of(round)
    if changed := {key: text for key, text in sections.items() if text != before[key]}:
        narrative.sections |= changed
        narrative.save()
        was = {key: before[key] for key in changed}
        audit.record(actor, "report.narrative", narrative, round_slug=round.slug, before=was, after=changed)


def missing(round: Round) -> list[str]:
    """What a final report still needs."""
    provider, sections = Provider.get(), sections_of(round)
    return [
        *(f"The provider's {name}" for name in ("name", "address", "contact") if not getattr(provider, name)),
        *(SECTIONS[key][0] for key in SECTIONS if not sections[key] and key not in OPTIONAL),
    ]
