"""A measurand's answers as rows of text, as a grid shows them, and the keys that edited rows give."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ptportal.plans.answers import Answers, WordsByAnswer
from ptportal.plans.measurand_rows import FIRST_ROW, Row
from ptportal.problems import InputError, Problem
from ptportal.quantities.names import names_as_typed, typed_names
from scoring.answers.lists import answer_key, check_names, checked_near, checked_synonyms

LISTS = ("synonyms", "near")  # the keys, and the columns, that have a list for each answer


def rows_of(settings: Mapping[str, Any]) -> list[dict[str, str]]:
    lists = {name: _by_key(settings, name) for name in LISTS}
    return [
        {"answer": answer} | {name: names_as_typed(lists[name].get(answer_key(answer), ())) for name in LISTS}
        for answer in Answers().read(settings.get("answers", ()))
    ]


def _by_key(settings: Mapping[str, Any], name: str) -> dict[str, tuple[str, ...]]:
    return {answer_key(answer): words for answer, words in WordsByAnswer().read(settings.get(name, {})).items()}


def edited(settings: Mapping[str, Any], rows: Sequence[Row]) -> dict[str, Any]:
    """The keys `answers`, `synonyms` and `near`. Raises InputError, with the row and column of each fault."""
    filled = {number: row for number, row in enumerate(rows, FIRST_ROW) if any(map(str.strip, row.values()))}
    answers = {number: " ".join(row.get("answer", "").split()) for number, row in filled.items()}
    _check_answers(answers)
    keys: dict[str, Any] = {"answers": list(answers.values())}
    problems = []
    for name, check in zip(LISTS, (checked_synonyms, checked_near), strict=True):
        stored = _by_key(settings, name)
        by_row = {
            number: words
            for number, row in filled.items()
            if (words := _words(row.get(name, ""), stored.get(answer_key(answers[number]), ())))
        }
        keys[name] = {answers[number]: words for number, words in by_row.items()}
        problems += _first_fault(partial(check, keys["answers"]), keys[name], list(by_row), name)
    if problems:
        raise InputError("the table", problems)
    return keys


def _words(cell: str, stored: Sequence[str]) -> list[str]:
    """A cell that was left as it was keeps its words exactly, even one with a semicolon in it."""
    return list(stored) if cell == names_as_typed(stored) else typed_names(cell)


def _check_answers(answers: Mapping[int, str]) -> None:
    problems, seen = [], set()
    for number, answer in answers.items():
        try:
            if not answer:
                raise ValueError("Name the answer, or empty the whole row.")
            check_names([answer])
            if answer_key(answer) in seen:
                raise ValueError(
                    f'"{answer}" is in an earlier row already. Case and spacing do not tell answers apart.'
                )
        except ValueError as error:
            problems.append(Problem("plan", str(error), number, "answer"))
        seen.add(answer_key(answer))
    if len(answers) == 1:
        problems.append(Problem("plan", "Give at least two answers."))
    if problems:
        raise InputError("the table", problems)


def _first_fault(
    check: Callable[[Mapping[str, list[str]]], object], table: Mapping[str, list[str]], rows: Sequence[int], column: str
) -> list[Problem]:
    """In the first row with which the table no longer passes. It is found by halving, since a list may be long."""
    entries = list(table.items())

    def fault(count: int) -> str:
        try:
            check(dict(entries[:count]))
        except ValueError as error:
            return str(error)
        return ""

    if not fault(len(entries)):
        return []
    count = bisect_left(range(len(entries) + 1), True, key=lambda count: bool(fault(count)))
    return [Problem("plan", fault(count), rows[count - 1], column)]
