"""Everything that a report prints, as plain data."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, NotRequired, TypedDict

from ptportal.pipeline.rows import ProgrammeRow
from ptportal.text.manuscript import OutlineEntry
from ptportal.text.model import Image, Text
from scoring.rows import CodedRepeatRow, CodedScoreRow, PublicRunRow, SummaryRow, VerdictShares

THREE_SIGMA_PT = "3 σpt"  # the rule for δE where the plan gives none


class ProviderDetails(TypedDict):
    name: str
    address: str
    contact: str
    accreditation: str
    logo: Image | None


class ComparedScore(TypedDict):
    """One side of a change. It holds each field of `ScoreRow` that is `compared`, and all that is printed."""

    mean: float | None
    score_kind: str | None
    score: float | None
    score_verdict: str | None
    en: float | None
    en_verdict: str | None
    zeta: float | None
    zeta_verdict: str | None
    not_scored_reason: str | None
    verdict: str | None
    verdict_basis: str | None
    pa: float | None
    detection: str | None
    not_scored_code: str | None
    answer: str | None
    assigned_answer: str | None
    unit: str | None
    typed: NotRequired[str]  # the mean as it was typed, where it is a single value


class ChangeRow(TypedDict):
    """A result whose scores differ from those of the report that is replaced."""

    lab: str  # the label
    measurand: str
    run: str
    before: ComparedScore | None
    after: ComparedScore | None
    verdicts: Sequence[str]  # those that changed, in words
    code: str


class PassChange(TypedDict):
    """A lab whose outcome against a pass mark differs from that of the report that is replaced."""

    lab: str  # the label
    measurand: str | None  # None for the whole round
    before: bool | None
    after: bool | None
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
    pass_changes: list[PassChange]


class RoundDetails(TypedDict):
    name: str
    scheme: str
    named: bool  # whether its labs are
    starts_on: str | None
    ends_on: str | None
    deadline: str | None
    protocol: str
    run_word: str  # run, sample, level or point


class ReportLab(TypedDict):
    """A lab as a report lists it. Under a code, its name, country and instruments are empty."""

    label: str
    name: str
    country: str
    instruments: dict[str, str]  # by measurand
    measurands: list[str]
    status: str  # submitted, late, missing or withdrawn
    withdrawn: list[str]  # measurands
    arrived_at: str | None  # of late results


class ReferenceLab(TypedDict):
    """Who measured the reference values."""

    name: str
    instruments: dict[str, str]  # by measurand; one that is not stated is empty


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


class Interferent(TypedDict):
    """A scored run of another measurand, during which a run for information was measured."""

    measurand: str
    run: str
    level: str  # its assigned value, or else its nominal level
    unit: str


class InformationRun(TypedDict):
    run: str
    limit: float | None
    interferents: list[Interferent]  # empty unless it is an interference test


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


class MethodSummary(TypedDict):
    """Of a run's results by one method."""

    name: str
    n: int
    median: float
    robust_sd: float | None


class Place(NamedTuple):
    """Where a result stands among those that it is held against."""

    rank: int  # from the lowest
    of: int
    spread: tuple[float, ...]  # their values at 10, 25, 75 and 90 %; empty if they are few


class LabRound(NamedTuple):
    """One lab's verdicts in a round."""

    name: str
    verdicts: Counter[str]
    poor: list[str]  # the measurands with a verdict that is not satisfactory


class ReportContent(TypedDict):
    provider: ProviderDetails
    report: ReportDetails
    round: RoundDetails
    narrative: Mapping[str, Text]  # by part
    outline: list[OutlineEntry]
    labs: list[ReportLab]
    reference_labs: list[ReferenceLab]
    instrument_counts: list[InstrumentCount]
    programme: list[ProgrammeRow]
    runs: list[PublicRunRow]
    scores: list[CodedScoreRow]  # every entry, whole: `View` drops what a document may not print
    repeats: list[CodedRepeatRow]
    summaries: list[SummaryRow]  # `lab` is the label
    corrected: list[tuple[str, str, str]]  # the label, measurand and run of each result corrected after the deadline
    veiled: list[str]  # measurands whose scores by code would single out a method that few labs use
    group_names: Mapping[str, str]  # the peer groups that all labs may know of, and how each is printed
    limit_rules: Mapping[tuple[str, str], str]  # by run, how δE was set
    outlying: list[tuple[str, str]]  # the runs in which a suspected blunder or an outlier counts
    doubtful_precision: list[tuple[str, str]]  # and those in whose reproducibility it does
    information: list[InformationTable]
    bench: list[BenchPort]
    history: list[VerdictShares]
    software_version: str
    layout: str  # one of `layouts.LAYOUTS`
    certifies_performance: bool
    methods: Mapping[tuple[str, str], list[MethodSummary]]  # by run, those that all labs may know of
    places: NotRequired[Mapping[tuple[str, str], Place]]  # by run; this and the next are for one lab
    last_rounds: NotRequired[list[LabRound]]  # oldest first
    annex_sha256: NotRequired[str]  # once the workbook of a large round is made
