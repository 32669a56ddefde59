"""Results that stand in each other's places. A misfit is a distance from a run's target, in that run's scale."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from math import comb, log
from typing import NamedTuple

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

# The most that chance may have of bringing a swap about. Two samples are mixed up more often than two measurands.
CHANCE_FOR_RUNS, CHANCE_FOR_MEASURANDS = 0.05, 0.01

NO_PARTNER = -1


class Mistake(NamedTuple):
    of_runs: bool  # or else of measurands
    names: frozenset[str]  # the two that are swapped


class Pair(NamedTuple):
    one: int
    other: int
    chance: float  # that two results, each wrong by as much as these are, land as near to each other's targets


def shifts(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A column was pasted one row too high or too low.

    Most of a lab's results for a measurand fit the neighbouring run on one side, and several `poor` ones fit it much
    better than their own. Then all of its poor results for that measurand are put down to the shift.
    """
    # Labs × runs. Where a lab has a result, the figures are that result's, which may be its peer group's.
    values, scales = (np.tile(of_runs, (len(results.labs), 1)) for of_runs in (targets.run_value, targets.run_scale))
    if targets.group_value is not None:
        values[results.lab, results.run], scales[results.lab, results.run] = targets.value, targets.scale
    by_measurand = pd.Series(range(len(results.runs))).groupby([run.measurand for run in results.runs])
    is_shifted = np.zeros(len(poor), dtype=bool)
    fitting_side = np.full(len(poor), None, dtype=object)
    for side, step in (("before", 1), ("after", -1)):
        neighbour = by_measurand.shift(step, fill_value=NO_PARTNER).to_numpy()[results.run]
        neighbour_value = np.where(neighbour == NO_PARTNER, np.nan, values[results.lab, neighbour])
        neighbour_scale = scales[results.lab, neighbour]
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
    could have several partners gets the one that fits best. No swap is claimed that chance explains, nor for a lab
    that is wrong everywhere.
    """
    lab_has_poor_result = np.bincount(results.lab, poor)[results.lab] > 0
    candidates = np.flatnonzero((targets.z > QUESTIONABLE_SCORE) & lab_has_poor_result)
    judged_of_lab = np.bincount(results.lab, ~np.isnan(targets.z))
    partner = np.full(len(poor), NO_PARTNER)
    for _, of_one_lab in pd.Series(candidates).groupby(results.lab[candidates]):
        own = of_one_lab.to_numpy()
        pairs = _beyond_chance(results, targets, own, _best_pairs(_swapped_pairs(results, targets, own)))
        if not _is_wrong_everywhere(2 * len(pairs), len(own), judged_of_lab[results.lab[own[0]]]):
            for pair in pairs:
                partner[pair.one], partner[pair.other] = pair.other, pair.one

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


def _best_pairs(pairs: Iterable[Pair]) -> Iterator[Pair]:
    """Each result keeps its first partner."""
    taken: set[int] = set()
    for pair in pairs:
        if pair.one not in taken and pair.other not in taken:
            taken |= {pair.one, pair.other}
            yield pair


def _beyond_chance(results: Results, targets: Targets, own: Ints, pairs: Iterable[Pair]) -> list[Pair]:
    """Among many wrong results, some fit each other's places by luck (Bonferroni's correction).

    One mistake may make several pairs, as when samples A and B are swapped for all measurands. These count together.
    """
    mistakes = defaultdict(list)
    for pair in pairs:
        mistakes[_mistake(results, pair.one, pair.other)].append(pair)
    if not mistakes:
        return []

    # A swap makes one result too high and the other too low, so only such pairs could have looked like one.
    is_high = targets.x[own] > targets.value[own]
    rows, columns = np.nonzero(_are_related(results, own) & is_high[:, None] & ~is_high)
    tries = Counter(_mistake(results, high, low) for high, low in zip(own[rows], own[columns], strict=True))
    pairs_of_measurands = sum(not mistake.of_runs for mistake in tries)

    kept = []
    for mistake, found in mistakes.items():
        ways = max(comb(tries[mistake], len(found)), 1)
        limit = CHANCE_FOR_RUNS if mistake.of_runs else CHANCE_FOR_MEASURANDS / max(pairs_of_measurands, 1)
        if log(ways) + sum(log(pair.chance) for pair in found) < log(limit):
            kept += found
    return kept


def _mistake(results: Results, one: int, other: int) -> Mistake:
    first, second = results.runs[results.run[one]], results.runs[results.run[other]]
    if first.measurand == second.measurand:
        return Mistake(True, frozenset((first.run, second.run)))
    return Mistake(False, frozenset((first.measurand, second.measurand)))


def _is_wrong_everywhere(swapped: int, off: int, judged: int) -> bool:
    """Most of the lab's other results are off too, and they are more than a few beside those that the swaps explain."""
    still_off = off - swapped
    return 2 * still_off > judged - swapped and 2 * still_off >= swapped


def _swapped_pairs(results: Results, targets: Targets, own: Ints) -> Iterator[Pair]:
    """Pairs among one lab's results that would each fit in the other's place, the best fit first.

    The two share a measurand or a run's name, and at least one is poor where it stands. Swapping them must shrink
    their misfits, taken in quadrature, by `IMPROVEMENT`. In each table, row i and column j is result i in j's place.
    """
    if len(own) < 2:
        return
    result = targets.x[own]
    value, scale = targets.value[own], targets.scale[own]
    is_related = _are_related(results, own)
    units_differ = ~_are_equal([results.runs[index].unit for index in results.run[own]])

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
        # A wrong result might have landed anywhere within its own error. A fit counts as no closer than one scale.
        error = np.abs(result - value)[:, None]
        chance_there = np.minimum(np.maximum(misfit_there, 1) * scale / (error * factor), 1)
        chance_back = np.minimum(np.maximum(misfit_back, 1) * scale / (error / factor), 1)
        for best in np.argsort(squares_swapped[rows, columns], kind="stable"):
            row, column = rows[best], columns[best]
            chance = max(chance_there[row, column] * chance_back[column, row], np.finfo(float).tiny)
            yield Pair(own[row], own[column], chance)


def _are_related(results: Results, own: Ints) -> Flags:
    """A table of each result against each: whether they share either their measurand or their run's name."""
    runs = [results.runs[index] for index in results.run[own]]
    return _are_equal([run.measurand for run in runs]) ^ _are_equal([run.run for run in runs])


def _are_equal(names: list[str]) -> Flags:
    """A table of each name against each."""
    array = np.array(names)
    return array[:, None] == array
