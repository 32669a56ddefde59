"""What the reader says when it cannot, or will not, read an input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NoReturn


class Refusal(Exception):
    """A code and a message, from code that does not know the place."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message


MAX_PROBLEMS = 200
_SORTED_AT = 10 * MAX_PROBLEMS  # so many are collected before all but the first are dropped, since sorting takes time
# In characters. Either may repeat what the user sent.
MAX_MESSAGE = 2000
MAX_COLUMN_NAME = 200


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
class Piece:
    """One sheet of several, or the columns of one result in a wide table."""

    sheet: str | None
    column: str | None  # that of the value, in a wide table
    labels: Mapping[str, str]  # the header as the user wrote it, for each column of the long table


class Origin(int):
    """The number of a row in a table that was put together from pieces. It lets a problem name the original cell."""

    piece: Piece

    def __new__(cls, number: int, piece: Piece) -> "Origin":
        origin = super().__new__(cls, number)
        origin.piece = piece
        return origin

    def __str__(self) -> str:
        within = [quoted(name) for name in (self.piece.sheet, self.piece.column) if name]
        return f"{int(self)} ({', '.join(within)})" if within else str(int(self))


@dataclass(frozen=True)
class Question:
    """Something only the user can settle. Read the input again with `answers={key: value}`."""

    key: str
    text: str
    choices: tuple[tuple[str, str], ...]  # value, label; none where the answer is a name that the user types


@dataclass(frozen=True)
class ColumnGuess:
    """What a column of the sheet was taken for. The answers `at:C` and `measurand:C` and so on correct column C."""

    letter: str
    title: str
    role: str  # one of `Guess.roles`; "" if it is not known
    names: Mapping[str, str]  # whose numbers it holds, as in {"measurand": "Pb", "run": "A"}
    unit: str


@dataclass(frozen=True)
class Guess:
    """The first rows of a sheet, and how the reader took them, whether or not it could read the table."""

    sheet: str | None
    rows: Sequence[Sequence[str | float]]  # from row 1
    height: int  # of the whole sheet
    header: range  # of row numbers; empty if there is none
    layout: str  # one of `layouts`
    columns: tuple[ColumnGuess, ...]
    skipped: frozenset[int]  # the numbers of titles, footnotes and summary rows
    given: Mapping[str, str]  # what holds for the whole table, as in {"run": "A"}
    # What the answers can say of this kind of table:
    roles: tuple[tuple[str, str], ...]  # value, label
    layouts: tuple[tuple[str, str], ...]
    across: tuple[str, ...]  # the fields whose names may head columns


class InputError(Exception):
    """An input is refused whole."""

    def __init__(
        self, name: str, problems: Iterable[Problem], questions: Sequence[Question] = (), guess: Guess | None = None
    ) -> None:
        self.name = name
        self.guess = guess
        self.problems = first_problems(problems)
        self.questions = tuple(questions)
        super().__init__("\n".join(f"{name}: {problem}" for problem in self.problems))


def first_problems(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    """As many as a person can use, each short enough to show. A generator is not run any further."""
    first = list(islice(problems, MAX_PROBLEMS + 1))
    if len(first) > MAX_PROBLEMS and first[-1].code != "more_problems":
        first[-1] = Problem("more_problems", "There are more problems than can be listed.")
    return tuple(
        replace(
            problem,
            message=_shortened(problem.message, MAX_MESSAGE),
            column=problem.column and _shortened(problem.column, MAX_COLUMN_NAME),
        )
        for problem in first
    )


def _shortened(text: str, limit: int) -> str:
    """Keeps the end, where a message has its cause. Drops half a character, which JSON can spell but UTF-8 cannot."""
    if len(text) > limit:
        text = f"{text[: limit // 2]}…{text[-limit // 2 :]}"
    return text.encode(errors="replace").decode()


def quoted(text: object, limit: int = 60) -> str:
    """A user's text for a message: short, and without characters that a terminal would act on."""
    text = str(text)
    shown = "".join(map(_printable, text[:limit]))
    return f'"{shown}…"' if len(text) > limit else f'"{shown}"'


def _printable(char: str) -> str:
    if char.isprintable():
        return char
    return " " if char.isspace() else "�"


def listed(items: Sequence[object], limit: int = 5) -> str:
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(str(item) for item in items[:limit]) + more


class Log:
    """Collects what one reading has to say, so that the user hears of every problem at once."""

    def __init__(self, name: str, answers: Mapping[str, str] | None) -> None:
        self.name = name
        self.answers = answers or {}
        self.sheet: str | None = None
        self.problems: list[Problem] = []
        self.count = 0
        self.notes: dict[str, None] = {}
        self.questions: dict[str, Question] = {}
        self.guess: Guess | None = None

    def error(self, code: str, message: str, row: int | None = None, column: str | None = None) -> None:
        self.count += 1
        sheet = self.sheet
        if isinstance(row, Origin):
            sheet, column = row.piece.sheet or sheet, row.piece.labels.get(column or "", column) or row.piece.column
            row = int(row)
        self.problems.append(Problem(code, message, row, column, sheet))
        if len(self.problems) >= _SORTED_AT:
            self._keep_first()

    def note(self, text: str) -> None:
        if len(self.notes) < MAX_PROBLEMS:
            self.notes[text] = None
        else:
            self.notes["There are more notes than can be shown."] = None

    def ask(self, key: str, text: str, choices: Iterable[tuple[str, str]]) -> None:
        self.questions.setdefault(key, Question(key, text, tuple(choices)))

    def check(self) -> None:
        """Refuses the input if anything was wrong."""
        if self.count:
            raise self._refusal()

    def stop(self, code: str, message: str, row: int | None = None) -> NoReturn:
        self.error(code, message, row)
        raise self._refusal()

    def _keep_first(self) -> None:
        self.problems = sorted(self.problems, key=lambda problem: problem.row or 0)[:MAX_PROBLEMS]

    def _refusal(self) -> InputError:
        self._keep_first()
        more = self.count - len(self.problems)
        rest = [Problem("more_problems", f"There are {more:,} more problems.")] if more else []
        return InputError(self.name, self.problems + rest, list(self.questions.values()), self.guess)
