"""Which labs take part in a round, and under which codes."""

import secrets
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import ProtectedError
from django.urls import reverse

from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab, notify_organisers
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.mail import instant
from ptportal.core.revisions import lock, revise
from ptportal.core.spelling import folded
from ptportal.pipeline.rows import InstrumentRow
from ptportal.schemes.models import Participation, Round, State
from ptportal.schemes.services.rounds import lock_for_change

FEWEST_DIGITS = 3  # of a code


@transaction.atomic
def add_labs(actor: User | None, round: Round, labs: Iterable[Lab]) -> list[Participation]:
    """Returns the participations that are new."""
    lock_for_change(round)
    present = set(round.participations.values_list("lab", flat=True))
    taken = _unfit_as_codes(round)
    holders = {entry.code: entry for entry in round.participations.all()}
    labs = list(labs)
    digits = _code_digits(holders, len(taken) + len(labs))
    added = []
    for lab in labs:
        if lab.pk in present:
            continue
        holder = holders.get(folded(lab.acronym).upper())
        if holder and not redraw_code(actor, holder, taken):
            raise Refused(f'"{lab}" is another lab\'s code in this round. Give {lab} a different acronym first.')
        present.add(lab.pk)
        added.append(round.participations.create(lab=lab, code=_draw_code(taken, digits)))
        audit.record(actor, "participation.create", added[-1], round_slug=round.slug)
    if added and round.capacity is not None and len(present) > round.capacity:
        raise Refused(f"The round has room for {round.capacity} labs. Raise its capacity under Settings to take more.")
    if added:
        revise(round)
    return added


def check_choice(measurands: Collection[str], offered: Sequence[str]) -> None:
    if not measurands or not set(measurands) <= set(offered):
        raise Refused(f"Choose at least one of this round's measurands: {', '.join(offered)}.")


@transaction.atomic
def set_measurands(actor: User | None, participation: Participation, measurands: Sequence[str]) -> None:
    round = participation.round
    lock_for_change(round)
    offered = round.measurands
    check_choice(measurands, offered)
    newest = participation.submissions.first()
    if reported := [name for name in offered if newest and name in newest.counts and name not in measurands]:
        raise Refused(f"{participation.lab} has results for {', '.join(reported)}. Withdraw those instead.")
    chosen = [] if set(measurands) == set(offered) else [name for name in offered if name in measurands]
    if audit.change(actor, "participation.change", participation, {"measurands": chosen}, round_slug=round.slug):
        revise(round)


@transaction.atomic
def set_instruments(actor: User | None, participation: Participation, instruments: Mapping[str, InstrumentRow]) -> None:
    """`instruments` has the instrument and the method for each measurand."""
    round = participation.round
    lock_for_change(round)
    given = {name: used.copy() for name, used in instruments.items() if any(used.values())}
    if audit.change(actor, "participation.change", participation, {"instruments": given}, round_slug=round.slug):
        revise(round)


@transaction.atomic
def extend(actor: User | None, participation: Participation, deadline: datetime | None, reason: str = "") -> None:
    """Gives one lab a later deadline, which holds even once the round is closed to the others."""
    round = participation.round
    lock_for_change(round)
    if deadline == participation.extension:
        return
    if round.is_released:
        raise Refused("The scores are released, so no deadline can be extended.")
    if deadline and round.deadline and deadline <= round.deadline:
        raise Refused("An extension must be later than the round's deadline.")
    audit.change(
        actor, "participation.extend", participation, {"extension": deadline}, round_slug=round.slug, reason=reason
    )
    if participation.deadline:
        body = f"Your results are now due by {instant(participation.deadline)}."
        notify_lab(participation.lab, f"{round}: your deadline has changed", body, reverse("round", args=[round.slug]))


@transaction.atomic
def withdraw(actor: User, participation: Participation, measurands: Sequence[str], reason: str) -> None:
    """Sets the measurands whose results are withdrawn. They are kept, but neither scored nor counted."""
    round = participation.round
    lock_for_change(round)
    if round.is_released and not actor.may_edit:
        raise Refused("The scores are released, so results can no longer be withdrawn.")
    if not reason.strip():
        raise Refused("Give a reason.")
    fields = {"withdrawn": [name for name in round.measurands if name in measurands and participation.takes(name)]}
    if audit.change(actor, "participation.withdraw", participation, fields, round_slug=round.slug, reason=reason):
        revise(round)
        body = (
            f"{participation.lab} now has these withdrawn: {', '.join(participation.withdrawn) or 'none'}.\n\n{reason}"
        )
        notify_organisers(f"{round}: withdrawal by {participation.lab}", body, reverse("round", args=[round.slug]))


@transaction.atomic
def remove_lab(actor: User | None, participation: Participation) -> None:
    round = participation.round
    lock_for_change(round)
    audit.record(actor, "participation.delete", participation, round_slug=round.slug)
    try:
        participation.delete()
    except ProtectedError:
        raise Refused(
            f"{participation.lab} has submitted results or been sent a report, so it stays in the round."
        ) from None
    revise(round)


def redraw_code(actor: User | None, holder: Participation, taken: set[str] | None = None) -> bool:
    """Draws another code, because this one is wanted as an acronym. False if it is too late: the lab may know it."""
    round = holder.round
    lock(round)
    if round.state != State.PLANNING:
        return False
    holder.code = _draw_code(taken or _unfit_as_codes(round), len(holder.code) - 1)
    holder.save(update_fields=["code", "updated_at"])
    audit.record(actor, "participation.new_code", holder, round_slug=round.slug)
    return True


def _unfit_as_codes(round: Round) -> set[str]:
    """No code may equal an acronym, because a table's `lab` column may hold either."""
    acronyms = {folded(acronym).upper() for acronym in Lab.objects.values_list("acronym", flat=True)}
    return acronyms | set(round.participations.values_list("code", flat=True))


def _code_digits(codes: Collection[str], count: int) -> int:
    """A round's codes are all as long as its first, or their length would tell which labs were added last."""
    if codes:
        return max(len(code) for code in codes) - 1
    return len(str(count)) + 1


def _draw_code(taken: set[str], digits: int) -> str:
    """At random, so that a code tells nothing of when a lab was added. It is longer only if half are taken."""
    digits = max(digits, FEWEST_DIGITS)
    while 2 * sum(len(name) == digits + 1 and name.startswith("L") for name in taken) >= 10**digits:
        digits += 1
    while (code := f"L{secrets.randbelow(10**digits):0{digits}d}") in taken:
        pass
    taken.add(code)
    return code
