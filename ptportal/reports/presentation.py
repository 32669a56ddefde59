"""The organiser's choice of a report's layout, and of what its certificates state."""

from django.db import transaction

from ptportal.accounts.models import User
from ptportal.core import audit
from ptportal.core.stale import Facts
from ptportal.documents.layouts import AUTOMATIC, COMPARISON, LAYOUTS, suited_layout
from ptportal.pipeline.asked import runs_judged_by_uncertainty
from ptportal.pipeline.inputs import build_runs
from ptportal.reports.models import Attested, Narrative
from ptportal.schemes.models import Round
from ptportal.schemes.services.rounds import lock_for_change

CHOICES = {"layout": AUTOMATIC, "certificate": Attested.PARTICIPATION.value}  # with their defaults


def choices_of(round: Round) -> dict[str, str]:
    stored = Narrative.objects.filter(round=round).values_list(*CHOICES).first()
    return dict(zip(CHOICES, stored, strict=True)) if stored else CHOICES.copy()


def layout_for(round: Round) -> str:
    """The one that suits it, whatever is chosen."""
    scored = list(round.runs.filter(informational=False).values_list("measurand", "run"))
    if runs_judged_by_uncertainty(round.plan, scored):
        runs = build_runs(round.plan, round.run_rows(), round.reference_rows())
        if all(run.rules.is_calibration or run.informational for run in runs):
            return COMPARISON
    return suited_layout(round.run_word, [measurand for measurand, _ in scored])


def layout_of(round: Round) -> str:
    chosen = choices_of(round)["layout"]
    return layout_for(round) if chosen == AUTOMATIC else chosen


def presentation_facts(round: Round) -> Facts:
    return {"Layout": LAYOUTS[layout_of(round)], "Certificates state": Attested(choices_of(round)["certificate"]).label}


@transaction.atomic
def choose(actor: User | None, round: Round, **choices: str) -> None:
    """Those of `CHOICES` that are not given stay as they are."""
    lock_for_change(round)
    if choices.items() - choices_of(round).items():
        narrative, _ = Narrative.objects.get_or_create(round=round)
        audit.change(actor, "report.narrative", narrative, choices, round_slug=round.slug)


def carry_choices(actor: User | None, round: Round, earlier: Round) -> None:
    """Those that this round has not made for itself."""
    ours, theirs = choices_of(round), choices_of(earlier)
    choose(actor, round, **{name: theirs[name] for name, default in CHOICES.items() if ours[name] == default})
