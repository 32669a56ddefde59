"""Sections and tables, and how their cells are shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.style import Figure
from scoring.display import format_number

Cell = str | float | bool | None
NOTHING = "–"
SMALLEST_P = 0.001  # that three decimals can show


@dataclass(frozen=True)
class ResultTable:
    key: str  # the same for each measurand
    title: str
    fields: list[str]  # what each column holds
    header: list[str]
    rows: list[list[Cell]]  # unrounded; relative figures are fractions
    shown: list[list[str]]
    numeric: list[int]  # the positions of the columns of numbers


@dataclass(frozen=True)
class Section:
    measurand: str | None  # None for the overview
    title: str
    text: str
    tables: list[ResultTable] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)


class Column(NamedTuple):
    field: str
    title: str
    show: Callable[[float], str] = str  # for a number or a verdict; text is shown as it is
    numeric: bool = False
    optional: bool = False  # left out when no row has it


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
    key: str, title: str, columns: Sequence[Column], records: Iterable[Mapping[str, object]]
) -> list[ResultTable]:
    """One table, or none without records. A last column says why any figure is lacking."""
    fields = [column.field for column in columns]
    records = [{**record, "remark": _remark(record, fields)} for record in records]
    if not records:
        return []
    kept = [
        column
        for column in (*columns, label("remark", "Remark", optional=True))
        if not column.optional or any(record[column.field] is not None for record in records)
    ]
    rows = [[_cell(record, column.field) for column in kept] for record in records]
    found = ResultTable(
        key,
        title,
        fields=[column.field for column in kept],
        header=[column.title for column in kept],
        rows=rows,
        shown=[list(map(_shown, kept, row)) for row in rows],
        numeric=[position for position, column in enumerate(kept) if column.numeric],
    )
    return [found]


def _remark(record: Mapping[str, object], fields: Sequence[str]) -> str | None:
    reasons = record.get("reasons")
    if not isinstance(reasons, dict):
        return None
    return " ".join(dict.fromkeys(reasons[name] for name in fields if name in reasons)) or None


def _cell(record: Mapping[str, object], name: str) -> Cell:
    value = record[name]
    if value is None or isinstance(value, str | float | int):
        return value
    raise TypeError(f"{name} is neither text nor a number, and cannot be a column.")


def _shown(column: Column, value: Cell) -> str:
    if value is None:
        return "" if column.optional else NOTHING
    if isinstance(value, str):
        return value
    return column.show(value)


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
