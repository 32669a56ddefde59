"""Evaluates a study from its rows. The command line and the portal both call this."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from math import isfinite
from typing import Any

from ptportal.pipeline.studies.amounts import Concentrations, check_volumes, concentrations, material, punch_unit
from ptportal.pipeline.studies.counts import change_counts, shared_warnings
from ptportal.pipeline.studies.details import describe_labs, describe_sites, note_stray_details
from ptportal.pipeline.studies.gathering import gather
from ptportal.pipeline.studies.remarks import GatheredRow, Remarks
from ptportal.pipeline.studies.results import (
    ChangeEntry,
    ComparisonEntry,
    Outline,
    ParallelSamplersEntry,
    RecoveryEntry,
    SharedFilterEntry,
    StudyResult,
    Subject,
    Treatment,
    rules_from,
)
from ptportal.plans.studies import StudyPlan
from ptportal.plans.study_keys import EXCLUSION_KEYS
from ptportal.problems import MAX_PROBLEMS, InputError, Problem, listed
from ptportal.quantities.names import NameIndex, did_you_mean
from ptportal.tables.readers.designs import DESIGNS, PARALLEL_SAMPLERS, SHARED_FILTER, StudyRow
from scoring.studies import parallel_samplers, shared_filter
from scoring.studies.comparisons import compare
from scoring.studies.recovery import recovery
from scoring.studies.values import Changes, Value, grouped


def evaluate_study(plan: StudyPlan, tables: Mapping[str, Iterable[StudyRow]]) -> StudyResult:
    """Plain JSON. `tables` has the rows of `read_study_table` by kind; a row may name its `file` for messages."""
    remarks, changes = Remarks(), Changes()
    rows = gather(plan, tables, remarks)
    measurands, recoveries = _amounts(plan, rows, remarks, changes)
    _note_strays(plan, rows, remarks)
    labs = sorted({row["lab"] for row in rows})
    data = [row for row in rows if row["table"] == "data"]
    outline: Outline = {
        "title": DESIGNS[plan.design],
        "rules": plan.rules(),
        "labs": labs,
        "sites": list(describe_sites(plan, data)),
        "lab_details": list(describe_labs(plan, data)),
    }

    result: StudyResult
    if plan.design == SHARED_FILTER:
        result = {
            "design": SHARED_FILTER,
            **outline,
            "measurands": list(_shared_filter(plan, measurands, labs, changes)),
            "comparisons": [],
            "recovery": [],
            **_treatment(changes, measurands, remarks, []),
        }
    else:
        entries, comparisons = _parallel_samplers(plan, measurands, changes)
        result = {
            "design": PARALLEL_SAMPLERS,
            **outline,
            "measurands": entries,
            "comparisons": comparisons,
            "recovery": recoveries,
            **_treatment(changes, measurands, remarks, entries),
        }
    return _as_json(result)


def conflicts(
    plan: StudyPlan, tables: Mapping[str, Iterable[StudyRow]], labs: Container[str] | None = None
) -> Sequence[Problem]:
    """What in all rows, or in these labs', would stop an evaluation. Of two rows that disagree, the later is blamed."""
    remarks = Remarks(labs)
    try:
        _amounts(plan, gather(plan, tables, remarks), remarks, Changes())
    except InputError as error:
        return error.problems
    return []


def _amounts(
    plan: StudyPlan, rows: Sequence[GatheredRow], remarks: Remarks, changes: Changes
) -> tuple[dict[str, Concentrations], list[RecoveryEntry]]:
    """Each measurand's values, and the recoveries."""
    check_volumes(rows, plan, remarks)
    samples = [row for row in rows if row["table"] != "recovery"]
    by_name = grouped(samples, lambda row: row["measurand"])
    # In the order in which the data first give them.
    names = list(dict.fromkeys(row["measurand"] for row in samples))
    measurands = {name: concentrations(by_name[name], plan, remarks, changes) for name in names}
    recoveries = list(_recoveries([row for row in rows if row["table"] == "recovery"], remarks, changes))
    remarks.check()
    return measurands, recoveries


def _subject(measurand: str, unit: str, technique: str = "") -> Subject:
    return {"measurand": measurand, "unit": unit or None, "technique": technique or None}


def _data_and_blanks(values: Sequence[Value]) -> tuple[list[Value], list[Value]]:
    return [each for each in values if each.table == "data"], [each for each in values if each.table == "blanks"]


def _shared_filter(
    plan: StudyPlan, measurands: Mapping[str, Concentrations], labs: Sequence[str], changes: Changes
) -> Iterator[SharedFilterEntry]:
    spellings = NameIndex(labs)
    for name, (values, unit) in measurands.items():
        settings = plan.rules(name)
        for key in EXCLUSION_KEYS:
            settings[key] = [acronym for typed in settings[key] if (acronym := spellings.match(typed))]
        data, blanks = _data_and_blanks(values)
        figures = shared_filter.evaluate(data, blanks, rules_from(shared_filter.Rules, settings), changes)
        yield {**_subject(name, unit), **figures, "punch_unit": punch_unit(unit) or None}


def _parallel_samplers(
    plan: StudyPlan, measurands: Mapping[str, Concentrations], changes: Changes
) -> tuple[list[ParallelSamplersEntry], list[ComparisonEntry]]:
    """An entry for each measurand and technique, and the comparisons."""
    entries: list[ParallelSamplersEntry] = []
    comparisons: list[ComparisonEntry] = []
    for name, (values, unit) in measurands.items():
        rules = rules_from(parallel_samplers.Rules, plan.rules(name))
        data, blanks = _data_and_blanks(values)
        data_of = grouped(data, lambda v: v.technique)
        blanks_of = _blanks_by_technique(data, blanks)
        remaining: dict[str, list[Value]] = {}
        for technique in sorted({*data_of, *blanks_of}) or [""]:
            figures, remaining[technique] = parallel_samplers.evaluate(
                data_of.get(technique, []), blanks_of.get(technique, []), rules, changes
            )
            entries.append({**_subject(name, unit, technique), **figures})

        of_all_techniques = [each for own in remaining.values() for each in own]
        for comparison in compare(of_all_techniques, "technique", rules.comparison_significance):
            comparisons.append({**_subject(name, unit), **comparison})
        for technique, own in remaining.items():
            for comparison in compare(own, "filter_type", rules.comparison_significance):
                comparisons.append({**_subject(name, unit, technique), **comparison})
    return entries, comparisons


def _blanks_by_technique(data: Sequence[Value], blanks: Sequence[Value]) -> dict[str, list[Value]]:
    """A blank without a technique holds for all of its lab's, and a lab's data without one take its only one."""
    used = {acronym: {each.technique for each in own} for acronym, own in grouped(data, lambda v: v.lab).items()}
    used_by_anyone = {each.technique for each in data}
    found: dict[str, list[Value]] = {}
    for acronym, own in grouped(blanks, lambda v: v.lab).items():
        named_by_blanks = {each.technique for each in own} - {""}
        data_name_none = used.get(acronym, used_by_anyone) == {""}
        for blank in own:
            if data_name_none and len(named_by_blanks) <= 1:
                techniques = {""}
            elif blank.technique:
                techniques = {blank.technique}
            else:
                techniques = used.get(acronym) or named_by_blanks or {""}
            for technique in techniques:
                found.setdefault(technique, []).append(blank)
    return found


def _recoveries(rows: Sequence[GatheredRow], remarks: Remarks, changes: Changes) -> Iterator[RecoveryEntry]:
    for (measurand, name), own in grouped(rows, lambda row: (row["measurand"], row["material"])).items():
        values, unit, certified, half_width = material(own, remarks, changes)
        for technique, found in grouped(values, lambda v: v.technique).items():
            yield {
                "measurand": measurand,
                "material": name,
                "technique": technique or None,
                "unit": unit or None,
                **recovery(found, certified, half_width),
            }


def _treatment(
    changes: Changes,
    measurands: Mapping[str, Concentrations],
    remarks: Remarks,
    entries: Sequence[ParallelSamplersEntry],
) -> Treatment:
    return {
        "changes": list(_with_units(changes, measurands)),
        "change_counts": change_counts(changes.entries),
        "notes": remarks.sentences(),
        "warning_counts": shared_warnings(entries),
    }


def _with_units(changes: Changes, measurands: Mapping[str, Concentrations]) -> Iterator[ChangeEntry]:
    for change in changes.entries:
        unit = ""
        if change["measurand"] and change["table"] != "recovery":
            unit = measurands[change["measurand"]].unit
        yield {**change, "unit": unit or None}


def _note_strays(plan: StudyPlan, rows: Sequence[GatheredRow], remarks: Remarks) -> None:
    """Names that match no measurement: a misspelling would otherwise pass unnoticed."""
    data = [row for row in rows if row["table"] == "data"]
    if not data:
        remarks.note("There are no measurements.")
        return
    note_stray_details(plan, data, remarks)
    measured = {row["measurand"] for row in data}
    for name in plan.measurands:
        if name not in measured:
            hint = did_you_mean(name, measured) if len(remarks.notes) < MAX_PROBLEMS else ""
            remarks.note(f"The plan has rules for {name}, which has no measurements.{hint}")
    blanks = [row for row in rows if row["table"] == "blanks"]
    for column in ("measurand", "site", "lab"):
        if strays := sorted({row[column] for row in blanks} - {row[column] for row in data} - {""}):
            remarks.note(f"The blanks name a {column} that has no measurements: {listed(strays)}.")
    with_blanks = NameIndex({row["lab"] for row in blanks})
    for acronym in (acronym for key in EXCLUSION_KEYS for acronym in plan.settings.get(key, ())):
        if not with_blanks.match(acronym):
            remarks.note(f"The plan excludes the blanks of {acronym}, which has none.")
    techniques = {row["technique"] for row in data}
    if plan.design == PARALLEL_SAMPLERS and "" in techniques and len(techniques) > 1:
        remarks.note("Some measurements name no technique. They are evaluated apart from those that do.")


def _as_json(item: Any) -> Any:
    """The same, with lists for tuples and None for what is not a finite number."""
    if isinstance(item, dict):
        return {name: _as_json(each) for name, each in item.items()}
    if isinstance(item, list | tuple):
        return [_as_json(each) for each in item]
    return None if isinstance(item, float) and not isfinite(item) else item
