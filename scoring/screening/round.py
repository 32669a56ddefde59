"""Checks against the assigned values, for the organiser alone.

A poor result is not a blunder. It is one when undoing a known kind of mistake brings it back to the assigned value.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Flags, Floats, Ints, Results
from scoring.screening.copies import find_copies
from scoring.screening.gases import unit_mix_up


@dataclass(frozen=True)
class Targets:
    """For each result: its run's assigned value, and the scale on which deviations from that are judged."""

    x: Floats
    value: Floats
    scale: Floats

    @property
    def z(self) -> Floats:
        return np.abs(self.x - self.value) / self.scale

    def fits(self, corrected: Floats, share: float) -> Flags:
        """Close in relative terms, so that not everything near zero fits a low level."""
        size = np.abs(self.value)
        return np.abs(corrected - self.value) <= np.clip(2 * self.scale, share * size, 0.35 * size)


def screen_round(results: Results, value: Floats, scale: Floats) -> list[Finding]:
    """`value` and `scale` have one element a result, and NaN where it is not scored."""
    targets = Targets(results.mean, value, scale)
    with np.errstate(all="ignore"):
        findings, unexplained = [], targets.z >= 3
        for check in (_swaps, _mass_units, _powers_of_ten, _wrong_signs, _gross_errors):
            explained, found = check(results, targets, unexplained)
            findings += found
            unexplained = unexplained & ~explained
    return findings + find_copies(results)


Outcome = tuple[Flags, list[Finding]]


def _count_in_series(results: Results, where: Flags) -> Ints:
    """For each result, how many of the lab's results for that measurand are in `where`."""
    return np.bincount(results.series, where)[results.series]


def _swaps(results: Results, targets: Targets, poor: Flags) -> Outcome:
    z, partner = targets.z, np.full(len(poor), -1)
    doubtful = np.flatnonzero((z > 2) & (np.bincount(results.lab, poor)[results.lab] > 0))
    for _, group in pd.Series(doubtful).groupby(results.lab[doubtful]):
        for i, j in _swapped_pairs(results, targets, group.to_numpy()):
            if partner[i] < 0 and partner[j] < 0:
                partner[i], partner[j] = j, i

    def message(i: int) -> str:
        other = results.runs[results.run[partner[i]]]
        return (
            f"The result {targets.x[i]:.4g} fits {other.measurand} run {other.run}, and that run's result fits this "
            "one. The two were probably swapped."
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
    x, value, scale = targets.x[own], targets.value[own], targets.scale[own]
    runs = [results.runs[index] for index in results.run[own]]
    measurand, name, unit = (np.array([getattr(run, key) for run in runs]) for key in ("measurand", "run", "unit"))
    related = (measurand[:, None] == measurand) | (name[:, None] == name)
    now = ((x - value) / scale) ** 2
    # Rows that swap their labels but keep their units are converted by the reader, by a factor of a thousand.
    for factor, possible in ((1, related), (1000, related & (unit[:, None] != unit))):
        there, back = (np.abs(x[:, None] * f - value) / scale for f in (factor, 1 / factor))
        reach = np.maximum(3, 0.2 * np.abs(value) / scale)
        misfit = there**2 + back.T**2
        found = possible & (there < reach) & (back < reach).T & (9 * misfit < now[:, None] + now)
        pairs = np.argwhere(found & (np.maximum(now[:, None], now) >= 9))
        for i, j in pairs[np.argsort(misfit[tuple(pairs.T)], kind="stable")]:
            yield own[i], own[j]


def _powers_of_ten(results: Results, targets: Targets, poor: Flags) -> Outcome:
    x, value = targets.x, targets.value
    power = np.round(np.log10(x / value))
    found = poor & (np.abs(value) >= 2 * targets.scale) & (power != 0) & targets.fits(x / 10**power, 0.2)
    # A level near zero shows no factor by itself, but shares the one that the lab's other runs show.
    shared = pd.Series(np.where(found, power, np.nan)).groupby(results.series).transform("median").to_numpy()
    also = poor & ~found & (_count_in_series(results, found) >= 2) & (shared == np.round(shared)) & (shared != 0)
    also &= np.abs(x / 10**shared - value) < 3 * targets.scale
    power, found = np.where(also, shared, power), found | also

    def message(i: int) -> str:
        cause = "the unit is probably wrong" if power[i] % 3 == 0 else "the decimal point has probably slipped"
        direction = "large" if power[i] > 0 else "small"
        return (
            f"The result {x[i]:.4g} is about {10 ** abs(power[i]):g} times too {direction} for {value[i]:.4g}: {cause}."
        )

    return found, flag(results, found, "power_of_ten", BLUNDER, message)


def _mass_units(results: Results, targets: Targets, poor: Flags) -> Outcome:
    mix_ups = [unit_mix_up(run.measurand, run.unit) for run in results.runs]
    factor = np.array([mix_up[0] if mix_up else np.nan for mix_up in mix_ups])[results.run]
    # Perhaps with another prefix too, as in µg/m³ for µmol/mol.
    factor = factor * 1000 ** np.clip(np.nan_to_num(np.round(np.log10(targets.x / targets.value / factor) / 3)), -1, 1)
    large = np.abs(np.log(factor)) > np.log(1.4)
    corrected, z = targets.x / factor, targets.z
    telling = np.abs(targets.value * (factor - 1)) >= 2 * targets.scale
    misfit = np.abs(corrected - targets.value) / targets.scale
    fits = telling & np.where(large, targets.fits(corrected, 0.15), misfit <= 2) & (misfit < z / 2)
    decades = np.log10(targets.x / targets.value)
    fits &= np.abs(decades - np.log10(factor)) < np.abs(decades - np.round(decades))  # else a power of ten fits better
    # For CO and NO the factor is so near 1 that an ordinary bias can mimic it, so most of the lab's runs must show it.
    agreeing = _count_in_series(results, fits)
    pattern = (agreeing >= 2) & (agreeing > 0.6 * _count_in_series(results, telling))
    found = poor & fits & (large | pattern)

    def message(adverb: str, i: int) -> str:
        run, mix_up = results.runs[results.run[i]], mix_ups[results.run[i]]
        return (
            f"Divided by {factor[i]:.4g}, the result {targets.x[i]:.4g} fits {targets.value[i]:.4g}. It was {adverb} "
            f"reported as {mix_up and mix_up[1]}, where {run.unit} was asked."
        )

    return found, [
        *flag(results, found, "mass_units", BLUNDER, lambda i: message("probably", i)),
        *flag(results, poor & fits & ~found & (misfit <= 1), "mass_units", NOTE, lambda i: message("possibly", i)),
    ]


def _wrong_signs(results: Results, targets: Targets, poor: Flags) -> Outcome:
    found = poor & (np.abs(targets.value) >= 3 * targets.scale) & targets.fits(-targets.x, 0.2)
    return found, flag(
        results,
        found,
        "wrong_sign",
        BLUNDER,
        lambda i: f"The result {targets.x[i]:.4g} would fit {targets.value[i]:.4g} with the other sign.",
    )


def _gross_errors(results: Results, targets: Targets, poor: Flags) -> Outcome:
    ratio = targets.x / targets.value
    found = poor & (targets.z > 20) & ~((ratio > 1 / 3) & (ratio < 3))
    return found, flag(
        results,
        found,
        "far_from_assigned",
        BLUNDER,
        lambda i: (
            f"The result {targets.x[i]:.4g} is too far from {targets.value[i]:.4g} for a measurement error. "
            "It may be mistyped, or belong to another sample."
        ),
    )
