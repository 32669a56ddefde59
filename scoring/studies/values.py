"""What a trial is evaluated from, and the record of what was done to it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Any, NamedTuple, TypeVar

Record = dict[str, Any]
K = TypeVar("K")
T = TypeVar("T")


class Value(NamedTuple):
    """One analysis of a sample, a blank or a reference material, in its measurand's unit."""

    lab: str
    value: float
    site: str = ""
    day: str = ""
    sampler: str = ""
    technique: str = ""
    filter_type: str = ""
    blank: str = ""  # its kind, if it is one
    measurand: str = ""
    # Where it came from, for the record.
    table: str = "data"
    row: int | None = None
    reported: str = ""


@dataclass
class Changes:
    """Every value that was dropped or corrected."""

    entries: list[Record] = field(default_factory=list)

    def drop(self, value: Value, code: str, reason: str) -> None:
        self._add(value, "dropped", code, reason, None)

    def correct(self, value: Value, corrected: float, code: str, reason: str) -> Value:
        self._add(value, "corrected", code, reason, corrected)
        return value._replace(value=corrected)

    def _add(self, value: Value, action: str, code: str, reason: str, corrected: float | None) -> None:
        given = {name: None if item == "" else item for name, item in value._asdict().items()}
        self.entries.append(given | {"action": action, "corrected": corrected, "code": code, "reason": reason})


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """In the order of their keys, so that the order of rows and files plays no part."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return {name: groups[name] for name in sorted(groups)}  # type: ignore[type-var]


def numbers(values: Iterable[Value]) -> list[float]:
    return [each.value for each in values]


def daily_means(values: Iterable[Value]) -> dict[tuple[str, str], float]:
    return {key: fmean(numbers(own)) for key, own in grouped(values, lambda v: (v.site, v.day)).items()}


def site_summary(site: str, values: Iterable[Value]) -> Record:
    """The level of one site, from its daily means."""
    days = grouped(values, lambda v: v.day)
    daily = [{"day": day, "n": len(own), "mean": fmean(numbers(own))} for day, own in days.items()]
    means = [fmean(numbers(own)) for own in days.values()]
    statistics: dict[str, Callable[[list[float]], float]] = {
        "mean": fmean,
        "median": median,
        "minimum": min,
        "maximum": max,
    }
    levels = {name: statistic(means) if means else None for name, statistic in statistics.items()}
    return {"site": site, "days": len(days), "n": sum(map(len, days.values())), **levels, "daily": daily}


def unknown(reason: str, *fields: str) -> Record:
    return dict.fromkeys(fields) | {"reasons": dict.fromkeys(fields, reason)}


def merged(*records: Record) -> Record:
    """One record, with the reasons of all."""
    reasons = {name: reason for record in records for name, reason in record.get("reasons", {}).items()}
    return {name: item for record in records for name, item in record.items()} | {"reasons": reasons}
