"""D, D %, PA, z, z′, ζ and En (ISO 13528, clause 9), and what follows from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.comparisons.equivalence import Equivalence, equivalence
from scoring.detection import Detections, detect, given_values
from scoring.limits import EN_LIMITS, QUESTIONABLE, UNSATISFACTORY, Z_LIMITS, en_verdicts, exceeds, ratio, z_verdicts
from scoring.peers import Peers, Texts, find_peers
from scoring.results import Flags, Results, complete_uncertainties, numbers
from scoring.rows import CONSISTENT, SCORE_ROW
from scoring.rules import BY_UNCERTAINTY, Run
from scoring.wording import REASONS

CENSORED = REASONS["censored"]()
NO_LOGARITHM = REASONS["no_logarithm"]()
CLEAR_OF_ZERO = 20  # times u(X): a smaller X of a calibration is a deviation itself, and a per cent of it says nothing
PERMITTED_LIMITS = (1.0,)  # of D / δE, where PA is 100 %
# AQUILA's rule: this many verdicts for one measurand mean taking part again.
UNSATISFACTORY_FOR_REPEAT = 1
QUESTIONABLE_FOR_REPEAT = 2


@dataclass(frozen=True)
class Repeat:
    """A lab that must take part again for a measurand."""

    lab: str
    measurand: str
    unsatisfactory: int
    questionable: int


def score(results: Results, assigned: Sequence[Assigned], peers: Peers | None = None) -> pd.DataFrame:
    """One row a result. NaN or None stands for what does not apply. Without `peers`, all are held against their run."""
    peers = peers or Peers.of_whole_runs(results, assigned)
    held = equivalence(results, peers)
    value, u_assigned = held.assigned_value, held.assigned_uncertainty
    sigma_pt, delta_e = peers.numbers("sigma_pt"), peers.numbers("delta_e")
    u, expanded = complete_uncertainties(results.u, results.expanded, results.coverage_factor)

    bias = np.where(pd.isna(peers.texts("not_scored_reason")), results.mean - value, np.nan)
    size = results.magnitude + np.abs(value)  # bounds the rounding error of the bias
    kind = peers.texts("score_kind")
    z_scale = np.select([kind == "z", kind == "z'"], [sigma_pt, np.hypot(sigma_pt, u_assigned)], np.nan)
    kind[np.isnan(bias)] = None
    z = ratio(bias, z_scale, size, Z_LIMITS)
    zeta = ratio(bias, held.standard, size, Z_LIMITS)
    en = ratio(bias, held.expanded, size, EN_LIMITS)
    of_permitted = ratio(bias, delta_e, size, PERMITTED_LIMITS)

    verdicts = {
        "z": z_verdicts(z),
        "zeta": z_verdicts(zeta),
        "en": en_verdicts(en, results.rule("en_accepts_one").astype(bool)),
        "limit": en_verdicts(of_permitted, accepts_one=np.ones(len(bias), dtype=bool)),  # the same rule as for En
    }
    detections = detect(results, peers, z_scale)
    verdict, basis = _one_verdict(results.rule("judge_by"), verdicts, kind, detections)
    code, reason = _why_not_scored(results, peers, detections, held, lacks_all=pd.isna(verdict) & np.isnan(z))

    is_about_zero = results.rule("is_calibration").astype(bool) & (np.abs(value) < CLEAR_OF_ZERO * u_assigned)
    columns = {
        "mean": results.mean,
        "standard_uncertainty": u,
        "expanded_uncertainty": expanded,
        "bias": bias,
        "d_percent": np.where(is_about_zero, np.nan, ratio(100 * bias, np.abs(value), size, ()) * np.sign(value)),
        "pa": 100 * of_permitted,
        "score_kind": kind,
        "score": z,
        "score_verdict": verdicts["z"],
        "zeta": zeta,
        "zeta_verdict": verdicts["zeta"],
        "en": en,
        "en_verdict": verdicts["en"],
        "not_fit_for_purpose": exceeds(u, sigma_pt),
        "not_scored_reason": reason,
        "excluded": np.where(results.excluded, results.table.get("excluded", ""), np.array(None)),
        "not_scored_code": code,
        "verdict": verdict,
        "verdict_basis": basis,
        "assigned_value": value,
        "sigma_pt": sigma_pt,
        "delta_e": delta_e,
        "group": peers.group,
        "entry": results.texts("entry"),
        "nominated": results.nominated,
        "method": results.texts("method"),
        "date": results.texts("date"),
        "comment": results.texts("comment"),
        "limit_score": detections.limit_score,
        "limit_contradicted": detections.contradicted,
        "detection": detections.detection,
        "bias_uncertainty": np.where(np.isnan(en), np.nan, held.expanded),
        "assigned_uncertainty": u_assigned,
        "weight": np.where(np.isnan(bias), np.nan, peers.weight),
        "answer": np.full(len(bias), None),
        "assigned_answer": np.full(len(bias), None),
    }
    keys = results.table[["lab", "measurand", "run", "values"]]
    return keys.assign(**{name: pd.Series(column, dtype=column.dtype) for name, column in columns.items()})


def _one_verdict(
    judge_by: Texts, verdicts: Mapping[str, Texts], kind: Texts, detections: Detections
) -> tuple[Texts, Texts]:
    """Each result's verdict and its basis. Both are None if it cannot be judged."""
    verdict = np.select([judge_by == key for key in verdicts], list(verdicts.values()), np.array(None))
    basis = np.where(judge_by == "z", kind, judge_by)
    without_score = pd.notna(detections.verdict)
    verdict[without_score] = detections.verdict[without_score]
    basis[without_score] = "censored"
    basis[pd.isna(verdict)] = None
    return verdict, basis


def _why_not_scored(
    results: Results, peers: Peers, detections: Detections, held: Equivalence, lacks_all: Flags
) -> tuple[Texts, Texts]:
    """For each result with neither a verdict nor a z, the code and the sentence of its run's reason, or of its own."""
    run_codes = [each.not_scored_statement.code if each.not_scored_statement else None for each in peers.assigned]
    code = np.array(run_codes, dtype=object)[peers.place]
    reason = peers.texts("not_scored_reason")
    values = results.table["values"].to_numpy()
    for i in np.flatnonzero(lacks_all & pd.isna(reason)):
        run = results.runs[results.run[i]]
        if detections.detection[i] == CONSISTENT:
            code[i] = "consistent_limit"
        elif np.isnan(results.mean[i]):
            code[i] = _why_no_mean(values[i], run, detections.limit_score[i])
        elif held.lacks_date[i]:
            code[i] = "no_date"
        elif held.is_the_reference[i]:
            code[i] = "is_the_reference"
        elif run.rules.judge_by in BY_UNCERTAINTY:
            code[i] = "no_lab_uncertainty"
        else:
            continue  # a score too large for a float
        reason[i] = REASONS[code[i]]()
    return code, reason


def _why_no_mean(values: Sequence[str], run: Run, limit_score: float) -> str:
    if not any(values):
        return "no_value"
    given = numbers(given_values(values, run.rules.zeros))
    if not len(given):
        return "zero_is_no_result"
    if not np.isnan(given).any():
        return "no_logarithm"
    if run.rules.censored == "judged" and np.isnan(limit_score):
        return "no_limit"
    return "censored"


def repeats(results: Results, scores: pd.DataFrame) -> list[Repeat]:
    """AQUILA's rule for the gas scheme: one unsatisfactory or two questionable verdicts for a measurand."""
    applies = results.rule("repeat_rule").astype(bool) & results.nominated
    poor = scores[applies & scores["verdict"].isin([QUESTIONABLE, UNSATISFACTORY])]
    failed = poor["verdict"].eq(UNSATISFACTORY).groupby([poor["lab"], poor["measurand"]]).agg(["sum", "size"])
    return [
        Repeat(lab, measurand, int(unsatisfactory), int(total - unsatisfactory))
        for (lab, measurand), unsatisfactory, total in failed.itertuples()
        if unsatisfactory >= UNSATISFACTORY_FOR_REPEAT or total - unsatisfactory >= QUESTIONABLE_FOR_REPEAT
    ]


def verdicts_in_small_groups(results: Results, assigned: Sequence[Assigned], peers: Peers, fewest: int) -> pd.DataFrame:
    """The scores that the results which fell back would get in their own group, if `fewest` or more count in it.

    The rows keep their index in `results`. Where `verdict` differs from the real one, falling back has changed it.
    """
    if not (peers.fell_back & pd.notna(peers.belongs_to)).any():
        return pd.DataFrame(columns=[field.name for field in SCORE_ROW])
    own = find_peers(results, assigned, min_size=fewest)
    return score(results, assigned, own)[peers.fell_back & pd.notna(own.group)]
