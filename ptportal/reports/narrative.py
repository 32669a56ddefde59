"""Writing the parts of a report that only the organiser can write, and what is still missing."""

from collections.abc import Collection, Mapping

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.manuscripts import changed_texts, check_picture_count
from ptportal.core.models import Provider
from ptportal.reports.manuscript import CODED, NAMED, Manuscript, manuscript_of
from ptportal.reports.models import Narrative, Order
from ptportal.reports.outline import outline_of
from ptportal.reports.parts import NEEDED, STANDARD_PARTS, parts_in
from ptportal.reports.presentation import carry_choices
from ptportal.schemes.models import Round
from ptportal.schemes.services.rounds import lock_for_change

SECTIONS = {part.key: (part.label, part.hint) for part in STANDARD_PARTS}


def sections_of(round: Round) -> dict[str, str]:
    """The standard parts, as they were typed."""
    texts = manuscript_of(round).texts
    return {key: texts.get(key, "") for key in SECTIONS}


@transaction.atomic
def save_narrative(actor: User | None, round: Round, sections: Mapping[str, str]) -> None:
    """Plain text, in which no character has a meaning of its own. One that comes back as it was read stays as it is."""
    lock_for_change(round)
    before = manuscript_of(round).texts
    changed = {key: text for key, text in sections.items() if text.strip() != before.get(key, "").strip()}
    _store(actor, round, changed, formatted=())


@transaction.atomic
def save_texts(actor: User | None, round: Round, typed: Mapping[str, str]) -> None:
    """As the editor has them, by their parts' keys. One that comes back as it was shown stays as it is stored."""
    lock_for_change(round)
    before = manuscript_of(round)
    parts = {part.key: part for part in parts_in(before.outline, round.measurands)}
    changed = changed_texts(before, parts, typed)
    _store(actor, round, changed, formatted=[key for key in changed if parts[key].is_formatted])


def _store(
    actor: User | None, round: Round, texts: Mapping[str, str], formatted: Collection[str], carried_from: str = ""
) -> None:
    if not texts:
        return
    before = manuscript_of(round).texts
    narrative, _ = Narrative.objects.get_or_create(round=round)
    narrative.sections.update(texts)
    narrative.formatted = sorted({*narrative.formatted} - {*texts} | {*formatted})
    narrative.carried = {key: name for key, name in narrative.carried.items() if key not in texts}
    if carried_from:
        narrative.carried |= dict.fromkeys(texts, carried_from)
    narrative.save()
    if formatted:
        after = manuscript_of(round)
        check_picture_count(after.read(part.key) for part in parts_in(after.outline, round.measurands))
    was, reason = {key: before.get(key, "") for key in texts}, carried_from and f"Taken from {carried_from}"
    audit.record(actor, "report.narrative", narrative, round_slug=round.slug, before=was, after=texts, reason=reason)


def carriable(round: Round, earlier: Round) -> dict[str, str]:
    """The earlier round's texts for the parts that are still empty in this one."""
    ours, theirs = manuscript_of(round), manuscript_of(earlier).texts
    keys = [part.key for part in parts_in(ours.outline, round.measurands) if part.kind != "day"]
    if round.labs_named != earlier.labs_named:
        keys.remove("confidentiality")
    unwritten = ("", NAMED, CODED)  # the standard sentence follows whether a round names its labs
    return {
        key: theirs[key]
        for key in keys
        if ours.texts.get(key, "") in unwritten and theirs.get(key, "") not in unwritten
    }


@transaction.atomic
def carry_over(actor: User | None, round: Round, earlier: Round) -> None:
    """Each text is marked as the earlier round's until it is changed or confirmed."""
    lock_for_change(round)
    texts = carriable(round, earlier)
    _store(actor, round, texts, set(texts) & set(manuscript_of(earlier).formatted), carried_from=earlier.name)
    carry_choices(actor, round, earlier)


def previous_round(round: Round) -> Round | None:
    """The scheme's last round before this one for which anything was written."""
    earlier = Narrative.objects.filter(round__scheme=round.scheme_id, round__lt=round.pk).select_related("round")
    return next((narrative.round for narrative in earlier.order_by("-round_id") if narrative.sections), None)


def carried(round: Round) -> dict[str, str]:
    """By key, the name of the earlier round whose text a part still has."""
    return Narrative.objects.filter(round=round).values_list("carried", flat=True).first() or {}


@transaction.atomic
def confirm(actor: User | None, round: Round, keys: Collection[str]) -> None:
    """These texts of an earlier round hold for this one too."""
    lock_for_change(round)
    if narrative := Narrative.objects.filter(round=round).first():
        left = {key: name for key, name in narrative.carried.items() if key not in keys}
        audit.change(actor, "report.narrative", narrative, {"carried": left}, round_slug=round.slug)


def keep_outline(order: Order) -> None:
    """Within the transaction that issues it as final."""
    Narrative.objects.update_or_create(round=order.round, defaults={"outline": Manuscript.of_order(order).outline})


@transaction.atomic
def follow_scheme(actor: User | None, round: Round) -> None:
    """For an amendment that is to have the scheme's present sections."""
    lock_for_change(round)
    narrative, _ = Narrative.objects.get_or_create(round=round)
    audit.change(actor, "report.narrative", narrative, {"outline": outline_of(round.scheme)}, round_slug=round.slug)


def missing(round: Round) -> list[str]:
    """What a final report still needs."""
    provider, manuscript = Provider.get(), manuscript_of(round)
    parts = manuscript.parts(round)
    return [
        *(f"The provider's {name}" for name in ("name", "address", "contact") if not getattr(provider, name)),
        *(part.label for part in parts if part.key in NEEDED and not manuscript.read(part.key)),
        *(
            f"The section that {reference} in “{part.label}” refers to"
            for part in parts
            for reference in manuscript.astray(manuscript.read(part.key))
        ),
    ]
