"""The chapters of a study's report. The dashboard has the same, on its tabs."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from ptportal.sections.studies.across import (
    analysis,
    comparisons,
    concentrations,
    conclusions,
    parallel_samplers,
    setting,
    shared_filter,
    treatment,
)
from ptportal.sections.studies.parts import Section
from ptportal.text.manuscript import OutlineEntry

LABS = "labs"  # the chapter that says who the labs are
TABS = {
    "": "Conclusions",
    "setting": "Sites and labs",
    "concentrations": "Concentrations",
    "uncertainty": "Uncertainty",
    "precision": "Precision",
    "blanks": "Blanks",
    "recovery": "Recovery",
    "comparisons": "Comparisons",
    "treatment": "Dropped values",
}


class Chapter(NamedTuple):
    key: str  # studies store it, so it never changes
    title: str
    sections: Callable[[Any], list[Section]] = lambda result: []  # of a result of its design; else only a text
    tab: str | None = None
    kind: Literal["chapter", "unnumbered", "annex"] = "chapter"
    hint: str = ""  # for the organiser's text; without one, that is a comment which few will need


_OPENING = (
    Chapter("conclusions", "Conclusions", conclusions.sections, "", "unnumbered", "The verdicts are added for you."),
    Chapter("introduction", "Introduction", hint="Why the trial was held, and which method it tested."),
    Chapter("sites", "Sites", setting.sites, "setting", hint="How they were chosen and run. A map or photographs."),
    Chapter(LABS, "Laboratories", setting.labs, "setting", hint="How the filters were handled and analysed."),
)
_CONCENTRATIONS = Chapter("concentrations", "Concentrations", concentrations.by_day, "concentrations")
_CLOSING = (
    Chapter("discussion", "Discussion", hint="What the results mean for the method and its users."),
    Chapter("references", "References", kind="unnumbered", hint="The standards and papers that your text cites."),
    Chapter("site-summaries", "Summary of each site", concentrations.by_site, "concentrations", "annex"),
)
_TREATMENT = Chapter("treatment", "Dropped and corrected values", treatment.sections, "treatment", "annex")
_CHAPTERS = {
    "shared-filter": (
        *_OPENING,
        Chapter("method", "Method of evaluation", shared_filter.method, "uncertainty"),
        _CONCENTRATIONS,
        Chapter("uncertainty", "Uncertainty", shared_filter.uncertainty, "uncertainty"),
        Chapter("detection", "Detection limits", analysis.pooled_limits, "blanks"),
        *_CLOSING,
        Chapter("deviations", "Deviations of labs and samplers", shared_filter.deviations, "comparisons", "annex"),
        _TREATMENT,
    ),
    "parallel-samplers": (
        *_OPENING,
        Chapter("method", "Method of evaluation", parallel_samplers.method, "uncertainty"),
        _CONCENTRATIONS,
        Chapter("uncertainty", "Uncertainty", parallel_samplers.uncertainty, "uncertainty"),
        Chapter("precision", "Repeatability and reproducibility", parallel_samplers.precision, "precision"),
        Chapter("detection", "Detection limits", analysis.limits_by_lab, "blanks"),
        Chapter("recovery", "Recovery", analysis.recovery, "recovery"),
        Chapter("comparisons", "Techniques and filter types", comparisons.tests, "comparisons"),
        *_CLOSING,
        Chapter("blanks", "Blank corrections", analysis.corrections, "blanks", "annex"),
        _TREATMENT,
        Chapter("correlations", "Correlation diagrams", comparisons.correlations, "comparisons", "annex"),
    ),
}


def chapters_of(design: str) -> tuple[Chapter, ...]:
    """In the standard order."""
    return _CHAPTERS[design]


def standard_outline(design: str) -> dict[str, OutlineEntry]:
    return {
        each.key: OutlineEntry(key=each.key, title=each.title, kind=each.kind, printed=True)
        for each in chapters_of(design)
    }
