"""Schemes, rounds, their plans and their states."""

from datetime import datetime
from itertools import count

from django.db import transaction
from django.utils.text import slugify

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.schemes.models import Round, Scheme, State
from ptportal.tables.inputs import build_runs
from ptportal.tables.plan import Plan

# The states from which each can be reached. There is no way back from a release: labs then know the assigned values.
SOURCES = {
    State.OPEN: (State.PLANNING, State.REGISTRATION, State.REVIEW),
    State.REVIEW: (State.OPEN,),
    State.PROVISIONAL: (State.OPEN, State.REVIEW, State.PROVISIONAL),
    State.FINAL: (State.PROVISIONAL,),
}


def lock(round: Round) -> None:
    """Holds the round until the transaction ends, and rereads it. Changes to one round thus happen one at a time."""
    round.refresh_from_db(from_queryset=Round.objects.select_for_update(no_key=True))


def lock_for_change(round: Round) -> None:
    lock(round)
    if round.state == State.FINAL:
        raise Refused("This round is final, so it can no longer be changed.")


def revise(round: Round) -> None:
    """Marks every evaluation so far as outdated. The round must be locked."""
    round.revision += 1
    round.save(update_fields=["revision"])


@transaction.atomic
def create_scheme(actor: User | None, name: str, plan: Plan, description: str = "") -> Scheme:
    fields = {"name": name, "description": description, "plan_text": plan.to_toml()}
    scheme = Scheme.objects.create(slug=_free_slug(Scheme, name), **fields)
    audit.record(actor, "scheme.create", scheme, after=fields)
    return scheme


@transaction.atomic
def update_scheme(actor: User | None, scheme: Scheme, *, name: str, description: str) -> None:
    audit.change(actor, "scheme.change", scheme, {"name": name, "description": description})


@transaction.atomic
def create_round(
    actor: User | None,
    scheme: Scheme,
    *,
    name: str,
    slug: str = "",
    deadline: datetime | None = None,
    labs_named: bool = False,
    instructions: str = "",
) -> Round:
    if slug and _taken(Round, slug):
        raise Refused(f'The short name "{slug}" is taken. Choose another.')
    fields = {"name": name, "deadline": deadline, "labs_named": labs_named, "instructions": instructions}
    round = scheme.rounds.create(slug=slug or _free_slug(Round, name), plan_text=scheme.plan_text, **fields)
    audit.record(actor, "round.create", round, round_slug=round.slug, after=fields)
    return round


@transaction.atomic
def update_round(
    actor: User | None, round: Round, *, name: str, deadline: datetime | None, labs_named: bool, instructions: str
) -> None:
    lock_for_change(round)
    if not round.in_preparation:
        if labs_named and not round.labs_named:
            raise Refused("Labs were promised confidentiality when this round opened, so it cannot name them now.")
        if deadline is None:
            raise Refused("A round that has opened needs a deadline.")
    fields = {"name": name, "deadline": deadline, "labs_named": labs_named, "instructions": instructions}
    audit.change(actor, "round.change", round, fields, round_slug=round.slug)


@transaction.atomic
def set_plan(actor: User | None, owner: Scheme | Round, plan: Plan) -> None:
    fields = {"plan_text": plan.to_toml()}
    if isinstance(owner, Scheme):
        audit.change(actor, "scheme.plan", owner, fields)
        return
    lock_for_change(owner)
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
    audit.change(actor, "round.state", round, {"state": state}, round_slug=round.slug)


def missing_to_open(round: Round) -> list[str]:
    needs = {
        "at least one run": round.runs.exists(),
        "at least one lab": round.participations.exists(),
        "a deadline in the future": round.deadline is not None and not round.is_past_deadline,
    }
    return [need for need, met in needs.items() if not met]


def _taken(model: type[Scheme | Round], slug: str) -> bool:
    return slug == "new" or model.objects.filter(slug=slug).exists()  # "new" is the address of the form


def _free_slug(model: type[Scheme | Round], name: str) -> str:
    stem = slugify(name)[:50].strip("-") or model.__name__.lower()
    candidates = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return next(slug for slug in candidates if not _taken(model, slug))
