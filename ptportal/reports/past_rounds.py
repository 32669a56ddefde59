"""Imports a whole round that was run before the portal, so that it counts in the trends."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from statistics import mode

from django.db import transaction
from django.utils import timezone

from ptportal.accounts.models import User
from ptportal.accounts.services import import_labs
from ptportal.core import mail
from ptportal.core.errors import Refused
from ptportal.core.limits import YEARS
from ptportal.evaluations.services import evaluate_now, release
from ptportal.pipeline.asked import entries_allowed
from ptportal.schemes.models import Round, Scheme, State
from ptportal.schemes.services import participations, rounds, runs
from ptportal.submissions.models import Origin
from ptportal.submissions.services import submit
from ptportal.tables.model import File, Programme, Rows
from ptportal.tables.readers.references import read_references
from ptportal.tables.readers.results import read_results


def import_past_round(
    actor: User,
    scheme: Scheme,
    *,
    name: str,
    ended: date,
    results: File,
    reference: File | None = None,
    labs_named: bool = False,
    answers: Mapping[str, str] | None = None,
) -> tuple[Round, Sequence[str]]:
    """Takes the runs and labs from the files, and scores them by the scheme's plan. Also gives the reader's notes."""
    if not date(YEARS.start, 1, 1) <= ended <= timezone.localdate():
        raise Refused(f"A past round must have ended, between {YEARS.start} and today.")
    # Noon keeps the day the same for readers in most time zones.
    deadline = min(datetime.combine(ended, time(12), timezone.get_default_timezone()), timezone.now())
    programme = Programme(measurands=scheme.plan.units, answers=scheme.answer_lists)
    if reference:
        programme = read_references(reference, programme, answers=answers).programme
    table = read_results(results, programme, answers=answers, entries=entries_allowed(scheme.plan))
    # The files do not say how many replicates were asked for, so it is what most labs gave.
    given = table.frame["values"].map(len).groupby([table.frame["measurand"], table.frame["run"]])
    usual = given.agg(mode).to_dict()
    listed = [
        [*key, "" if programme.answers.of(*key) else unit or "1", str(usual.get(key, 1))]
        for key, unit in table.programme.runs.items()
    ]
    with transaction.atomic(), mail.muted():
        round = rounds.create_round(actor, scheme, name=name, deadline=timezone.now(), labs_named=labs_named)
        runs.import_runs(actor, round, Rows(results.name, [["measurand", "run", "unit", "replicates"], *listed]))
        if reference:
            runs.import_references(actor, round, reference, answers=answers)
        labs = import_labs(
            actor, [{"lab": lab, "name": "", "country": "", "email": ""} for lab in table.frame["lab"].unique()]
        )
        participations.add_labs(actor, round, labs)
        replay(actor, round, results, deadline, answers)
        evaluation = evaluate_now(actor, round)
        if all(run["not_scored_reason"] for run in evaluation.runs):
            raise Refused(f"No run can be scored by the scheme's plan. {evaluation.runs[0]['not_scored_reason']}")
        release(actor, evaluation)
        rounds.move(actor, round, State.FINAL)
    return round, table.notes


def replay(actor: User, round: Round, results: File, ended: datetime, answers: Mapping[str, str] | None = None) -> None:
    """Opens a prepared round just long enough to enter its results, so that none counts as late."""
    rounds.update_round(actor, round, deadline=timezone.now().replace(year=timezone.now().year + 4))
    rounds.move(actor, round, State.OPEN)
    for submission in submit(actor, round, None, Origin.IMPORT, results, answers=answers):
        participations.set_measurands(actor, submission.participation, list(submission.counts))
    rounds.update_round(actor, round, deadline=ended)
