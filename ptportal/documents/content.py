"""Everything that a report prints, as plain data."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from ptportal.pipeline.rows import ProgrammeRow
from scoring.rows import CodedRepeatRow, CodedScoreRow, PublicRunRow, VerdictShares


class ProviderDetails(TypedDict):
    name: str
    address: str
    contact: str
    accreditation: str


class ComparedScore(TypedDict):
    """One side of a change. It holds each field of `ScoreRow` that is `compared`; these are the ones printed."""

    mean: float | None
    score_kind: str | None
    score: float | None
    score_verdict: str | None
    en: float | None
    en_verdict: str | None
    zeta: float | None
    zeta_verdict: str | None
    not_scored_reason: str | None
    unit: str | None


class ChangeRow(TypedDict):
    """A result whose scores differ from those of the report that is replaced."""

    lab: str  # the label
    measurand: str
    run: str
    before: ComparedScore | None
    after: ComparedScore | None
    verdicts: Sequence[str]  # those that changed, in words
    code: str


class ReportDetails(TypedDict):
    number: str
    revision: int
    status: str
    issued_at: str  # ISO 8601, as all dates here
    authoriser: str
    authoriser_role: str
    replaces: str | None  # a report's number
    reason: str
    changes: list[ChangeRow]


class RoundDetails(TypedDict):
    name: str
    scheme: str
    named: bool  # whether its labs are
    starts_on: str | None
    ends_on: str | None
    deadline: str | None
    protocol: str


class ReportLab(TypedDict):
    """A lab as a report lists it. Under a code, its name, country and instruments are empty."""

    label: str
    name: str
    country: str
    instruments: dict[str, str]  # by measurand
    measurands: list[str]
    status: str  # submitted, late, missing or withdrawn
    withdrawn: list[str]  # measurands


class InstrumentCount(TypedDict):
    measurand: str
    instrument: str
    count: int


class Reading(TypedDict):
    values: list[str]
    mean: float | None
    exceeds: bool  # its run's limit


class InformationRow(TypedDict):
    lab: str | None  # a label, the name of one of the provider's analysers, or None where labs are not named
    instrument: str
    readings: list[Reading | None]  # one for each of the table's runs


class InformationRun(TypedDict):
    run: str
    limit: float | None


class InformationTable(TypedDict):
    """A measurand's runs for information."""

    measurand: str
    unit: str
    runs: list[InformationRun]
    rows: list[InformationRow]


class BenchPort(TypedDict):
    item: str
    reading: str
    difference: str


class ReportContent(TypedDict):
    provider: ProviderDetails
    report: ReportDetails
    round: RoundDetails
    narrative: Mapping[str, str]  # by section
    labs: list[ReportLab]
    instrument_counts: list[InstrumentCount]
    programme: list[ProgrammeRow]
    runs: list[PublicRunRow]
    scores: list[CodedScoreRow]
    repeats: list[CodedRepeatRow]
    information: list[InformationTable]
    bench: list[BenchPort]
    history: list[VerdictShares]
    software_version: str
