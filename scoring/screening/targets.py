"""What each result is held against when looking for mistakes, and doubts about the provider's own figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import hypot, nan

import numpy as np

from scoring.assigned import LACKING, Assigned
from scoring.consensus import WEIGHTED, Consensus, estimate
from scoring.display import format_number as show
from scoring.findings import BLUNDER, Finding
from scoring.results import Flags, Floats, Results
from scoring.rules import Run

Outcome = tuple[Flags, list[Finding]]  # the results that a check explains, and its findings


@dataclass(frozen=True)
class Targets:
    """For each result: where it should be, and the scale on which deviations are judged. NaN if that is unknown."""

    results: Results  # as reported, even in a run that is scored on logarithms
    run_value: Floats
    run_scale: Floats
    logs: bool = False  # whether this is for the runs on a log scale, as logarithms; else it is for the others

    @cached_property
    def x(self) -> Floats:
        return np.log10(self.results.mean) if self.logs else self.results.mean

    @cached_property
    def is_log(self) -> Flags:
        return np.array([run.is_log for run in self.results.runs], dtype=bool)[self.results.run]

    @cached_property
    def value(self) -> Floats:
        return np.where(self.is_log == self.logs, self.run_value[self.results.run], nan)

    @cached_property
    def scale(self) -> Floats:
        return self.run_scale[self.results.run]

    @cached_property
    def z(self) -> Floats:
        return np.abs(self.x - self.value) / self.scale

    def fits(self, corrected: Floats, share: float) -> Flags:
        """Close in relative terms too, so that not everything near zero fits a low level."""
        size = np.abs(self.value)
        return np.abs(corrected - self.value) <= np.clip(2.5 * self.scale, share * size, 0.55 * size)

    def words(self, i: int) -> tuple[str, str]:
        """A result and its target, for a message."""
        run = self.results.run[i]
        target = 10 ** self.run_value[run] if self.logs else self.run_value[run]
        return f"{show(self.results.mean[i], 4)} {self.results.runs[run].unit}".strip(), show(target, 4)


def find_targets(reported: Results, results: Results, assigned: Sequence[Assigned]) -> tuple[Targets, list[Finding]]:
    """The assigned value, unless a blunder can drag it along or it looks mistyped itself: then a robust consensus."""
    value, scale, findings = [], [], list[Finding]()
    robust = estimate(results, ["algorithm_a"] * len(assigned))
    for run, target, consensus in zip(results.runs, assigned, robust, strict=True):
        level, sigma, u = target.assigned_value, target.sigma_pt, target.standard_uncertainty or 0.0
        findings += _on_reference_uncertainty(run)
        if consensus and consensus.n >= 3 and level is not None and sigma:
            mistyped = run.rules.assigned_value in LACKING and _is_far(level, hypot(sigma, u), consensus)
            findings += _on_provider(run, level, sigma, consensus, mistyped)
            if mistyped or run.rules.assigned_value in ("mean", *WEIGHTED):
                own_scale = consensus.scale and (mistyped or isinstance(run.rules.sigma_pt, str))
                level, sigma, u = consensus.location, consensus.scale if own_scale else sigma, consensus.uncertainty
        elif consensus and consensus.n >= 3 and not consensus.scale:
            # Too many ties to score by, and still a tenfold result stands out.
            level, sigma = consensus.location, abs(consensus.location) / 10
        value.append(nan if level is None or not sigma else level)
        scale.append(hypot(sigma or nan, u))
    return Targets(reported, np.array(value, dtype=float), np.array(scale, dtype=float)), findings


def _is_far(level: float, scale: float, consensus: Consensus) -> bool:
    off = abs(level - consensus.location)
    return off > 5 * max(consensus.scale, consensus.uncertainty) and (
        off > 5 * scale or off > 5 * abs(consensus.location) > 15 * consensus.scale
    )


def _on_provider(run: Run, level: float, sigma: float, consensus: Consensus, mistyped: bool) -> Iterator[Finding]:
    if mistyped:
        found, given = show(consensus.location, 4), show(level, 4)
        message = f"The labs agree on about {found}, far from {given}. Check the reference value and its unit."
        yield Finding(None, run.measurand, run.run, "reference_suspect", message, BLUNDER)
    elif isinstance(run.rules.sigma_pt, str) or consensus.n < 5 or not consensus.scale:
        return
    elif not 1 / 30 < sigma / consensus.scale < 30:
        found, given = show(consensus.scale, 3), show(sigma, 3)
        message = f"σpt = {given} is out of all proportion to the labs' SD of {found}. Check its rule and unit."
        yield Finding(None, run.measurand, run.run, "sigma_pt_suspect", message, BLUNDER)


def _on_reference_uncertainty(run: Run) -> Iterator[Finding]:
    reference = run.reference
    if reference and (u := reference.standard_uncertainty) and (expanded := reference.expanded_uncertainty) is not None:
        k = reference.coverage_factor or 2.0
        if expanded < u or not k / 2.01 < expanded / u < 2.01 * k:  # wide, because each may have a single digit
            message = (
                f"The reference value's U = {show(expanded)} does not go with its u = {show(u)} and k = {show(k)}."
            )
            yield Finding(None, run.measurand, run.run, "reference_uncertainty_mismatch", message, BLUNDER)
