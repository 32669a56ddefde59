"""What a report says of a run, but only the provider's view of the run can tell."""

from collections.abc import Callable, Mapping

from ptportal.documents.content import THREE_SIGMA_PT, ReferenceLab
from ptportal.evaluations.blunders import counted_blunders
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.plans.rounds import read_plan
from scoring.display import format_number
from scoring.rows import run_key
from scoring.sigma_wording import percent_rule


def limit_rules(board: Scoreboard) -> dict[tuple[str, str], str]:
    """How δE was set, for each run that it judges."""
    runs = [run for run in board.runs if run["rules"].get("judge_by") == "limit" and run.get("absent_below") is None]
    return {run_key(run): _limit_rule(run["rules"].get("delta_e")) for run in runs}


def _limit_rule(rule: object) -> str:
    if isinstance(rule, Mapping):
        return percent_rule(**rule)
    if isinstance(rule, int | float):
        return f"Fixed in advance at {format_number(rule)}"
    return THREE_SIGMA_PT


def outlying_runs(board: Scoreboard) -> list[tuple[str, str]]:
    """Those in which a result counts that is a suspected blunder, or an outlier by Cochran's or Grubbs' test."""
    blunders = {(blunder.measurand, blunder.run) for blunder in counted_blunders(board.evaluation)}
    return [
        key
        for key, run in board.whole_runs.items()
        if key in blunders or any(test["grade"] == "outlier" for test in run["distribution"]["tests"])
    ]


def doubtful_precision(board: Scoreboard) -> list[tuple[str, str]]:
    """The runs whose R takes in such a result. The box plot drops most by itself, but not one of only a few."""
    outlying, blunders = set(outlying_runs(board)), counted_blunders(board.evaluation)
    found = []
    for key, run in board.whole_runs.items():
        precision = run["reproducibility"]
        if precision is None or key not in outlying:
            continue
        labels = {board.labels[blunder.code] for blunder in blunders if (blunder.measurand, blunder.run) == key}
        if precision["method"] == "iso5725" or labels - set(precision["excluded"]):
            found.append(key)
    return found


def reference_labs(board: Scoreboard, hide: Callable[[str], str]) -> list[ReferenceLab]:
    """As the evaluation's plan names them. An instrument without a lab is the provider's."""
    plan = read_plan("plan", board.evaluation.plan_text)
    labs: dict[str, dict[str, str]] = {}
    for measurand in board.measurands:
        settings = plan.settings_of(measurand)
        name, instrument = (
            " ".join(settings.get(key, "").split()) for key in ("reference_lab", "reference_instrument")
        )
        if name or instrument:
            labs.setdefault(hide(name) or "The provider", {})[measurand] = hide(instrument)
    return [ReferenceLab(name=name, instruments=instruments) for name, instruments in labs.items()]
