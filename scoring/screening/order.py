"""Results that stand in each other's places."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, flag
from scoring.results import Flags, Ints, Results
from scoring.screening.targets import Outcome, Targets


def shifts(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A column pasted one row too high or too low: most of a measurand's results fit the neighbouring run."""
    runs = pd.DataFrame({"value": targets.run_value, "scale": targets.run_scale})
    by_measurand = runs.groupby([run.measurand for run in results.runs])
    step = np.zeros(len(poor), dtype=int)
    for direction in (1, -1):
        value, scale = by_measurand.shift(direction).to_numpy()[results.run].T
        fits = np.abs(targets.x - value) < np.maximum(3 * scale, 0.2 * np.abs(value))
        better = poor & fits & (3 * np.abs(targets.x - value) / scale < targets.z)
        most = results.count_in_series(fits) >= 0.8 * results.count_in_series(~np.isnan(value))
        step[poor & most & (results.count_in_series(better) >= 3)] = direction
    message = "Most of the lab's results for this measurand fit the run {}. The rows have probably shifted by one."
    found = step != 0
    return found, flag(
        results, found, "shifted_runs", BLUNDER, lambda i: message.format("before" if step[i] > 0 else "after")
    )


def swaps(results: Results, targets: Targets, poor: Flags) -> Outcome:
    z, partner = targets.z, np.full(len(poor), -1)
    doubtful = np.flatnonzero((z > 2) & (np.bincount(results.lab, poor)[results.lab] > 0))
    for _, group in pd.Series(doubtful).groupby(results.lab[doubtful]):
        for i, j in _swapped_pairs(results, targets, group.to_numpy()):
            if partner[i] < 0 and partner[j] < 0:
                partner[i], partner[j] = j, i

    def message(i: int) -> str:
        other = results.runs[results.run[partner[i]]]
        return (
            f"The result {targets.words(i)[0]} fits {other.measurand} run {other.run}, and that run's result "
            "fits this one. The two were probably swapped."
        )

    swapped = partner >= 0
    same = results.series == results.series[partner]
    return swapped, [
        *flag(results, swapped & same, "swapped_runs", BLUNDER, message),
        *flag(results, swapped & ~same, "swapped_measurands", BLUNDER, message),
    ]


def _swapped_pairs(results: Results, targets: Targets, own: Ints) -> Iterator[tuple[int, int]]:
    """Pairs among one lab's results that would each fit in the other's place, the best fit first."""
    if len(own) < 2:
        return
    x, value, scale = targets.x[own], targets.run_value[results.run[own]], targets.run_scale[results.run[own]]
    runs = [results.runs[index] for index in results.run[own]]
    measurand, name, unit = (np.array([getattr(run, key) for run in runs]) for key in ("measurand", "run", "unit"))
    related = (measurand[:, None] == measurand) | (name[:, None] == name)
    now = ((x - value) / scale) ** 2
    # Rows that swap their labels but keep their units are converted by the reader, by a factor of a thousand.
    for factor, possible in ((1, related), (1000, related & (unit[:, None] != unit))):
        there, back = (np.abs(x[:, None] * f - value) / scale for f in (factor, 1 / factor))
        reach = np.maximum(4, 0.2 * np.abs(value) / scale)
        misfit = there**2 + back.T**2
        found = possible & (there < reach) & (back < reach).T & (9 * misfit < now[:, None] + now)
        pairs = np.argwhere(found & (np.maximum(now[:, None], now) >= 9))
        for i, j in pairs[np.argsort(misfit[tuple(pairs.T)], kind="stable")]:
            yield own[i], own[j]
