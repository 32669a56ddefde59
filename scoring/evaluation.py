"""The one way to score a round."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from math import nan
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from scoring.answers.findings import answer_findings
from scoring.answers.judging import judge
from scoring.answers.right import MethodAnswers
from scoring.assigned import Assigned, assign
from scoring.comparisons.notes import comparison_notes
from scoring.comparisons.shares import Consistency, consistencies, weights_of
from scoring.distribution import Distribution, describe
from scoring.findings import Finding
from scoring.notes import notes
from scoring.peers import PeerGroup, Peers, find_peers
from scoring.precision.outliers import mandel_statistics
from scoring.reproducibility import Reproducibility, reproducibility
from scoring.results import SUBSTITUTING, Results
from scoring.rows import EvaluationRows
from scoring.rules import Rules, Run
from scoring.scores import Repeat, repeats, score
from scoring.screening import screen_round
from scoring.summaries import Summary, summarise
from scoring.table import checked_results

# `RunSummary` inherits these in its middle. In JSON they come last, so that every other field keeps its place.
LAST_OF_RUN = (
    *("assigned_statement", "sigma_pt_statement", "not_scored_statement", "delta_e_origin", "absent_below"),
    *("median", "robust_sd", "minimum", "maximum", "groups", "pilot", "tau", "consistency"),
    *("assigned_answer", "agreement", "answer_counts", "answers_by_method", "calibration"),
)


NO_DISTRIBUTION = Distribution(
    h_critical=(None, None), k_critical=(None, None), pooled_sd=None, tests=(), peaks=(), groups=()
)


@dataclass(frozen=True)
class RunKey:
    measurand: str
    run: str
    unit: str | None
    n: int


@dataclass(frozen=True, kw_only=True)
class RunSummary(Assigned, RunKey):
    """What `evaluate` found for one run. None stands for what is not known, or does not apply.

    Attributes
    ----------
    measurand, run, unit : str
    n : int
        How many results count in the statistics.
    assigned_value, standard_uncertainty, expanded_uncertainty : float
        X, u(X) and U(X).
    budget : mapping of str to float
        The standard uncertainties that make up u(X).
    sigma_pt, delta_e : float
        σpt, and the permitted deviation δE.
    score_kind : str
        "z" or "z'".
    assigned_origin, sigma_pt_origin, not_scored_reason : str
        In words: how X and σpt were set, and why the run is not scored.
    assigned_statement, sigma_pt_statement, not_scored_statement : Statement
        The same for a program, each as a code with its numbers.
    consensus_size : int
        The fewest results that X or σpt rests on, if either is a consensus.
    comparison : Comparison
        The provider's value against the consensus.
    items : ItemChecks
        Homogeneity, stability and the bench check.
    reproducibility : Reproducibility
    distribution : Distribution
        Outlier tests, peaks and groups by method.
    rules : Rules
    delta_e_origin : str
        In words: how δE follows from a per cent.
    absent_below : float
        The L of an absent analyte's reference value "<L". Such a run has no X.
    median, robust_sd, minimum, maximum : float
        Of the results that count. `robust_sd` is s*.
    groups : tuple of PeerGroup
        The peer groups that have their own X, by name. All the figures above are those of all results.
    pilot : Pilot
        The pilot lab's readings and the artefact's drift. With a line, X and u(X) are those on its mean day.
    tau : float
        The spread between labs that a Mandel-Paule or DerSimonian-Laird mean has found.
    consistency : Consistency
        The χ² test of the results, where X or the verdicts rest on the labs' uncertainties.
    assigned_answer : str
        The right answer of a run that takes answers in words. Such a run has no X, σpt or other statistic.
    agreement : float
        The per cent of the results that gave it. Where no consensus holds, it is that of the leading answer.
    answer_counts, answers_by_method : tuple
        How often each answer was given: by all, and by the labs of each method.
    calibration : bool
        Whether En alone judges, against the provider's X or a weighted mean. Such a run has no s*, reproducibility,
        outlier tests or Mandel's statistics.

    References
    ----------
    ISO 13528, clauses 7 and 8; ISO 5725-2.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"lab": list("ABC"), "measurand": "Pb", "run": "1", "values": [9, 10, 11]})
    >>> [summary] = evaluate([Run("Pb", "1", rules=Rules(assigned_value="mean"))], table).runs
    >>> summary.assigned_value, summary.sigma_pt, summary.assigned_origin
    (10.0, 1.0, 'Arithmetic mean of 3 results')
    >>> summary.assigned_statement
    Statement(code='consensus', numbers={'method': 'mean', 'n': 3})
    """

    reproducibility: Reproducibility | None
    distribution: Distribution
    rules: Rules
    groups: tuple[PeerGroup, ...] = ()
    consistency: Consistency | None = None
    answers_by_method: tuple[MethodAnswers, ...] = ()
    calibration: bool = False


@dataclass(frozen=True)
class Evaluation:
    """A scored round, as `evaluate` gives it. No number is rounded.

    Attributes
    ----------
    runs : tuple of RunSummary
        In the order in which they were given.
    scores : pandas.DataFrame
        One row for each result, in the order of the table, with the columns of `scoring.rows.ScoreRow`.
    findings : tuple of Finding
        What looks doubtful in the data. A finding never changes a score.
    repeats : tuple of Repeat
        The labs that must take part again for a measurand.
    summaries : tuple of Summary
        Each lab's verdicts, counted for the whole round and for each measurand.

    References
    ----------
    ISO 13528, clause 9.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"lab": list("ABC"), "measurand": "Pb", "run": "1", "values": [9, 11, "<5"]})
    >>> censored = evaluate([Run("Pb", "1")], table).as_dict()["scores"][2]
    >>> censored["score"], censored["not_scored_code"]
    (None, 'censored')
    """

    runs: tuple[RunSummary, ...]
    scores: pd.DataFrame
    findings: tuple[Finding, ...]
    repeats: tuple[Repeat, ...]
    summaries: tuple[Summary, ...] = ()

    def as_dict(self) -> EvaluationRows:
        """Plain data for JSON: unrounded, with None for what does not apply."""
        runs = [asdict(run) for run in self.runs]
        for run in runs:
            for name in LAST_OF_RUN:
                run[name] = run.pop(name)
        rows = {
            "runs": runs,
            "scores": self.scores.astype(object).where(self.scores.notna(), None).to_dict("records"),
            # Without the deep copies of `asdict`, since there can be a finding for every result.
            "findings": [vars(finding) | {"numbers": dict(finding.numbers)} for finding in self.findings],
            "repeats": [asdict(repeat) for repeat in self.repeats],
            "summaries": [summary._asdict() for summary in self.summaries],
        }
        return cast(EvaluationRows, rows)


def evaluate(runs: Sequence[Run], table: pd.DataFrame, *, pass_mark: float | None = None) -> Evaluation:
    """Score a round. A run that cannot be scored says why, and the others go on.

    Parameters
    ----------
    runs : sequence of Run
        What was to be measured, and by which rules each run is evaluated.
    table : pandas.DataFrame
        One row for each lab and run, with the columns `lab`, `measurand`, `run` and `values`. A cell of `values` is
        one value or a sequence of replicates, in the run's unit. A value is a number, or text such as "8.80", "<0.5"
        or "n.d."; None, NaN and "" are gaps. These columns are optional: `standard_uncertainty`,
        `expanded_uncertainty` and `coverage_factor`; `method`, by which results are grouped; and `excluded`, with
        the reason why a result is left out of the statistics, or True; `group`, where several methods make one peer
        group; `entry` and `nominated` (True or "yes"), for a lab's several results in a run; `date` and `comment`.
        Others are ignored. Where a run's rules have `answers`, its value is one of them.
    pass_mark : float, optional
        For the whole round, where its runs differ in theirs.

    Returns
    -------
    Evaluation

    Raises
    ------
    ValueError
        For a missing column, an unknown run, a run given twice, or an infinite value or uncertainty. The message counts
        rows from 0, as `DataFrame.iloc` does.

    Warns
    -----
    UserWarning
        For a result given twice, and for text that is neither a number nor a limit.

    References
    ----------
    ISO 13528, clauses 7 to 9; for the precision figures, ISO 5725-2.

    Examples
    --------
    >>> import pandas as pd
    >>> from scoring import Reference
    >>> run = Run("Pb", "1", "mg/kg", Rules(assigned_value="reference", sigma_pt=0.5), Reference(10.0, 0.1))
    >>> table = pd.DataFrame({"lab": ["A", "B"], "measurand": "Pb", "run": "1", "values": [10.5, (8.4, 8.6)]})
    >>> scores = evaluate([run], table).scores
    >>> scores["score"].tolist(), scores["score_verdict"].tolist()
    ([1.0, -3.0], ['satisfactory', 'unsatisfactory'])
    """
    reported = checked_results(runs, table)
    parts = [_in_words(part) if part.takes_answers.any() else _in_numbers(part) for part in _apart(reported)]
    by_key = {(run.measurand, run.run): run for part in parts for run in part.runs}
    scores = _together(reported, [part.scores for part in parts])
    return Evaluation(
        tuple(by_key[run.measurand, run.run] for run in runs),
        scores,
        tuple(finding for part in parts for finding in part.findings),
        tuple(repeats(reported, scores)),
        summarise(reported, scores, pass_mark),
    )


class _Part(NamedTuple):
    runs: Sequence[RunSummary]
    scores: pd.DataFrame
    findings: Sequence[Finding]


def _apart(reported: Results) -> Iterator[Results]:
    """The runs of numbers and then those of answers, so that no statistic of the one can touch the other."""
    in_words = reported.takes_answers
    if in_words.all() or not in_words.any():
        yield reported
    else:
        yield from (reported.of_runs(~in_words), reported.of_runs(in_words))


def _together(reported: Results, scores: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The scores of the parts, in the order of the table again."""
    if len(scores) == 1:
        return scores[0]
    positions = np.argsort(reported.takes_answers[reported.run], kind="stable")
    return pd.concat(scores, ignore_index=True).iloc[np.argsort(positions)].reset_index(drop=True)


def _in_words(reported: Results) -> _Part:
    of_runs, scores = judge(reported)
    run_summaries = [
        RunSummary(
            run.measurand,
            run.run,
            None,
            found.n,
            **vars(found.assigned),
            reproducibility=None,
            distribution=NO_DISTRIBUTION,
            rules=run.rules,
            groups=found.groups,
            answers_by_method=found.by_method,
        )
        for run, found in zip(reported.runs, of_runs, strict=True)
    ]
    return _Part(run_summaries, scores, answer_findings(reported, of_runs, scores))


def _in_numbers(reported: Results) -> _Part:
    results, assigned, peers, scores = _score(reported)
    distributions, *_ = describe(results)
    precisions = reproducibility(results, assigned)
    for place, run in enumerate(reported.runs):
        if run.rules.is_calibration:  # its labs differ in their uncertainties, and share no distribution
            distributions[place], precisions[place] = NO_DISTRIBUTION, None
    weight = weights_of(results) if any(peers.groups) else peers.weight
    agreements = consistencies(results, weight, [target.pilot for target in assigned])
    counts = results.counts().tolist()
    parts = zip(reported.runs, counts, assigned, precisions, distributions, peers.groups, agreements, strict=True)
    run_summaries = tuple(
        RunSummary(
            run.measurand,
            run.run,
            scored_unit(run),
            n,
            **vars(target),
            reproducibility=precision,
            distribution=spread,
            rules=run.rules,
            groups=groups,
            consistency=consistency,
            calibration=run.rules.is_calibration and run.absent_below is None,
        )
        for run, n, target, precision, spread, groups, consistency in parts
    )
    findings = (
        *screen_round(reported, results, assigned, peers, scores),
        *notes(results, assigned, distributions, scores, peers),
        *comparison_notes(results, assigned, agreements, scores),
    )
    return _Part(run_summaries, scores, findings)


def scores_alone(runs: Sequence[Run], table: pd.DataFrame) -> pd.DataFrame:
    """The `scores` of `evaluate`, in a fraction of the time: without findings, outlier tests and summaries."""
    reported = checked_results(runs, table)
    scores = [judge(part)[-1] if part.takes_answers.any() else _score(part)[-1] for part in _apart(reported)]
    return _together(reported, scores)


def _score(reported: Results) -> tuple[Results, list[Assigned], Peers, pd.DataFrame]:
    """The results as they are scored, what they are held against, and their scores."""
    results = reported
    if any(run.rules.censored in SUBSTITUTING for run in reported.runs):
        results = Results.from_table(reported.runs, reported.table, substitute=True)
    results = results.transformed()
    assigned = assign(results)
    peers = find_peers(results, assigned)
    scores = score(results, assigned, peers)
    mandel_h, mandel_k = mandel_statistics(results.cube)
    in_calibration = [run.rules.is_calibration for run in results.runs]
    mandel_h[in_calibration] = mandel_k[in_calibration] = nan
    after_excluded = scores.columns.get_loc("excluded") + 1
    scores.insert(after_excluded, "h", mandel_h[results.run, results.column])
    scores.insert(after_excluded + 1, "k", mandel_k[results.run, results.column])
    return results, assigned, peers, scores


def scored_unit(run: Run) -> str | None:
    """The unit of a run's assigned value and of its results' means."""
    if run.rules.answers:
        return None
    if run.is_log:
        return f"log₁₀ {run.unit}".strip()
    return run.unit or None
