"""All that the organiser has written and chosen for a round's report, and how it reads."""

from collections.abc import Collection
from typing import Self

from ptportal.core.manuscripts import text_facts
from ptportal.core.stale import Facts
from ptportal.reports.models import Narrative, Order
from ptportal.reports.outline import completed, outline_of
from ptportal.reports.parts import IN_LABS_REPORTS, parts_in
from ptportal.reports.withholding import withhold
from ptportal.schemes.models import Round, State
from ptportal.text.manuscript import Part, Writing
from ptportal.text.model import Text

NAMED = "The participants agreed to be named in this report."
CODED = "Laboratories appear under codes drawn at random for this round. Only the provider knows which code is whose."


class Manuscript(Writing):
    @classmethod
    def of_order(cls, order: Order) -> Self:
        """As it was when the report was asked for."""
        return cls(order.sections, order.formatted, completed(order.outline))

    def parts(self, round: Round) -> list[Part]:
        """Those that some document prints."""
        left_out = {entry["key"] for entry in self.outline if not entry["printed"]}
        every = parts_in(self.outline, round.measurands)
        return [part for part in every if part.section not in left_out or part.key in IN_LABS_REPORTS]

    def for_print(self, text: Text, names: Collection[str]) -> Text:
        """Names the sections that it refers to, and withholds the labs' names."""
        self.name_places(text)
        withhold(text, names)
        return text

    def facts(self, round: Round) -> Facts:
        """Its texts, by labels that no other fact of a report has."""
        return text_facts(self, self.parts(round))


def manuscript_of(round: Round) -> Manuscript:
    stored = Narrative.objects.filter(round=round).first() or Narrative()
    texts = {"confidentiality": NAMED if round.labs_named else CODED} | stored.sections
    outline = completed(stored.outline) if round.state == State.FINAL else outline_of(round.scheme)
    return Manuscript(texts, stored.formatted, outline)
