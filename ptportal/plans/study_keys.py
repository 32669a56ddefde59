"""The keys of a study's plan, by design, in the order of the form."""

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.keys import Key, Keys, Level, by_name
from ptportal.plans.kinds import MAX_UNIT, Choice, Labs, Number, Switch, is_name
from ptportal.quantities.units import tidy_unit
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS, SHARED_FILTER, SHARES, VOLUMES
from scoring.studies import parallel_samplers, shared_filter


class UnitChoice(Choice):
    """One of some units, in any of its spellings."""

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        return super().read(tidy_unit(value[:MAX_UNIT]) if isinstance(value, str) else value, units)


_SHARED, _PARALLEL = shared_filter.Rules(), parallel_samplers.Rules()
_SIGNIFICANCE = Number((1e-6, 0.5))
_COVERAGE = Number((1, 100))
_UP_TO_HALF = Number((0, 0.5))
_UNIT = Key(
    "unit",
    "Unit",
    UnitChoice({"": "As most of the data", **{unit: unit for unit in ("mg/m³", "µg/m³", "ng/m³", "pg/m³")}}),
    "The unit of the results, and of any limit value.",
    default="",
)
_VOLUME = Key(
    "volume", "Sampled volume (m³)", Number(VOLUMES), "For masses whose row gives no volume.", deepest=Level.TOP
)
_SHARE = "The analysed part of the filter, as a fraction, for masses whose row gives none."

_SHARED_FILTER_KEYS = by_name(
    Key(
        "significance",
        "Significance level",
        _SIGNIFICANCE,
        "A lab or sampler effect counts when its p is below this.",
        default=_SHARED.significance,
        deepest=Level.TOP,
    ),
    Key(
        "outlier_limit",
        "Outlier limit",
        Number((1, 1e6)),
        "A value is dropped when its modified z is beyond this.",
        default=_SHARED.outlier_limit,
        deepest=Level.TOP,
    ),
    Key(
        "coverage_factor",
        "Coverage factor",
        _COVERAGE,
        "2 gives about 95 %.",
        default=_SHARED.coverage_factor,
        deepest=Level.TOP,
    ),
    Key(
        "include_between_sampler",
        "Include the sampler effect",
        Switch(),
        "Adds a significant sampler effect to the combined uncertainty. It is shown either way.",
        default=_SHARED.include_between_sampler,
        deepest=Level.TOP,
    ),
    Key(
        "detection_t",
        "Student's t for detection limits",
        Choice({"one-sided": "One-sided", "two-sided": "Two-sided"}),
        "At 99 %. The validation of EN 16913 does not say which it took.",
        default=_SHARED.detection_t,
        deepest=Level.TOP,
    ),
    Key(
        "exclude_blanks_of",
        "Exclude the blanks of",
        Labs(is_name),
        "These labs' blanks are left out of the detection limits.",
        default=(),
        deepest=Level.TOP,
    ),
    _VOLUME,
    Key("punch_share", "Punch share", Number(SHARES), _SHARE, deepest=Level.TOP),
    _UNIT,
)
_PARALLEL_SAMPLERS_KEYS = by_name(
    Key(
        "coverage_factor",
        "Coverage factor",
        _COVERAGE,
        "Student's t for the days at a site: 2.1 for 20 days.",
        default=_PARALLEL.coverage_factor,
        deepest=Level.TOP,
    ),
    Key(
        "volume_tolerance",
        "Volume tolerance",
        _UP_TO_HALF,
        "The half-width of a rectangular distribution, as a fraction: 0.05 is ±5 %.",
        default=_PARALLEL.volume_tolerance,
        deepest=Level.TOP,
    ),
    Key(
        "outlier_significance",
        "Significance level for outliers",
        _SIGNIFICANCE,
        "Of each day's two-sided Grubbs test.",
        default=_PARALLEL.outlier_significance,
        deepest=Level.TOP,
    ),
    Key(
        "comparison_significance",
        "Significance level for comparisons",
        _SIGNIFICANCE,
        "Of the paired t-tests between techniques and between filter types.",
        default=_PARALLEL.comparison_significance,
        deepest=Level.TOP,
    ),
    _VOLUME,
    Key("punch_share", "Analysed share", Number(SHARES), f"{_SHARE} Otherwise the whole filter.", deepest=Level.TOP),
    _UNIT,
    Key("limit_value", "Limit value", Number((1e-30, 1e30)), "In the measurand's unit."),
    Key(
        "required_uncertainty",
        "Required uncertainty",
        Number((1e-6, 1)),
        "The largest expanded uncertainty allowed at the limit value, as a fraction: 0.25 is 25 %.",
    ),
    Key(
        "crm_uncertainty",
        "Uncertainty of the reference material",
        _UP_TO_HALF,
        "The standard uncertainty of the certified value, as a fraction: 0.01 is 1 %.",
        default=_PARALLEL.crm_uncertainty,
    ),
)
STUDY_KEYS: dict[str, Keys] = {SHARED_FILTER: _SHARED_FILTER_KEYS, PARALLEL_SAMPLERS: _PARALLEL_SAMPLERS_KEYS}
