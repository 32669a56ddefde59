"""Checks against the assigned values, for the organiser alone.

A poor result is not a blunder. It is one when undoing a known kind of mistake brings it back to the assigned value.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.display import format_number as show
from scoring.findings import BLUNDER, NOTE, Finding, flag
from scoring.results import Flags, Results, complete_uncertainties
from scoring.screening.censored import contradicted
from scoring.screening.copies import find_copies
from scoring.screening.entry import screen_entry
from scoring.screening.gases import unit_mix_up
from scoring.screening.order import shifts, swaps
from scoring.screening.targets import Outcome, Targets, find_targets


def screen_round(reported: Results, results: Results, assigned: Sequence[Assigned]) -> list[Finding]:
    """The checks at entry too. `results` are `reported` as they are scored: substituted and transformed."""
    targets, findings = find_targets(reported, results, assigned)
    value, scale = targets.value, targets.scale
    with np.errstate(all="ignore"):
        findings += screen_entry(
            reported, trusted=targets.z < 3, tolerance=np.where(targets.is_log, 0.9 * reported.magnitude, 2 * scale)
        )
        # However small a result is, its score is at most X / σpt in size, so a wide σpt would hide it.
        unexplained = (targets.z >= 3) | ((np.abs(value) >= 2.2 * scale) & (targets.x / value < 0.2))
        for check in (shifts, swaps, _mass_units, _powers_of_ten, _wrong_signs, _gross_errors):
            explained, found = check(reported, targets, unexplained)
            findings += found
            unexplained = unexplained & ~explained
        if targets.is_log.any():
            findings += _on_log_scale(reported, replace(targets, logs=True))
        findings += _vast_uncertainties(reported, targets, findings)
    findings += contradicted(reported, value - 3 * scale, value + 3 * scale, "limit_contradicted", "the assigned value")
    return findings + find_copies(reported)


def _powers_of_ten(results: Results, targets: Targets, poor: Flags) -> Outcome:
    x, value = targets.x, targets.value
    power = np.round(np.log10(x / value))
    found = poor & (np.abs(value) >= 2 * targets.scale) & (power != 0) & targets.fits(x / 10**power, 0.2)
    # A level near zero shows no factor by itself, but shares the one that the lab's other runs show.
    shared = pd.Series(np.where(found, power, np.nan)).groupby(results.series).transform("median").to_numpy()
    also = poor & ~found & (results.count_in_series(found) >= 2) & (shared == np.round(shared)) & (shared != 0)
    also &= np.abs(x / 10**shared - value) < 3 * targets.scale
    power, found = np.where(also, shared, power), found | also

    def message(i: int) -> str:
        cause = "the unit is probably wrong" if power[i] % 3 == 0 else "the decimal point has probably slipped"
        direction = "large" if power[i] > 0 else "small"
        result, target = targets.words(i)
        return f"The result {result} is about {show(10 ** abs(power[i]))} times too {direction} for {target}: {cause}."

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
    agreeing = results.count_in_series(fits)
    pattern = (agreeing >= 2) & (agreeing > 0.6 * results.count_in_series(telling))
    found = poor & fits & (large | pattern)

    def message(adverb: str, i: int) -> str:
        run, mix_up = results.runs[results.run[i]], mix_ups[results.run[i]]
        return (
            f"Divided by {factor[i]:.4g}, the result {show(targets.x[i], 4)} fits {targets.words(i)[1]}. "
            f"It was {adverb} reported as {mix_up and mix_up[1]}, where {run.unit} was asked."
        )

    return found, [
        *flag(results, found, "mass_units", BLUNDER, lambda i: message("probably", i)),
        *flag(results, poor & fits & ~found & (misfit <= 1), "mass_units", NOTE, lambda i: message("possibly", i)),
    ]


def _wrong_signs(results: Results, targets: Targets, poor: Flags) -> Outcome:
    found = poor & (np.abs(targets.value) >= 2.5 * targets.scale) & targets.fits(-targets.x, 0.2)
    return found, flag(
        results,
        found,
        "wrong_sign",
        BLUNDER,
        lambda i: f"The result {targets.words(i)[0]} would fit {targets.words(i)[1]} with the other sign.",
    )


def _gross_errors(results: Results, targets: Targets, poor: Flags) -> Outcome:
    ratio = targets.x / targets.value
    found = poor & (((targets.z > 20) & ~((ratio > 1 / 3) & (ratio < 3))) | (np.abs(ratio) < 0.01))
    return found, flag(
        results,
        found,
        "far_from_assigned",
        BLUNDER,
        lambda i: (
            f"The result {targets.words(i)[0]} is too far from {targets.words(i)[1]} for a measurement error. "
            "It may be mistyped, or belong to another sample."
        ),
    )


def _vast_uncertainties(results: Results, targets: Targets, earlier: list[Finding]) -> list[Finding]:
    """Such a U would pass any En."""
    expanded = complete_uncertainties(results.u, results.expanded, results.k)[1]
    vast = (expanded > 5 * np.fmax(np.abs(targets.x), np.abs(targets.value))) & (expanded > 30 * targets.scale)
    found = flag(
        results,
        vast & ~targets.is_log,
        "uncertainty_too_large",
        BLUNDER,
        lambda i: f"U = {show(expanded[i])} is many times the result itself. Check its unit and its decimal mark.",
    )
    told = {(each.lab, each.measurand, each.run) for each in earlier if each.code == "uncertainty_too_large"}
    return [each for each in found if (each.lab, each.measurand, each.run) not in told]


def _on_log_scale(results: Results, targets: Targets) -> list[Finding]:
    """Counts may honestly differ tenfold, so a factor takes a score of 5.5 to be a blunder."""
    poor = targets.z >= 3
    logarithm = poor & (np.abs(results.mean - targets.value) < 3 * targets.scale)
    message = "The result fits as it stands, so it is probably a logarithm already. The count itself was asked for."
    findings = flag(results, logarithm, "already_a_logarithm", BLUNDER, lambda i: message)
    poor &= ~logarithm
    for check in (shifts, swaps):
        explained, found = check(results, targets, poor)
        findings += found
        poor &= ~explained
    power = np.round(targets.x - targets.value)

    def factor(i: int) -> str:
        result, target = targets.words(i)
        how = f"{show(10 ** abs(power[i]))} times too {'large' if power[i] > 0 else 'small'}"
        return f"The result {result} is about {how} for {target}: a dilution or the unit is probably wrong."

    fits = (power != 0) & (np.abs(targets.x - power - targets.value) <= 2.5 * targets.scale)
    negative = targets.is_log & (results.mean < 0)
    return [
        *findings,
        *flag(results, poor & (targets.z >= 5.5) & fits, "power_of_ten", BLUNDER, factor),
        *flag(results, negative, "wrong_sign", BLUNDER, lambda i: "A count cannot be negative. Check the sign."),
    ]
