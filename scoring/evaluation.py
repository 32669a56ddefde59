"""The one way to score a round."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from scoring.assigned import Assigned, assign, consensus_method, of_runs
from scoring.findings import NOTE, Finding, flag, run_note
from scoring.reproducibility import Reproducibility, reproducibility
from scoring.results import Results
from scoring.rules import Rules, Run
from scoring.scores import Repeat, repeats, score
from scoring.screening import screen_entry, screen_round

FEW_RESULTS = 12


@dataclass(frozen=True)
class RunSummary:
    measurand: str
    run: str
    unit: str | None
    n: int
    assigned_value: float | None
    standard_uncertainty: float | None
    expanded_uncertainty: float | None
    sigma_pt: float | None
    score_kind: str | None
    not_scored_reason: str | None
    reproducibility: Reproducibility | None
    rules: Rules


@dataclass(frozen=True)
class Evaluation:
    runs: tuple[RunSummary, ...]
    scores: pd.DataFrame
    findings: tuple[Finding, ...]
    repeats: tuple[Repeat, ...]

    def as_dict(self) -> dict[str, list[dict[str, Any]]]:
        """Plain data for JSON: unrounded, with None for what does not apply."""
        return {
            "runs": [asdict(run) for run in self.runs],
            "scores": self.scores.astype(object).where(self.scores.notna(), None).to_dict("records"),
            "findings": [asdict(finding) for finding in self.findings],
            "repeats": [asdict(repeat) for repeat in self.repeats],
        }


def evaluate(runs: Sequence[Run], table: pd.DataFrame) -> Evaluation:
    """Score `table` (see `Results.from_table`). A run that cannot be scored says why, and the others go on."""
    results = Results.from_table(runs, table)
    assigned = assign(results)
    scores = score(results, assigned)
    summaries = tuple(
        _summary(run, int(n), target, precision)
        for run, n, target, precision in zip(
            runs, results.counts(), assigned, reproducibility(results, assigned), strict=True
        )
    )
    value, sigma_pt, u = (
        of_runs(assigned, name)[results.run] for name in ("value", "sigma_pt", "standard_uncertainty")
    )
    findings = (
        *screen_entry(results, trusted=scores["score"].abs().to_numpy() < 3),
        *screen_round(results, value, np.hypot(sigma_pt, np.nan_to_num(u))),
        *_fitness_notes(results, assigned, scores),
        *_run_notes(runs, summaries),
    )
    return Evaluation(summaries, scores, findings, tuple(repeats(results, scores)))


def _summary(run: Run, n: int, assigned: Assigned, precision: Reproducibility | None) -> RunSummary:
    figures = asdict(assigned)
    figures["assigned_value"] = figures.pop("value")
    return RunSummary(
        run.measurand, run.run, run.unit or None, n, **figures, reproducibility=precision, rules=run.rules
    )


def _fitness_notes(results: Results, assigned: Sequence[Assigned], scores: pd.DataFrame) -> list[Finding]:
    u = scores["standard_uncertainty"].to_numpy()
    return flag(
        results,
        np.asarray(scores["not_fit_for_purpose"]),
        "not_fit_for_purpose",
        NOTE,
        lambda i: (
            f"The standard uncertainty of {u[i]:g} is larger than σpt ({assigned[results.run[i]].sigma_pt:.4g}): "
            "not fit for purpose."
        ),
    )


def _run_notes(runs: Sequence[Run], summaries: Sequence[RunSummary]) -> list[Finding]:
    notes = []
    for run, summary in zip(runs, summaries, strict=True):
        if summary.not_scored_reason:
            continue
        if consensus_method(run) and summary.n < FEW_RESULTS:
            message = f"{summary.n} results are few for a consensus; below {FEW_RESULTS}, read the scores with care."
            notes.append(run_note(run, "few_results", message))
        if summary.standard_uncertainty is None:
            message = "The reference value has no uncertainty, so the score is z, and there is no ζ or En."
            notes.append(run_note(run, "no_reference_uncertainty", message))
    return notes
