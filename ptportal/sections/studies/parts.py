"""Sections and tables, and how their cells are shown."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ptportal.charts.labels import show_amount, show_percent, with_unit
from ptportal.charts.style import Figure
from scoring.display import format_number

Row = Mapping[str, Any]
NOTHING = "–"


@dataclass(frozen=True)
class ResultTable:
    key: str  # the same for each measurand
    title: str
    header: list[str]
    rows: list[list[Any]]  # unrounded; relative figures are fractions
    shown: list[list[str]]
    numeric: list[int]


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
    show: Callable[[Any], str] = str
    numeric: bool = False
    optional: bool = False  # left out when no row has it


def label(name: str, title: str, *, optional: bool = False) -> Column:
    return Column(name, title, optional=optional)


def count(name: str, title: str) -> Column:
    return Column(name, title, numeric=True)


def percent(name: str, title: str) -> Column:
    return Column(name, title, show_percent, True)


def amount(name: str, title: str, unit: str | None = None) -> Column:
    return Column(name, with_unit(title, unit), show_amount, True)


def given(name: str, title: str) -> Column:
    """A number that somebody stated, with its own digits."""
    return Column(name, title, format_number, True)


def p_value(name: str, title: str) -> Column:
    return Column(name, title, lambda p: "<\xa00.001" if p < 0.001 else f"{p:.3f}", True)


def verdict(name: str, title: str, yes: str = "yes", no: str = "no") -> Column:
    return Column(name, title, lambda holds: yes if holds else no)


def table(key: str, title: str, columns: Sequence[Column], records: Iterable[Row]) -> list[ResultTable]:
    """One table, or none without records. A last column says why any figure is lacking."""
    fields = [column.field for column in columns]
    rows = [{**record, "remark": _remark(record, fields)} for record in records]
    columns = [*columns, label("remark", "Remark", optional=True)]
    columns = [each for each in columns if not each.optional or any(row[each.field] is not None for row in rows)]
    raw = [[row[each.field] for each in columns] for row in rows]
    shown = [[_shown(each, row[each.field]) for each in columns] for row in rows]
    numeric = [position for position, each in enumerate(columns) if each.numeric]
    return [ResultTable(key, title, [each.title for each in columns], raw, shown, numeric)] if rows else []


def _remark(record: Row, fields: Sequence[str]) -> str | None:
    reasons = record.get("reasons", {})
    return " ".join(dict.fromkeys(reasons[name] for name in fields if name in reasons)) or None


def _shown(column: Column, value: Any) -> str:
    if value is None:
        return "" if column.optional else NOTHING
    return column.show(value)


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))
