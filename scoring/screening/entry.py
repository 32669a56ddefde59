"""Checks on a lab's own numbers and the announced levels. They use nothing confidential, so the lab may see them."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from scoring.display import format_number as show
from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Flags, Floats, Results, complete_uncertainties
from scoring.screening.censored import contradicted, partly_censored
from scoring.screening.digits import last_place
from scoring.screening.uncertainties import check_uncertainties


def screen_entry(
    results: Results,
    entered: Mapping[str, Collection[str]] | None = None,
    *,
    trusted: Flags | None = None,
    tolerance: Floats | None = None,
) -> list[Finding]:
    """`entered` has each lab's measurands; without it, a lab is taken to have entered those that it reports.

    Once the round is evaluated, a `trusted` result is not held against its nominal level, and replicates may differ by
    the `tolerance`.
    """
    expanded = np.nan_to_num(complete_uncertainties(results.u, results.expanded, results.k)[1])
    return [
        *check_uncertainties(results),
        *_stray_replicates(results, expanded, tolerance),
        *partly_censored(results),
        *_far_from_nominal(results, expanded, trusted),
        *_missing_replicates(results),
        *_extra_replicates(results),
        *_missing_runs(results, entered),
    ]


def _stray_replicates(results: Results, expanded: Floats, tolerance: Floats | None) -> list[Finding]:
    n = results.n
    if not (n > 1).any():
        return []
    ordered = results.replicates[np.lexsort((results.replicates, results.owner))]
    first = np.cumsum(n) - n
    lowest, second, next_highest, highest = (
        ordered.take(first + offset, mode="clip") for offset in (0, 1, n - 2, n - 1)
    )
    low = second - lowest > highest - next_highest
    stray, nearest = np.where(low, lowest, highest), np.where(low, second, next_highest)
    gap = np.abs(stray - nearest)
    others = highest - lowest - gap
    # Near zero, ratios mean little. The lab's largest result for the measurand says what counts as near.
    top = pd.Series(np.abs(results.mean)).groupby(results.series).transform("max").to_numpy()
    level = np.maximum(np.where(n == 2, results.magnitude, np.abs(nearest)), 0.02 * top)
    share = np.select([n == 2, expanded > 0], [0.5, 0.1], 0.3)
    far = (n > 1) & (gap > 5 * others) & (gap > 3 * expanded) & (gap > share * level)
    if tolerance is not None:
        far &= ~(gap < tolerance)
    # Two numbers with no uncertainty may be an honest blank or count, unless they are about tenfold apart.
    clear = (n > 2) | (expanded > 0) | ((lowest * highest > 0) & (gap > 0.85 * results.magnitude))
    values = results.table["values"]
    far[far] = [gap[i] > 4 * min(last_place(text) for text in values[i] if text) for i in np.flatnonzero(far)]

    def message(i: int) -> str:
        what = f"The replicate {show(stray[i])} is far from the others"
        if n[i] == 2:
            what = f"The replicates {show(lowest[i])} and {show(highest[i])} are far apart"
        return f"{what}. A number may be mistyped, or the cells shifted."

    return [
        *flag(results, far & clear, "stray_replicate", BLUNDER, message),
        *flag(results, far & ~clear, "stray_replicate", NOTE, message),
    ]


def _far_from_nominal(results: Results, expanded: Floats, trusted: Flags | None) -> list[Finding]:
    levels = pd.Series([run.nominal for run in results.runs], dtype=float)
    tops = levels.abs().groupby([run.measurand for run in results.runs]).transform("max")
    nominal, top = levels.to_numpy()[results.run], tops.to_numpy()[results.run]
    x, off = results.mean, np.abs(results.mean - nominal)
    agrees = (x * nominal > 0) & (np.abs(x) < 1.5 * np.abs(nominal)) & (np.abs(nominal) < 1.5 * np.abs(x))
    far = ~agrees & (top > 0) & (off > 0.02 * top) & (off > 2 * expanded)
    if trusted is not None:
        far &= ~trusted
    # A small miss at the bottom of the range may be an honest offset.
    gross = far & ((off > 0.1 * top) | ((nominal != 0) & (np.abs(x) > 5 * np.abs(nominal))))

    def message(i: int) -> str:
        unit = results.runs[results.run[i]].unit
        return (
            f"The result {show(x[i], 4)} is far from the nominal level of {f'{show(nominal[i])} {unit}'.strip()}. "
            "Check the run, the unit, the sign and the decimal point."
        )

    return [
        *flag(results, gross, "far_from_nominal", BLUNDER, message),
        *flag(results, far & ~gross, "far_from_nominal", NOTE, message),
        *contradicted(
            results,
            nominal / 2 - 0.02 * top,
            np.where(top > 0, 2 * nominal + 0.02 * top, np.nan),
            "far_from_nominal",
            "the nominal level",
        ),
        *flag(
            results,
            (top > 0) & (expanded > 2 * np.fmax(top, np.abs(x))),
            "uncertainty_too_large",
            BLUNDER,
            lambda i: f"U = {show(expanded[i])} is larger than any level of this measurand. Check its unit.",
        ),
    ]


def _missing_replicates(results: Results) -> list[Finding]:
    usual = pd.Series(results.n).where(~np.isnan(results.mean)).groupby(results.run).transform("median")
    stated = pd.Series([run.replicates for run in results.runs], dtype=float).to_numpy()[results.run]
    asked = np.where(np.isnan(stated), np.floor(usual.to_numpy()), stated)
    return flag(
        results,
        ~np.isnan(results.mean) & (results.n < asked),
        "missing_replicate",
        NOTE,
        lambda i: f"Only {results.n[i]} of {asked[i]:.0f} replicates {'is' if results.n[i] == 1 else 'are'} given.",
    )


def _extra_replicates(results: Results) -> list[Finding]:
    asked = pd.Series([run.replicates for run in results.runs], dtype=float).to_numpy()[results.run]

    def message(i: int) -> str:
        verb = "was" if asked[i] == 1 else "were"
        return f"{results.n[i]} replicates are given, but {asked[i]:.0f} {verb} asked for. All of them count."

    return flag(results, results.n > asked, "extra_replicate", NOTE, message)


def _missing_runs(results: Results, entered: Mapping[str, Collection[str]] | None) -> list[Finding]:
    runs_of: dict[str, list[int]] = {}
    for index, run in enumerate(results.runs):
        runs_of.setdefault(run.measurand, []).append(index)
    given = np.zeros((len(results.labs), len(results.runs)), dtype=bool)
    given[results.lab, results.run] = True
    due = np.zeros_like(given)
    for measurand, indices in runs_of.items():
        labs = given[:, indices].any(axis=1) if entered is None else [measurand in entered[lab] for lab in results.labs]
        due[:, indices] = np.reshape(labs, (-1, 1))
    return [
        Finding(results.labs[lab], run.measurand, run.run, "missing_run", "This run has no result.", NOTE)
        for lab, index in np.argwhere(due & ~given).tolist()
        for run in [results.runs[index]]
    ]
