"""Each run's right answer: the provider's, or the participants' mode or median (ISO 13528, 11.3)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from scoring.assigned import AnswerCount, Assigned
from scoring.consensus import FEWEST_RESULTS
from scoring.limits import QUESTIONABLE, ROUNDING, SATISFACTORY, UNSATISFACTORY
from scoring.methods import EXPERTS
from scoring.rules import MEDIAN, Rules, Run
from scoring.statements import Statement
from scoring.values import NotScored
from scoring.wording import ORIGINS


@dataclass(frozen=True)
class MethodAnswers:
    """How the labs that use one method or kit have answered."""

    method: str
    n: int
    counts: tuple[AnswerCount, ...]


def verdict_of(rules: Rules, answer: str, right: str) -> str:
    ranks = rules.answer_list.ranks
    if abs(ranks[answer] - ranks[right]) <= rules.steps:
        return SATISFACTORY
    return QUESTIONABLE if answer in rules.near.get(right, ()) else UNSATISFACTORY


def spread(rules: Rules, answers: Iterable[str], right: str | None = None) -> tuple[AnswerCount, ...]:
    """The answers that were given, in the order of the list."""
    counts = Counter(answers)
    return tuple(
        AnswerCount(answer, counts[answer], verdict_of(rules, answer, right) if right else None)
        for answer in sorted(counts, key=rules.answer_list.ranks.__getitem__)
    )


def assign_answer(run: Run, given: Sequence[tuple[str, str]]) -> Assigned:
    """`given` has the lab and the answer of each result that counts."""
    rules = run.rules
    answers = [answer for _, answer in given]
    found = Assigned(answer_counts=spread(rules, answers))
    try:
        if run.informational:
            raise NotScored.because(Statement("informational"))
        if rules.assigned_method.is_providers:
            right, origin = _of_provider(run), Statement("providers_answer")
            found = replace(found, agreement=_share(right, answers))
        else:
            if rules.assigned_method is EXPERTS:
                answers = [answer for lab, answer in given if lab in rules.experts]
            leading = _leading(rules, answers)
            found = replace(found, agreement=_share(leading[0], answers), consensus_size=len(answers))
            right, origin = (
                _agreed(rules, leading, answers),
                Statement(f"{rules.assigned_value}_answer", {"n": len(answers)}),
            )
    except NotScored as reason:
        return replace(found, not_scored_reason=str(reason), not_scored_statement=reason.statement)
    found = replace(found, answer_counts=spread(rules, (answer for _, answer in given), right))
    return replace(found, assigned_answer=right, assigned_origin=origin.sentence(ORIGINS), assigned_statement=origin)


def _share(answer: str, answers: Sequence[str]) -> float | None:
    return 100 * answers.count(answer) / len(answers) if answers else None


def _of_provider(run: Run) -> str:
    if run.right_answer is None:
        raise NotScored.because(Statement("no_right_answer"))
    return run.right_answer


def _leading(rules: Rules, answers: Sequence[str]) -> list[str]:
    """The lower median; or the commonest answer, with any that tie with it."""
    if len(answers) < FEWEST_RESULTS:
        raise NotScored.because(Statement("too_few_experts" if rules.assigned_method is EXPERTS else "too_few_answers"))
    in_order = sorted(answers, key=rules.answer_list.ranks.__getitem__)
    if rules.assigned_value == MEDIAN:
        return [in_order[(len(in_order) - 1) // 2]]
    counts = Counter(in_order)
    most = max(counts.values())
    return [answer for answer, count in counts.items() if count == most]


def _agreed(rules: Rules, leading: Sequence[str], answers: Sequence[str]) -> str:
    count, n = answers.count(leading[0]), len(answers)
    if len(leading) > 1:
        raise NotScored.because(Statement("tied_answers", {"tied": len(leading), "count": count, "n": n}))
    if rules.agreement and 100 * count < rules.agreement * n * (1 - ROUNDING):
        raise NotScored.because(Statement("too_little_agreement", {"count": count, "n": n, "needed": rules.agreement}))
    return leading[0]
