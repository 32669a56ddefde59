"""The keys of a study's plan, with what a form needs to offer them."""

from dataclasses import dataclass
from typing import Any, Literal

from ptportal.tables.readers.designs import PARALLEL_SAMPLERS, SHARED_FILTER, SHARES, VOLUMES
from scoring.studies import parallel_samplers, shared_filter


@dataclass(frozen=True)
class PlanField:
    key: str
    label: str
    help: str
    kind: Literal["number", "switch", "choice", "labs"]
    default: Any = None  # None: not set
    choices: tuple[tuple[str, str], ...] = ()  # value, label
    per_measurand: bool = False  # may stand under [measurands.NAME]; at the top level it holds for all
    bounds: tuple[float, float] = (0, 0)  # of a number, inclusive


def _number(
    key: str, label: str, text: str, default: float | None, low: float, high: float, *, own: bool = False
) -> PlanField:
    return PlanField(key, label, text, "number", default, per_measurand=own, bounds=(low, high))


_SHARED, _PARALLEL = shared_filter.Rules(), parallel_samplers.Rules()
_LEVELS = (1e-6, 0.5)
_UNIT = PlanField(
    "unit",
    "Unit",
    "The unit of the results, and of any limit value.",
    "choice",
    "",
    (("", "As most of the data"), *((unit, unit) for unit in ("mg/m³", "µg/m³", "ng/m³", "pg/m³"))),
    per_measurand=True,
)
_VOLUME = _number("volume", "Sampled volume (m³)", "For masses whose row gives no volume.", None, *VOLUMES)
_SHARE = "The analysed part of the filter, as a fraction, for masses whose row gives none."

PLAN_FIELDS: dict[str, tuple[PlanField, ...]] = {
    SHARED_FILTER: (
        _number(
            "significance",
            "Significance level",
            "A lab or sampler effect counts when its p is below this.",
            _SHARED.significance,
            *_LEVELS,
        ),
        _number(
            "outlier_limit",
            "Outlier limit",
            "A value is dropped when its modified z is beyond this.",
            _SHARED.outlier_limit,
            1,
            1e6,
        ),
        _number("coverage_factor", "Coverage factor", "2 gives about 95 %.", _SHARED.coverage_factor, 1, 100),
        PlanField(
            "include_between_sampler",
            "Include the sampler effect",
            "Adds a significant sampler effect to the combined uncertainty. It is shown either way.",
            "switch",
            _SHARED.include_between_sampler,
        ),
        PlanField(
            "detection_t",
            "Student's t for detection limits",
            "At 99 %. The validation of EN 16913 does not say which it took.",
            "choice",
            _SHARED.detection_t,
            (("one-sided", "One-sided"), ("two-sided", "Two-sided")),
        ),
        PlanField(
            "exclude_blanks_of",
            "Exclude the blanks of",
            "These labs' blanks are left out of the detection limits.",
            "labs",
            (),
        ),
        _VOLUME,
        _number("punch_share", "Punch share", _SHARE, None, *SHARES),
        _UNIT,
    ),
    PARALLEL_SAMPLERS: (
        _number(
            "coverage_factor",
            "Coverage factor",
            "Student's t for the days at a site: 2.1 for 20 days.",
            _PARALLEL.coverage_factor,
            1,
            100,
        ),
        _number(
            "volume_tolerance",
            "Volume tolerance",
            "The half-width of a rectangular distribution, as a fraction: 0.05 is ±5 %.",
            _PARALLEL.volume_tolerance,
            0,
            0.5,
        ),
        _number(
            "outlier_significance",
            "Significance level for outliers",
            "Of each day's two-sided Grubbs test.",
            _PARALLEL.outlier_significance,
            *_LEVELS,
        ),
        _number(
            "comparison_significance",
            "Significance level for comparisons",
            "Of the paired t-tests between techniques and between filter types.",
            _PARALLEL.comparison_significance,
            *_LEVELS,
        ),
        _VOLUME,
        _number("punch_share", "Analysed share", f"{_SHARE} Otherwise the whole filter.", None, *SHARES),
        _UNIT,
        _number("limit_value", "Limit value", "In the measurand's unit.", None, 1e-30, 1e30, own=True),
        _number(
            "required_uncertainty",
            "Required uncertainty",
            "The largest expanded uncertainty allowed at the limit value, as a fraction: 0.25 is 25 %.",
            None,
            1e-6,
            1,
            own=True,
        ),
        _number(
            "crm_uncertainty",
            "Uncertainty of the reference material",
            "The standard uncertainty of the certified value, as a fraction: 0.01 is 1 %.",
            _PARALLEL.crm_uncertainty,
            0,
            0.5,
            own=True,
        ),
    ),
}
