"""What parts/pointing.html shows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ptportal.problems import ColumnGuess, Guess, Problem, Question
from ptportal.quantities.cells import text_of
from ptportal.schemes.models import Participation, Round
from ptportal.tables.files.sheet import cell_at, letter
from ptportal.tables.parsing.columns import MAX_COLUMNS
from ptportal.web.pointing.answers import ACROSS, in_words, layout_across, role_labels

_MOST_ROWS = 150
_LONGEST_CELL = 80  # characters
_NAMING = ("lab", "measurand", "run", "item", "site", "day", "sampler", "replicate", "ignore")  # of no one result
_UNREAD = ("", "ignore")


@dataclass(frozen=True)
class MarkedColumn:
    letter: str
    title: str
    meaning: str
    names: str  # whose numbers it holds
    style: str


@dataclass(frozen=True)
class MarkedRow:
    number: int
    style: str  # "header", "skipped" or ""
    cells: list[tuple[str, str]]  # text and style


@dataclass(frozen=True)
class Choice:
    value: str
    label: str
    asks: str  # the names that may go with it


@dataclass(frozen=True)
class NameField:
    key: str
    label: str
    known: Sequence[str]
    given: str  # for the whole table


@dataclass(frozen=True)
class Pointing:
    guess: Guess
    columns: list[MarkedColumn]
    rows: list[MarkedRow]
    choices: list[Choice]
    names: list[NameField]
    questions: Sequence[Question]
    answers: Mapping[str, str]
    in_use: Mapping[str, str]  # the answers in words

    @property
    def unshown(self) -> int:
        return max(self.guess.height - len(self.rows), 0)


def names_in(round: Round, entry: Participation | None = None) -> dict[str, list[str]]:
    """Those that are offered while a name is typed. A lab is offered only its own measurands, and no lab."""
    runs = entry.runs() if entry else list(round.runs.all())
    return {name: list(dict.fromkeys(getattr(run, name) for run in runs)) for name in ("measurand", "run", "unit")}


def pointing(
    guess: Guess,
    answers: Mapping[str, str],
    problems: Sequence[Problem],
    questions: Sequence[Question],
    *,
    run_word: str,
    known: Mapping[str, Sequence[str]],
    one_lab: bool,
) -> Pointing:
    roles = role_labels(guess, run_word)
    words = {"measurand": "measurand", "run": run_word, "lab": "lab", "unit": "unit"}
    fields = [name for name in words if name in roles and not (one_lab and name == "lab")]
    names = [NameField(key, words[key].capitalize(), known.get(key, ()), guess.given.get(key, "")) for key in fields]
    problems = [problem for problem in problems if problem.sheet in (None, guess.sheet)]
    columns = _columns(guess, roles, words, {problem.column for problem in problems if problem.row in guess.header})

    choices = [Choice("", "Keep what is marked, and give a name", " ".join(fields))]
    for field in guess.across:
        if field in fields and layout_across(field) in dict(guess.layouts):
            others = " ".join(name for name in fields if name != field)
            choices.append(Choice(ACROSS + field, f"Results, with the {words[field]} in the header", others))
    choices += [Choice(role, label, "" if role in _NAMING else " ".join(fields)) for role, label in roles.items()]
    rows = _rows(guess, columns, {(problem.row, problem.column) for problem in problems})
    return Pointing(guess, columns, rows, choices, names, questions, answers, in_words(answers, guess, run_word))


def _columns(
    guess: Guess, roles: Mapping[str, str], words: Mapping[str, str], doubted: Collection[str | None]
) -> list[MarkedColumn]:
    guessed = {column.letter: column for column in guess.columns}
    width = max((index + 1 for row in guess.rows for index, cell in enumerate(row) if cell != ""), default=0)
    columns = []
    for name in map(letter, range(min(width, MAX_COLUMNS))):
        column = guessed.get(name, ColumnGuess(name, "", "", {}, ""))
        if column.role not in _UNREAD:
            meaning = roles.get(column.role, column.role.replace("_", " ").capitalize())
            style = "names" if column.role in _NAMING else "results"
        elif not column.role and column.title in doubted:
            meaning, style = "What is this?", "doubtful"
        else:
            meaning, style = "Not read", "unread"
        names = [f"{words['run']} {text}" if field == "run" else text for field, text in column.names.items()]
        whose = ", ".join(filter(None, [*names, column.unit])) if style == "results" else ""
        columns.append(MarkedColumn(name, column.title, meaning, whose, style))
    return columns


def _rows(
    guess: Guess, columns: list[MarkedColumn], wrong: Collection[tuple[int | None, str | None]]
) -> list[MarkedRow]:
    rows = []
    for number, row in enumerate(guess.rows[:_MOST_ROWS], 1):
        if number in guess.header:
            style = "header"
        elif number in guess.skipped or number < guess.header.start:
            style = "skipped"
        else:
            style = ""
        cells = [
            (text_of(cell_at(row, index))[:_LONGEST_CELL], "wrong" if (number, column.title) in wrong else column.style)
            for index, column in enumerate(columns)
        ]
        rows.append(MarkedRow(number, style, cells))
    return rows
