"""Schemes, rounds, their plans and their states."""

from typing import Any

from django.db import transaction
from django.urls import reverse

from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.mail import instant
from ptportal.core.revisions import lock, revise
from ptportal.core.slugs import free_slug, is_taken
from ptportal.pipeline.inputs import build_runs
from ptportal.plans.rounds import Plan
from ptportal.quantities.run_words import RUN
from ptportal.schemes.disclosure import check_keeps_secrets
from ptportal.schemes.models import Round, Scheme, State
from ptportal.schemes.services.answers import check_meaning_is_kept

SETTINGS = (
    *("name", "instructions", "terms", "labs_named", "capacity"),
    *("registration_deadline", "starts_on", "ends_on", "deadline"),
)
# The states from which each can be reached. There is no way back from a release: labs then know the assigned values.
SOURCES = {
    State.REGISTRATION: (State.PLANNING,),
    State.OPEN: (State.PLANNING, State.REGISTRATION, State.REVIEW),
    State.REVIEW: (State.OPEN,),
    State.PROVISIONAL: (State.OPEN, State.REVIEW, State.PROVISIONAL),
    State.FINAL: (State.PROVISIONAL,),
}


def lock_for_change(round: Round) -> None:
    lock(round)
    if round.is_locked:
        raise Refused("This round is final. To change it, start an amendment under Reports.")


@transaction.atomic
def create_scheme(actor: User | None, name: str, plan: Plan, description: str = "", run_word: str = RUN) -> Scheme:
    fields = {"name": name, "description": description, "run_word": run_word, "plan_text": plan.to_toml()}
    scheme = Scheme.objects.create(slug=free_slug(Scheme, name), **fields)
    audit.record(actor, "scheme.create", scheme, after=fields)
    return scheme


@transaction.atomic
def update_scheme(actor: User | None, scheme: Scheme, *, name: str, description: str, run_word: str = "") -> None:
    """A new `run_word` also reaches the rounds that are not released yet."""
    fields = {"name": name, "description": description, "run_word": run_word or scheme.run_word}
    audit.change(actor, "scheme.change", scheme, fields)
    for round in scheme.rounds.exclude(run_word=scheme.run_word).order_by("pk"):
        lock(round)
        if not round.is_released:
            audit.change(actor, "round.change", round, {"run_word": scheme.run_word}, round_slug=round.slug)


@transaction.atomic
def create_round(actor: User | None, scheme: Scheme, *, name: str, slug: str = "", **fields: Any) -> Round:
    """`fields` are any of SETTINGS."""
    if slug and is_taken(Round, slug):
        raise Refused(f'The short name "{slug}" is taken. Choose another.')
    inherited = {"plan_text": scheme.plan_text, "run_word": scheme.run_word}
    round = scheme.rounds.create(slug=slug or free_slug(Round, name), name=name, **inherited, **fields)
    _check_dates(round)
    audit.record(actor, "round.create", round, round_slug=round.slug, after=fields)
    return round


@transaction.atomic
def update_round(actor: User | None, round: Round, **fields: Any) -> None:
    """`fields` are any of SETTINGS."""
    lock_for_change(round)
    named = fields.get("labs_named", round.labs_named)
    if named and not round.labs_named and round.state != State.PLANNING:
        raise Refused("Labs were promised confidentiality when they first saw this round, so it cannot name them now.")
    if named != round.labs_named and round.is_released:
        raise Refused("The labs have already seen each other's names in this round.")
    if not round.in_preparation and fields.get("deadline", round.deadline) is None:
        raise Refused("A round that has opened needs a deadline.")
    for name in ("name", "instructions", "terms"):
        check_keeps_secrets(round, fields.get(name, ""), known=[getattr(round, name)])
    before = round.deadline
    audit.change(actor, "round.change", round, fields, round_slug=round.slug)
    _check_dates(round)
    if round.state == State.OPEN and round.deadline and round.deadline != before:
        _tell(round, "the deadline has changed", f"Results are now due by {instant(round.deadline)}.")


def _check_dates(round: Round) -> None:
    if round.starts_on and round.ends_on and round.ends_on < round.starts_on:
        raise Refused("The measurements cannot end before they start.")
    if round.registration_deadline and round.deadline and round.deadline < round.registration_deadline:
        raise Refused("Registration must close before the results are due.")


def _tell(round: Round, news: str, body: str) -> None:
    labs = Lab.objects.all() if round.state == State.REGISTRATION else Lab.objects.filter(participations__round=round)
    for lab in labs:
        notify_lab(lab, f"{round}: {news}", body, reverse("round", args=[round.slug]))


@transaction.atomic
def set_plan(actor: User | None, owner: Scheme | Round, plan: Plan) -> None:
    fields = {"plan_text": plan.to_toml()}
    if isinstance(owner, Scheme):
        audit.change(actor, "scheme.plan", owner, fields)
        return
    lock_for_change(owner)
    check_meaning_is_kept(owner, plan)
    build_runs(plan, owner.run_rows())  # refuses a quantity that does not convert to its run's unit
    if audit.change(actor, "round.plan", owner, fields, round_slug=owner.slug):
        revise(owner)


@transaction.atomic
def move(actor: User | None, round: Round, state: State) -> None:
    """Every change of a round's state."""
    lock(round)
    if round.state not in SOURCES.get(state, ()):
        raise Refused(f'The round is in the state "{round.state}", from which it cannot go to "{state}".')
    if state == State.OPEN and (missing := missing_to_open(round)):
        raise Refused(f"The round cannot open yet. It needs {' and '.join(missing)}.")
    if state == State.OPEN and round.registrations.filter(decision="").exists():
        raise Refused("Labs are waiting to hear about their registrations. Accept or decline them first, under Labs.")
    if state == State.REGISTRATION and not (round.runs.exists() and round.instructions and round.deadline):
        raise Refused(
            f"To be announced, the round needs its {round.run_word}s, and a protocol and a deadline under Settings."
        )
    audit.change(actor, "round.state", round, {"state": state}, round_slug=round.slug)
    due = f"Results are due by {instant(round.deadline)}." if round.deadline else ""
    if state == State.REGISTRATION:
        until = f" until {instant(round.registration_deadline)}" if round.registration_deadline else ""
        _tell(round, "registration is open", f"You can register{until}. {due}\n\n{round.instructions}")
    elif state == State.OPEN:
        _tell(round, "you can submit your results", due)


def missing_to_open(round: Round) -> list[str]:
    needs = {
        f"at least one {round.run_word}": round.runs.exists(),
        "at least one lab": round.participations.exists(),
        "a deadline in the future": round.deadline is not None and not round.is_past_deadline,
    }
    return [need for need, met in needs.items() if not met]
