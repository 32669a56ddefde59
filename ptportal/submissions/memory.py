"""Which of a lab's answers about one file are used again for another.

An answer about a header holds wherever that header stands. One about a place holds only under the same header rows.
What may differ between two files of one form is asked each time: the run, a row's fate, the sheet, the decimal mark.
"""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ptportal.accounts.models import KnownForm, Lab
from ptportal.problems import Guess, InputError
from ptportal.quantities.cells import text_of
from ptportal.tables.model import Table

USE_MEMORY = "remembered"  # the key of an answer; with "no", nothing remembered is used
MOST_FORMS = 10
_BY_LETTER = re.compile(r" ?\(column [A-Z]+\)$")  # ends the name of a column whose header is empty or repeated

Answers = Mapping[str, str]


@dataclass(frozen=True)
class Memory:
    column_answers: dict[str, str]
    known_forms: list[KnownForm]


def read_remembering(lab: Lab, given: Answers, read: Callable[[Answers], Table]) -> Table:
    """Reads with the answers given, and with the remembered ones that apply."""
    if given.get(USE_MEMORY) == "no":
        return read(given)
    answers = {**lab.column_answers, **given}
    try:
        table = read(answers)
    except InputError as error:
        if of_form := _of_form(lab, given, error.guess):
            return read({**answers, **of_form})
        raise
    of_form = _of_form(lab, given, table.guess)
    return read({**answers, **of_form}) if of_form else table


def recalled(lab: Lab, given: Answers, guess: Guess | None) -> dict[str, str]:
    """The remembered answers that a reading with this guess has used."""
    if given.get(USE_MEMORY) == "no":
        return {}
    of_headers = {key: answer for key, answer in lab.column_answers.items() if key not in given and _is_in(key, guess)}
    return of_headers | _of_form(lab, given, guess)


def learnt(lab: Lab, answers: Answers, guess: Guess | None) -> Memory:
    """The lab's memory after it has confirmed a file. `answers` are all that were used, the recalled ones too."""
    columns = {key: answer for key, answer in lab.column_answers.items() if not _is_in(key, guess)}
    columns |= {key: answer for key, answer in answers.items() if _is_about_header(key)}
    if guess is None or not guess.header:
        return Memory(lab.column_answers | columns, lab.known_forms)
    header = _digest(guess, guess.header)
    forms = [form for form in lab.known_forms if form["header"] != header]
    lasting = _lasting(answers, guess)
    if lasting or "header" in answers:
        forms.insert(0, KnownForm(header=header, rows=len(guess.header), answers=lasting))
    return Memory(columns, forms[:MOST_FORMS])


def header_answer(rows: Sequence[int]) -> str:
    return str(rows[0]) if len(rows) == 1 else f"{rows[0]}-{rows[-1]}"


def _is_about_header(key: str) -> bool:
    return key.startswith("column:") and not _BY_LETTER.search(key)


def _is_in(key: str, guess: Guess | None) -> bool:
    """Whether the file has the column that this answer is about."""
    title = _BY_LETTER.sub("", key.removeprefix("column:"))
    if guess is None:
        return True
    cells = (text_of(cell) for number in guess.header for row in guess.rows[number - 1 : number] for cell in row)
    # In a wide table, one answer about "flag" holds for "Pb flag" and "Cd flag".
    word = re.compile(rf"(?<![^\W_]){re.escape(title)}(?![^\W_])")
    return any(map(word.search, [*cells, *(column.title for column in guess.columns)]))


def _lasting(answers: Answers, guess: Guess) -> dict[str, str]:
    titles = Counter(_BY_LETTER.sub("", column.title) for column in guess.columns)
    measurands = {column.names["measurand"] for column in guess.columns if "measurand" in column.names}
    keys = [
        "layout",
        "unit",
        *(key for key in answers if key.startswith("column:") and _BY_LETTER.search(key)),
        *(key for key in answers if key.startswith("which_measurand:") and answers[key] != "skip"),
    ]
    if answers.get("sheet") == "*":
        keys.append("sheet")
    for column in guess.columns:
        title = _BY_LETTER.sub("", column.title)
        # "Lead" beside "Cadmium" is Pb in any file. A lone "Result" is Pb today, and may be Cd tomorrow.
        names_its_measurand = bool(title) and titles[title] == 1 and len(measurands) > 1
        passing = ["run", "lab"] if names_its_measurand else ["run", "lab", "measurand"]
        keys.append(f"unit:{column.letter}")
        # Without their names, the columns of samples A and B would pass for replicates. So they are asked about again.
        if not any(f"{name}:{column.letter}" in answers for name in passing):
            keys += [f"at:{column.letter}", f"measurand:{column.letter}"]
    return {key: answers[key] for key in keys if key in answers}


def _of_form(lab: Lab, given: Answers, guess: Guess | None) -> dict[str, str]:
    """The answers for the known form whose header rows this sheet has, but for those that are `given`."""
    if guess is None:
        return {}
    for form in lab.known_forms:
        places = [guess.header]
        if "header" not in given:  # it may have moved, under a longer title
            places = [range(top, top + form["rows"]) for top in range(1, len(guess.rows) + 1)]
        for rows in places:
            if rows and _digest(guess, rows) == form["header"]:
                answers = {"header": header_answer(rows), **form["answers"]}
                return {key: answer for key, answer in answers.items() if key not in given}
    return {}


def _digest(guess: Guess, numbers: range) -> str:
    rows = guess.rows[numbers.start - 1 : numbers.stop - 1]
    filled = [[(index, text_of(cell)) for index, cell in enumerate(row) if cell != ""] for row in rows]
    return hashlib.sha256(json.dumps(filled).encode()).hexdigest()
