"""Two labs whose results are too alike to be chance."""

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, Finding
from scoring.results import Results
from scoring.screening.digits import last_place

LARGEST_TIE = 5  # more labs than this on one number is coarse rounding, not copying
SHARE = 0.8  # of the runs that both labs report
ODDS = 2  # log10: expected by chance in fewer than one round in a hundred


def find_copies(results: Results) -> list[Finding]:
    pairs = _tied_pairs(results)
    if pairs.empty:
        return []
    measurands = pd.factorize(np.array([run.measurand for run in results.runs]))[0]
    pairs["measurand"] = measurands[pairs["run"]]
    comparisons = len(results.labs) * (len(results.labs) - 1) / 2 * (measurands.max() + 2)
    means = np.full((len(results.labs), len(results.runs)), np.nan)
    means[results.lab, results.run] = results.mean

    copies: dict[tuple[int, int], int] = {}  # the other lab, by lab and run
    for scope in (["lab", "lab_other"], ["lab", "lab_other", "measurand"]):
        evidence = pairs.groupby(scope)["evidence"].sum()
        for one, other, *measurand in evidence.index[evidence > np.log10(comparisons) + ODDS]:
            both = ~np.isnan(means[one] + means[other]) & (measurands == measurand[0] if measurand else True)
            same = np.flatnonzero(both & np.isclose(means[one], means[other], rtol=1e-12, atol=0))
            if len(same) >= SHARE * both.sum():
                copies |= {(lab, int(run)): twin for lab, twin in ((one, other), (other, one)) for run in same}
    message = (
        "The result is the same as {}'s, in more runs or digits than chance allows. One may be a copy of the other."
    )
    return [
        Finding(
            results.labs[lab], run.measurand, run.run, "identical_results", message.format(results.labs[twin]), BLUNDER
        )
        for (lab, index), twin in sorted(copies.items())
        for run in [results.runs[index]]
    ]


def _tied_pairs(results: Results) -> pd.DataFrame:
    """Two labs with the same replicates in a run, and −log10 of the chance of that."""
    columns = {name: getattr(results, name) for name in ("lab", "run", "n", "mean", "magnitude", "expanded")}
    frame = pd.DataFrame(columns)[~np.isnan(results.mean)]
    deviation = (frame["mean"] - frame.groupby("run")["mean"].transform("median")).abs()
    frame["spread"] = 1.483 * deviation.groupby(frame["run"]).transform("median")
    frame["tie"] = frame.groupby(["run", "n", "mean", "magnitude"], sort=False).ngroup()
    # An uncertainty that only these labs give is further evidence; one that many give is a convention.
    frame["rare"] = frame.groupby(["run", "expanded"], sort=False)["lab"].transform("size") <= 3
    size = np.bincount(frame["tie"])[frame["tie"]]
    tied = frame[(size > 1) & (size <= LARGEST_TIE)]

    digit = np.array(
        [min(last_place(text) for text in values if text) for values in results.table["values"][tied.index]]
    )
    # Two normal values with this spread fall in one rounding step with a chance of step / (2 √π s).
    evidence = np.log10(np.maximum(2 * np.sqrt(np.pi) * tied["spread"] / digit, 1))
    varied = tied["magnitude"] != tied["mean"].abs()
    tied = tied.assign(evidence=evidence + 0.3 * (tied["n"] - 1).clip(upper=4) * varied)
    pairs = tied.merge(tied[["tie", "lab", "expanded"]], on="tie", suffixes=("", "_other"))
    pairs["evidence"] += 0.7 * (pairs["rare"] & (pairs["expanded"] == pairs["expanded_other"]))
    return pairs[pairs["lab"] < pairs["lab_other"]].copy()
