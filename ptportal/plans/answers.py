"""A measurand's answers in words, their synonyms and near misses, and how the levels of a plan share them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ptportal.plans.amounts import NO_UNITS, Units
from ptportal.plans.kinds import Kind
from ptportal.problems import listed
from scoring.answers.lists import ByAnswer, answer_key, check_answers, check_names
from scoring.methods import MODE
from scoring.rules import FOR_ANSWERS, MEDIAN

MAX_ANSWERS = 3000  # there are about 2,600 serovars of Salmonella
MOST_DESCRIBED = 8
ANSWER_RULES = ("answers", "synonyms", "near", "ordered", "steps", "agreement")
# The other rules are about numbers. So they may stand at the top of a plan whose round has both.
SHARED_RULES = ("assigned_value", "experts", "peer_groups", "entries", "pass_mark", "repeat_rule")

Table = Mapping[str, Any]


def _words(value: object, example: str) -> tuple[str, ...]:
    if not isinstance(value, list | tuple) or not all(type(word) in (str, int) for word in value):
        raise ValueError(f"write a list in quotes, such as {example}.")
    if len(value) > MAX_ANSWERS:
        raise ValueError(f"a list may have at most {MAX_ANSWERS:,} entries.")
    words = tuple(" ".join(str(word).split()) for word in value)
    check_names(words)
    return words


class Answers(Kind):
    """An empty list stands for numbers, in a measurand that would else inherit answers."""

    def read(self, value: object, units: Units = NO_UNITS) -> tuple[str, ...]:
        answers = _words(value, '["detected", "not detected"]')
        check_answers(answers)
        return answers

    def describe(self, value: Sequence[str] | None) -> str:
        return listed(value or (), MOST_DESCRIBED)


class WordsByAnswer(Kind):
    def read(self, value: object, units: Units = NO_UNITS) -> dict[str, tuple[str, ...]]:
        if not isinstance(value, dict) or len(value) > MAX_ANSWERS:
            raise ValueError('write a list for each answer, such as { detected = ["pos", "+"] }.')
        check_names(value)
        return {name: _words(words, '["pos", "+"]') for name, words in value.items()}

    def describe(self, value: ByAnswer | None) -> str:
        return listed(
            [f"{name} ({', '.join(map(str, words))})" for name, words in (value or {}).items()], MOST_DESCRIBED
        )


def merged_levels(tables: Sequence[Table], *, round_has_answers: bool = True) -> dict[str, Any]:
    """The keys that hold for the last of these levels, from the top of a plan down.

    A level that lists answers inherits only what suits them. What it says itself stays, to be refused if it does not.
    """
    merged: dict[str, Any] = {}
    # A median from the top serves a run whose answers are ordered, even if its measurand's are not.
    ordered = next((table["ordered"] for table in reversed(tables) if "ordered" in table), False)
    for table in tables:
        if "answers" in table or "ordered" in table:
            merged = _suiting(merged, {**merged, **table, "ordered": ordered})
        merged.update(table)
    if merged.get("answers"):
        return {name: value for name, value in merged.items() if name in (*ANSWER_RULES, *SHARED_RULES)}
    if round_has_answers and merged.get("assigned_value") == tables[0].get("assigned_value") == MODE.key:
        del merged["assigned_value"]
    return {name: value for name, value in merged.items() if name not in ANSWER_RULES}


def suits(method: str, merged: Table) -> bool:
    """Whether this way to an assigned value can serve the results that these keys describe."""
    if not merged.get("answers"):
        return method != MODE.key
    return method in FOR_ANSWERS and (method != MEDIAN or bool(merged.get("ordered")))


def _suiting(inherited: Table, whole: Table) -> dict[str, Any]:
    kept = dict(inherited)
    keys = {answer_key(str(answer)) for answer in whole.get("answers", ())}
    if not keys:
        return kept
    kept["synonyms"] = {name: words for name, words in kept.get("synonyms", {}).items() if answer_key(name) in keys}
    kept["near"] = {
        name: [word for word in words if answer_key(str(word)) in keys]
        for name, words in kept.get("near", {}).items()
        if answer_key(name) in keys
    }
    if not suits(kept.get("assigned_value", ""), whole):
        kept.pop("assigned_value", None)
    if not whole.get("ordered"):
        kept.pop("steps", None)
    return kept
