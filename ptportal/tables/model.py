"""What goes into the readers and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NotRequired, TypedDict

from ptportal.problems import Guess, Question
from ptportal.quantities.answers import AnswerLists

if TYPE_CHECKING:
    import pandas as pd

MAX_REPLICATES = 100


@dataclass(frozen=True)
class File:
    """A text file or workbook. Its content decides how it is read; the name is only for messages."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Rows:
    """Cells that are already split, as from a typed grid or JSON. The first row is the header."""

    name: str
    rows: Sequence[Sequence[object]] = field(repr=False)


Source = File | Rows


@dataclass(frozen=True)
class Programme:
    """The canonical spellings of measurands and runs, with their units ("" where none is known)."""

    runs: Mapping[tuple[str, str], str] = field(default_factory=dict)
    measurands: Mapping[str, str] = field(default_factory=dict)
    closed: bool = False  # whether anything else is an error
    open_units: bool = False  # whether a run that is closed but has no unit takes the one that the table gives
    answers: AnswerLists = field(default_factory=AnswerLists)  # of the runs whose results are words


OPEN = Programme()


class MeasurementRow(TypedDict):
    """The provider's own readings of one test item, analyser or bench port."""

    measurand: str  # empty, like the run, in a bench check, which holds for the whole round
    run: str
    item: str
    values: Sequence[str]
    unit: str
    # A bench check's:
    difference: NotRequired[str]
    # An analyser's standard uncertainties:
    calibration: NotRequired[str]
    repeatability: NotRequired[str]
    drift: NotRequired[str]
    inhomogeneity: NotRequired[str]
    # A paired test's:
    certified_reading: NotRequired[str]
    # A pilot lab's, whose `item` is the date:
    standard_uncertainty: NotRequired[str]


@dataclass(frozen=True)
class Table:
    frame: "pd.DataFrame"
    programme: Programme
    notes: tuple[str, ...] = ()  # whatever was assumed or passed over
    questions: tuple[Question, ...] = ()  # optional: they did not stop the reading
    absent: tuple[str, ...] = ()  # of runs: the columns that the file lacks, and that hold defaults
    guess: Guess | None = field(default=None, repr=False)  # how the sheet was taken
