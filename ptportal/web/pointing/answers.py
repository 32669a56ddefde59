"""Turns what the user pointed at into answers for the reader, and answers back into words."""

import re
from collections.abc import Mapping

from ptportal.core.limits import MAX_ANSWER
from ptportal.problems import Guess
from ptportal.submissions.memory import USE_MEMORY, header_answer
from ptportal.web.access import Request
from ptportal.web.rendering import posted_answers

NAMES = ("measurand", "run", "lab", "unit")  # what can be said of a column's numbers, or of the whole table's
ACROSS = "across:"  # begins the role of columns whose headers are names, as in "across:measurand"
_OF_A_PLACE = re.compile(r"header|layout|row:\d+|(?!column:|word:|which_|rows:)\w+:[A-Z]{1,3}")
_SENTENCES = {
    ("repeated", "replicates"): "Repeated results are replicates",
    ("empty_names", "above"): "A row without a name belongs to the name above it",
    ("decimal", "comma"): "The decimal mark is a comma",
    ("decimal", "point"): "The decimal mark is a point",
}
_LETTER = re.compile(r"[A-Z]{1,3}")
_ROW = re.compile(r"[1-9][0-9]{0,6}")


def is_pointing(request: Request) -> bool:
    return "point" in request.POST or "undo" in request.POST


def pointed_answers(request: Request) -> dict[str, str]:
    """The answers that parts/pointing.html held, with what the user has just done there."""
    posted, answers = request.POST, posted_answers(request)
    if answers.get("sheet", "") != posted.get("point:sheet", answers.get("sheet", "")):  # they were about another one
        answers = {key: answer for key, answer in answers.items() if not _OF_A_PLACE.fullmatch(key)}
    if "undo" in posted:
        answers.pop(posted.get("undo", ""), None)
        return answers
    rows = sorted(int(text) for text in posted.getlist("point:rows") if _ROW.fullmatch(text))
    match posted.get("point"):
        case "header" if rows:
            answers["header"] = header_answer(rows)
        case "no_header":
            answers["header"] = "none"
        case "skip" | "keep" as fate:
            answers |= {f"row:{number}": fate for number in rows}
        case "apply":
            answers |= _of_columns(request) | _of_table(request)
    return answers


def _of_columns(request: Request) -> dict[str, str]:
    letters = list(filter(_LETTER.fullmatch, request.POST.getlist("point:columns")))
    role, answers = _typed(request, "point:role"), {}
    if letters and role.startswith(ACROSS):
        answers["layout"], role = layout_across(role.removeprefix(ACROSS)), "value"
    for letter in letters:
        answers[f"at:{letter}"] = role
        answers |= {f"{name}:{letter}": _typed(request, f"point:{name}") for name in NAMES}
    return {key: answer for key, answer in answers.items() if answer}


def _of_table(request: Request) -> dict[str, str]:
    answers = {name: _typed(request, f"table:{name}") for name in (*NAMES, "layout")}
    if _ROW.fullmatch(row := _typed(request, "table:skip")):
        answers[f"row:{row}"] = "skip"
    return {key: answer for key, answer in answers.items() if answer}


def _typed(request: Request, name: str) -> str:
    text = request.POST.get(name, "").strip()[:MAX_ANSWER]
    return text if text.isprintable() else ""


def layout_across(field: str) -> str:
    return f"{field}s_across"


def in_words(answers: Mapping[str, str], guess: Guess | None, run_word: str) -> dict[str, str]:
    """A sentence for each answer, by its key."""
    roles = role_labels(guess, run_word) if guess else {}
    layouts = dict(guess.layouts) if guess else {}
    words = {}
    for key, answer in answers.items():
        kind, _, place = key.partition(":")
        name = run_word if kind == "run" else kind.replace("_", " ")
        if key == USE_MEMORY:
            continue
        if kind in ("at", "column"):
            column = place if kind == "at" else f"“{place}”"
            words[key] = f"Column {column}: {roles.get(answer, answer.replace('_', ' '))}"
        elif kind in NAMES and place:
            words[key] = f"The {name} of column {place} is {answer}"
        elif kind in NAMES:
            words[key] = f"The {name} of the whole table is {answer}"
        elif kind.startswith("which_"):
            words[key] = f"“{place}” is {'left out' if answer == 'skip' else answer}"
        elif kind == "table":
            words[key] = f"The table at {place} is left out"
        elif kind == "row":
            words[key] = f"Row {place} is {'left out' if answer == 'skip' else 'read'}"
        elif key == "header":
            words[key] = "There is no header" if answer == "none" else f"The header is in row {answer}"
        elif key == "sheet":
            words[key] = "Every sheet is read" if answer == "*" else f"Sheet “{answer}” is read"
        elif (key, answer) in _SENTENCES:
            words[key] = _SENTENCES[key, answer]
        elif key == "layout":
            words[key] = layouts.get(answer, answer.replace("_", " ").capitalize())
        else:
            words[key] = f"{f'“{place}”' if place else name.capitalize()}: {answer.replace('_', ' ')}"
    return words


def role_labels(guess: Guess, run_word: str) -> dict[str, str]:
    return {role: run_word.capitalize() if role == "run" else label for role, label in guess.roles}
