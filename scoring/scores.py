"""D, D %, PA, z, z′, ζ and En (ISO 13528, clause 9), and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.assigned import Assigned, of_runs
from scoring.limits import EN_LIMITS, QUESTIONABLE, UNSATISFACTORY, Z_LIMITS, en_verdicts, exceeds, ratio, z_verdicts
from scoring.results import Floats, Results, complete_uncertainties, numbers
from scoring.wording import REASONS

CENSORED = REASONS["censored"]()
NO_LOGARITHM = REASONS["no_logarithm"]()
PERMITTED_LIMITS = (1.0,)  # of D / δE, where PA is 100 %
# AQUILA's rule: this many z or z′ for one measurand mean taking part again.
UNSATISFACTORY_FOR_REPEAT = 1
QUESTIONABLE_FOR_REPEAT = 2


@dataclass(frozen=True)
class Repeat:
    """A lab that must take part again for a measurand."""

    lab: str
    measurand: str
    unsatisfactory: int
    questionable: int


def score(results: Results, assigned: Sequence[Assigned]) -> pd.DataFrame:
    """One row a result. NaN or None stands for what does not apply."""

    def of_run(name: str) -> Floats:
        return of_runs(assigned, name)[results.run]

    code, reason = _why_not_scored(results, assigned)
    scored = pd.isna(reason)
    kind = np.where(scored, np.array([run.score_kind for run in assigned], dtype=object)[results.run], np.array(None))
    accepts_one = np.array([run.rules.en_accepts_one for run in results.runs], dtype=bool)[results.run]

    value, u_assigned, sigma_pt = of_run("assigned_value"), of_run("standard_uncertainty"), of_run("sigma_pt")
    u, expanded = complete_uncertainties(results.u, results.expanded, results.coverage_factor)
    bias = np.where(scored, results.mean - value, np.nan)
    size = results.magnitude + np.abs(value)  # bounds the rounding error of the bias
    z = ratio(bias, np.where(kind == "z'", np.hypot(sigma_pt, u_assigned), sigma_pt), size, Z_LIMITS)
    zeta = ratio(bias, np.hypot(u, u_assigned), size, Z_LIMITS)
    en = ratio(bias, np.hypot(expanded, of_run("expanded_uncertainty")), size, EN_LIMITS)

    columns = {
        "mean": results.mean,
        "standard_uncertainty": u,
        "expanded_uncertainty": expanded,
        "bias": bias,
        "d_percent": ratio(100 * bias, np.abs(value), size, ()) * np.sign(value),
        "pa": 100 * ratio(bias, of_run("delta_e"), size, PERMITTED_LIMITS),
        "score_kind": kind,
        "score": z,
        "score_verdict": z_verdicts(z),
        "zeta": zeta,
        "zeta_verdict": z_verdicts(zeta),
        "en": en,
        "en_verdict": en_verdicts(en, accepts_one),
        "not_fit_for_purpose": exceeds(u, sigma_pt),
        "not_scored_reason": reason,
        "excluded": np.where(results.excluded, results.table.get("excluded", ""), np.array(None)),
        "not_scored_code": code,
        "verdict": z_verdicts(z),
        "verdict_basis": kind,
        "assigned_value": value,
        "sigma_pt": sigma_pt,
        "delta_e": of_run("delta_e"),
        "group": np.full(len(z), None),
        "entry": results.texts("entry"),
        "nominated": np.ones(len(z), dtype=bool),
        "method": results.texts("method"),
        "date": results.texts("date"),
        "comment": results.texts("comment"),
        "limit_score": np.full(len(z), np.nan),
        "limit_contradicted": np.zeros(len(z), dtype=bool),
        "detection": np.full(len(z), None),
    }
    keys = results.table[["lab", "measurand", "run", "values"]]
    return keys.assign(**{name: pd.Series(column, dtype=column.dtype) for name, column in columns.items()})


def _why_not_scored(results: Results, assigned: Sequence[Assigned]) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    """For each result, the code and the sentence of its run's reason, or else of its own. None if it is scored."""
    run_codes = [run.not_scored_statement.code if run.not_scored_statement else None for run in assigned]
    code = np.array(run_codes, dtype=object)[results.run]
    reason = np.array([run.not_scored_reason for run in assigned], dtype=object)[results.run]
    values = results.table["values"].to_numpy()
    for i in np.flatnonzero(np.isnan(results.mean) & pd.isna(reason)):
        code[i] = _why_no_mean(values[i])
        reason[i] = REASONS[code[i]]()
    return code, reason


def _why_no_mean(values: Sequence[str]) -> str:
    given = numbers(text for text in values if text)
    if not len(given):
        return "no_value"
    if np.isnan(given).any():
        return "censored"
    return "no_logarithm"


def repeats(results: Results, scores: pd.DataFrame) -> list[Repeat]:
    """AQUILA's rule for the gas scheme: one unsatisfactory or two questionable z or z′ for a measurand."""
    applies = np.array([run.rules.repeat_rule for run in results.runs], dtype=bool)[results.run]
    poor = scores[applies & scores["score_verdict"].isin([QUESTIONABLE, UNSATISFACTORY])]
    failed = poor["score_verdict"].eq(UNSATISFACTORY).groupby([poor["lab"], poor["measurand"]]).agg(["sum", "size"])
    return [
        Repeat(lab, measurand, int(unsatisfactory), int(total - unsatisfactory))
        for (lab, measurand), unsatisfactory, total in failed.itertuples()
        if unsatisfactory >= UNSATISFACTORY_FOR_REPEAT or total - unsatisfactory >= QUESTIONABLE_FOR_REPEAT
    ]
