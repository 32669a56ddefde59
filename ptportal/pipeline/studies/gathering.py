"""Brings the rows of several files to one spelling of each name, and finds what conflicts between them."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from ptportal.plans.studies import StudyPlan
from ptportal.problems import MAX_PROBLEMS, InputError, Problem, quoted
from ptportal.quantities.names import NameIndex
from ptportal.tables.readers.designs import TABLES, StudyRow
from ptportal.tables.readers.studies import IdentityColumn, identity
from scoring.names import name_key

NameColumn = Literal["measurand", "site", "sampler", "technique", "filter_type", "material"]
_SPELLED: tuple[NameColumn, ...] = ("measurand", "site", "sampler", "technique", "filter_type", "material")


class GatheredRow(TypedDict):
    """A `StudyRow` among those of all tables. The columns that its own table lacks are empty."""

    table: str  # "data", "blanks" or "recovery"
    file: str  # for messages: the file's name, or else the table's title
    row: int | None
    lab: str
    measurand: str
    value: str
    unit: str
    technique: str
    site: str
    volume: str
    punch_share: str
    day: str
    sampler: str
    filter_type: str
    blank: str
    material: str
    certified: str
    certified_uncertainty: str


@dataclass
class Remarks:
    """Notes for the result, and conflicts that prevent one."""

    labs: Container[str] | None = None  # if given, the conflicts of no others are kept
    notes: dict[str, None] = field(default_factory=dict)
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))

    def note(self, text: str) -> None:
        self.notes[text] = None

    def refuse(self, row: GatheredRow, code: str, message: str, column: str | None = None) -> None:
        if self.labs is not None and row["lab"] not in self.labs:
            return
        problem = Problem(code, f"{row['lab']}, {row['measurand']}: {message}", row["row"], column)
        # Stored rows have no row number, so many of them can give the very same message.
        if len(found := self.problems[row["file"]]) < MAX_PROBLEMS and problem not in found:
            found.append(problem)

    def check(self) -> None:
        for name, problems in self.problems.items():
            raise InputError(name, problems)


def gather(plan: StudyPlan, tables: Mapping[str, Iterable[StudyRow]], remarks: Remarks) -> list[GatheredRow]:
    """The rows of all tables, with one spelling of each name. Raises InputError for rows that conflict."""
    rows: list[GatheredRow] = []
    for kind, template in TABLES[plan.design].items():
        rows += [_filled(row, kind, template.title) for row in tables.get(kind, ())]
    for name in _SPELLED:
        _unify(rows, name, plan.measurands if name == "measurand" else (), remarks)
    data = [row for row in rows if row["table"] == "data"]
    _fill_samplers(data, remarks)
    _check_repeats(data, identity(plan.design), remarks)
    remarks.check()
    return rows


def _filled(row: StudyRow, kind: str, title: str) -> GatheredRow:
    return {
        "table": kind,
        "file": title,
        "row": None,
        "unit": "",
        "technique": "",
        "site": "",
        "volume": "",
        "punch_share": "",
        "day": "",
        "sampler": "",
        "filter_type": "",
        "blank": "",
        "material": "",
        "certified": "",
        "certified_uncertainty": "",
        **row,
    }


def _unify(rows: Sequence[GatheredRow], column: NameColumn, known: Iterable[str], remarks: Remarks) -> None:
    """The plan's spelling wins, and then the commonest."""
    index = NameIndex(list(known))
    counts = Counter(row[column] for row in rows if row[column])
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


def _fill_samplers(rows: Sequence[GatheredRow], remarks: Remarks) -> None:
    """Where a site has one sampler, a lab need not name it."""
    named = defaultdict(set)
    for row in rows:
        if row["sampler"]:
            named[row["site"]].add(row["sampler"])
    for row in rows:
        if row["sampler"]:
            continue
        at_site = named[row["site"]]
        if len(at_site) == 1:
            (row["sampler"],) = at_site
        elif at_site:
            remarks.refuse(row, "missing", f"site {row['site']} has several samplers. Say which this is.", "sampler")


def _check_repeats(rows: Sequence[GatheredRow], columns: Sequence[IdentityColumn], remarks: Remarks) -> None:
    first: dict[tuple[str, ...], GatheredRow] = {}
    for row in rows:
        if (other := first.setdefault(tuple(row[name] for name in columns), row)) is not row:
            sampler = f", sampler {row['sampler']}" if row["sampler"] else ""
            where = f" (also in row {other['row']} of {other['file']})" if other["row"] else ""
            remarks.refuse(row, "repeated_row", f"site {row['site']}, {row['day']}{sampler} is given twice{where}.")
