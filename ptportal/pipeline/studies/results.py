"""A study's result, as `ptportal study` prints it and an evaluation stores it.

It is the figures of `scoring.studies.rows`, with the names and units that they belong to.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, Literal, TypedDict, TypeVar

from scoring.studies import parallel_samplers, shared_filter
from scoring.studies.rows import ChangedValue, Comparison, ParallelSamplersFigures, Recovery, SharedFilterFigures

Rules = TypeVar("Rules", shared_filter.Rules, parallel_samplers.Rules)


class Subject(TypedDict):
    """What an entry of the result is about."""

    measurand: str
    unit: str | None
    technique: str | None  # None where the data name none, in a shared-filter trial, and in a comparison of techniques


class SharedFilterEntry(Subject, SharedFilterFigures):
    pass


class ParallelSamplersEntry(Subject, ParallelSamplersFigures):
    pass


class ComparisonEntry(Subject, Comparison):
    pass


class RecoveryEntry(Subject, Recovery):
    material: str


class ChangeEntry(ChangedValue):
    unit: str | None  # of `value` and `corrected`; None for a reference material


class Outline(TypedDict):
    title: str
    rules: dict[str, float | bool | str | list[str] | None]  # the plan's top level; `rules_from` reads it
    labs: list[str]


class Treatment(TypedDict):
    changes: list[ChangeEntry]
    notes: list[str]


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
