"""A report's content, indexed for the sections that print it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeVar

from ptportal.quantities.names import formula

Content = Mapping[str, Any]
Row = Mapping[str, Any]
K = TypeVar("K", bound=Hashable)


def grouped(rows: Iterable[Row], key: Callable[[Row], K]) -> dict[K, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return dict(groups)


def run_key(row: Row) -> tuple[str, str]:
    return row["measurand"], row["run"]


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} ({unit})" if unit else text


class View:
    def __init__(self, content: Content, only: str | None = None) -> None:
        """With `only`, every other lab is dropped here, so that no section can print it."""

        def kept(rows: Iterable[Row], field: str = "lab") -> list[Row]:
            return [row for row in rows if only is None or row[field] == only]

        self.content = content
        self.provider, self.report, self.round = content["provider"], content["report"], content["round"]
        self.labs = kept(content["labs"], "label")
        self.repeats, self.changes = kept(content["repeats"]), kept(self.report["changes"])
        self.runs_of = grouped(content["runs"], lambda run: run["measurand"])
        self.runs = {run_key(run): run for runs in self.runs_of.values() for run in runs}
        self.result = {(row["lab"], *run_key(row)): row for row in kept(content["scores"])}
        in_order = (self.result.get((lab["label"], *key)) for key in self.runs for lab in self.labs)
        self.scores = [row for row in in_order if row]
        self.of_run = grouped(self.scores, run_key)
        self.of_lab = grouped(self.scores, lambda row: row["lab"])
        self.has_en = any(row["en_verdict"] for row in self.scores)
        self.kinds = sorted({run["score_kind"] for run in self.runs.values() if run["score_kind"]})
        self.z = {("z'",): "z′", ("z", "z'"): "z or z′"}.get(tuple(self.kinds), "z")

    def rule(self, name: str) -> list[Any]:
        """The values that a rule takes in this round."""
        return list(dict.fromkeys(run["rules"][name] for run in self.runs.values()))

    def entered(self, lab: Row, measurand: str) -> bool:
        has_result = any((lab["label"], *run_key(run)) in self.result for run in self.runs_of.get(measurand, ()))
        return has_result or measurand in lab["measurands"] or measurand in lab["withdrawn"]

    def unit(self, measurand: str) -> str | None:
        """None if its runs differ."""
        units = {run["unit"] for run in self.runs_of[measurand]}
        return units.pop() if len(units) == 1 else None

    def titled(self, measurand: str) -> str:
        return with_unit(formula(measurand), self.unit(measurand))

    def run_name(self, run: Row) -> str:
        """With its unit, where the measurand's title cannot give it."""
        return run["run"] if self.unit(run["measurand"]) else with_unit(run["run"], run["unit"])


def withdrew(lab: Row, measurand: str) -> bool:
    return lab["status"] == "withdrawn" or measurand in lab["withdrawn"]
