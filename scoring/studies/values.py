"""What a trial is evaluated from, and the record of what was done to it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Literal, NamedTuple, TypeVar

from scoring.statements import Statement
from scoring.studies.effects import sd
from scoring.studies.reasons import WORDING, stored
from scoring.studies.rows import ChangedValue, DailyMean, SiteSummary

Key = TypeVar("Key", bound=str | tuple[str, ...])
Item = TypeVar("Item")


class Value(NamedTuple):
    """One analysis of a sample, a blank or a reference material.

    Attributes
    ----------
    lab : str
        Who analysed it.
    value : float
        The concentration. All values of a measurand have one unit.
    site, day, sampler : str
        Where, when and by what it was sampled. Days are sorted as text, so write them as 2025-03-13.
    technique, filter_type : str
        What `comparisons.compare` can compare.
    blank : str
        Its kind, if it is a blank: "laboratory" or "field" for shared filters, and "reagent", "filter" or "field"
        for parallel samplers.
    measurand, table, row, reported
        Where it came from, and how it was typed. These are only copied to the record of changes.
    site_type : str
        Such as "rural". The results are also grouped by it.
    step : float or None
        To what it was rounded, in the unit of `value`: 0.1 for 20.1. See `outliers.by_grubbs`.
    air : float or None
        Of a blank: the volume of air that its punch stands for, so that value × air is its mass.

    Examples
    --------
    >>> Value("L1", 4.2, site="Berlin", day="2025-03-13", sampler="A").value
    4.2
    """

    lab: str
    value: float
    site: str = ""
    day: str = ""
    sampler: str = ""
    technique: str = ""
    filter_type: str = ""
    blank: str = ""
    measurand: str = ""
    table: str = "data"
    row: int | None = None
    reported: str = ""
    site_type: str = ""
    step: float | None = None
    air: float | None = None


@dataclass
class Changes:
    """Every value that was dropped or corrected. Pass an empty one to an evaluation, and read it afterwards.

    Attributes
    ----------
    entries : list of ChangedValue
        In the order of the changes. A reason that is given as text has no `reason_statement`.

    Examples
    --------
    >>> changes = Changes()
    >>> changes.drop(Value("L1", 4.2), "torn", "The filter was torn.")
    >>> [(each["lab"], each["action"], each["reason"]) for each in changes.entries]
    [('L1', 'dropped', 'The filter was torn.')]
    """

    entries: list[ChangedValue] = field(default_factory=list)

    def drop(self, value: Value, code: str, reason: Statement | str) -> None:
        self._add(value, "dropped", code, reason, None)

    def correct(self, value: Value, corrected: float, code: str, reason: Statement | str) -> Value:
        self._add(value, "corrected", code, reason, corrected)
        return value._replace(value=corrected)

    def _add(
        self,
        value: Value,
        action: Literal["dropped", "corrected"],
        code: str,
        reason: Statement | str,
        corrected: float | None,
    ) -> None:
        change: ChangedValue = {
            "lab": value.lab or None,
            "value": value.value,
            "site": value.site or None,
            "day": value.day or None,
            "sampler": value.sampler or None,
            "technique": value.technique or None,
            "filter_type": value.filter_type or None,
            "blank": value.blank or None,
            "measurand": value.measurand or None,
            "table": value.table or None,
            "row": value.row,
            "reported": value.reported or None,
            "action": action,
            "corrected": corrected,
            "code": code,
            "reason": reason.sentence(WORDING) if isinstance(reason, Statement) else reason,
        }
        if isinstance(reason, Statement):
            change["reason_statement"] = stored(reason)
        self.entries.append(change)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """In the order of their keys, so that the order of rows and files plays no part."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return {name: groups[name] for name in sorted(groups)}


def numbers(values: Iterable[Value]) -> list[float]:
    return [each.value for each in values]


def daily_means(values: Iterable[Value]) -> dict[tuple[str, str], float]:
    """By site and day."""
    return {key: fmean(numbers(own)) for key, own in grouped(values, lambda v: (v.site, v.day)).items()}


def site_summary(site: str, values: Iterable[Value]) -> SiteSummary:
    """The level of one site, from its daily means."""
    days = grouped(values, lambda v: v.day)
    single = [each.value for own in days.values() for each in own]
    daily: list[DailyMean] = [{"day": day, "n": len(own), "mean": fmean(numbers(own))} for day, own in days.items()]
    means = [day["mean"] for day in daily]
    return {
        "site": site,
        "days": len(daily),
        "n": sum(day["n"] for day in daily),
        "mean": fmean(means) if means else None,
        "median": median(means) if means else None,
        "minimum": min(means, default=None),
        "maximum": max(means, default=None),
        "daily": daily,
        "sd": sd(means) if len(means) > 1 else None,
        "lowest_value": min(single, default=None),
        "highest_value": max(single, default=None),
    }


# These two are released, and serve callers that build figures of their own. The designs use `scoring.studies.reasons`.


def unknown(reason: str, *fields: str) -> dict[str, object]:
    """These fields as None, with their reason."""
    return {**dict.fromkeys(fields), "reasons": dict.fromkeys(fields, reason)}


def merged(*records: Mapping[str, object]) -> dict[str, object]:
    """One record, with the reasons of all."""
    whole: dict[str, object] = {}
    reasons: dict[str, str] = {}
    for record in records:
        whole.update(record)
        if isinstance(own := record.get("reasons"), Mapping):
            reasons.update(own)
    return {**whole, "reasons": reasons}
