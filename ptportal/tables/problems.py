"""What the reader says when it cannot, or will not, read an input."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    code: str
    message: str
    row: int | None = None  # as a spreadsheet numbers it, from 1
    column: str | None = None  # the header as the user wrote it
    sheet: str | None = None

    @property
    def place(self) -> str:
        parts = (
            f'sheet "{self.sheet}"' if self.sheet else "",
            f"row {self.row}" if self.row else "",
            f'column "{self.column}"' if self.column else "",
        )
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True)
class Question:
    """Something only the user can settle. Read the input again with `answers={key: value}`."""

    key: str
    text: str
    choices: tuple[tuple[str, str], ...]  # value, label


class InputError(Exception):
    """An input is refused whole."""

    def __init__(self, name: str, problems: Sequence[Problem], questions: Sequence[Question] = ()) -> None:
        self.name = name
        self.problems = tuple(problems)
        self.questions = tuple(questions)
        super().__init__("\n".join(f"{name}: {problem}" for problem in problems))
