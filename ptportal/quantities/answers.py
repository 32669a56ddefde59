"""Which of a round's runs take answers in words, and which answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ptportal.quantities.names import NameIndex
from scoring.answers.lists import AnswerList

Place = tuple[
    str | None, str | None
]  # a measurand and a run, where None stands for all that have no place of their own


@dataclass(frozen=True)
class AnswerLists:
    """Nothing in it is confidential. It is false for a round that has only numbers."""

    lists: Mapping[Place, AnswerList | None] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self._has_any

    @cached_property
    def _has_any(self) -> bool:
        return any(self.lists.values())

    @cached_property
    def _runs(self) -> dict[str | None, NameIndex]:
        runs: dict[str | None, NameIndex] = {}
        for measurand, run in self.lists:
            if run is not None:
                runs.setdefault(measurand, NameIndex()).add(run)
        return runs

    @cached_property
    def _distinct(self) -> list[AnswerList]:
        return list({tuple(each.spellings): each for each in self.lists.values() if each}.values())

    def of(self, measurand: str, run: str | None = None) -> AnswerList | None:
        """None where results are numbers."""
        if run is not None and measurand in self._runs:
            run = self._runs[measurand].match(run)
        for place in ((measurand, run), (measurand, None), (None, None)):
            if place in self.lists:
                return self.lists[place]
        return None

    def knows(self, text: str) -> bool:
        """Whether it is an answer for any run."""
        return any(each.match(text) for each in self._distinct)
