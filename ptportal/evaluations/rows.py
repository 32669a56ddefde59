"""What an evaluation stores beside the rows of `scoring.rows` and `pipeline.rows`."""

from typing import NamedTuple, NotRequired, TypedDict

from ptportal.pipeline.rows import InstrumentRow
from scoring.rows import SummaryRow


class LabRow(TypedDict):
    """A lab and its participation, as they were when the round was evaluated."""

    id: int  # the Lab's
    acronym: str
    name: str
    country: str
    code: str
    measurands: list[str]  # empty for all
    instruments: dict[str, InstrumentRow]  # by measurand
    withdrawn: list[str]  # measurands
    submission: int | None  # its id
    late: bool
    arrived_at: NotRequired[str | None]  # of that submission, in ISO 8601; an evaluation of release 0.1.0 has none


class TallyRow(TypedDict):
    """How many of a measurand's results have this pair of verdicts."""

    measurand: str
    score_verdict: str | None
    en_verdict: str | None
    count: int


class RunTallyRow(TypedDict):
    """How many of a run's nominated results have this verdict."""

    measurand: str
    run: str
    verdict: str | None
    count: int


class LabTallyRow(TypedDict):
    """How many of a lab's nominated results have this verdict."""

    code: str
    veiled: bool  # whether they are of measurands in which other labs do not see its verdicts
    verdict: str | None
    count: int


class CorrectedRow(TypedDict):
    """A result that was corrected after the deadline."""

    code: str
    measurand: str
    run: str


class CodedSummaryRow(SummaryRow):
    """In the portal, where `lab` is the label by which the reader may know the lab."""

    code: str


class Cell(NamedTuple):
    """As little of a score as a table of many labs and runs needs."""

    code: str
    measurand: str
    run: str
    position: int
    verdict: str | None
    basis: str | None  # the `verdict_basis`, or "withheld"
    value: float | None  # the z, z′, En, ζ or PA that the verdict rests on
    group: str | None
    answer: str | None
