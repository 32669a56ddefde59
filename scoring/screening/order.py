"""Results that stand in each other's places. A misfit is a distance from a run's target, in that run's scale."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, about_results
from scoring.results import Flags, Ints, Results
from scoring.screening.targets import BIAS, POOR_SCORE, QUESTIONABLE_SCORE, Outcome, Targets

IMPROVEMENT = 3  # the misfit must shrink by this factor in the other place, or both places explain the result alike

SHIFTED_SHARE = 0.8  # of the results that have a neighbouring run: a shift moves them all, but one may be poor besides
FEWEST_SHIFTED = 3  # poor results that the shift mends: two may be a swap, or chance

SWAP_MISFIT = 4  # a little over a poor score: two results must both fit, which chance seldom does
PREFIX_FACTOR = 1000  # rows that swap their labels but keep their units are converted by the reader, by this factor

NO_PARTNER = -1


def shifts(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A column was pasted one row too high or too low.

    Most of a lab's results for a measurand fit the neighbouring run on one side, and several `poor` ones fit it much
    better than their own. Then all of its poor results for that measurand are put down to the shift.
    """
    runs = pd.DataFrame({"value": targets.run_value, "scale": targets.run_scale})
    by_measurand = runs.groupby([run.measurand for run in results.runs])
    is_shifted = np.zeros(len(poor), dtype=bool)
    fitting_side = np.full(len(poor), None, dtype=object)
    for side, step in (("before", 1), ("after", -1)):
        neighbour_value, neighbour_scale = by_measurand.shift(step).to_numpy()[results.run].T
        distance = np.abs(targets.x - neighbour_value)
        fits = distance < np.maximum(POOR_SCORE * neighbour_scale, BIAS * np.abs(neighbour_value))
        is_mended = poor & fits & (IMPROVEMENT * distance / neighbour_scale < targets.z)
        most_fit = results.count_in_series(fits) >= SHIFTED_SHARE * results.count_in_series(~np.isnan(neighbour_value))
        to_this_side = poor & most_fit & (results.count_in_series(is_mended) >= FEWEST_SHIFTED)
        is_shifted |= to_this_side
        fitting_side[to_this_side] = side
    return is_shifted, about_results(results, is_shifted, "shifted_runs", BLUNDER, fits=fitting_side)


def swaps(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """Two of a lab's results would each fit in the other's place.

    Only labs with a `poor` result are looked at, and only their results that are at least questionable. A result that
    could have several partners gets the one that fits best.
    """
    lab_has_poor_result = np.bincount(results.lab, poor)[results.lab] > 0
    candidates = np.flatnonzero((targets.z > QUESTIONABLE_SCORE) & lab_has_poor_result)
    partner = np.full(len(poor), NO_PARTNER)
    for _, of_one_lab in pd.Series(candidates).groupby(results.lab[candidates]):
        for one, other in _swapped_pairs(results, targets, of_one_lab.to_numpy()):
            if partner[one] == NO_PARTNER and partner[other] == NO_PARTNER:
                partner[one], partner[other] = other, one

    is_swapped = partner != NO_PARTNER
    same_measurand = results.series == results.series[partner]
    partners_run = results.run[partner]
    numbers = {
        "result": results.mean,
        "unit": targets.unit,
        "other_measurand": np.array([run.measurand for run in results.runs], dtype=object)[partners_run],
        "other_run": np.array([run.run for run in results.runs], dtype=object)[partners_run],
    }
    return is_swapped, [
        *about_results(results, is_swapped & same_measurand, "swapped_runs", BLUNDER, **numbers),
        *about_results(results, is_swapped & ~same_measurand, "swapped_measurands", BLUNDER, **numbers),
    ]


def _swapped_pairs(results: Results, targets: Targets, own: Ints) -> Iterator[tuple[int, int]]:
    """Pairs among one lab's results that would each fit in the other's place, the best fit first.

    The two share a measurand or a run's name, and at least one is poor where it stands. Swapping them must shrink
    their misfits, taken in quadrature, by `IMPROVEMENT`. In each table, row i and column j is result i in j's place.
    """
    if len(own) < 2:
        return
    result = targets.x[own]
    value, scale = targets.run_value[results.run[own]], targets.run_scale[results.run[own]]
    runs = [results.runs[index] for index in results.run[own]]
    is_related = _are_equal([run.measurand for run in runs]) | _are_equal([run.run for run in runs])
    units_differ = ~_are_equal([run.unit for run in runs])

    squared_score = ((result - value) / scale) ** 2
    squares_as_given = squared_score[:, None] + squared_score
    one_is_poor = np.maximum(squared_score[:, None], squared_score) >= POOR_SCORE**2
    largest_misfit = np.maximum(SWAP_MISFIT, BIAS * np.abs(value) / scale)

    for factor, is_possible in ((1, is_related), (PREFIX_FACTOR, is_related & units_differ)):
        misfit_there = np.abs(result[:, None] * factor - value) / scale
        misfit_back = np.abs(result[:, None] * (1 / factor) - value) / scale
        both_fit = (misfit_there < largest_misfit) & (misfit_back < largest_misfit).T
        squares_swapped = misfit_there**2 + misfit_back.T**2
        is_much_better = IMPROVEMENT**2 * squares_swapped < squares_as_given
        rows, columns = np.nonzero(is_possible & one_is_poor & both_fit & is_much_better)
        for pair in np.argsort(squares_swapped[rows, columns], kind="stable"):
            yield own[rows[pair]], own[columns[pair]]


def _are_equal(names: list[str]) -> Flags:
    """A table of each name against each."""
    array = np.array(names)
    return array[:, None] == array
