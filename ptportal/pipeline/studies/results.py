"""A study's result, as `ptportal study` prints it and an evaluation stores it.

It is the figures of `scoring.studies.rows`, with the names and units that they belong to.
Evaluations of 0.1.0 lack the fields that are marked NotRequired.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, NotRequired, TypedDict, TypeVar

from scoring.statements import StatementRow
from scoring.studies import parallel_samplers, shared_filter
from scoring.studies.rows import ChangedValue, Comparison, ParallelSamplersFigures, Recovery, SharedFilterFigures

Rules = TypeVar("Rules", shared_filter.Rules, parallel_samplers.Rules)


class Subject(TypedDict):
    """What an entry of the result is about."""

    measurand: str
    unit: str | None
    technique: str | None  # None where the data name none, in a shared-filter trial, and in a comparison of techniques


class SharedFilterEntry(Subject, SharedFilterFigures):
    punch_unit: NotRequired[str | None]  # of the limits per punch, such as "µg"


class ParallelSamplersEntry(Subject, ParallelSamplersFigures):
    pass


class ComparisonEntry(Subject, Comparison):
    pass


class RecoveryEntry(Subject, Recovery):
    material: str


class ChangeEntry(ChangedValue):
    unit: str | None  # of `value` and `corrected`; None for a reference material


class ChangeCount(TypedDict):
    """How many of `changes` have all this in common."""

    measurand: str | None
    technique: str | None
    table: str | None
    site: str | None
    lab: str | None
    action: Literal["dropped", "corrected"]
    code: str
    n: int


class SharedWarning(TypedDict):
    """A warning, said once for all the entries that have it."""

    warning: str
    warning_statement: StatementRow
    n: int
    subjects: list[Subject]


class SamplerDetails(TypedDict):
    sampler: str
    lab: str | None  # None for shared filters, and for a sampler that only the plan names
    filter_types: list[str]


class SiteDetails(TypedDict):
    """What the plan and the measurements say of a site."""

    site: str
    type: str | None
    description: str | None
    operator: str | None
    first_day: str | None
    last_day: str | None
    days: int
    samplers: list[SamplerDetails]


class TechniqueOfLab(TypedDict):
    technique: str
    measurands: list[str]  # empty if the lab has no measurements by it


class LabDetails(TypedDict):
    lab: str
    description: str | None
    techniques: list[TechniqueOfLab]
    filter_types: list[str]


class Outline(TypedDict):
    title: str
    rules: dict[str, float | bool | str | list[str] | None]  # the plan's top level; `rules_from` reads it
    labs: list[str]
    sites: NotRequired[list[SiteDetails]]  # in the plan's order, and then by name
    lab_details: NotRequired[list[LabDetails]]


class Treatment(TypedDict):
    changes: list[ChangeEntry]
    notes: list[str]
    change_counts: NotRequired[list[ChangeCount]]
    warning_counts: NotRequired[list[SharedWarning]]


class SharedFilterResult(Outline, Treatment):
    design: Literal["shared-filter"]
    measurands: list[SharedFilterEntry]
    comparisons: list[ComparisonEntry]  # always empty
    recovery: list[RecoveryEntry]  # always empty


class ParallelSamplersResult(Outline, Treatment):
    design: Literal["parallel-samplers"]
    measurands: list[ParallelSamplersEntry]  # one for each measurand and technique
    comparisons: list[ComparisonEntry]
    recovery: list[RecoveryEntry]


StudyResult = SharedFilterResult | ParallelSamplersResult


def rules_from(kind: type[Rules], settings: Mapping[str, Any]) -> Rules:
    """From a checked plan's keys, or a stored result's. A key that is newer than the result has its default."""
    return kind(**{each.name: settings[each.name] for each in fields(kind) if each.name in settings})
