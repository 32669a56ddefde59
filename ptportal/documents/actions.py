"""What a lab has to act on, with which its own report opens."""

from collections.abc import Sequence

from ptportal.charts.verdicts import urgency
from ptportal.documents import lab_answers, pass_marks, typed
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cells, Column, words
from ptportal.documents.cautions import on_limits
from ptportal.documents.marks import basis_symbol, verdict_cell
from ptportal.documents.overview import close_repeats
from ptportal.documents.verdicts import tally
from ptportal.documents.view import View, withdrew
from ptportal.documents.wording import count, listed
from ptportal.quantities.names import formula
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import RepeatRow, ScoreRow

MOST_TOLD = 12  # of each kind; more would fill the first page
ADVICE = {UNSATISFACTORY: "find the cause and correct it", QUESTIONABLE: "check for a cause"}


def actions(doc: Document, view: View) -> None:
    poor = sorted((score for score in view.scores if score["verdict"] in ADVICE), key=urgency)
    limits = on_limits(
        view, [entry for score in view.numbers.scores for entry in (score, *view.further_entries(score))]
    )
    high_en = [
        score
        for score in view.scores
        if view.has_en_beside(score) and score["en_verdict"] == UNSATISFACTORY and score["verdict"] not in ADVICE
    ]
    doc.chapter("What needs action")
    if not (poor or limits or high_en) and any(score["verdict"] for score in view.scores):
        doc.text("Every result that was judged is satisfactory.")
    elif not (poor or limits or high_en):
        doc.text("None of your results was judged.")
    if view.repeats:
        doc.notice(f"You must take part again for {listed(map(_owed, view.repeats))}.", warning=True)
        close_repeats(doc, view)
    _poor(doc, view, poor)
    if limits:
        doc.notice("\n".join(limits[:MOST_TOLD]), warning=True)
    if len(limits) > MOST_TOLD:
        doc.text(f"The table of your results marks all {len(limits)} such results.")
    if high_en:
        doc.text(f"Check the uncertainty that you state for {_named(view, high_en)}: En is unsatisfactory there.")
    pass_marks.lab_notice(doc, view)
    _missing(doc, view)
    if not view.repeats and view.has_repeat_rule and any(score["verdict"] for score in view.scores):
        doc.text("Your scores do not oblige you to repeat any measurand.")


def _poor(doc: Document, view: View, poor: Sequence[ScoreRow]) -> None:
    counts = tally(score["verdict"] for score in poor)
    told = [
        f"{count(counts[each], 'result is', 'results are')} {each}: {ADVICE[each]}." for each in ADVICE if counts[each]
    ]
    doc.text(*told, leads=True)
    answers, poor = [score for score in poor if score["answer"]], [score for score in poor if not score["answer"]]
    doc.bullets(lab_answers.concerns(view, answers[:MOST_TOLD]))
    if len(answers) > MOST_TOLD:
        doc.text(f"The table of your answers marks all {len(answers)} that are not right.")
    rows: list[Cells] = []
    for score in poor[:MOST_TOLD]:
        run, verdict = view.judged_against(score), verdict_cell(score)
        result = typed.result(score, run) or typed.reported(score, once=True)
        verdict = verdict._replace(text=f"{basis_symbol(score['verdict_basis'])} {verdict.text}".strip())
        figures = result, typed.assigned_value(run), run["unit"] or ""
        rows.append([view.label(run), *figures, verdict, score["verdict"] or ""])
    columns = [words("Result", 3), Column("Yours"), Column("X"), words("Unit"), Column("Score", 1.3), words("Verdict")]
    rest = f"These are the {MOST_TOLD} furthest off. The table of your results marks all {len(poor)}."
    doc.panel(columns, rows, note=rest if len(poor) > MOST_TOLD else "")


def _named(view: View, scores: Sequence[ScoreRow]) -> str:
    return "; ".join(map(view.label, scores)) if len(scores) <= MOST_TOLD else count(len(scores), "result")


def _missing(doc: Document, view: View) -> None:
    (lab,) = view.labs
    due = [run for run in view.runs.values() if view.entered(lab, run["measurand"])]
    missing = [view.label(run) for run in due if not view.result(lab, run) and not withdrew(lab, run["measurand"])]
    if len(missing) > MOST_TOLD:
        doc.text(f"{len(missing)} of the results for which you were entered did not arrive.")
    elif missing:
        doc.text(f"No result arrived for {'; '.join(missing)}.")


def _owed(repeat: RepeatRow) -> str:
    """Such as "NO₂ (1 unsatisfactory and 2 questionable)"."""
    counts = {UNSATISFACTORY: repeat["unsatisfactory"], QUESTIONABLE: repeat["questionable"]}
    return f"{formula(repeat['measurand'])} ({listed(f'{n} {verdict}' for verdict, n in counts.items() if n)})"
