"""The names that a round has, by which the reader settles a table's layout without asking."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

from ptportal.quantities.amounts import is_result
from ptportal.quantities.cells import Cell, text_of
from ptportal.quantities.names import NameIndex
from ptportal.quantities.run_words import RUN
from ptportal.quantities.units import tidy_unit
from ptportal.tables.model import OPEN, Programme

ACROSS = ("measurand", "run", "lab")  # the fields whose names may head columns

_TWO_LETTERS = (
    "Ag|Al|As|Au|Ba|Be|Bi|Br|Ca|Cd|Ce|Cl|Co|Cr|Cs|Cu|Fe|Ga|Hg|La|Li|Mg|Mn|Mo|Na|Nb|Nd|Ni|Pb|Pd|Pt|Rb|Sb|Sc|Se|Si|Sn|Sr|"
    "Te|Th|Ti|Tl|Zn|Zr"
)
_FORMULA = re.compile(rf"(?![A-Z]\d*$)(?:(?:{_TWO_LETTERS}|[BCFHIKNOPSUVW])\d?)+x?\d?[+-]?|pH|O3")


@dataclass(frozen=True)
class Known:
    programme: Programme = OPEN
    labs: Collection[str] | None = None  # every accepted spelling; None if any laboratory is
    run_word: str = RUN

    def word(self, field: str) -> str:
        """What a message calls a field."""
        return {"lab": "laboratory", "run": self.run_word}.get(field, field)

    def plural(self, field: str) -> str:
        return "laboratories" if field == "lab" else f"{self.word(field)}s"

    @cached_property
    def _indexes(self) -> dict[str, NameIndex]:
        runs = self.programme.runs
        return {
            "measurand": NameIndex([*(measurand for measurand, _ in runs), *self.programme.measurands]),
            "run": NameIndex([run for _, run in runs]),
            "lab": NameIndex(self.labs or ()),
        }

    @cached_property
    def units(self) -> set[str]:
        return {tidy_unit(unit) for unit in (*self.programme.runs.values(), *self.programme.measurands.values())} - {""}

    def names(self, field: str) -> list[str]:
        return list(self._indexes[field].names) if field in ACROSS else []

    def has(self, field: str, text: str) -> bool:
        return field in ACROSS and bool(self._indexes[field].candidates(text))

    def has_any(self, text: str) -> bool:
        return any(self.has(field, text) for field in ACROSS)

    def is_answer(self, cell: Cell) -> bool:
        return bool(self.programme.answers) and self.programme.answers.knows(text_of(cell))

    def is_result(self, cell: Cell) -> bool:
        """Whether a column of values could hold this."""
        return self.is_answer(cell) or is_result(cell)

    def is_closed(self, field: str) -> bool:
        """Whether a name that is not known is an error."""
        return self.labs is not None if field == "lab" else self.programme.closed and field in ACROSS

    def field_of(self, texts: Collection[str], fields: Iterable[str]) -> str | None:
        """The one field that knows more of these names than any other does, and at least half."""
        counts = sorted(((sum(self.has(field, text) for text in texts), field) for field in fields), reverse=True)
        if not counts or not texts or 2 * counts[0][0] < len(texts):
            return None
        return counts[0][1] if len(counts) == 1 or counts[1][0] < counts[0][0] else None

    @cached_property
    def _runs(self) -> dict[str, list[str]]:
        runs: dict[str, list[str]] = {}
        for measurand, run in self.programme.runs:
            runs.setdefault(measurand, []).append(run)
        return runs

    def runs_of(self, measurand: str) -> list[str]:
        return self._runs.get(self._indexes["measurand"].match(measurand) or "", [])


def look_like_formulas(texts: Collection[str]) -> bool:
    """Whether most are such as Pb or NO3, and so name measurands. "S1" and "B" may name anything."""
    return 2 * sum(bool(_FORMULA.fullmatch(text)) for text in texts) > len(texts)
