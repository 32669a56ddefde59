"""Sections and tables, and how their cells are shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal, NamedTuple

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.study_panels import Chart
from scoring.display import format_number

Cell = str | float | bool | None
Record = Mapping[str, object]
NOTHING = "–"
MOST_OPEN_ROWS = 36
SMALLEST_P = 0.001  # that three decimals can show


@dataclass(frozen=True)
class ResultTable:
    key: str  # the same for each measurand
    title: str
    header: list[str]  # for a download or a terminal, each with its group
    titles: list[str]  # the same, without
    groups: list[str]  # the heading over each column, which neighbours share; it may be empty
    rows: list[list[Cell]]  # unrounded; relative figures are fractions
    shown: list[list[str]]
    numeric: list[int]  # the positions of the columns of numbers
    lead: int  # how many columns say what a row is about
    note: str
    # A detail is left out of the PDF. A list, such as of a chart's points, is left out of the command's text too.
    use: Literal["report", "detail", "list"] = "report"

    @property
    def is_open(self) -> bool:
        """On a page, where the others are folded away."""
        return self.use == "report" and len(self.rows) <= MOST_OPEN_ROWS

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each group with its number of columns. It is empty for a table without groups."""
        return [(name, len(list(own))) for name, own in groupby(self.groups)] if any(self.groups) else []


@dataclass(frozen=True)
class Section:
    measurand: str | None  # None for one about them all
    title: str
    text: str
    tables: list[ResultTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    points: list[str] = field(default_factory=list)  # a list under the text


class Column(NamedTuple):
    field: str
    title: str
    show: Callable[[float], str] = str  # for a number or a verdict; text is shown as it is
    numeric: bool = False
    optional: bool = False  # left out when no row has it
    group: str = ""


def if_any(column: Column) -> Column:
    return column._replace(optional=True)


def label(name: str, title: str, *, optional: bool = False) -> Column:
    return Column(name, title, optional=optional)


def count(name: str, title: str) -> Column:
    return Column(name, title, numeric=True)


def percent(name: str, title: str) -> Column:
    return Column(name, title, show_percent, numeric=True)


def amount(name: str, title: str, unit: str | None = None) -> Column:
    return Column(name, with_unit(title, unit), show_amount, numeric=True)


def given(name: str, title: str) -> Column:
    """A number that somebody stated, with its own digits."""
    return Column(name, title, format_number, numeric=True)


def p_value(name: str, title: str) -> Column:
    return Column(name, title, _show_p, numeric=True)


def _show_p(p: float) -> str:
    return f"<\xa0{SMALLEST_P}" if p < SMALLEST_P else f"{p:.3f}"


def verdict(name: str, title: str, yes: str = "yes", no: str = "no") -> Column:
    return Column(name, title, lambda holds: yes if holds else no)


def table(
    key: str, title: str, columns: Sequence[Column], records: Iterable[Record], *, lead: int = 1, note: str = ""
) -> list[ResultTable]:
    """One table, or none without records. A last column says why any figure is lacking, each reason once."""
    records = list(records)
    if not records:
        return []
    kept = [each for each in columns if not each.optional or any(row.get(each.field) is not None for row in records)]
    fields = [column.field for column in kept]
    records = [{**record, "remark": _remark(record, fields)} for record in records]
    if any(record["remark"] for record in records):
        kept.append(label("remark", "Remark", optional=True))
    rows = [[_cell(record, column) for column in kept] for record in records]
    shown = [list(map(_shown, kept, row)) for row in rows]
    marks: dict[str, str] = {}
    for record, row in zip(records, shown, strict=True):
        if record["remark"]:
            row[-1] = " ".join(marks.setdefault(each, f"[{len(marks) + 1}]") for each in _reasons(record, fields))
    found = ResultTable(
        key,
        title,
        header=[": ".join(filter(None, (column.group, column.title))) for column in kept],
        titles=[column.title for column in kept],
        groups=[column.group for column in kept],
        rows=rows,
        shown=shown,
        numeric=[position for position, column in enumerate(kept) if column.numeric],
        lead=sum(column in kept for column in columns[:lead]),
        note=sentences(note, *(f"{mark}\xa0{reason}" for reason, mark in marks.items())),
    )
    return [found]


def cross(
    key: str,
    title: str,
    records: Iterable[Record],
    down: Sequence[Column],
    across: str,
    figures: Sequence[Column],
    *,
    before: Sequence[Column] = (),
    after: Sequence[Column] = (),
    over: str = "",
    order: Sequence[object] = (),
    note: str = "",
) -> list[ResultTable]:
    """A row for each combination of the fields `down`, and the `figures` for each value of the field `across`.

    The columns `before` and `after` hold for a whole row. The field `over` groups those of a single figure. Columns
    follow the `order` of the values of `over`, or else of `across`, and failing that the records.
    """
    rows: dict[tuple[object, ...], dict[str, object]] = {}
    reasons: dict[tuple[object, ...], dict[str, str]] = {}
    heads: dict[tuple[str, str], int] = {}
    for record in records:
        place = tuple(record.get(column.field) for column in down)
        row = rows.setdefault(place, {"reasons": reasons.setdefault(place, {})})
        row |= {column.field: record.get(column.field) for column in (*down, *before, *after)}
        at = heads.setdefault((str(record.get(over) or ""), str(record[across] or "")), len(heads))
        for column in figures:
            row[f"{at} {column.field}"] = record.get(column.field)
            if reason := _remark(record, [column.field]):
                reasons[place][f"{at} {column.field}"] = reason
    rank = {name: position for position, name in enumerate(order)}
    columns = []
    for (group, name), at in sorted(heads.items(), key=lambda head: rank.get(head[0][0 if over else 1], len(rank))):
        for column in figures:
            own = column._replace(field=f"{at} {column.field}", group=name)
            columns.append(own._replace(title=name, group=group) if len(figures) == 1 and name else own)
    lacking = dict.fromkeys(column.field for column in columns)
    whole = [lacking | row for row in rows.values()]
    return table(key, title, [*down, *before, *columns, *after], whole, lead=len(down), note=note)


def as_detail(tables: Iterable[ResultTable]) -> list[ResultTable]:
    return [replace(each, use="detail") for each in tables]


def as_list(tables: Iterable[ResultTable]) -> list[ResultTable]:
    return [replace(each, use="list") for each in tables]


def filled(*sections: Section) -> list[Section]:
    """Those that have something to show."""
    return [section for section in sections if section.tables or section.charts]


def _reasons(record: Record, fields: Sequence[str]) -> list[str]:
    reasons = record.get("reasons")
    if not isinstance(reasons, dict) or not reasons:
        return []
    return list(dict.fromkeys(reasons[name] for name in fields if name in reasons))


def _remark(record: Record, fields: Sequence[str]) -> str | None:
    return " ".join(_reasons(record, fields)) or None


def _cell(record: Record, column: Column) -> Cell:
    value = record.get(column.field) if column.optional else record[column.field]
    if value is None or isinstance(value, str | float | int):
        return value
    raise TypeError(f"{column.field} is neither text nor a number, and cannot be a column.")


def _shown(column: Column, value: Cell) -> str:
    if value is None:
        return "" if column.optional else NOTHING
    if isinstance(value, str):
        return value
    return column.show(value)


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
