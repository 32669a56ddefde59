"""Which labs take part in a round, and under which codes."""

import secrets
from collections.abc import Collection, Iterable, Sequence

from django.db import transaction
from django.db.models import ProtectedError

from ptportal.accounts.models import Lab, User
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.schemes.models import Participation, Round
from ptportal.schemes.services.rounds import lock_for_change, revise


@transaction.atomic
def add_labs(actor: User | None, round: Round, labs: Iterable[Lab]) -> list[Participation]:
    """Returns the participations that are new."""
    lock_for_change(round)
    codes = dict(round.participations.values_list("lab", "code"))
    # No code may equal an acronym, because a table's `lab` column may hold either.
    taken = {*codes.values(), *(acronym.upper() for acronym in Lab.objects.values_list("acronym", flat=True))}
    added = []
    for lab in labs:
        if lab.pk not in codes:
            codes[lab.pk] = _draw_code(taken)
            taken.add(codes[lab.pk])
            added.append(round.participations.create(lab=lab, code=codes[lab.pk]))
            audit.record(actor, "participation.create", added[-1], round_slug=round.slug)
    if added:
        revise(round)
    return added


@transaction.atomic
def set_measurands(actor: User | None, participation: Participation, measurands: Sequence[str]) -> None:
    round = participation.round
    lock_for_change(round)
    offered = round.measurands
    if not measurands or not set(measurands) <= set(offered):
        raise Refused(f"Choose at least one of this round's measurands: {', '.join(offered)}.")
    chosen = [] if set(measurands) == set(offered) else [name for name in offered if name in measurands]
    if audit.change(actor, "participation.change", participation, {"measurands": chosen}, round_slug=round.slug):
        revise(round)


@transaction.atomic
def remove_lab(actor: User | None, participation: Participation) -> None:
    round = participation.round
    lock_for_change(round)
    audit.record(actor, "participation.delete", participation, round_slug=round.slug)
    try:
        participation.delete()
    except ProtectedError:
        raise Refused(f"{participation.lab} has submitted results, so it stays in the round.") from None
    revise(round)


def _draw_code(taken: Collection[str]) -> str:
    """From a range far larger than the round, so that a code tells nothing of when a lab was added."""
    digits = max(3, len(str(len(taken))) + 1)
    while (code := f"L{secrets.randbelow(10**digits):0{digits}d}") in taken:
        pass
    return code
