"""What each result is held against when looking for mistakes.

That is its run's target, usually the assigned value X, on the run's scale, usually √(σpt² + u(X)²). In the checks, a
"score" is the distance from the target in scales, without its sign: the size of z′, whichever score the plan uses.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot, nan

import numpy as np
from numpy.typing import NDArray

from scoring.assigned import Assigned
from scoring.consensus import Consensus, estimate
from scoring.display import format_number as show
from scoring.finding_sentences import with_unit
from scoring.findings import BLUNDER, Finding, about_run
from scoring.limits import Z_LIMITS
from scoring.results import Flags, Floats, Results, complete_uncertainties
from scoring.rules import Run
from scoring.screening.provider import check_reference_uncertainty, check_sigma_pt, looks_mistyped

Outcome = tuple[Flags, list[Finding]]  # the results that a check explains, and its findings

QUESTIONABLE_SCORE, POOR_SCORE = Z_LIMITS

# When a result fits its target, once a mistake is undone.
FITTING_SCORE = 2.5  # between questionable and poor: a lab that blunders need not be a good one otherwise
BIAS = 0.2  # of the target: a lab may be this far off besides its mistake, however tight σpt is
WIDEST_FIT = 0.55  # of the target, however wide σpt is: or everything near zero would fit a low level
WIDEST_FIT_OF_A_FACTOR = 0.3  # a finding names its factor, and only 7 to 13 times is "about 10 times"

FEWEST_FOR_CONSENSUS = 3  # of two results, neither outvotes the other
SCALE_OF_TIES = 10  # tied results have no spread, so the level is divided by this: a tenfold result still stands out


@dataclass(frozen=True)
class Targets:
    """For each result: where it should be, and the scale on which deviations are judged. NaN if that is unknown."""

    results: Results  # as reported, even in a run that is scored on logarithms
    run_value: Floats
    run_scale: Floats
    logs: bool = False  # whether this is for the runs on a log scale, as logarithms; else it is for the others
    group_value: Floats | None = None  # for each result: its peer group's, and NaN where its run's holds
    group_scale: Floats | None = None

    @cached_property
    def x(self) -> Floats:
        """The result, or its logarithm."""
        return np.log10(self.results.mean) if self.logs else self.results.mean

    @cached_property
    def is_log(self) -> Flags:
        return np.array([run.is_log for run in self.results.runs], dtype=bool)[self.results.run]

    @cached_property
    def value(self) -> Floats:
        """The target. NaN in the runs that these targets are not for, so that no check flags those."""
        return np.where(self.is_log == self.logs, self._of_each(self.run_value, self.group_value), nan)

    @cached_property
    def scale(self) -> Floats:
        return self._of_each(self.run_scale, self.group_scale)

    def _of_each(self, of_runs: Floats, of_groups: Floats | None) -> Floats:
        of_run = of_runs[self.results.run]
        return of_run if of_groups is None else np.where(np.isnan(of_groups), of_run, of_groups)

    @cached_property
    def z(self) -> Floats:
        """The score, without its sign."""
        return np.abs(self.x - self.value) / self.scale

    @cached_property
    def unit(self) -> NDArray[np.object_]:
        return np.array([run.unit for run in self.results.runs], dtype=object)[self.results.run]

    @cached_property
    def quoted(self) -> dict[str, NDArray[np.generic]]:
        """The numbers that most findings quote, in the run's unit and never as logarithms."""
        target = self._of_each(self.run_value, self.group_value)
        return {"result": self.results.mean, "target": 10**target if self.logs else target, "unit": self.unit}

    def fits(self, corrected: Floats, share: float) -> Flags:
        """Within `FITTING_SCORE` scales of the target or this `share` of it, but never beyond `WIDEST_FIT` of it."""
        size = np.abs(self.value)
        return np.abs(corrected - self.value) <= np.clip(FITTING_SCORE * self.scale, share * size, WIDEST_FIT * size)

    def fits_factor(self, factor: Floats, share: float) -> Flags:
        """The result `fits` when divided by `factor`, and so closely that the factor may be named."""
        corrected = self.x / factor
        return self.fits(corrected, share) & (np.abs(corrected / self.value - 1) <= WIDEST_FIT_OF_A_FACTOR)

    def words(self, i: int) -> tuple[str, str]:
        """A result and its target, for a caller that makes its own sentence."""
        return with_unit(show(self.results.mean[i], 4), self.unit[i]), show(self.quoted["target"].item(i), 4)


def find_targets(reported: Results, results: Results, assigned: Sequence[Assigned]) -> tuple[Targets, list[Finding]]:
    """Each run's target, and the doubts about the provider's own figures that arise on the way."""
    values, scales = [], []
    findings: list[Finding] = []
    consensuses = estimate(results, ["algorithm_a"] * len(assigned))
    for index, (run, given, consensus) in enumerate(zip(results.runs, assigned, consensuses, strict=True)):
        if run.rules.sigma_pt is None:
            given = _with_stand_in(run, given, consensus, _usual_uncertainty(results, index))
        value, scale, doubts = _target_of_run(run, given, consensus)
        values.append(value)
        scales.append(scale)
        findings += check_reference_uncertainty(run)
        findings += doubts
    return Targets(reported, np.array(values, dtype=float), np.array(scales, dtype=float)), findings


def _usual_uncertainty(results: Results, run: int) -> float:
    """The median u of a run's results; zero if none has one."""
    own = results.run == run
    given, _ = complete_uncertainties(results.u[own], results.expanded[own], results.coverage_factor[own])
    return float(np.median(given[given > 0])) if (given > 0).any() else 0.0


def _with_stand_in(run: Run, assigned: Assigned, consensus: Consensus | None, usual_uncertainty: float) -> Assigned:
    """A run that is judged by En or ζ has no σpt. The labs' spread or their usual u stands in, whichever is larger."""
    if consensus and consensus.n >= FEWEST_FOR_CONSENSUS:
        return replace(assigned, sigma_pt=max(usual_uncertainty, np.nan_to_num(consensus.scale)))
    if run.rules.assigned_method.is_providers:
        return replace(assigned, sigma_pt=usual_uncertainty)
    return assigned


def _target_of_run(run: Run, assigned: Assigned, consensus: Consensus | None) -> tuple[float, float, list[Finding]]:
    """The target, the scale, and any doubts about the assigned value or σpt.

    The target is the assigned value. The labs' robust `consensus` stands in when the provider's value looks mistyped,
    when the assigned value is a mean that a blunder drags along, or when the labs tie so that the run has no scores.
    """
    value, sigma_pt, uncertainty = assigned.assigned_value, assigned.sigma_pt, assigned.standard_uncertainty or 0.0
    doubts: list[Finding] = []
    if run.absent_below is not None:
        return nan, nan, doubts
    if consensus is None or consensus.n < FEWEST_FOR_CONSENSUS:
        return *_value_and_scale(value, sigma_pt, uncertainty), doubts
    if value is None or not sigma_pt:
        if not consensus.scale:
            value, sigma_pt = consensus.location, abs(consensus.location) / SCALE_OF_TIES
        return *_value_and_scale(value, sigma_pt, uncertainty), doubts

    method = run.rules.assigned_method
    is_mistyped = method.is_providers and looks_mistyped(value, hypot(sigma_pt, uncertainty), consensus)
    if is_mistyped:
        doubts.append(about_run(run, "reference_suspect", BLUNDER, reference=value, consensus=consensus.location))
    elif run.rules.sigma_pt is not None and not run.rules.sigma_pt_is_from_results:
        doubts += check_sigma_pt(run, sigma_pt, consensus)

    if is_mistyped or not method.is_robust:
        value, uncertainty = consensus.location, consensus.uncertainty
        # Such a σpt may have been spoilt along with the assigned value.
        if consensus.scale and (is_mistyped or run.rules.sigma_pt_is_from_results):
            sigma_pt = consensus.scale
    return *_value_and_scale(value, sigma_pt, uncertainty), doubts


def _value_and_scale(value: float | None, sigma_pt: float | None, uncertainty: float) -> tuple[float, float]:
    if not sigma_pt:
        return nan, nan
    return nan if value is None else value, hypot(sigma_pt, uncertainty)
