"""Where a lab stands in a round: what is due, what has arrived, and whether there are scores."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import Count, Max, QuerySet

from ptportal.accounts.models import User
from ptportal.evaluations.models import Evaluation
from ptportal.schemes.models import Participation, Round, Run
from ptportal.submissions.models import Submission
from ptportal.submissions.services import why_closed


@dataclass(frozen=True)
class Standing:
    entry: Participation
    round: Round
    asked: dict[str, int]  # runs by measurand
    submission: Submission | None
    released: int | None  # the evaluation's number
    closed: str

    @property
    def asked_count(self) -> int:
        return sum(self.asked.values())


def standings(user: User, participations: QuerySet[Participation]) -> list[Standing]:
    entries = list(participations.select_related("round__scheme", "lab", "draft"))
    rounds = {entry.round_id for entry in entries}
    runs: dict[int, dict[str, int]] = defaultdict(dict)
    groups = Run.objects.filter(round__in=rounds).values_list("round", "measurand")
    for round_id, measurand, count, _ in groups.annotate(Count("id"), last=Max("position")).order_by("last"):
        runs[round_id][measurand] = count
    current = {each.participation_id: each for each in Submission.objects.filter(participation__in=entries).current()}
    evaluations = Evaluation.objects.filter(round__in=rounds, release__isnull=False).order_by()
    released = dict(evaluations.values_list("round").annotate(Max("number")))
    return [
        Standing(
            entry,
            entry.round,
            {name: count for name, count in runs[entry.round_id].items() if entry.takes(name)},
            current.get(entry.pk),
            released.get(entry.round_id),
            why_closed(user.may_edit, entry.round, entry),
        )
        for entry in entries
    ]
