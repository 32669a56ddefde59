"""All that the organiser has written and chosen for a round's report, and how it reads."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from ptportal.core.stale import Facts, facts_of
from ptportal.documents.content import OutlineEntry
from ptportal.reports.models import Narrative, Order
from ptportal.reports.outline import completed, is_own, outline_of
from ptportal.reports.parts import IN_LABS_REPORTS, Part, parts_in
from ptportal.reports.withholding import withhold
from ptportal.schemes.models import Round, State
from ptportal.text.model import Text, plain, references
from ptportal.text.parsing import escaped, parse

NAMED = "The participants agreed to be named in this report."
CODED = "Laboratories appear under codes drawn at random for this round. Only the provider knows which code is whose."


@dataclass(frozen=True)
class Manuscript:
    texts: dict[str, str]  # by their parts' keys
    formatted: list[str]  # the keys of those that are not plain text
    outline: list[OutlineEntry]

    @classmethod
    def of_order(cls, order: Order) -> Self:
        """As it was when the report was asked for."""
        return cls(order.sections, order.formatted, completed(order.outline))

    @cached_property
    def titles(self) -> dict[str, str]:
        """Of the sections that a text can refer to. One of the provider's own is printed only if it has a text."""
        return {
            entry["key"]: entry["title"]
            for entry in self.outline
            if entry["printed"] and (self.texts.get(entry["key"]) or not is_own(entry["key"]))
        }

    def parts(self, round: Round) -> list[Part]:
        """Those that some document prints."""
        left_out = {entry["key"] for entry in self.outline if not entry["printed"]}
        every = parts_in(self.outline, round.measurands)
        return [part for part in every if part.section not in left_out or part.key in IN_LABS_REPORTS]

    def source(self, part: Part) -> str:
        """As the editor has it."""
        text = self.texts.get(part.key, "")
        return text if part.key in self.formatted or part.kind == "person" else escaped(text)

    def read(self, key: str) -> Text:
        text = self.texts.get(key, "")
        return parse(text) if key in self.formatted else plain(text)

    def astray(self, text: Text) -> list[str]:
        """Its references to sections that are not printed."""
        return [span["text"] for span in references(text) if span["place"] not in self.titles]

    def for_print(self, text: Text, names: Collection[str]) -> Text:
        """Names the sections that it refers to, and withholds the labs' names."""
        for span in references(text):
            if title := self.titles.get(span["place"]):
                span["text"] = f"“{title}”"  # a document has its number to put there
        withhold(text, names)
        return text

    def facts(self, round: Round) -> Facts:
        """Its texts, by labels that no other fact of a report has."""
        return facts_of(
            {f"“{part.label}”" if is_own(part.key) else part.label: self.source(part) for part in self.parts(round)}
        )


def manuscript_of(round: Round) -> Manuscript:
    stored = Narrative.objects.filter(round=round).first() or Narrative()
    texts = {"confidentiality": NAMED if round.labs_named else CODED} | stored.sections
    outline = completed(stored.outline) if round.state == State.FINAL else outline_of(round.scheme)
    return Manuscript(texts, stored.formatted, outline)
