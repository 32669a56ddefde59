"""Labs ask to take part in an announced round, and the organiser decides."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab, notify_organisers
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.pipeline.rows import InstrumentRow
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Participation, Registration, Round, State
from ptportal.schemes.services.participations import add_labs, check_choice, set_instruments, set_measurands
from ptportal.schemes.services.rounds import lock_for_change

# By date rather than by id, since an old round may be imported after newer ones.
LATEST_FIRST = (F("round__deadline").desc(nulls_last=True), F("round_id").desc())


class Accepted(NamedTuple):
    accepted: list[Registration]
    changed: list[Registration]


@transaction.atomic
def register(actor: User, round: Round, lab: Lab, choices: Mapping[str, InstrumentRow], terms: str) -> Registration:
    """`choices` has the instrument and method for each chosen measurand; `terms` is the text that was accepted."""
    lock(round)
    if not round.takes_registrations:
        raise Refused("Registration for this round is closed.")
    if round.participations.filter(lab=lab).exists():
        raise Refused(f"{lab} already takes part. Ask the organiser to change its measurands.")
    check_choice(choices, round.measurands)
    if terms.split() != round.terms.split():
        raise Refused("The confidentiality terms have changed. Read them and accept them again.")
    fields = {"choices": choices, "terms": round.terms, "accepted_terms_by": str(actor), "created_at": timezone.now()}
    registration, _ = round.registrations.update_or_create(lab=lab, defaults=fields | {"decision": "", "reason": ""})
    audit.record(actor, "registration.create", registration, round_slug=round.slug, after=fields)
    body = f"{lab} has registered for {', '.join(choices)}."
    notify_organisers(f"{round}: {lab} has registered", body, reverse("round_labs", args=[round.slug]))
    return registration


@transaction.atomic
def accept_several(actor: User | None, round: Round, seen: Mapping[int, datetime | None]) -> Accepted:
    """`seen` has the registrations' ids, each with its `created_at` as the organiser saw it, or None for any.

    One that has been renewed or decided since is left as it is. If there is no room for the others, none is accepted.
    """
    lock_for_change(round)
    outcome = Accepted([], [])
    for registration in round.registrations.filter(pk__in=seen).select_related("lab").order_by("created_at"):
        if registration.decision or seen[registration.pk] not in (None, registration.created_at):
            outcome.changed.append(registration)
        else:
            decide(actor, registration, accept=True)
            outcome.accepted.append(registration)
    return outcome


def last_choices(round: Round, lab: Lab) -> tuple[Round, dict[str, InstrumentRow]] | None:
    """The lab's latest other round of this scheme, and what it had there of this round's measurands."""
    entries = Participation.objects.filter(lab=lab, round__scheme=round.scheme_id).exclude(round=round)
    entry = entries.exclude(round__state=State.PLANNING).select_related("round").order_by(*LATEST_FIRST).first()
    if entry is None:
        return None
    taken = set(entry.measurands or entry.round.measurands)
    unnamed = InstrumentRow(instrument="", method="")
    choices = {name: entry.instruments.get(name, unnamed) for name in round.measurands if name in taken}
    if newest := entry.submissions.first():  # what the lab said with its results is the latest word
        reported = newest.results.exclude(method="").order_by("nominated")
        for name, method in reported.values_list("run__measurand", "method"):
            if name in choices:
                choices[name] = InstrumentRow(instrument=choices[name].get("instrument", ""), method=method)
    return (entry.round, choices) if choices else None


@transaction.atomic
def decide(
    actor: User | None, registration: Registration, *, accept: bool, reason: str = "", seen: datetime | None = None
) -> None:
    """`seen` is its `created_at` as the organiser saw it."""
    round, lab = registration.round, registration.lab
    lock_for_change(round)
    registration.refresh_from_db()
    if registration.decision:
        raise Refused(f"This registration is already {registration.decision}.")
    if seen not in (None, registration.created_at):
        raise Refused(f"{lab} has changed its registration since you saw it. Look at it again.")
    check_keeps_secrets(round, reason)
    if accept:
        add_labs(actor, round, [lab])
        participation = round.participations.get(lab=lab)
        set_measurands(actor, participation, list(registration.choices))
        set_instruments(actor, participation, registration.choices)
    elif not reason.strip():
        raise Refused("Give the lab a reason for declining it.")
    decision = "accepted" if accept else "declined"
    audit.change(
        actor, "registration.decide", registration, {"decision": decision, "reason": reason}, round_slug=round.slug
    )
    notify_lab(
        lab, f"{round}: your registration is {decision}", f"Your registration is {decision}. {reason}", reverse("home")
    )
