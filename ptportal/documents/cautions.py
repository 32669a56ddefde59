"""What a reader must know before trusting a verdict or a figure."""

from collections.abc import Iterable, Sequence
from math import isclose

from ptportal.documents import typed
from ptportal.documents.view import View, judge_by
from ptportal.documents.wording import count, formulas, listed
from ptportal.quantities.names import formula
from scoring.limits import QUESTIONABLE, Z_LIMITS
from scoring.methods import ASSIGNED_METHODS
from scoring.methods.consensus import ESTIMATORS
from scoring.notes import FEW_RESULTS
from scoring.rows import FALSE_NEGATIVE, FALSE_POSITIVE, PublicRunRow, ScoreRow, is_calibration, run_key

NOT_BY_CODE = "The scores are not given by code, since they would show who uses a rare method."
MOST_NAMED = 12  # measurands in one sentence; the tables mark them all


def few_in_consensus(run: PublicRunRow) -> int | None:
    """The size of the consensus on which the run's verdicts rest, if that is small."""
    size = run.get("consensus_size")
    return size if size and size < FEW_RESULTS and _rests_on_consensus(run) else None


def few_results(run: PublicRunRow, score: ScoreRow) -> int | None:
    """The same for one result, in pages and documents alike. `run` is as the score was judged."""
    return few_in_consensus(run) if score["verdict"] else None


def _rests_on_consensus(run: PublicRunRow) -> bool:
    """Beside the provider's X, only σpt can be a consensus. En, ζ and a limit that the plan gives do not take it."""
    if is_calibration(run):  # a mean by the stated uncertainties needs no number of labs, but an estimate of τ does
        return run.get("tau") is not None
    if not ASSIGNED_METHODS[run["rules"]["assigned_value"]].is_providers:
        return True
    if judge_by(run) == "limit":
        return isclose(run["delta_e"] or 0, Z_LIMITS[-1] * (run["sigma_pt"] or 0))  # the limit where the plan has none
    return judge_by(run) == "z"


def on_few_results(view: View, scores: Iterable[ScoreRow], *, name_measurands: bool = True) -> str:
    """Empty if no verdict rests on few results."""
    few = [(score, size) for score in scores if (size := few_results(view.judged_against(score), score))]
    if not few:
        return ""
    sizes = [size for _, size in few]
    span = " to ".join(dict.fromkeys(map(str, (min(sizes), max(sizes)))))
    subject = count(len(few), "verdict")
    if name_measurands:
        names = list(dict.fromkeys(score["measurand"] for score, _ in few))
        subject += f", for {formulas(names) if len(names) <= MOST_NAMED else count(len(names), 'measurand')},"
    verb, them = ("rests", "it") if len(few) == 1 else ("rest", "them")
    where = " in a peer group" if all(score["group"] for score, _ in few) else ""
    return f"{subject} {verb} on a consensus of only {span} results{where}. That is few: read {them} with care."


def on_inconsistency(view: View) -> str:
    """Of the runs whose results scatter more than their uncertainties explain."""
    runs = [
        view.label(run) for run in view.runs.values() if (test := run.get("consistency")) and not test["consistent"]
    ]
    if not runs:
        return ""
    where = "; ".join(runs) if len(runs) <= MOST_NAMED else count(len(runs), view.word)
    return f"The results scatter more than their uncertainties explain for {where}."


def _is_pulled(view: View, run: PublicRunRow) -> bool:
    statement = run.get("assigned_statement")
    method = ESTIMATORS.get(str(statement["numbers"].get("method"))) if statement else None
    return method is not None and not method.is_robust and run_key(run) in view.outlying


def on_pulled_consensus(view: View, scores: Iterable[ScoreRow]) -> str:
    """Of the assigned values that are plain or weighted means, and take in a blunder or an outlier."""
    keys = dict.fromkeys(run_key(score) for score in scores if score["verdict"])
    pulled = [view.label(view.runs[key]) for key in keys if _is_pulled(view, view.runs[key])]
    if not pulled:
        return ""
    where = "; ".join(pulled) if len(pulled) <= MOST_NAMED else f"{len(pulled)} assigned values"
    return (
        f"X is a mean that takes in a suspected blunder or an outlier for {where}. Read its verdicts with care; the "
        "provider can exclude that result and evaluate again."
    )


def on_limits(view: View, scores: Sequence[ScoreRow]) -> list[str]:
    """For a lab, each of its limits that X contradicts, and each of its false positives."""
    return [
        _on_limit(view, score)
        for score in scores
        if score["limit_contradicted"] or score["detection"] in (FALSE_NEGATIVE, FALSE_POSITIVE)
    ]


def _on_limit(view: View, score: ScoreRow) -> str:
    run = view.judged_against(score)
    where = view.label(run)
    if not view.is_nominated(score):
        where += " (an entry that is not nominated)"
    reported = f"{where}: you reported {typed.reported(score, once=True)}"
    if run.get("absent_below") is not None:
        amount = f"{typed.assigned_value(run).removeprefix('<')} {run['unit'] or ''}".strip()
        return f"{reported}, but the item holds less than {amount}. This is a false positive."
    amount = f"{typed.assigned_value(run)} {run['unit'] or ''}".strip()
    fact = f"{reported}, but the assigned value is {amount}."
    if score["verdict_basis"] != "censored":
        told = "" if score["verdict"] else " This round gives such a result no verdict."
        return f"{fact} Your limit contradicts it, so look for the cause.{told}"
    if score["verdict"] == QUESTIONABLE:
        return f"{fact} Your limit is questionable."
    return f"{fact} This is a false {'positive' if score['detection'] == FALSE_POSITIVE else 'negative'}."


def on_corrections(view: View, scores: Iterable[ScoreRow]) -> str:
    corrected = sum(view.was_corrected(score) for score in scores)
    if not corrected:
        return ""
    return f"{count(corrected, 'result was', 'results were')} corrected after the deadline (‡ in the tables)."


def on_withheld(view: View) -> str:
    if not view.withheld:
        return ""
    names = listed(formula(name) for name in view.runs_of if name in view.withheld)
    return (
        f"Results for {names} are not given by code, since they would show who uses a method that fewer than three "
        "laboratories use. Each laboratory finds them in its own report."
    )
