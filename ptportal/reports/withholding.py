"""Keeps the names of a confidential round's labs out of what is printed."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache

from django.db.models import Q
from django.utils.text import slugify

from ptportal.accounts.models import Lab
from ptportal.schemes.models import Round
from ptportal.text.model import Text
from ptportal.text.redacting import redact

WITHHELD = "[withheld]"
BETWEEN_WORDS = r"[\s_-]+"
BETWEEN_WORDS_OF_ADDRESS = r"[\s_.+/-]*"  # as in www.northwater.org
SHORTEST_NAME = 3  # one or two letters could be any word
CUT_SLUG = 49  # a slug that is made from a long name ends after 49 or 50 characters, maybe within a word


def confidential_names(round: Round, other_labs: Iterable[int] = ()) -> set[str]:
    """The names and acronyms, past and present, of its labs and those with these ids. None, if it names its labs."""
    if round.labs_named:
        return set()
    labs = Lab.objects.filter(Q(pk__in=round.participations.values("lab")) | Q(pk__in=list(other_labs)))
    return {name for lab in labs for name in (lab.acronym, lab.name, *lab.former_names)}


def withholding(names: Iterable[str]) -> Callable[[str], str]:
    """Takes the names out of a text, in any case, with or without accents, and with hyphens for spaces."""
    pattern = _pattern(frozenset(names), BETWEEN_WORDS)
    return (lambda text: pattern.sub(WITHHELD, text)) if pattern else str


def withhold(text: Text, names: Iterable[str]) -> bool:
    """The same within a formatted text and its links' addresses. Says whether a name was found."""
    if not text:
        return False
    names = frozenset(names)
    in_words, in_addresses = _pattern(names, BETWEEN_WORDS), _pattern(names, BETWEEN_WORDS_OF_ADDRESS)
    return bool(in_words and in_addresses and redact(text, in_words, in_addresses, WITHHELD))


@lru_cache(maxsize=8)  # a report has many texts, and may have a thousand labs
def _pattern(names: frozenset[str], between_words: str) -> re.Pattern[str] | None:
    spellings = {
        spelling for name in names for spelling in (name, _without_accents(name)) if len(name.strip()) >= SHORTEST_NAME
    }
    if not spellings:
        return None
    longest_first = sorted(spellings, key=len, reverse=True)
    choices = "|".join(between_words.join(map(re.escape, spelling.split())) for spelling in longest_first)
    # Only Latin script sets words apart by spaces for certain.
    return re.compile(rf"(?<![a-z0-9])(?:{choices})(?![a-z0-9])", re.IGNORECASE)


def number_stem(round: Round, names: Collection[str]) -> str:
    """What a report's number begins with. No slug has a full stop, so no two rounds share a stem."""
    return f"PT.{round.pk}" if _names_a_lab(round.slug, names) else round.slug


def quotable(number: str, names: Collection[str]) -> str:
    """An issued number never changes, but one that names a lab is not repeated."""
    stem, _, revision = number.rpartition("-")
    return f"{WITHHELD}-{revision}" if _names_a_lab(stem, names) else number


def _names_a_lab(slug: str, names: Collection[str]) -> bool:
    folded = {"".join(_words(name)) for name in names}
    folded = {name for name in folded if len(name) >= SHORTEST_NAME and not name.isdigit()}
    words = _words(slug)
    phrases = {"".join(words[start:end]) for end in range(1, len(words) + 1) for start in range(end)}
    if phrases & folded:
        return True
    if len(slug) < CUT_SLUG:
        return False
    words = _words(slug[: CUT_SLUG + 1])
    endings = ("".join(words[start:]) for start in range(len(words)))
    return any(name.startswith(ending) for ending in endings if len(ending) >= SHORTEST_NAME for name in folded)


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+|[0-9]+", slugify(text))


def _without_accents(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each))
