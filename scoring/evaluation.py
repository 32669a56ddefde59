"""The one way to score a round."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from scoring.assigned import Assigned, assign
from scoring.distribution import Distribution, describe
from scoring.findings import Finding
from scoring.notes import notes
from scoring.reproducibility import Reproducibility, reproducibility
from scoring.results import Results
from scoring.rules import Rules, Run
from scoring.scores import Repeat, repeats, score
from scoring.screening import screen_round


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
    reported = Results.from_table(runs, table)
    substitutes = any(run.rules.censored != "not_scored" for run in runs)
    results = (Results.from_table(runs, table, substitute=True) if substitutes else reported).transformed()
    assigned = assign(results)
    distributions, h, k = describe(results)
    scores = score(results, assigned).assign(h=h, k=k)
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
    return f"log₁₀ {run.unit}".strip() if run.is_log else run.unit or None
