"""A report's content, indexed for the sections that print it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TypeVar, cast

from ptportal.charts.labels import with_unit
from ptportal.documents.base.tables import words
from ptportal.documents.content import ComparedScore, InformationTable, ReportContent, ReportLab
from ptportal.documents.layouts import ANALYTES, COMPARISON
from ptportal.documents.typed import CONVERTED, TYPED
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN, run_label
from scoring.comparisons.undated import rounded_scores, undated
from scoring.rows import (
    InRun,
    PeerGroupRow,
    PublicRunRow,
    ScoreRow,
    as_judged,
    follows_a_line,
    is_calibration,
    run_key,
    takes_answers,
)

ALL_RESULTS = "All results"
# Nobody would read more in a PDF, and Typst holds a whole document in memory: about 150 kB for each result.
MOST_RESULTS_IN_FULL = 2_500
MOST_RESULTS_BY_RUN = 4_000  # the same for samples × analytes, where a result is printed only once
MOST_LABS_ON_A_PAGE = 160  # in a run's table, under its statistics and charts
MOST_RUNS_CHARTED = 200  # each takes a third of a page or more
Item = TypeVar("Item")
GroupKey = TypeVar("GroupKey", bound=Hashable)


def grouped(items: Iterable[Item], key: Callable[[Item], GroupKey]) -> dict[GroupKey, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def with_group(run: PublicRunRow, group: PeerGroupRow) -> PublicRunRow:
    """The run with this group's figures in place of its own."""
    return cast(PublicRunRow, {**run, **group})


def judge_by(run: PublicRunRow) -> str:
    return run["rules"].get("judge_by", "z")


class View:
    def __init__(self, content: ReportContent, only: str | None = None) -> None:
        """What a document may not print is dropped here, so that no section can print it.

        With `only`, a lab's label, that is every other lab. Without, it is the entries that are not nominated, and the
        results of the `withheld` measurands, which remain only in `counted`. Under codes, it is also what tells a date.
        """

        def shown(label: str) -> bool:
            return only is None or label == only

        self.content = content
        self.provider = content["provider"]
        self.report = content["report"]
        self.round = content["round"]
        self.word = self.round["run_word"]
        self.run_column = words(self.word.capitalize(), 0.9)
        self._only = only
        self.is_own = only is not None
        self.withheld = set() if self.is_own else set(content["veiled"])
        self.labs = [lab for lab in content["labs"] if shown(lab["label"])]
        self.repeats = [repeat for repeat in content["repeats"] if shown(repeat["lab"])]
        self.summaries = [summary for summary in content["summaries"] if shown(summary["lab"])]
        self.changes = [change for change in self.report["changes"] if shown(change["lab"])]
        self.pass_changes = [change for change in self.report["pass_changes"] if shown(change["lab"])]
        self.information: list[InformationTable] = [
            {**table, "rows": rows}
            for table in content["information"]
            if (rows := [row for row in table["rows"] if shown(row["lab"] or "")])
        ]
        self.runs_of = grouped(content["runs"], lambda run: run["measurand"])
        self.runs = {run_key(run): run for runs in self.runs_of.values() for run in runs}
        self.has_answers = any(map(takes_answers, self.runs.values()))
        self.has_numbers = not self.has_answers or not all(map(takes_answers, self.runs.values()))
        self.is_by_run = content["layout"] == ANALYTES
        is_all_by_en = bool(self.runs) and all(map(is_calibration, self.runs.values()))
        self.is_comparison = content["layout"] == COMPARISON and is_all_by_en
        self.undated: set[tuple[str, str]] = set()
        if not (self.is_own or self.round["named"]):
            self._withhold_dates()
        self.has_charts = len(self.runs) <= MOST_RUNS_CHARTED
        self.outlying = set(content["outlying"])
        self._corrected = {key for key in content["corrected"] if shown(key[0])}

        entries: list[ScoreRow] = [score for score in content["scores"] if shown(score["lab"])]
        if self.undated:
            entries = [_undated(score) if run_key(score) in self.undated else score for score in entries]
        nominated = {_result_key(score): score for score in entries if self.is_nominated(score)}
        further = [score for score in entries if self.is_own and not self.is_nominated(score)]
        self._further = grouped(further, _result_key)
        # For totals alone, never to be printed by lab.
        self.counted = [
            score for key in self.runs for lab in self.labs if (score := nominated.get((lab["label"], *key)))
        ]
        self.counted_of = grouped(self.counted, lambda score: score["measurand"])
        self.scores = [score for score in self.counted if score["measurand"] not in self.withheld]
        # The report then has a workbook with all results, and may leave them out.
        self.is_large = not self.is_own and self._is_too_large()
        self._results = {_result_key(score): score for score in self.scores}
        self.of_run = grouped(self.scores, run_key)
        self.of_lab = grouped(self.scores, lambda score: score["lab"])
        self._note_what_is_used()

    @cached_property
    def numbers(self) -> "View":
        """Of the runs whose results are numbers. What speaks of X, σpt or scores is given this."""
        if not self.has_answers:
            return self
        return self._of([run for run in self.runs.values() if not takes_answers(run)])

    @cached_property
    def answers(self) -> "View":
        """Of the runs whose results are answers in words."""
        return self._of([run for run in self.runs.values() if takes_answers(run)])

    def _of(self, runs: list[PublicRunRow]) -> "View":
        keys = set(map(run_key, runs))
        scores = [score for score in self.content["scores"] if run_key(score) in keys]
        part = View({**self.content, "runs": runs, "scores": scores}, self._only)
        part.is_large, part.has_charts = self.is_large, self.has_charts
        return part

    def _withhold_dates(self) -> None:
        """Where an artefact goes from lab to lab, a date beside a code names its lab."""
        self.undated = {key for key, run in self.runs.items() if follows_a_line(run)}
        if any(is_calibration(run) or run.get("pilot") for run in self.runs.values()):
            self.labs = [{**lab, "arrived_at": None} for lab in self.labs]
        self.changes = [
            {**change, "before": _undated_side(change["before"]), "after": _undated_side(change["after"])}
            if run_key(change) in self.undated
            else change
            for change in self.changes
        ]

    def _is_too_large(self) -> bool:
        if not self.has_charts:
            return True
        if not self.is_by_run:
            return len(self.counted) > MOST_RESULTS_IN_FULL
        most_labs = max(Counter(map(run_key, self.counted)).values(), default=0)
        return len(self.counted) > MOST_RESULTS_BY_RUN or most_labs > MOST_LABS_ON_A_PAGE

    def _note_what_is_used(self) -> None:
        in_numbers = [run for run in self.runs.values() if not takes_answers(run)]
        scored = [run for run in in_numbers if not run["not_scored_reason"] or run.get("groups")]
        self.judged_by = list(dict.fromkeys(judge_by(run) for run in scored if run.get("absent_below") is None))
        self.has_limit = "limit" in self.judged_by
        self.has_sigma_pt = any(run["sigma_pt"] is not None for run in scored) if scored else self.has_numbers
        self.has_en = any(self.has_en_beside(score) for score in self.counted)
        # A gas round reads En together with z, and marks its bias plots by En.
        self.en_is_for_information = self.word != RUN or self.judged_by != ["z"]
        self.has_repeat_rule = any(run["rules"]["repeat_rule"] for run in self.runs.values())
        figures = [each for run in self.runs.values() for each in (run, *run.get("groups", ()))]
        self.kinds = sorted({each["score_kind"] for each in figures if each["score_kind"]})
        # What this round calls its score.
        self.z = {("z'",): "z′", ("z", "z'"): "z or z′"}.get(tuple(self.kinds), "z")

    @staticmethod
    def is_nominated(score: ScoreRow) -> bool:
        return score["nominated"] is not False

    def has_en_beside(self, score: ScoreRow) -> bool:
        """Whether it has an En that does not give its verdict."""
        return bool(score["en_verdict"]) and score["verdict_basis"] != "en"

    def was_corrected(self, score: ScoreRow) -> bool:
        return _result_key(score) in self._corrected

    def further_entries(self, score: ScoreRow) -> list[ScoreRow]:
        """Those beside this nominated one. Only the lab's own report has any."""
        return self._further.get(_result_key(score), [])

    def run_of(self, score: ScoreRow) -> PublicRunRow:
        return self.runs[run_key(score)]

    def judged_against(self, score: ScoreRow) -> PublicRunRow:
        return as_judged(self.run_of(score), score)

    def public_groups(self, run: PublicRunRow) -> list[PeerGroupRow]:
        return [group for group in run.get("groups", ()) if group["name"] in self.content["group_names"]]

    def group_name(self, name: str | None) -> str:
        return self.content["group_names"].get(name, "[withheld]") if name else ALL_RESULTS

    def group_tags(self, measurand: str) -> dict[str, str]:
        """Short names for its peer groups, such as "G1", the same in all its runs."""
        names = dict.fromkeys(group["name"] for run in self.runs_of[measurand] for group in self.public_groups(run))
        return {name: f"G{number}" for number, name in enumerate(names, 1)}

    def label(self, row: InRun) -> str:
        """Such as "Pb, sample A"."""
        return run_label(formula(row["measurand"]), row["run"], self.word)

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
        unit = self.unit(measurand)
        return with_unit(formula(measurand), None if unit == measurand else unit)  # not "pH (pH)"

    def run_name(self, run: PublicRunRow) -> str:
        """With its unit, where the measurand's title cannot give it."""
        return run["run"] if self.unit(run["measurand"]) else with_unit(run["run"], run["unit"])


def _undated(score: ScoreRow) -> ScoreRow:
    return cast(ScoreRow, {**undated(score), TYPED: (), CONVERTED: None})


def _undated_side(side: ComparedScore | None) -> ComparedScore | None:
    return side and cast(ComparedScore, {**side, **rounded_scores(side), "mean": None, "typed": ""})


def _result_key(score: ScoreRow) -> tuple[str, str, str]:
    return score["lab"], *run_key(score)


def withdrew(lab: ReportLab, measurand: str) -> bool:
    return lab["status"] == "withdrawn" or measurand in lab["withdrawn"]
