"""A round's inputs as plain data, as they are read from files and stored. Numbers are text, with the typed digits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NotRequired, TypedDict

from ptportal.tables.model import MeasurementRow
from scoring.rows import run_key


class ProgrammeRow(TypedDict):
    """A run as it is announced."""

    measurand: str
    run: str
    unit: str
    nominal: str
    replicates: int | None  # None only at the command line, where no number of them need be asked for
    start: str
    hours: float | None
    informational: bool
    limit: str  # that a run for information is held against
    minutes: NotRequired[int | None]  # over which a replicate is averaged; absent from earlier evaluations


def runs_for_information(programme: Iterable[ProgrammeRow]) -> set[tuple[str, str]]:
    return {run_key(run) for run in programme if run["informational"]}


def scored_runs(programme: Iterable[ProgrammeRow]) -> set[tuple[str, str]]:
    return {run_key(run) for run in programme if not run["informational"]}


class ReferenceRow(TypedDict):
    measurand: str
    run: str
    value: str  # or a limit such as "<0.1", for an analyte that is absent; or the right answer
    standard_uncertainty: str
    expanded_uncertainty: str
    coverage_factor: str
    unit: str


MeasurementsByKind = Mapping[str, Sequence[MeasurementRow]]


class ExclusionRow(TypedDict):
    lab: str  # the acronym
    measurand: str
    run: str
    reason: str


class ResultRow(TypedDict):
    """A lab's values for one run, as typed."""

    lab: str  # the acronym
    measurand: str
    run: str
    values: Sequence[str]
    standard_uncertainty: str
    expanded_uncertainty: str
    coverage_factor: str
    unit: str
    method: str
    entry: str  # its name among the lab's results for the run, such as an analyst or an instrument
    nominated: bool  # whether it is the one that counts, as a lab's only result for a run always is
    date: str  # as YYYY-MM-DD
    comment: str


class InstrumentRow(TypedDict):
    """What a lab measures one measurand with. Either may be empty."""

    instrument: str
    method: str
