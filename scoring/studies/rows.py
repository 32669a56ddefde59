"""The figures of a field trial, as they are returned and stored.

A figure is a fraction of the concentration, unless its comment says "absolute" or it is a concentration itself.
"""

from typing import Literal, NotRequired, TypedDict

from scoring.statements import StatementRow


class Explained(TypedDict):
    """Says, by field, why a figure is None."""

    reasons: dict[str, str]
    # The same as codes with their numbers. Absent where there is no reason, and in evaluations of 0.1.0.
    reason_statements: NotRequired[dict[str, StatementRow]]


class ChangedValue(TypedDict):
    """A value that was dropped or corrected."""

    lab: str | None
    value: float | None  # a limit such as "<0.5" has none
    site: str | None
    day: str | None
    sampler: str | None
    technique: str | None
    filter_type: str | None
    blank: str | None
    measurand: str | None
    table: str | None
    row: int | None
    reported: str | None
    action: Literal["dropped", "corrected"]
    corrected: float | None
    code: str  # the kind of treatment, which several reasons may share
    reason: str
    reason_statement: NotRequired[StatementRow]


class DailyMean(TypedDict):
    day: str
    n: int
    mean: float


class SiteSummary(TypedDict):
    """The level of a site, from its daily means. The levels are None where no value remains."""

    site: str
    days: int
    n: int
    mean: float | None
    median: float | None
    minimum: float | None
    maximum: float | None
    daily: list[DailyMean]


# Blanks. These figures are all absolute.


class BlankSpread(Explained):
    n: int
    mean: float | None
    sd: float | None


class PooledLimit(BlankSpread):
    blank: str  # the kind
    sides: int
    t: float | None
    limit: float | None


class MethodLimit(BlankSpread):
    limit_95: float | None
    limit_99: float | None


class MethodLimitOfLab(MethodLimit):
    lab: str | None  # None for all labs together


class ReagentLimit(BlankSpread):
    limit: float | None


class ReagentLimitOfLab(ReagentLimit):
    lab: str


class BlankDecision(TypedDict):
    """Whether a lab's filter blank was subtracted from its values at a site."""

    lab: str
    site: str
    limit: float | None  # from the lab's reagent blanks
    filter_blank: float | None
    field_blank: float | None
    subtracted: bool
    reason: str
    reason_statement: NotRequired[StatementRow]


# The shared-filter trial


class Combination(TypedDict):
    combined: float
    expanded: float


class LabEffect(Explained):
    within_lab: float | None
    between_lab: float | None  # zero unless it is significant
    between_lab_estimate: float | None  # whether significant or not
    lab_p_value: float | None
    combined: float | None
    expanded: float | None


class SamplerEffect(Explained):
    between_sampler: float | None  # zero unless it is significant
    between_sampler_estimate: float | None  # whether significant or not
    sampler_p_value: float | None


class UncertaintyFunction(Explained):
    """σ = √(α² + (βc)²)."""

    alpha: float | None  # absolute
    beta: float | None


class Deviations(TypedDict):
    """How a group's normalised values are spread."""

    n: int
    mean: float
    sd: float | None
    minimum: float
    q1: float
    median: float
    q3: float
    maximum: float


class DeviationsOfLab(Deviations):
    lab: str


class DeviationsOfSampler(Deviations):
    sampler: str


class SharedFilterSite(SiteSummary, LabEffect):
    samplers: int


class Quartile(LabEffect):
    """A quarter of the filters, by concentration."""

    quartile: int
    filters: int
    n: int
    minimum: float
    median: float
    maximum: float


class SharedFilterFigures(LabEffect, SamplerEffect, UncertaintyFunction):
    """One measurand."""

    n: int
    outliers: int
    coverage_factor: float
    includes_between_sampler: bool  # in `combined`
    labs: list[DeviationsOfLab]
    samplers: list[DeviationsOfSampler]
    sites: list[SharedFilterSite]
    quartiles: list[Quartile]
    detection_limits: list[PooledLimit]


# The parallel-sampler trial


class UncertaintyParts(Explained):
    random: float | None
    non_random: float | None
    combined: float | None


class SamplerUncertainty(UncertaintyParts):
    lab: str
    sampler: str
    days: int
    bias: float


class RepeatabilityOfLab(Explained):
    lab: str
    repeatability: float | None


class ParallelSamplersSite(SiteSummary, UncertaintyParts):
    standard_uncertainty: float | None  # absolute
    expanded: float | None
    repeatability: float | None
    reproducibility: float | None
    samplers: list[SamplerUncertainty]
    labs: list[RepeatabilityOfLab]
    outliers: int


class AtLimitValue(Explained):
    """The line through the sites' absolute standard uncertainties, and its reading at the limit value."""

    limit_value: float | None
    required_uncertainty: float | None
    coverage_factor: float
    warnings: list[str]
    # The same as codes with their numbers. Absent where there is no warning, and in evaluations of 0.1.0.
    warning_statements: NotRequired[list[StatementRow]]
    slope: float | None
    intercept: float | None  # absolute
    r_squared: float | None
    standard_at_limit: float | None  # absolute
    expanded_at_limit: float | None
    passes: bool | None


class ParallelSamplersFigures(AtLimitValue):
    """One measurand by one technique."""

    n: int
    outliers: int
    repeatability: float | None
    reproducibility: float | None
    sites: list[ParallelSamplersSite]
    blank_corrections: list[BlankDecision]
    reagent_limits: list[ReagentLimitOfLab]
    detection_limits: list[MethodLimitOfLab]


class Recovered(Explained):
    n: int
    found: float
    recovery: float
    rsd: float | None
    within_range: bool | None


class RecoveredByLab(Recovered):
    lab: str


class Recovery(Recovered):
    """Of all labs, each counting once."""

    certified: float
    certified_uncertainty: float | None  # absolute: the half-width of the certificate's range
    low: float | None  # the ends of that range, as recoveries
    high: float | None
    labs: list[RecoveredByLab]


class PairedTest(Explained):
    """A t-test of second − first, and the regression of second on first."""

    n: int
    mean_difference: float | None  # absolute
    t: float | None
    critical: float | None
    p_value: float | None
    significant: bool | None
    slope: float | None
    intercept: float | None  # absolute
    r_squared: float | None


class PairedTestAtSite(PairedTest):
    site: str


class PairedMeans(TypedDict):
    site: str
    day: str
    first: float
    second: float


class Comparison(PairedTest):
    """Two techniques or two filter types, over all sites."""

    factor: str
    first: str
    second: str
    sites: list[PairedTestAtSite]
    points: list[PairedMeans]
