"""A new round as a copy of an earlier one. It stands here because it spans the round and its report's text."""

from typing import Any

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.reports.narrative import carry_over
from ptportal.schemes.models import Round, Scheme
from ptportal.schemes.services.participations import add_labs, set_instruments, set_measurands
from ptportal.schemes.services.rounds import create_round
from ptportal.schemes.services.runs import copy_runs


@transaction.atomic
def copy_round(actor: User | None, earlier: Round, scheme: Scheme, **fields: Any) -> Round:
    """Takes the runs, the labs with their measurands, instruments and methods, the capacity and the texts.

    Dates, codes, extensions, withdrawals and reference values belong to the earlier round alone. `fields` are those of
    `create_round`, and win unless they are empty.
    """
    entries = {entry.lab: entry for entry in earlier.participations.select_related("lab")}
    inherited: dict[str, Any] = {"instructions": earlier.instructions, "terms": earlier.terms}
    if earlier.capacity is not None:
        inherited["capacity"] = max(earlier.capacity, len(entries))
    given = {name: value for name, value in fields.items() if value not in ("", None)}
    round = create_round(actor, scheme, **inherited | given)
    copy_runs(actor, round, earlier)

    offered = round.measurands
    for entry in add_labs(actor, round, entries):
        before = entries[entry.lab]
        if measurands := [name for name in before.measurands if name in offered]:
            set_measurands(actor, entry, measurands)
        if instruments := {name: used for name, used in before.instruments.items() if name in offered}:
            set_instruments(actor, entry, instruments)

    carry_over(actor, round, earlier)
    return round
