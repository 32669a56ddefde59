"""Finds where a text tells a right answer. To offer a choice, as in "detected or not detected", tells none."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from scoring.answers.lists import AnswerList, answer_key

Key = tuple[str, str]  # measurand and run

# A full stop after one letter, as in "L. innocua" and "n.d.", ends nothing.
_BETWEEN_CLAUSES = re.compile(r"(?<=[.!?])(?<!\b\w\.)\s+|\n|(?:[;,]\s|\s(?:and|but|while)\s)(?!\s*or\b)")
_SHORTEST_WORD = 3  # letters. "2", "+" or "A" is an answer only where the text puts it forward as one
_PUT_FORWARD = r"(?:\b(?:is|was|are|were|be|been|as|grade|answer|result)\s+|[:=]\s*|[\"“'‘])"
_BEFORE_NAME = r"\b(?:samples?|runs?|levels?|points?|items?|vials?|no\.?|in|for|of)\s+"
_AFTER_NAME = r"\s*[:=]|\s+(?:is|was|are|were|has|had|holds|contains?|should|must)\b"


class SecretAnswer(NamedTuple):
    key: Key
    answer: str
    among: AnswerList
    is_identification: bool  # a name from a list, which by itself tells what is in one of the samples


def told_answer(
    text: str,
    secrets: Collection[SecretAnswer],
    about: Collection[Key],
    known: str,
    given: Mapping[Key, Collection[str]],
) -> str | None:
    """The first right answer that `text` tells. The reader has the words of `known`, and has `given` these answers."""
    clauses = [clause for clause in _BETWEEN_CLAUSES.split(text) if clause.strip() and clause.strip() not in known]
    right = {secret.answer for secret in secrets}
    named_by_list: dict[int, list[set[str]]] = {}
    for key, answer, among, is_identification in secrets:
        if any(among.match(own) == answer for own in given.get(key, ())):
            continue
        if id(among) not in named_by_list:
            named_by_list[id(among)] = [set(_named(clause, among)) for clause in clauses]
        named = named_by_list[id(among)]
        is_in_a_list = any(each - right for each in named)
        stands_alone = is_identification and not is_in_a_list and answer_key(answer) not in answer_key(known)
        for clause, answers in zip(clauses, named, strict=True):
            if answer in answers and stands_alone:
                return answer
            if answers == {answer} and (key in about or _names_sample(clause, key[1])):
                return answer
    return None


def _named(clause: str, among: AnswerList) -> Iterator[str]:
    """The longest spelling is taken first, so that "not detected" does not name "detected"."""
    spellings = [(answer, answer) for answer in among.answers]
    spellings += [(word, answer) for answer, words in among.synonyms.items() for word in words]
    spellings += [(short, answer) for answer in among.answers if (short := _with_short_genus(answer))]
    squeezed = answer_key(clause)
    for spelling, answer in sorted(spellings, key=lambda pair: -len(pair[0])):
        if answer_key(spelling) not in squeezed:  # spares a long list most of its searches
            continue
        pattern = r"\s*".join(map(re.escape, spelling.split()))
        is_word = sum(map(str.isalpha, spelling)) >= _SHORTEST_WORD
        before = r"(?<!\w)" if is_word else _PUT_FORWARD
        clause, count = re.subn(rf"{before}{pattern}(?![\w+]|[.,]\d)", " ", clause, flags=re.IGNORECASE)
        if count:
            yield answer


def _with_short_genus(answer: str) -> str:
    name = re.fullmatch(r"([A-Z])[a-z]+ (\w.*)", answer)
    return f"{name[1]}. {name[2]}" if name else ""


def _names_sample(clause: str, name: str) -> bool:
    """The name "A" or "1" may be no more than a word or a number."""
    token = rf"(?<!\w){re.escape(name)}(?!\w)"
    if len(name) > 1 and not name.isdecimal():
        return bool(re.search(token, clause, re.IGNORECASE))
    return bool(re.search(rf"(?i:{_BEFORE_NAME}){token}|{token}(?i:{_AFTER_NAME})", clause))
