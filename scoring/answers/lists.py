"""The answers that a run takes, and the ways in which each may be written."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property, lru_cache

from scoring.choices import MOST_LISTED

FEWEST_ANSWERS = 2
LONGEST_ANSWER = 120  # characters: room for a subspecies and a serovar
_DASHES = str.maketrans("‐‑‒–—−", "------")
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0{1,2}")
_AMOUNT = re.compile(r"([<>]=?)?(\d+(?:[.,]\d+)?)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

ByAnswer = Mapping[str, Sequence[str]]


@lru_cache(maxsize=2**14)
def answer_key(text: str) -> str:
    """What is left without case and spacing. Signs stay, since "1+" is not "1". A spreadsheet's 1.0 is 1."""
    key = "".join(unicodedata.normalize("NFKC", text).translate(_DASHES).casefold().split())
    whole = _WHOLE_NUMBER.fullmatch(key)
    return whole[1] if whole else key


def _amount(key: str) -> tuple[str, Decimal] | None:
    """The sign and the number of an answer such as "≤0.25". None for words, and for 1,000, which may be a thousand."""
    found = _AMOUNT.fullmatch(key.replace("≤", "<=").replace("≥", ">="))
    if not found or _THOUSANDS.fullmatch(found[2]):
        return None
    return found[1] or "", Decimal(found[2].replace(",", "."))


@dataclass(frozen=True)
class AnswerList:
    """Of two answers, the first is the positive one.

    >>> salmonella = AnswerList(("detected", "not detected"), {"not detected": ("neg", "-")})
    >>> salmonella.match("Not  Detected"), salmonella.match("-"), salmonella.match("maybe")
    ('not detected', 'not detected', None)
    """

    answers: tuple[str, ...]
    synonyms: ByAnswer = field(default_factory=dict)

    @cached_property
    def spellings(self) -> dict[str, str]:
        """The answer that each key stands for."""
        own = {answer_key(answer): answer for answer in self.answers}
        others = {answer_key(word): own[answer_key(name)] for name, words in self.synonyms.items() for word in words}
        return others | own

    @cached_property
    def ranks(self) -> dict[str, int]:
        return {answer: rank for rank, answer in enumerate(self.answers)}

    @cached_property
    def _by_amount(self) -> dict[tuple[str, Decimal] | None, str]:
        """Without a number that two answers share, as the types 2.1 and 2.10 do."""
        meant = defaultdict(set)
        for key, answer in self.spellings.items():
            meant[_amount(key)].add(answer)
        return {amount: answers.pop() for amount, answers in meant.items() if amount and len(answers) == 1}

    def match(self, text: str) -> str | None:
        """A spreadsheet makes 0.5 of "0.50", and a LIMS may write 0,5: each is the answer with that number."""
        key = answer_key(text)
        return self.spellings.get(key) or self._by_amount.get(_amount(key))

    def advice(self, text: str) -> str:
        """For a text that is no answer: the nearest answer, and those that are allowed."""
        allowed = ", ".join(f'"{answer}"' for answer in self.answers[:MOST_LISTED])
        if len(self.answers) > MOST_LISTED:
            allowed += f" and {len(self.answers) - MOST_LISTED:,} more"
        nearest = self._nearest(text[:LONGEST_ANSWER])
        return (f'Did you mean "{nearest}"? ' if nearest else "") + f"The answers are {allowed}."

    def _nearest(self, text: str) -> str | None:
        if shortened := re.fullmatch(r"(\w+)\. ?(\w.*)", text):  # "E. coli"
            genus, species = map(answer_key, shortened.groups())
            for answer in self.answers:
                if answer_key(answer).startswith(genus) and answer_key(answer.partition(" ")[2]) == species:
                    return answer
        close = get_close_matches(answer_key(text), self.spellings, n=1)
        return self.spellings[close[0]] if close else None


def check_names(names: Iterable[object]) -> None:
    for name in names:
        if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_ANSWER or not name.isprintable():
            shown = repr(name)[:LONGEST_ANSWER]
            raise ValueError(f"{shown} is not a usable answer. Use text of 1 to {LONGEST_ANSWER} characters.")


def check_answers(answers: Sequence[str]) -> None:
    check_names(answers)
    if 0 < len(answers) < FEWEST_ANSWERS:
        raise ValueError("give at least two answers.")
    seen = set()
    for answer in answers:
        if answer_key(answer) in seen:
            raise ValueError(f'"{answer}" is listed twice. Case and spacing do not tell answers apart.')
        seen.add(answer_key(answer))


def checked_synonyms(answers: Sequence[str], synonyms: ByAnswer) -> dict[str, tuple[str, ...]]:
    """Under the answers as the list spells them. Raises ValueError for a word that would mean two things."""
    checked = _under_answers(answers, synonyms)
    meant = {answer_key(answer): answer for answer in answers}
    for answer, words in checked.items():
        for word in words:
            other = meant.setdefault(answer_key(word), answer)
            if other != answer and answer_key(word) == answer_key(other):
                raise ValueError(f'"{word}" is an answer itself, so it cannot also stand for "{answer}".')
            if other != answer:
                raise ValueError(f'"{word}" cannot stand for both "{other}" and "{answer}".')
    return checked


def checked_near(answers: Sequence[str], near: ByAnswer) -> dict[str, tuple[str, ...]]:
    """All as the list spells them. Raises ValueError for a near miss that is no other answer."""
    listed = AnswerList(tuple(answers))
    checked = {}
    for answer, words in _under_answers(answers, near).items():
        misses = [_answer_among(listed, word) for word in words]
        if answer in misses:
            raise ValueError(f'"{answer}" cannot be a near miss of itself.')
        checked[answer] = tuple(dict.fromkeys(misses))
    return checked


def _under_answers(answers: Sequence[str], table: ByAnswer) -> dict[str, tuple[str, ...]]:
    listed = AnswerList(tuple(answers))
    found: dict[str, tuple[str, ...]] = {}
    for name, words in table.items():
        if isinstance(words, str):
            raise ValueError(f'give a list for "{name}", such as ["{words}"].')
        check_names([name, *words])
        answer = _answer_among(listed, name)
        found[answer] = (*found.get(answer, ()), *words)
    return found


def _answer_among(listed: AnswerList, text: str) -> str:
    answer = listed.match(text)
    if answer is None:
        raise ValueError(f'"{text}" is not among the answers. {listed.advice(text)}')
    return answer
