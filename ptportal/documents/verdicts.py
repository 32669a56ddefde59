"""Verdicts in words: how many there are of each, and what they rest on."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ptportal.documents.view import View
from ptportal.documents.wording import count, listed
from ptportal.quantities.shares import percent
from scoring.limits import VERDICTS
from scoring.rows import BY_ANSWER, FALSE_NEGATIVE, FALSE_POSITIVE, ScoreRow, SummaryRow

BASES = {
    "en": "En",
    "zeta": "ζ",
    "limit": "the limit δE",
    "censored": "the rules for “<”, “>” and absent analytes",
    BY_ANSWER: "the right answer",
}


def basis_name(view: View, basis: str | None) -> str:
    """z and z′ share the name that this round has for them."""
    return BASES.get(basis or "", view.z)


def bases(view: View, scores: Iterable[ScoreRow]) -> Counter[str]:
    """How many of the verdicts rest on each, by its name."""
    return Counter(basis_name(view, score["verdict_basis"]) for score in scores if score["verdict"])


def by_basis(view: View, scores: Iterable[ScoreRow]) -> str:
    """Such as " by En", to follow a noun. It is empty unless all the verdicts rest on the same score."""
    names = list(bases(view, scores))
    return f" by {names[0]}" if len(names) == 1 and names != [BASES[BY_ANSWER]] else ""


def tally(verdicts: Iterable[str | None]) -> Counter[str]:
    return Counter(verdict for verdict in verdicts if verdict)


def _shares(counts: Counter[str]) -> str:
    total = counts.total()
    return listed(f"{counts[each]} {each} ({percent(counts[each], total)}\xa0%)" for each in VERDICTS if counts[each])


def outcome(view: View, scores: Sequence[ScoreRow]) -> str:
    """The count and share of each verdict, what they rest on, and how many results have none."""
    counts, names = tally(score["verdict"] for score in scores), bases(view, scores)
    judged = count(counts.total(), "result")
    sentences = []
    if list(names) == [BASES[BY_ANSWER]]:
        sentences.append(f"Of {count(counts.total(), 'answer')} judged: {_shares(counts)}.")
    elif len(names) == 1:
        sentences.append(f"By {next(iter(names))}, of {judged} judged: {_shares(counts)}.")
    elif names:
        sentences.append(f"Of {judged} judged: {_shares(counts)}.")
        parts = (f"{n} by {name}" for name, n in names.most_common())
        sentences.append(f"Their basis: {listed(parts)}.")
    detections = Counter(score["detection"] for score in scores if score["verdict"])
    false = [
        count(detections[kind], kind.replace("_", " ")) for kind in (FALSE_NEGATIVE, FALSE_POSITIVE) if detections[kind]
    ]
    if false:
        sentences.append(f"They include {listed(false)}.")
    if not_judged := len(scores) - counts.total():
        sentences.append(f"{count(not_judged, 'result was', 'results were')} not judged.")
    return " ".join(sentences)


def counts_in_short(scores: Sequence[ScoreRow]) -> str:
    """Such as "28 satisfactory, 1 unsatisfactory, 1 not judged"."""
    counts = Counter(score["verdict"] for score in scores)
    parts = [f"{counts[each]} {each or 'not judged'}" for each in (*VERDICTS, None) if counts[each]]
    return ", ".join(parts) or "No results"


def en_outcome(view: View, scores: Iterable[ScoreRow]) -> str:
    """Of the En scores that stand beside a verdict; empty without any."""
    counts = tally(score["en_verdict"] for score in scores if view.has_en_beside(score))
    if not counts:
        return ""
    lead = "For information, by En" if view.en_is_for_information else "By En"
    return f"{lead}, of {count(counts.total(), 'result')} scored: {_shares(counts)}."


def pass_mark(summary: SummaryRow) -> str:
    return f"{summary['pass_mark']:g}\xa0%"


def share_satisfactory(summary: SummaryRow) -> str:
    """Such as "7 of 8 judged results satisfactory (87.5 %)"."""
    share = percent(summary["satisfactory"], summary["judged"])
    return f"{summary['satisfactory']} of {count(summary['judged'], 'judged result')} satisfactory ({share}\xa0%)"
