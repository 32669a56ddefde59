"""The figures of a field trial, as they are returned and stored.

A figure is a fraction of the concentration, unless its comment says "absolute" or it is a concentration itself.
Evaluations of 0.1.0 lack the fields that are marked NotRequired.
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
    sd: NotRequired[float | None]  # absolute, of the daily means; None for fewer than two
    lowest_value: NotRequired[float | None]  # of the single values
    highest_value: NotRequired[float | None]


Factor = Literal["site_type", "technique", "sampler", "filter_type"]


class Group(TypedDict):
    """The values that share a site type, a technique, a sampler or a filter type. The levels are of daily means."""

    factor: Factor
    name: str
    lab: str | None  # whose sampler it is, where each lab has its own
    sites: list[str]
    labs: list[str]
    days: int  # summed over the sites
    n: int
    mean: float
    median: float
    minimum: float
    maximum: float
    sd: float | None  # absolute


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
    limit_per_punch: NotRequired[float | None]  # a mass
    labs: NotRequired[list[str]]  # whose blanks count
    excluded_labs: NotRequired[list[str]]  # that have blanks of this kind, which the plan leaves out


class BlanksOfLab(BlankSpread):
    lab: str
    blank: str  # the kind
    excluded: bool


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


class SharedFilterGroup(Group, LabEffect):
    bias: float | None  # the mean of its normalised values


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
    detection_limits: list[PooledLimit]  # without the excluded labs
    detection_limits_of_all_labs: NotRequired[list[PooledLimit]]  # in the same order
    blanks_by_lab: NotRequired[list[BlanksOfLab]]
    combined_without_sampler: NotRequired[float | None]
    required_uncertainty: NotRequired[float | None]
    passes: NotRequired[bool | None]  # whether `expanded` is within it; None without either
    groups: NotRequired[list[SharedFilterGroup]]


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


class OutliersOfLab(TypedDict):
    lab: str
    n: int  # before any was dropped
    outliers: int


class Contribution(TypedDict):
    """One source of uncertainty, as the mean over a site's samplers, or over the sites."""

    source: Literal["scatter", "bias", "volume", "crm"]
    title: str
    is_random: bool
    covers: str  # what it stands for
    basis: str  # where its figure comes from
    standard_uncertainty: float | None


class Fit(Explained):
    """The regression of second (y) on first (x)."""

    n: int
    slope: float | None
    intercept: float | None  # absolute
    r_squared: float | None
    equation: NotRequired[str | None]  # such as "y = 1.02x − 0.31"


class FitOfSampler(Fit):
    lab: str
    sampler: str


class SamplerPoint(TypedDict):
    day: str
    lab: str
    sampler: str
    first: float  # the mean of the other samplers on that day
    second: float  # this sampler's value


class Correlation(Fit):
    """A site's samplers, each against the mean of the others. Of just two, the second against the first."""

    first: str  # what x is, in words
    second: str
    points: list[SamplerPoint]
    samplers: list[FitOfSampler]


class ParallelSamplersGroup(Group, UncertaintyParts):
    """Its figures are the plain means over its sites."""

    bias: float | None  # its samplers' mean deviation from the daily means
    expanded: float | None
    repeatability: float | None
    reproducibility: float | None


class FiguresAtSite(UncertaintyParts):
    standard_uncertainty: float | None  # absolute
    expanded: float | None
    repeatability: float | None
    reproducibility: float | None
    samplers: list[SamplerUncertainty]
    labs: list[RepeatabilityOfLab]


class ParallelSamplersSite(SiteSummary, FiguresAtSite):
    outliers: int
    outliers_by_lab: NotRequired[list[OutliersOfLab]]
    contributions: NotRequired[list[Contribution]]
    correlation: NotRequired[Correlation]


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
    outliers_by_lab: NotRequired[list[OutliersOfLab]]
    contributions: NotRequired[list[Contribution]]
    groups: NotRequired[list[ParallelSamplersGroup]]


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


class PairedTest(Fit):
    """With a t-test of second − first."""

    mean_difference: float | None  # absolute
    t: float | None
    critical: float | None
    p_value: float | None
    significant: bool | None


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
