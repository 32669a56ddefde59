"""A row among those of all tables, and what an evaluation has to say about such rows."""

from collections import defaultdict
from collections.abc import Container, Hashable
from dataclasses import dataclass, field
from typing import TypedDict

from ptportal.problems import MAX_PROBLEMS, InputError, Problem, listed

SUBJECTS_NAMED = 10  # in a note that holds for many


class GatheredRow(TypedDict):
    """A `StudyRow` among those of all tables. The columns that its own table lacks are empty."""

    table: str  # "data", "blanks", "recovery" or "volumes"
    file: str  # for messages: the file's name, or else the table's title
    row: int | None
    lab: str
    measurand: str
    value: str
    unit: str
    technique: str
    site: str
    site_type: str
    volume: str
    punch_share: str
    day: str
    sampler: str
    filter_type: str
    blank: str
    material: str
    certified: str
    certified_uncertainty: str


def filter_name(row: GatheredRow) -> str:
    sampler = f" (sampler {row['sampler']})" if row["sampler"] else ""
    return f"{row['site']} on {row['day']}{sampler}"


@dataclass
class Remarks:
    """Notes for the result, and conflicts that prevent one."""

    labs: Container[str] | None = None  # if given, the conflicts of no others are kept
    notes: dict[str, dict[str, None]] = field(default_factory=dict)  # each with its subjects, if it takes any
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    refused: set[Hashable] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.notes[text] = {}

    def note_of(self, text: str, subject: str) -> None:
        """A note that is said once, with all its subjects in place of the first "{}"."""
        self.notes.setdefault(text, {})[subject] = None

    def sentences(self) -> list[str]:
        return [
            text.replace("{}", listed(list(subjects), SUBJECTS_NAMED), 1) if subjects else text
            for text, subjects in self.notes.items()
        ]

    def concerns(self, row: GatheredRow) -> bool:
        return self.labs is None or row["lab"] in self.labs

    def refuse(
        self, row: GatheredRow, code: str, message: str, column: str | None = None, once_for: Hashable = None
    ) -> None:
        """`once_for` names a cause that many rows share. Only the first of them is then blamed."""
        if not self.concerns(row):
            return
        if once_for is not None:
            if (code, once_for) in self.refused:
                return
            self.refused.add((code, once_for))
        whose = "Volumes" if row["table"] == "volumes" else f"{row['lab']}, {row['measurand']}"
        problem = Problem(code, f"{whose}: {message}", row["row"], column)
        # Stored rows have no row number, so many of them can give the very same message.
        if len(found := self.problems[row["file"]]) < MAX_PROBLEMS and problem not in found:
            found.append(problem)

    def check(self) -> None:
        for name, problems in self.problems.items():
            raise InputError(name, problems)
