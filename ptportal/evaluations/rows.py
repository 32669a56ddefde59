"""What an evaluation stores beside the rows of `scoring.rows` and `pipeline.rows`."""

from typing import TypedDict

from ptportal.pipeline.rows import InstrumentRow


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


class TallyRow(TypedDict):
    """How many of a measurand's results have this pair of verdicts."""

    measurand: str
    score_verdict: str | None
    en_verdict: str | None
    count: int
