"""Poor results that are off by a factor: a unit, a decimal point, a sign, or more than any measurement could be."""

from math import isclose, log10

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.findings import BLUNDER, NOTE, about_results
from scoring.results import Flags, Floats, Ints, Results
from scoring.screening.gases import MASS_CONCENTRATION, unit_mix_up
from scoring.screening.nutrients import MixUp, basis_mix_up
from scoring.screening.targets import BIAS, POOR_SCORE, QUESTIONABLE_SCORE, Outcome, Targets
from scoring.screening.typed import as_typed
from scoring.screening.units import decimal_units, other_units

# A target must be this many scales from zero. Nearer, an honest result may have any ratio to it, and either sign.
CLEAR_FOR_A_FACTOR = 2
CLEAR_FOR_A_SIGN = 2.5
FEWEST_FOR_A_PATTERN = 2  # of a lab's results for a measurand: a single one may be chance

SAME_FACTOR = 1e-6  # the relative difference that only floating point makes

# For a result in the wrong kind of unit, or on the wrong basis.
DISTINCT_FACTOR = 1.4  # an ordinary bias can mimic a factor nearer 1, such as CO's 1.16 and NO's 1.25
TIGHT_BIAS = 0.15  # of the target: tighter than BIAS, because the factors may be only 2 or 3, and not 10
UNIT_IMPROVEMENT = 2  # the other unit must at least halve the score
PATTERN_SHARE = 0.6  # of the runs that could show the factor: a wrong unit is in all of them, if some hide it
CLOSE_SCORE = 1  # a lone result that fits this well in the other unit is worth a note
CLOSE_SHARE = 0.1  # of the target: a third of what ammonium's factor makes

# For a result that no known mistake explains.
GROSS_SCORE = 20  # far beyond a poor lab
GROSS_FACTOR = 3  # asked for as well, because a tight σpt gives large scores to modest errors
NEXT_TO_NOTHING = 0.01  # of the target, as a blank is
VAST_FACTOR = 10  # beyond a poor measurement, however wide σpt is. Only upwards: an offset can leave a tenth


def mass_units(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A gas fits its target as a mass concentration where an amount fraction was asked, or the reverse."""
    factor_of_run = np.full(len(results.runs), np.nan)
    as_mass = np.zeros(len(results.runs), dtype=bool)
    for index, run in enumerate(results.runs):
        if mix_up := unit_mix_up(run.measurand, run.unit):
            factor_of_run[index], as_mass[index] = mix_up[0], mix_up[1] == MASS_CONCENTRATION

    # The prefix may be off by one step too, as in µg/m³ for µmol/mol. A step is three decades.
    ratio = targets.x / targets.value
    factor = factor_of_run[results.run]
    prefix_steps = np.clip(np.nan_to_num(np.round(np.log10(ratio / factor) / 3)), -1, 1)
    factor = factor * 1000**prefix_steps

    is_probable, is_possible = _off_by(results, targets, poor, factor)
    numbers = targets.quoted | {"factor": factor, "as_mass": as_mass[results.run]}
    return is_probable, [
        *about_results(results, is_probable, "mass_units", BLUNDER, **numbers, probable=True),
        *about_results(results, poor & is_possible, "mass_units", NOTE, **numbers, probable=False),
    ]


def wrong_bases(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A nutrient fits its target as the element where the ion was asked, or the reverse: nitrate as N.

    Ammonium as N is only 22 % low, which a usual σpt makes questionable. That gets the note too, if it recurs.
    """
    mix_ups = [basis_mix_up(run.measurand, run.unit) or MixUp(np.nan, "", "") for run in results.runs]
    numbers = {name: column.to_numpy()[results.run] for name, column in pd.DataFrame(mix_ups).items()}
    factor, reported_as, asked_as = numbers.values()
    is_probable, is_possible = _off_by(results, targets, poor, factor)
    # Two samples make a weak pattern, which a lab's ordinary bias gives as well. So a factor near 1 must fit closely.
    is_close = np.abs(targets.x / factor / targets.value - 1) <= CLOSE_SHARE
    is_probable &= is_close | (np.abs(np.log(factor)) > np.log(DISTINCT_FACTOR))
    is_throughout = results.count_in_series(is_possible & is_close) >= FEWEST_FOR_A_PATTERN
    is_possible &= poor | (is_throughout & (targets.z > QUESTIONABLE_SCORE) & (targets.z < POOR_SCORE))
    is_possible &= results.count_in_series(targets.z <= CLOSE_SCORE) == 0  # a lab reports all samples on one basis
    quoted = targets.quoted | {"factor": factor, "reported_as": reported_as, "asked_as": asked_as}
    return is_probable, [
        *about_results(results, is_probable, "wrong_basis", BLUNDER, **quoted, probable=True),
        *about_results(results, is_possible, "wrong_basis", NOTE, **quoted, probable=False),
    ]


def _off_by(results: Results, targets: Targets, poor: Flags, factor: Floats) -> tuple[Flags, Flags]:
    """The `poor` results that are probably off by a known `factor`, and any others that possibly are.

    The factor must move the result by a questionable score or more, and must fit better than a power of ten does. A
    distinct factor is probable in a single run. One near 1 is probable only if most of the lab's runs show it.
    """
    corrected_score = np.abs(targets.x / factor - targets.value) / targets.scale
    is_distinct = np.abs(np.log(factor)) > np.log(DISTINCT_FACTOR)
    could_show = np.abs(targets.value * (factor - 1)) >= QUESTIONABLE_SCORE * targets.scale
    is_near = np.where(is_distinct, targets.fits_factor(factor, TIGHT_BIAS), corrected_score <= QUESTIONABLE_SCORE)
    is_much_better = corrected_score < targets.z / UNIT_IMPROVEMENT
    decades = np.log10(targets.x / targets.value)
    beats_power_of_ten = np.abs(decades - np.log10(factor)) < np.abs(decades - np.round(decades))
    fits = could_show & is_near & is_much_better & beats_power_of_ten

    runs_that_fit, runs_that_could = results.count_in_series(fits), results.count_in_series(could_show)
    is_pattern = (runs_that_fit >= FEWEST_FOR_A_PATTERN) & (runs_that_fit > PATTERN_SHARE * runs_that_could)
    is_probable = poor & fits & (is_distinct | is_pattern)
    return is_probable, fits & ~is_probable & (corrected_score <= CLOSE_SCORE)


def wrong_units(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """The number that was typed fits in a unit that is no power of ten away: glucose in mmol/L, given as mg/dL."""
    factor = np.full(len(poor), np.nan)
    typed, fits_unit = np.full((2, len(poor)), None, dtype=object)
    is_clear_of_zero = np.abs(targets.value) >= CLEAR_FOR_A_FACTOR * targets.scale
    ratio = targets.x / targets.value
    for i, given in as_typed(results, poor & is_clear_of_zero & (ratio > 0)):
        run = results.runs[results.run[i]]
        sizes = {run.unit: 1.0} | other_units(run.measurand, run.unit)
        factors = {unit: given.size / size for unit, size in sizes.items() if not _is_decimal(given.size / size)}
        if factors:
            _, fits_unit[i] = min((abs(np.log(ratio[i] / each)), unit) for unit, each in factors.items())
            factor[i], typed[i] = factors[fits_unit[i]], given.text

    # Creatinine's factor is 88.4. Where both it and 100 fit, the unit is the likelier mistake.
    score, score_by_ten = (
        np.abs(targets.x / each - targets.value) / targets.scale for each in (factor, 10 ** np.round(np.log10(ratio)))
    )
    is_distinct = np.abs(np.log(factor)) > np.log(DISTINCT_FACTOR)
    is_best = (score <= QUESTIONABLE_SCORE) | (score < score_by_ten)
    fits = is_distinct & targets.fits_factor(factor, TIGHT_BIAS) & is_best
    return fits, about_results(results, fits, "wrong_unit", BLUNDER, **targets.quoted, typed=typed, fits_unit=fits_unit)


def _is_decimal(factor: float) -> bool:
    return isclose(factor, 10 ** round(log10(factor)), rel_tol=SAME_FACTOR)


def powers_of_ten(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A result fits its target when it is divided by the nearest power of ten.

    A level near zero shows no factor by itself. But if the lab's other runs of the measurand show one, and it takes
    this result's score below poor, the result has it too.
    """
    own_power = np.round(np.log10(targets.x / targets.value)).astype(np.float64)
    is_clear_of_zero = np.abs(targets.value) >= CLEAR_FOR_A_FACTOR * targets.scale
    shows_power = poor & is_clear_of_zero & (own_power != 0) & targets.fits_factor(10.0**own_power, BIAS)

    shown = pd.Series(np.where(shows_power, own_power, np.nan))
    usual_power = shown.groupby(results.series).transform("median").to_numpy()
    is_pattern = (
        (results.count_in_series(shows_power) >= FEWEST_FOR_A_PATTERN)
        & (usual_power == np.round(usual_power))  # a median between two powers is none
        & (usual_power != 0)
    )
    usual_power_fits = np.abs(targets.x / 10**usual_power - targets.value) < POOR_SCORE * targets.scale
    shares_power = poor & ~shows_power & is_pattern & usual_power_fits

    has_power = shows_power | shares_power
    power = np.select([shows_power, shares_power], [own_power, usual_power], 0).astype(int)
    typed, fits_unit = _units_that_fit(results, has_power, power)
    numbers = targets.quoted | {"power": power, "typed": typed, "fits_unit": fits_unit}
    return has_power, about_results(results, has_power, "power_of_ten", BLUNDER, **numbers, log_scale=False)


def _units_that_fit(results: Results, has_power: Flags, power: Ints) -> NDArray[np.object_]:
    """Two rows: what was typed, and the unit in which that number is right, if one is known."""
    found = np.full((2, len(power)), None, dtype=object)
    for i, given in as_typed(results, has_power):
        asked = results.runs[results.run[i]].unit
        sizes = {asked: 1.0} | decimal_units(asked)
        sizes |= {unit: size * given.size for unit, size in decimal_units(given.unit).items() if unit not in sizes}
        right_size = given.size / 10.0 ** power[i]
        fitting = (unit for unit, size in sizes.items() if isclose(size, right_size, rel_tol=SAME_FACTOR))
        found[:, i] = given.text, next(fitting, None)
    return found


def wrong_signs(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A result fits its target with the other sign, and the target is clearly not zero."""
    is_clear_of_zero = np.abs(targets.value) >= CLEAR_FOR_A_SIGN * targets.scale
    has_wrong_sign = poor & is_clear_of_zero & targets.fits(-targets.x, BIAS)
    return has_wrong_sign, about_results(results, has_wrong_sign, "wrong_sign", BLUNDER, **targets.quoted)


def gross_errors(results: Results, targets: Targets, poor: Flags) -> Outcome:
    """A result has a huge score and is off by a large factor or in sign; or it is vast, or next to nothing."""
    ratio = targets.x / targets.value
    is_within_factor = (ratio > 1 / GROSS_FACTOR) & (ratio < GROSS_FACTOR)
    is_far = (targets.z > GROSS_SCORE) & ~is_within_factor
    is_clear_of_zero = np.abs(targets.value) >= CLEAR_FOR_A_FACTOR * targets.scale
    is_vast = is_clear_of_zero & (targets.z >= POOR_SCORE) & (ratio > VAST_FACTOR)
    is_gross = poor & (is_far | is_vast | (np.abs(ratio) < NEXT_TO_NOTHING))
    return is_gross, about_results(results, is_gross, "far_from_assigned", BLUNDER, **targets.quoted)
