"""Doubts about the provider's own figures, which can be mistyped like anyone's."""

from collections.abc import Iterator

from scoring.consensus import Consensus
from scoring.findings import BLUNDER, Finding, about_run
from scoring.results import DEFAULT_COVERAGE_FACTOR
from scoring.rules import Run

# Labs may share a bias, which `reference_differs` notes. A mistyped value lies much further from them than that.
FAR_IN_STANDARD_DEVIATIONS = 5
FAR_IN_LEVELS = 5  # a σpt that is a share of the value grows with its typing error, so the labs' level is a measure too
CLEAR_OF_ZERO = 3  # the labs' SDs: nearer zero, their level is no measure

FEWEST_FOR_SPREAD = 5  # labs: the SD of fewer is too uncertain to hold σpt against
SIGMA_PT_FACTOR = 30  # beyond any deliberate choice, and short of the 100 of a percentage or the 1000 of a prefix

COVERAGE_MARGIN = 2.01  # u and U may each have a single digit, which can put their ratio off by a factor of 2


def looks_mistyped(value: float, scale: float, consensus: Consensus) -> bool:
    """The provider's value is far from the labs by their own spread, and also by the run's scale or by their level."""
    distance, level = abs(value - consensus.location), abs(consensus.location)
    beyond_spread = distance > FAR_IN_STANDARD_DEVIATIONS * max(consensus.scale, consensus.uncertainty)
    beyond_scale = distance > FAR_IN_STANDARD_DEVIATIONS * scale
    beyond_level = distance > FAR_IN_LEVELS * level and level > CLEAR_OF_ZERO * consensus.scale
    return beyond_spread and (beyond_scale or beyond_level)


def check_sigma_pt(run: Run, sigma_pt: float, consensus: Consensus) -> Iterator[Finding]:
    """A σpt that the provider chose is many times larger or smaller than the labs' robust standard deviation."""
    if consensus.n < FEWEST_FOR_SPREAD or not consensus.scale:
        return
    if not 1 / SIGMA_PT_FACTOR < sigma_pt / consensus.scale < SIGMA_PT_FACTOR:
        yield about_run(run, "sigma_pt_suspect", BLUNDER, sigma_pt=sigma_pt, robust_sd=consensus.scale)


def check_reference_uncertainty(run: Run) -> Iterator[Finding]:
    """The reference value has both u and U, and U is smaller than u or is far from k times u."""
    if run.reference is None:
        return
    standard, expanded = run.reference.standard_uncertainty, run.reference.expanded_uncertainty
    if not standard or expanded is None:
        return
    coverage_factor = run.reference.coverage_factor or DEFAULT_COVERAGE_FACTOR
    ratio_fits = coverage_factor / COVERAGE_MARGIN < expanded / standard < COVERAGE_MARGIN * coverage_factor
    if expanded < standard or not ratio_fits:
        yield about_run(
            run,
            "reference_uncertainty_mismatch",
            BLUNDER,
            standard_uncertainty=standard,
            expanded_uncertainty=expanded,
            coverage_factor=coverage_factor,
        )
