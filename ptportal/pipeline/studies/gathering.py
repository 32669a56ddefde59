"""Brings the rows of several files to one spelling of each name, and finds what conflicts between them."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ptportal.plans.studies import StudyPlan
from ptportal.problems import MAX_PROBLEMS, InputError, Problem, quoted
from ptportal.quantities.names import NameIndex, name_key
from ptportal.tables.readers.designs import TABLES
from ptportal.tables.readers.studies import identity

Row = dict[str, Any]
_SPELLED = ("measurand", "site", "sampler", "technique", "filter_type", "material")


@dataclass
class Remarks:
    """Notes for the result, and conflicts that prevent one."""

    labs: Container[str] | None = None  # if given, the conflicts of no others are kept
    notes: dict[str, None] = field(default_factory=dict)
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str) -> None:
        self.notes[text] = None

    def refuse(self, row: Row, code: str, message: str, column: str | None = None) -> None:
        if self.labs is not None and row["lab"] not in self.labs:
            return
        problem = Problem(code, f"{row['lab']}, {row['measurand']}: {message}", row["row"], column)
        # Stored rows have no row number, so many of them can give the very same message.
        if len(found := self.problems[row["file"]]) < MAX_PROBLEMS and problem not in found:
            found.append(problem)

    def check(self) -> None:
        for name, problems in self.problems.items():
            raise InputError(name, problems)


def gather(plan: StudyPlan, tables: Mapping[str, Iterable[Mapping[str, Any]]], remarks: Remarks) -> list[Row]:
    """The rows of all tables, each with its `table`, and the `file` that messages name."""
    rows: list[Row] = []
    for kind, (title, header) in TABLES[plan.design].items():
        empty = dict.fromkeys((*_SPELLED, "day", "blank", *header), "") | {"row": None, "file": title, "table": kind}
        rows += [{**empty, **row} for row in tables.get(kind, ())]
    for name in _SPELLED:
        _unify(rows, name, plan.measurands if name == "measurand" else (), remarks)
    data = [row for row in rows if row["table"] == "data"]
    _fill_samplers(data, remarks)
    _check_repeats(data, identity(plan.design), remarks)
    remarks.check()
    return rows


def _unify(rows: Sequence[Row], column: str, known: Iterable[str], remarks: Remarks) -> None:
    """The plan's spelling wins, and then the commonest."""
    index, counts = NameIndex(list(known)), Counter(row[column] for row in rows if row[column])
    names = {"": ""}
    if column == "measurand":  # a plan need not list them all, so it cannot tell that one is a slip
        index.keep_elements_apart([row[column] for row in rows], ())
    for text in sorted(counts, key=lambda text: (-counts[text], len(text) - len(name_key(text)), text)):
        names[text] = next(iter(index.candidates(text)), text)
        index.add(names[text])
        if names[text] != text:
            remarks.note(f"The {column.replace('_', ' ')} {quoted(text)} was read as {quoted(names[text])}.")
    for row in rows:
        row[column] = names[row[column]]


def _fill_samplers(rows: Sequence[Row], remarks: Remarks) -> None:
    """Where a site has one sampler, a lab need not name it."""
    named = defaultdict(set)
    for row in rows:
        if row["sampler"]:
            named[row["site"]].add(row["sampler"])
    for row in rows:
        if not row["sampler"] and len(found := named[row["site"]]) == 1:
            (row["sampler"],) = found
        elif not row["sampler"] and found:
            remarks.refuse(row, "missing", f"site {row['site']} has several samplers. Say which this is.", "sampler")


def _check_repeats(rows: Sequence[Row], columns: Sequence[str], remarks: Remarks) -> None:
    first: dict[tuple[str, ...], Row] = {}
    for row in rows:
        if (other := first.setdefault(tuple(row[name] for name in columns), row)) is not row:
            sampler = f", sampler {row['sampler']}" if row["sampler"] else ""
            where = f" (also in row {other['row']} of {other['file']})" if other["row"] else ""
            remarks.refuse(row, "repeated_row", f"site {row['site']}, {row['day']}{sampler} is given twice{where}.")
