"""What is said of answers in words, the same on a page and in print."""

from collections.abc import Iterable

from ptportal.quantities.shares import percent
from scoring.display import format_percent
from scoring.limits import QUESTIONABLE
from scoring.rows import FALSE_NEGATIVE, FALSE_POSITIVE, PublicRunRow, ScoreRow, SummaryRow

RATES_NOTE = (
    "Sensitivity is the share of the positive items that were called positive, and specificity that of the negative "
    "ones that were called negative. In brackets is the 95\xa0% Clopper-Pearson interval, which is wide where the "
    "items are few."
)
DETECTIONS: dict[str | None, str] = {
    FALSE_NEGATIVE: "This is a false negative.",
    FALSE_POSITIVE: "This is a false positive.",
}


def agreement(run: PublicRunRow) -> str:
    """It never looks as if it reached the agreement that the plan asks for, if it does not."""
    share = run.get("agreement")
    return "–" if share is None else f"{format_percent(share, run['rules'].get('agreement'))}\xa0%"


def expected(run: PublicRunRow) -> str:
    """What heads a column of answers."""
    if any(group["assigned_answer"] != run["assigned_answer"] for group in run.get("groups", ())):
        return "by peer group"
    return run["assigned_answer"] or "not scored"


def has_rates(summaries: Iterable[SummaryRow]) -> bool:
    return any(each["sensitivity"] is not None or each["specificity"] is not None for each in summaries)


def sensitivity(summary: SummaryRow) -> str:
    interval = summary["sensitivity_low"], summary["sensitivity_high"]
    return _rate(summary["true_positives"], summary["false_negatives"], *interval)


def specificity(summary: SummaryRow) -> str:
    interval = summary["specificity_low"], summary["specificity_high"]
    return _rate(summary["true_negatives"], summary["false_positives"], *interval)


def _rate(right: int | None, wrong: int | None, low: float | None, high: float | None) -> str:
    """Such as "2/3 = 66.7 % (9.4 to 99.2)"."""
    if right is None or wrong is None or low is None or high is None:
        return "–"
    n = right + wrong
    return f"{right}/{n}\xa0=\xa0{percent(right, n)}\xa0% ({percent(low, 1)}\xa0to\xa0{percent(high, 1)})"


def what_happened(run: PublicRunRow, score: ScoreRow) -> str:
    """Of an answer that is not satisfactory. `run` is as the score was judged."""
    whose = "your peer group's" if score["group"] else "the"
    fact = f"You gave “{score['answer']}”; {whose} right answer is “{score['assigned_answer']}”."
    if score["verdict"] == QUESTIONABLE:
        return f"{fact} That is a near miss."
    if score["detection"] in DETECTIONS:
        return f"{fact} {DETECTIONS[score['detection']]}"
    if run["rules"].get("ordered"):
        steps = run["rules"]["steps"]
        accepted = {0: "Only that grade is", 1: "One grade either way is"}.get(
            steps, f"Up to {steps} grades either way are"
        )
        return f"{fact} {accepted} accepted."
    return fact
