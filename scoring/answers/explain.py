"""Why an answer has its verdict."""

from scoring.display import format_percent
from scoring.limits import QUESTIONABLE, SATISFACTORY
from scoring.rows import FALSE_NEGATIVE, FALSE_POSITIVE, PublicRunRow, ScoreRow

_DETECTIONS: dict[str | None, tuple[str, str]] = {
    FALSE_NEGATIVE: ("False negative", "The sample is positive, so this answer lowers the lab's sensitivity."),
    FALSE_POSITIVE: ("False positive", "The sample is negative, so this answer lowers the lab's specificity."),
}


def origin_of_answer(run: PublicRunRow) -> str:
    """Where the right answer comes from, and how many gave it."""
    agreement, needed = run.get("agreement"), run["rules"].get("agreement")
    if agreement is None:
        return f"{run['assigned_origin']}."
    if run["consensus_size"] is None:
        return f"{run['assigned_origin']}. Of the {run['n']} answers that count, {format_percent(agreement)} % agree."
    asked = f", and the plan asks for {needed:g} %" if needed else ""
    return f"{run['assigned_origin']}. {format_percent(agreement, needed)} % of them agree{asked}."


def judgement(run: PublicRunRow, score: ScoreRow) -> tuple[str, str]:
    """A title and a remark, for an answer that has a verdict."""
    rules, answer, right = run["rules"], score["answer"], run["assigned_answer"]
    if answer == right:
        return "Right answer", "The lab's answer is the right one."
    grades = ""
    if rules["ordered"]:
        order, steps = list(rules["answers"]), rules["steps"]
        apart = order.index(str(answer)) - order.index(str(right))
        allowed = f"The plan accepts up to {_grades(steps)} either way." if steps else "The plan accepts no other."
        grades = f"“{answer}” is {_grades(abs(apart))} {'above' if apart > 0 else 'below'} “{right}”. {allowed}"
    if score["verdict"] == SATISFACTORY:
        return "Within the accepted grades", grades
    if score["verdict"] == QUESTIONABLE:
        return "Near miss", f"{grades} The plan lists “{answer}” as a near miss of “{right}”.".strip()
    if score["detection"] in _DETECTIONS:
        return _DETECTIONS[score["detection"]]
    return "Wrong answer", grades or "It is neither the right answer nor one that the plan lists as a near miss."


def _grades(count: int) -> str:
    return "1 grade" if count == 1 else f"{count} grades"
