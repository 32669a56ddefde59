"""A lab's results laid against its runs, for the preview and the receipt."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import cast

import pandas as pd

from ptportal.pipeline.asked import runs_without_zeros, uses_uncertainties
from ptportal.pipeline.inputs import in_run_units
from ptportal.pipeline.rows import ResultRow
from ptportal.plans.rounds import Plan
from ptportal.quantities.units import UnitError
from ptportal.schemes.models import Participation
from ptportal.submissions.models import Submission
from ptportal.submissions.tables import meaning, stored_results
from scoring import Finding, Rules, Run
from scoring.folding import Line, fold
from scoring.results import Results, optional
from scoring.rows import FindingRow, InRun, run_key

UNREMARKABLE = ("coverage_factor_assumed", "missing_run")  # shown, but the lab need not confirm them
NO_RESULT = "missing_run"  # the code of a finding that its row says already
MOST_RUNS_NAMED = 6  # in one line of the list above the table
UNCERTAINTY_FIELDS = ("standard_uncertainty", "expanded_uncertainty", "coverage_factor")

EntryKey = tuple[str, str, str | None]  # measurand, run and the entry's name; None for the nominated one


@dataclass(frozen=True)
class UnderstoodRow:
    run: InRun
    unit: str  # the run's
    result: ResultRow | None
    mean: float | None  # in the run's unit
    findings: list[Finding]
    before: ResultRow | None  # in the previous version, if that differs
    is_new: bool
    has_rivals: bool  # the lab has other entries for the run

    @property
    def has_remarks(self) -> bool:
        if not self.result:
            return False
        is_described = self.result["entry"] or self.result["date"] or self.result["comment"]
        is_marked = self.before or self.is_new or self.has_rivals or not self.result["nominated"]
        return bool(is_described or is_marked or self.findings)


@dataclass(frozen=True)
class ToCheck:
    runs: list[InRun]
    unnamed: int  # further runs that it is about
    message: str


@dataclass(frozen=True)
class Understood:
    rows: list[UnderstoodRow]
    count: int  # of runs with a result
    asked: int  # runs
    further_entries: int
    uncertainties: list[str]  # the fields that get a column
    has_means: bool  # that say more than the values do
    has_methods: bool
    has_numbers: bool  # and not only answers in words
    to_check: list[ToCheck]
    folded: list[Line]  # alike notes, which are said once and not in each row
    missing: int  # runs that are due and have no result
    previous: Submission | None  # the version that these results replace
    changed: int
    added: int
    dropped: list[InRun]
    dropped_entries: int  # further ones

    @property
    def needs_checking(self) -> bool:
        return bool(self.to_check or self.missing)

    @property
    def differs(self) -> bool:
        return bool(self.changed or self.added or self.left_out)

    @property
    def left_out(self) -> int:
        return len(self.dropped) + self.dropped_entries


def understood(
    entry: Participation, results: pd.DataFrame, findings: Iterable[FindingRow], previous: Submission | None
) -> Understood:
    plan = entry.round.plan
    runs = _announced_runs(entry, plan)
    given = _by_entry(results)
    means = dict(zip(given, _means(results, runs), strict=True))
    lines = fold(finding for finding in findings if finding["code"] != NO_RESULT)
    remarks = defaultdict(list)
    for line in lines:
        # What the lab must check is marked in each row, even where the list above the table folds it.
        if line.count == 1 or line.code not in UNREMARKABLE:
            for finding in line.findings:
                key = finding.measurand, finding.run, finding.numbers.get("entry")
                remarks[key if key in given else (finding.measurand, finding.run, None)].append(finding)

    earlier = _by_entry(stored_results(entry.round, {previous.pk: ""})) if previous else {}
    before = {key: row for key, row in earlier.items() if key not in given or _content(row) != _content(given[key])}
    added = given.keys() - earlier.keys() if previous else set()
    further = defaultdict(list)
    for key in given | before:
        if key[2] is not None:
            further[key[:2]].append(key)

    rows, asked, missing, dropped = [], 0, 0, []
    for run in runs:
        nominated, others = (run.measurand, run.run, None), further[run.measurand, run.run]
        if not (nominated in given or nominated in before or entry.takes(run.measurand)):
            continue
        place = InRun(measurand=run.measurand, run=run.run)
        asked += 1
        if nominated not in given and _is_due(entry, run.measurand):
            missing += 1
        if nominated not in given and nominated in before:
            dropped.append(place)
        for key in (nominated, *others):
            rows.append(
                UnderstoodRow(
                    run=place,
                    unit=run.unit or "",
                    result=given.get(key),
                    mean=means.get(key),
                    findings=remarks[key],
                    before=before.get(key),
                    is_new=key in added,
                    has_rivals=any(other in given for other in others),
                )
            )
    shown = [*given.values(), *before.values()]
    asks_for_all = uses_uncertainties(plan)
    count = sum(row["nominated"] for row in given.values())
    return Understood(
        rows,
        count=count,
        asked=asked,
        further_entries=len(given) - count,
        uncertainties=[name for name in UNCERTAINTY_FIELDS if asks_for_all or any(row.get(name) for row in shown)],
        has_means=any(len(row.result["values"]) > 1 or row.result["unit"] != row.unit for row in rows if row.result),
        has_methods=any(row["method"] for row in shown),
        has_numbers=not all(run.rules.answers for run in runs),
        to_check=[_to_check(line) for line in lines if line.code not in UNREMARKABLE],
        folded=[line for line in lines if line.code in UNREMARKABLE and line.count > 1],
        missing=missing,
        previous=previous,
        changed=len(before.keys() & given.keys()),
        added=len(added),
        dropped=dropped,
        dropped_entries=len(before.keys() - given.keys()) - len(dropped),
    )


def _to_check(line: Line) -> ToCheck:
    runs = [InRun(measurand=each.measurand, run=each.run) for each in line.findings[:MOST_RUNS_NAMED]]
    return ToCheck(runs, line.count - len(runs), line.message)


def _announced_runs(entry: Participation, plan: Plan) -> list[Run]:
    """With no rule of the plan but those that change a mean: that for zeros, and answers, which have none."""
    asked = list(entry.round.runs.values_list("measurand", "run", "unit"))
    without_zeros = runs_without_zeros(plan, [(measurand, run) for measurand, run, _ in asked])
    usual, zeros_left_out = Rules(), Rules(zeros="no_result")
    runs = []
    for measurand, run, unit in asked:
        if found := plan.answer_lists.of(measurand, run):
            runs.append(Run(measurand, run, unit, rules=Rules(answers=found.answers)))
        else:
            runs.append(Run(measurand, run, unit, rules=zeros_left_out if (measurand, run) in without_zeros else usual))
    return runs


def _by_entry(results: pd.DataFrame) -> dict[EntryKey, ResultRow]:
    columns = {name: results[name].tolist() for name in results}  # far quicker than `to_dict`
    records = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    rows = cast(list[ResultRow], records)  # a data frame has no types
    return {(*run_key(row), None if row["nominated"] else row["entry"]): row for row in rows}


def _is_due(entry: Participation, measurand: str) -> bool:
    return entry.takes(measurand) and measurand not in entry.withdrawn


def _means(results: pd.DataFrame, runs: Sequence[Run]) -> list[float | None]:
    try:
        return [optional(mean) for mean in Results.from_table(runs, in_run_units(results, runs)).mean]
    except UnitError:  # release 0.1.0 could give a run a unit that its results do not convert to
        return [None] * len(results)


def _content(row: ResultRow) -> list[str | float]:
    return [*meaning(row), row["entry"], row["date"], row["comment"]]
