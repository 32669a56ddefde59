"""Keeps the meaning of stored results and right answers when a plan changes what may be answered."""

from collections.abc import Iterator

from ptportal.core.errors import Refused
from ptportal.plans.rounds import Plan
from ptportal.problems import quoted
from ptportal.quantities.run_words import run_label
from ptportal.schemes.models import ReferenceValue, Round
from scoring.answers.lists import AnswerList


def check_meaning_is_kept(round: Round, plan: Plan) -> None:
    """Refuses a plan under which something that has come in would mean another answer, or none."""
    before, after = round.answer_lists, plan.answer_lists
    if before == after:
        return
    changed = {
        pk: (run_label(measurand, run, round.run_word), before.of(measurand, run), after.of(measurand, run))
        for pk, measurand, run in round.runs.values_list("pk", "measurand", "run")
        if before.of(measurand, run) != after.of(measurand, run)
    }
    for pk, what, text in _stored(round):
        if pk in changed:
            _check_stored(*changed[pk], what, text)
    # A file that waits for its confirmation is read again then, and others have been stored by the old synonyms.
    if round.uploads.exists():
        for _, old, new in changed.values():
            if old and new:
                _check_synonyms(old, new)


def _stored(round: Round) -> Iterator[tuple[int, str, str]]:
    """Of every version of the results, since each has a receipt."""
    for pk, text in ReferenceValue.objects.filter(run__round=round).values_list("run", "value"):
        yield pk, "the reference value", text
    results = round.runs.filter(results__isnull=False).order_by().values_list("pk", "results__replicates")
    for pk, text in results.distinct():
        yield pk, "the result", text


def _check_stored(label: str, old: AnswerList | None, new: AnswerList | None, what: str, text: str) -> None:
    if old is None:
        raise Refused(
            f"{label} already has numbers, such as {what} {quoted(text)}, so it cannot take answers in words."
        )
    if new is None:
        raise Refused(f"{label} already has {what} {quoted(text)}, so it must go on taking answers in words.")
    if new.match(text) is None:
        raise Refused(
            f"{label} has {what} {quoted(text)}, which would be no answer any more. "
            "Keep it, or to rename it, list it as another spelling of its new name."
        )
    meant = old.match(text) or text
    if new.match(meant) not in (None, new.match(text)):
        raise Refused(f"{label} has {what} {quoted(text)}, which means {quoted(meant)} and must go on doing so.")


def _check_synonyms(old: AnswerList, new: AnswerList) -> None:
    for meant, words in old.synonyms.items():
        for word in words:
            now = new.match(word)
            is_an_answer_itself = now is not None and now not in old.ranks and new.ranks.get(word) is not None
            if now and not is_an_answer_itself and new.match(meant) not in (None, now):
                raise Refused(
                    f"Results have come in while {quoted(word)} stood for {quoted(meant)}, so it cannot stand for "
                    f"{quoted(now)} now. If that was a mistake, remove it, and correct the results that used it."
                )
