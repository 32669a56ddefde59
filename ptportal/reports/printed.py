"""What the signer of a report answers for."""

from django.db.models import Model

from ptportal.core.manuscripts import outline_facts
from ptportal.core.models import Provider
from ptportal.core.stale import Facts, facts_of
from ptportal.evaluations.models import Evaluation
from ptportal.reports.manuscript import Manuscript, manuscript_of
from ptportal.reports.models import Report
from ptportal.reports.presentation import presentation_facts
from ptportal.reports.trends import verdict_shares
from ptportal.schemes.models import Round


def printed(round: Round, evaluation: Evaluation | None, previous: Report | None, manuscript: Manuscript) -> Facts:
    """All that `report_content` takes from outside the evaluation, which cannot change."""
    history = [
        f"{row['label']} ({row['satisfactory']:.1f} / {row['questionable']:.1f} / {row['unsatisfactory']:.1f} %)"
        for row in verdict_shares(round.scheme, before=round)
    ]
    provider = Provider.get()
    values = {
        "Evaluation": evaluation.number if evaluation else None,
        "Report that it replaces": previous.number if previous else None,
        "Reason for the amendment": round.amendment,
        "Round's name": round.name,
        "Scheme's name": round.scheme.name,
        "Labs are named": round.labs_named,
        "Measurements start": round.starts_on,
        "Measurements end": round.ends_on,
        "Deadline": round.deadline,
        **{f"Provider's {name}": text for name, text in provider.details().items()},
        "Provider's logo": provider.logo,
        "Protocol": round.instructions,
        "Earlier rounds' shares of verdicts": history,
    }
    return facts_of(values) | presentation_facts(round) | outline_facts(manuscript.outline) | manuscript.facts(round)


def printed_next(round: Round) -> Facts:
    """By a report that is asked for at this moment."""
    return printed(
        round, round.evaluations.only("round", "number").first(), round.reports.first(), manuscript_of(round)
    )


def rows_printed(round: Round) -> list[Model]:
    """To be locked in this order, which is also that of a lab's rename."""
    return [*Provider.objects.all(), round.scheme, round]
