"""Reads the cells of the runs that take answers in words, where "-" is no gap and "n.d." no limit.

Each answer is put aside as its rank in the run's list. Rows, replicates and entries then go the way of all others, and
`as_answers` turns the rank back.
"""

from collections.abc import Sequence
from dataclasses import replace

from ptportal.problems import MAX_PROBLEMS, Log, listed, quoted
from ptportal.quantities.cells import Cell, text_of
from ptportal.tables.model import Programme
from ptportal.tables.parsing.cells import is_empty
from ptportal.tables.parsing.layout import Body
from ptportal.tables.parsing.matching import NO_RUN, Key, match_runs
from ptportal.tables.parsing.measurements import DETAILS
from scoring.answers.lists import AnswerList, answer_key

_REFUSED = -1.0  # in place of a rank


def put_answers_aside(body: Body, programme: Programme) -> None:
    """Also empties their rows' units and uncertainties."""
    if not programme.answers:
        return
    # What is wrong with a row's names is said later, once the unfilled rows have gone.
    keys = match_runs(replace(body, log=Log(body.log.name, body.log.answers)), programme)
    lists = {key: found for key in set(keys) - {NO_RUN} if (found := programme.answers.of(*key))}
    positions = [position for position, key in enumerate(keys) if key in lists]
    ranks: dict[tuple[Key, Cell], Cell] = {}
    refusals: dict[tuple[Key, Cell], str] = {}
    synonyms: dict[str, None] = {}
    for column in body.all("value"):
        column.cells = cells = list(column.cells)
        for position in positions:
            key, cell = case = keys[position], cells[position]
            if case not in ranks:
                text = text_of(cell)
                if answer := lists[key].match(text):
                    ranks[case] = float(lists[key].ranks[answer])
                    if answer_key(text) != answer_key(answer):
                        synonyms[f"{quoted(text)} as {quoted(answer)}"] = None
                elif not text or (text[0].isalpha() and is_empty(text)):  # a dash may well mean "negative"
                    ranks[case] = text
                else:
                    advice = lists[key].advice(text) if len(refusals) < MAX_PROBLEMS else ""
                    ranks[case], refusals[case] = _REFUSED, f"{quoted(text)} is not an answer for {key[0]}. {advice}"
            if case in refusals:
                body.log.error("unknown_answer", refusals[case], body.numbers[position], column.label)
            cells[position] = ranks[case]
    if synonyms:
        body.log.note(f"These were read as the answers that they stand for: {listed(list(synonyms), 20)}.")
    for column in body.all("unit", *DETAILS):
        column.cells = cells = list(column.cells)
        for position in positions:
            if column.header.field != "unit" and not is_empty(cells[position]):
                body.log.note(f"An answer in words has no uncertainty, so {quoted(column.label)} was not read for it.")
            cells[position] = ""


def without_units(keys: Sequence[Key], units: list[str], programme: Programme) -> list[str]:
    """A header's unit is that of the numbers below it, and not of the answers among them."""
    if not programme.answers:
        return units
    in_words = {key for key in set(keys) if programme.answers.of(*key)}
    return ["" if key in in_words else unit for key, unit in zip(keys, units, strict=True)]


def as_answers(body: Body, keys: Sequence[Key], values: list[tuple[str, ...]], programme: Programme) -> None:
    """Turns the ranks among each row's `values` into its one answer."""
    if not programme.answers:
        return
    lists = {key: found for key in set(keys) - {NO_RUN} if (found := programme.answers.of(*key))}
    for position, key in enumerate(keys):
        if key in lists:
            values[position] = _one_answer(body, position, lists[key], values[position])


def _one_answer(body: Body, position: int, answer_list: AnswerList, texts: Sequence[str]) -> tuple[str, ...]:
    ranks = dict.fromkeys(float(text) for text in texts if text)
    if _REFUSED in ranks:
        return ("?",)  # not empty, so that the row is not also reported as having no value
    answers = tuple(answer_list.answers[int(rank)] for rank in ranks)
    if len(answers) > 1:
        given = listed([quoted(answer) for answer in answers])
        body.error("several_answers", f"A result has one answer, but this one has {given}.", position, "value")
    return answers[:1]
