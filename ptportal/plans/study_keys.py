"""The keys of a study's plan, by design, in the order of the form."""

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.keys import Key, Keys, Level, by_name
from ptportal.plans.kinds import MAX_UNIT, Choice, Labs, Number, Switch, Text, is_name
from ptportal.plans.study_kinds import Fraction, Name, Samplers, SiteType, Techniques
from ptportal.quantities.units import tidy_unit
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS, SHARED_FILTER, SHARES, VOLUMES
from scoring.studies import parallel_samplers, shared_filter


class UnitChoice(Choice):
    """One of some units, in any of its spellings."""

    def read(self, value: object, units: Units = NO_UNITS) -> str:
        return super().read(tidy_unit(value[:MAX_UNIT]) if isinstance(value, str) else value, units)


_SHARED, _PARALLEL = shared_filter.Rules(), parallel_samplers.Rules()
_SIGNIFICANCE = Fraction((1e-6, 0.5))
_COVERAGE = Number((1, 100))
_UP_TO_HALF = Fraction((0, 0.5))
_UNIT = Key(
    "unit",
    "Unit",
    UnitChoice({"": "As most of the data", **{unit: unit for unit in ("mg/m³", "µg/m³", "ng/m³", "pg/m³")}}),
    "The unit of the results, and of any limit value.",
    default="",
)
_VOLUME = Key(
    "volume",
    "Sampled volume (m³)",
    Number(VOLUMES),
    "For masses that have none in their row or among the volumes.",
    deepest=Level.TOP,
)
_SHARE = "The analysed part of the filter, such as 8 % or 0.08, for masses whose row gives none."
_EXCLUSIONS = [
    Key(name, f"Exclude {blanks} of", Labs(is_name), help_text, default=(), deepest=Level.TOP)
    for name, blanks, help_text in (
        ("exclude_blanks_of", "all blanks", "The detection limits are shown without these labs, and with them."),
        ("exclude_laboratory_blanks_of", "the laboratory blanks", "Their field blanks count."),
        ("exclude_field_blanks_of", "the field blanks", "Their laboratory blanks count."),
    )
]
EXCLUSION_KEYS = [key.name for key in _EXCLUSIONS]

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
    *_EXCLUSIONS,
    _VOLUME,
    Key("punch_share", "Punch share", Fraction(SHARES), _SHARE, deepest=Level.TOP),
    _UNIT,
    Key(
        "required_uncertainty",
        "Required uncertainty",
        Fraction((1e-6, 1)),
        "The largest expanded uncertainty allowed for a single result, such as 30 % or 0.3.",
    ),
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
        "The half-width of a rectangular distribution, such as 5 % or 0.05.",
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
    Key("punch_share", "Analysed share", Fraction(SHARES), f"{_SHARE} Otherwise the whole filter.", deepest=Level.TOP),
    _UNIT,
    Key("limit_value", "Limit value", Number((1e-30, 1e30)), "In the measurand's unit."),
    Key(
        "required_uncertainty",
        "Required uncertainty",
        Fraction((1e-6, 1)),
        "The largest expanded uncertainty allowed at the limit value, such as 25 % or 0.25.",
    ),
    Key(
        "crm_uncertainty",
        "Uncertainty of the reference material",
        _UP_TO_HALF,
        "The standard uncertainty of the certified value, such as 1 % or 0.01.",
        default=_PARALLEL.crm_uncertainty,
    ),
)
STUDY_KEYS: dict[str, Keys] = {SHARED_FILTER: _SHARED_FILTER_KEYS, PARALLEL_SAMPLERS: _PARALLEL_SAMPLERS_KEYS}

MAX_DESCRIPTION = 1000  # characters
_DESCRIPTION = Text(MAX_DESCRIPTION, is_paragraph=True)
# Of [sites.NAME] and [labs.NAME], in both designs. What a row of the measurements says itself comes first.
DETAIL_KEYS: dict[str, Keys] = {
    "sites": by_name(
        Key("type", "Type", SiteType(), "Rural, urban, industrial, or a word of your own."),
        Key("samplers", "Samplers", Samplers(), 'With their filter types, as in "A: quartz; B: membrane".'),
        Key(
            "operator", "Operator", Name(), "If it is the acronym of one of the labs, that lab can upload the volumes."
        ),
        Key("description", "Description", _DESCRIPTION, "Such as its position and surroundings."),
    ),
    "labs": by_name(
        Key("techniques", "Techniques", Techniques(), 'One for all, or by measurand, as in "IC; AAS: Na, K".'),
        Key("filter_type", "Filter type", Name(), "If all its filters are of one type."),
        Key("description", "Description", _DESCRIPTION, "Such as its full name and city."),
    ),
}
