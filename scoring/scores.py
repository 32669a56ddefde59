"""D, D %, PA, z, z′, ζ and En (ISO 13528, clause 9), and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.assigned import Assigned, of_runs
from scoring.limits import EN_LIMITS, QUESTIONABLE, UNSATISFACTORY, Z_LIMITS, en_verdicts, exceeds, ratio, z_verdicts
from scoring.results import Floats, Results, complete_uncertainties, numbers

CENSORED = "A result given as below or above a limit is not scored."
NO_LOGARITHM = "A value of zero or less has no logarithm, so this result is not scored."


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

    reason = np.array([run.not_scored_reason for run in assigned], dtype=object)[results.run]
    for i in np.flatnonzero(np.isnan(results.mean) & pd.isna(reason)):
        numeric = not np.isnan(numbers(filter(None, results.table["values"][i]))).any()
        reason[i] = NO_LOGARITHM if numeric else CENSORED
    scored = pd.isna(reason)
    kind = np.where(scored, np.array([run.score_kind for run in assigned], dtype=object)[results.run], np.array(None))
    accepts_one = np.array([run.rules.en_accepts_one for run in results.runs], dtype=bool)[results.run]

    value, u_assigned, sigma_pt = of_run("assigned_value"), of_run("standard_uncertainty"), of_run("sigma_pt")
    u, expanded = complete_uncertainties(results.u, results.expanded, results.k)
    bias = np.where(scored, results.mean - value, np.nan)
    size = results.magnitude + np.abs(value)
    z = ratio(bias, np.where(kind == "z'", np.hypot(sigma_pt, u_assigned), sigma_pt), size, Z_LIMITS)
    zeta = ratio(bias, np.hypot(u, u_assigned), size, Z_LIMITS)
    en = ratio(bias, np.hypot(expanded, of_run("expanded_uncertainty")), size, EN_LIMITS)

    columns = {
        "mean": results.mean,
        "standard_uncertainty": u,
        "expanded_uncertainty": expanded,
        "bias": bias,
        "d_percent": ratio(100 * bias, np.abs(value), size, ()) * np.sign(value),
        "pa": 100 * ratio(bias, of_run("delta_e"), size, (1.0,)),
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
    }
    keys = results.table[["lab", "measurand", "run", "values"]]
    return keys.assign(**{name: pd.Series(column, dtype=column.dtype) for name, column in columns.items()})


def repeats(results: Results, scores: pd.DataFrame) -> list[Repeat]:
    """AQUILA's rule for the gas scheme: one unsatisfactory or two questionable z or z′ for a measurand."""
    applies = np.array([run.rules.repeat_rule for run in results.runs], dtype=bool)[results.run]
    poor = scores[applies & scores["score_verdict"].isin([QUESTIONABLE, UNSATISFACTORY])]
    failed = poor["score_verdict"].eq(UNSATISFACTORY).groupby([poor["lab"], poor["measurand"]]).agg(["sum", "size"])
    return [
        Repeat(lab, measurand, int(unsatisfactory), int(total - unsatisfactory))
        for (lab, measurand), unsatisfactory, total in failed.itertuples()
        if unsatisfactory >= 1 or total >= 2
    ]
