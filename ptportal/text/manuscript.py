"""A report's sections and the organiser's texts for them, whether it is a round's or a study's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypedDict

from ptportal.text.model import Text, plain, references
from ptportal.text.parsing import escaped, parse

OWN = "own-"  # how the key of a provider's own section begins


class OutlineEntry(TypedDict):
    """A section of a report: a standard one, or one of the provider's own."""

    key: str
    title: str
    kind: Literal["chapter", "unnumbered", "annex"]
    printed: bool


class Part(NamedTuple):
    key: str
    label: str
    section: str  # the key of the one that prints it; empty for the title page
    hint: str = ""
    kind: Literal["text", "comment", "person", "day"] = "text"

    @property
    def is_formatted(self) -> bool:
        return self.kind not in ("person", "day")


def is_own(key: str) -> bool:
    return key.startswith(OWN)


def with_standard(stored: Sequence[OutlineEntry], usual: Mapping[str, OutlineEntry]) -> list[OutlineEntry]:
    """With the annexes last, and each standard section that it does not name after its usual predecessor."""
    entries = [
        usual[entry["key"]] | {"printed": entry["printed"]} if entry["key"] in usual else entry for entry in stored
    ]
    place = 0
    for key, standard in usual.items():
        keys = [entry["key"] for entry in entries]
        if key in keys:
            place = keys.index(key) + 1
        else:
            entries.insert(place, standard.copy())
            place += 1
    return sorted(entries, key=lambda entry: entry["kind"] == "annex")


@dataclass(frozen=True)
class Writing:
    texts: dict[str, str]  # by their parts' keys
    formatted: list[str]  # the keys of those that are not plain text
    outline: list[OutlineEntry]

    @cached_property
    def titles(self) -> dict[str, str]:
        """Of the sections that a text can refer to. One of the provider's own is printed only if it has a text."""
        return {
            entry["key"]: entry["title"]
            for entry in self.outline
            if entry["printed"] and (self.texts.get(entry["key"]) or not is_own(entry["key"]))
        }

    def source(self, part: Part) -> str:
        """As the editor has it."""
        text = self.texts.get(part.key, "")
        return text if part.key in self.formatted or not part.is_formatted else escaped(text)

    def read(self, key: str) -> Text:
        text = self.texts.get(key, "")
        return parse(text) if key in self.formatted else plain(text)

    def astray(self, text: Text) -> list[str]:
        """Its references to sections that are not printed."""
        return [span["text"] for span in references(text) if span["place"] not in self.titles]

    def name_places(self, text: Text) -> None:
        """Gives its references their sections' titles. A document has their numbers to put there."""
        for span in references(text):
            if title := self.titles.get(span["place"]):
                span["text"] = f"“{title}”"
