"""Labs ask to take part in an announced round, and the organiser decides."""

from collections.abc import Mapping

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab, notify_organisers
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock
from ptportal.pipeline.rows import InstrumentRow
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Registration, Round
from ptportal.schemes.services.participations import add_labs, check_choice, set_instruments, set_measurands
from ptportal.schemes.services.rounds import lock_for_change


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
def decide(actor: User | None, registration: Registration, *, accept: bool, reason: str = "") -> None:
    round, lab = registration.round, registration.lab
    lock_for_change(round)
    registration.refresh_from_db()
    if registration.decision:
        raise Refused(f"This registration is already {registration.decision}.")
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
