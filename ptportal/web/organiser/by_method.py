"""How each method's results fare under two plans: what grouping, or merging methods, changes."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from scoring.names import method_key
from scoring.rows import ScoreRow

ALL_RESULTS = "All results"


@dataclass
class Fared:
    """One method's nominated results for a measurand, under one plan."""

    judged: int = 0
    satisfactory: int = 0
    held_against: list[str] = field(default_factory=list)  # it may have a group in one run, and too few in the next

    def add(self, score: ScoreRow) -> None:
        if score["verdict"] is None:
            return
        self.judged += 1
        if score["verdict"] == "satisfactory":
            self.satisfactory += 1
        group = score["group"] or ALL_RESULTS
        if group not in self.held_against:
            self.held_against.append(group)


@dataclass
class MethodRow:
    measurand: str
    method: str
    labs: set[str] = field(default_factory=set)
    now: Fared = field(default_factory=Fared)
    other: Fared = field(default_factory=Fared)

    @property
    def differs(self) -> bool:
        return self.now != self.other


def by_method(now: Iterable[ScoreRow], other: Iterable[ScoreRow], measurands: Collection[str]) -> list[MethodRow]:
    """The measurands in which something differs come first, and within each the methods that most labs use."""
    rows: dict[tuple[str, str], MethodRow] = {}

    def row_of(score: ScoreRow) -> MethodRow:
        method = score["method"] or ""
        row = rows.setdefault((score["measurand"], method_key(method)), MethodRow(score["measurand"], method))
        row.labs.add(score["lab"])
        return row

    for score in now:
        if score["nominated"] and score["measurand"] in measurands:
            row_of(score).now.add(score)
    for score in other:
        if score["nominated"] and score["measurand"] in measurands:
            row_of(score).other.add(score)
    differing = {row.measurand for row in rows.values() if row.differs}
    place = {name: n for n, name in enumerate(dict.fromkeys(row.measurand for row in rows.values()))}
    return sorted(rows.values(), key=lambda row: (row.measurand not in differing, place[row.measurand], -len(row.labs)))
