"""A report's content, indexed for the sections that print it."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

from ptportal.charts.labels import with_unit
from ptportal.charts.marks import ScoreType, Z
from ptportal.documents.content import ReportContent, ReportLab
from ptportal.quantities.names import formula
from scoring.rows import PublicRunRow, ScoreRow, run_key

Item = TypeVar("Item")
GroupKey = TypeVar("GroupKey", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], GroupKey]) -> dict[GroupKey, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


class View:
    def __init__(self, content: ReportContent, only: str | None = None) -> None:
        """With `only`, a lab's label, every other lab is dropped here, so that no section can print it."""

        def shown(label: str) -> bool:
            return only is None or label == only

        self.content = content
        self.provider = content["provider"]
        self.report = content["report"]
        self.round = content["round"]
        self.labs = [lab for lab in content["labs"] if shown(lab["label"])]
        self.repeats = [repeat for repeat in content["repeats"] if shown(repeat["lab"])]
        self.changes = [change for change in self.report["changes"] if shown(change["lab"])]
        self.runs_of = grouped(content["runs"], lambda run: run["measurand"])
        self.runs = {run_key(run): run for runs in self.runs_of.values() for run in runs}
        self._results: Mapping[tuple[str, str, str], ScoreRow] = {
            (score["lab"], *run_key(score)): score for score in content["scores"] if shown(score["lab"])
        }
        self.scores = [score for run in self.runs.values() for lab in self.labs if (score := self.result(lab, run))]
        self.of_run = grouped(self.scores, run_key)
        self.of_lab = grouped(self.scores, lambda score: score["lab"])
        self.has_en = any(score["en_verdict"] for score in self.scores)
        self.has_repeat_rule = any(run["rules"]["repeat_rule"] for run in self.runs.values())
        self.kinds = sorted({run["score_kind"] for run in self.runs.values() if run["score_kind"]})
        # What this round calls its score.
        self.z = {("z'",): "z′", ("z", "z'"): "z or z′"}.get(tuple(self.kinds), "z")

    def name_of(self, score_type: ScoreType) -> str:
        return self.z if score_type is Z else score_type.name

    def result(self, lab: ReportLab, run: PublicRunRow) -> ScoreRow | None:
        return self._results.get((lab["label"], *run_key(run)))

    def results(self, runs: Iterable[PublicRunRow]) -> list[ScoreRow]:
        return [score for run in runs for score in self.of_run.get(run_key(run), ())]

    def entered(self, lab: ReportLab, measurand: str) -> bool:
        has_result = any(self.result(lab, run) for run in self.runs_of.get(measurand, ()))
        return has_result or measurand in lab["measurands"] or measurand in lab["withdrawn"]

    def unit(self, measurand: str) -> str | None:
        """None if its runs differ."""
        units = {run["unit"] for run in self.runs_of[measurand]}
        return units.pop() if len(units) == 1 else None

    def titled(self, measurand: str) -> str:
        return with_unit(formula(measurand), self.unit(measurand))

    def run_name(self, run: PublicRunRow) -> str:
        """With its unit, where the measurand's title cannot give it."""
        return run["run"] if self.unit(run["measurand"]) else with_unit(run["run"], run["unit"])


def withdrew(lab: ReportLab, measurand: str) -> bool:
    return lab["status"] == "withdrawn" or measurand in lab["withdrawn"]
