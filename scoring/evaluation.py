"""The one way to score a round."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import cast

import pandas as pd

from scoring.assigned import Assigned, assign
from scoring.distribution import Distribution, describe
from scoring.findings import Finding
from scoring.notes import notes
from scoring.reproducibility import Reproducibility, reproducibility
from scoring.results import Results
from scoring.rows import EvaluationRows
from scoring.rules import Rules, Run
from scoring.scores import Repeat, repeats, score
from scoring.screening import screen_round

# `RunSummary` inherits these in its middle. In JSON they come last, so that every other field keeps its place.
LAST_OF_RUN = ("assigned_statement", "sigma_pt_statement", "not_scored_statement")


@dataclass(frozen=True)
class RunKey:
    measurand: str
    run: str
    unit: str | None
    n: int


@dataclass(frozen=True, kw_only=True)
class RunSummary(Assigned, RunKey):
    reproducibility: Reproducibility | None
    distribution: Distribution
    rules: Rules


@dataclass(frozen=True)
class Evaluation:
    runs: tuple[RunSummary, ...]
    scores: pd.DataFrame
    findings: tuple[Finding, ...]
    repeats: tuple[Repeat, ...]

    def as_dict(self) -> EvaluationRows:
        """Plain data for JSON: unrounded, with None for what does not apply."""
        runs = [asdict(run) for run in self.runs]
        for run in runs:
            for name in LAST_OF_RUN:
                run[name] = run.pop(name)
        rows = {
            "runs": runs,
            "scores": self.scores.astype(object).where(self.scores.notna(), None).to_dict("records"),
            "findings": [asdict(finding) for finding in self.findings],
            "repeats": [asdict(repeat) for repeat in self.repeats],
        }
        return cast(EvaluationRows, rows)


def evaluate(runs: Sequence[Run], table: pd.DataFrame) -> Evaluation:
    """Score `table` (see `Results.from_table`). A run that cannot be scored says why, and the others go on."""
    reported = Results.from_table(runs, table)
    substitutes = any(run.rules.censored != "not_scored" for run in runs)
    results = (Results.from_table(runs, table, substitute=True) if substitutes else reported).transformed()
    assigned = assign(results)
    distributions, mandel_h, mandel_k = describe(results)
    scores = score(results, assigned)
    after_excluded = scores.columns.get_loc("excluded") + 1
    scores.insert(after_excluded, "h", mandel_h)
    scores.insert(after_excluded + 1, "k", mandel_k)
    parts = zip(
        runs, results.counts().tolist(), assigned, reproducibility(results, assigned), distributions, strict=True
    )
    summaries = tuple(
        RunSummary(
            run.measurand,
            run.run,
            _unit(run),
            n,
            **vars(target),
            reproducibility=precision,
            distribution=spread,
            rules=run.rules,
        )
        for run, n, target, precision, spread in parts
    )
    findings = (*screen_round(reported, results, assigned), *notes(results, assigned, distributions, scores))
    return Evaluation(summaries, scores, findings, tuple(repeats(results, scores)))


def _unit(run: Run) -> str | None:
    if run.is_log:
        return f"log₁₀ {run.unit}".strip()
    return run.unit or None
