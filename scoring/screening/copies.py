"""Two labs whose results are too alike to be chance.

Evidence is −log₁₀ of the chance that two honest labs would agree so well. That of several runs adds up.
"""

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, Finding, about_lab
from scoring.peers import Texts
from scoring.results import Results
from scoring.robust.quantiles import MADE_FACTOR
from scoring.screening.digits import finest_place

LARGEST_TIE = 5  # more labs than this on one number is coarse rounding, not copying
SHARE = 0.8  # of the runs that both labs report: a copy is nearly whole, but may have a number or two changed
ODDS = 2  # log10: expected by chance in fewer than one round in a hundred
SAME_MEAN = 1e-12  # the relative difference that only floating point makes

EVIDENCE_OF_A_REPLICATE = 0.3  # a further replicate is taken to agree by chance one time in two
MOST_FURTHER_REPLICATES = 4  # only the mean and the largest replicate are compared, so more add nothing
EVIDENCE_OF_AN_UNCERTAINTY = 0.7  # a rare U is taken to agree by chance one time in five
RARE_UNCERTAINTY = 3  # labs in a run: a U that more of them give is a convention, and no evidence


def find_copies(results: Results, groups: Texts | None = None) -> list[Finding]:
    """Two labs have the same result in most of the runs that both report, and chance does not explain it.

    Each pair of labs is looked at over the whole round, and over each measurand alone. The evidence must be enough
    even though so many comparisons are made (Bonferroni's correction). `groups` names each result's peer group, within
    which labs agree more readily. Only nominated entries are compared.
    """
    ties = _ties(results, groups)
    if ties.empty:
        return []
    measurand_of_run, measurands = pd.factorize(np.array([run.measurand for run in results.runs]))
    ties["measurand"] = measurand_of_run[ties["run"]]
    pairs_of_labs = len(results.labs) * (len(results.labs) - 1) / 2
    enough_evidence = np.log10(pairs_of_labs * (len(measurands) + 1)) + ODDS

    suspects = []  # two labs, and the runs in which they are compared
    in_round = ties.groupby(["lab", "lab_other"])["evidence"].sum()
    for one, other in in_round.index[in_round > enough_evidence]:
        suspects.append((one, other, np.ones(len(results.runs), dtype=bool)))
    in_measurand = ties.groupby(["lab", "lab_other", "measurand"])["evidence"].sum()
    for one, other, measurand in in_measurand.index[in_measurand > enough_evidence]:
        suspects.append((one, other, measurand_of_run == measurand))

    means = np.full((len(results.labs), len(results.runs)), np.nan)
    means[results.lab[results.nominated], results.run[results.nominated]] = results.mean[results.nominated]
    twins: dict[tuple[int, int], int] = {}  # the index of the other lab, by the indices of a lab and a run
    for one, other, is_compared in suspects:
        both_report = is_compared & ~np.isnan(means[one] + means[other])
        is_same = both_report & np.isclose(means[one], means[other], rtol=SAME_MEAN, atol=0)
        if is_same.sum() >= SHARE * both_report.sum():
            for run_index in np.flatnonzero(is_same).tolist():
                twins[one, run_index] = other
                twins[other, run_index] = one
    return [
        about_lab(
            results.labs[one], results.runs[run_index], "identical_results", BLUNDER, other_lab=results.labs[other]
        )
        for (one, run_index), other in sorted(twins.items())
    ]


def _ties(results: Results, groups: Texts | None) -> pd.DataFrame:
    """A row for each run and each two labs that have the same replicates in it, with the evidence of that."""
    columns = {name: getattr(results, name) for name in ("lab", "run", "n", "mean", "magnitude", "expanded")}
    columns["group"] = 0 if groups is None else pd.factorize(groups)[0]
    numeric = pd.DataFrame(columns)[~np.isnan(results.mean) & results.nominated]
    peers = numeric.groupby(["run", "group"]).ngroup()
    deviation = (numeric["mean"] - numeric["mean"].groupby(peers).transform("median")).abs()
    numeric["spread"] = MADE_FACTOR * deviation.groupby(peers).transform("median")
    numeric["tie"] = numeric.groupby(["run", "n", "mean", "magnitude"], sort=False).ngroup()
    labs_with_this_uncertainty = numeric.groupby(["run", "expanded"], sort=False)["lab"].transform("size")
    numeric["has_rare_uncertainty"] = labs_with_this_uncertainty <= RARE_UNCERTAINTY
    labs_in_tie = np.bincount(numeric["tie"])[numeric["tie"]]
    tied = numeric[(labs_in_tie > 1) & (labs_in_tie <= LARGEST_TIE)]

    # Two normal values with this spread fall in one rounding step with a chance of step / (2 √π s).
    step = np.array([finest_place(values) for values in results.table["values"][tied.index]])
    of_digits = np.log10(np.maximum(2 * np.sqrt(np.pi) * tied["spread"] / step, 1))
    replicates_vary = tied["magnitude"] != tied["mean"].abs()
    further_replicates = (tied["n"] - 1).clip(upper=MOST_FURTHER_REPLICATES)
    of_replicates = np.where(replicates_vary, EVIDENCE_OF_A_REPLICATE * further_replicates, 0.0)
    tied = tied.assign(evidence=of_digits + of_replicates)

    pairs = tied.merge(tied[["tie", "lab", "expanded"]], on="tie", suffixes=("", "_other"))
    share_rare_uncertainty = pairs["has_rare_uncertainty"] & (pairs["expanded"] == pairs["expanded_other"])
    pairs["evidence"] += np.where(share_rare_uncertainty, EVIDENCE_OF_AN_UNCERTAINTY, 0.0)
    return pairs[pairs["lab"] < pairs["lab_other"]].copy()
