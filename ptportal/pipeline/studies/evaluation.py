"""Evaluates a study from its rows. The command line and the portal both call this."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from math import isfinite
from typing import Any, TypeVar

from ptportal.pipeline.studies.amounts import certificate, concentrations
from ptportal.pipeline.studies.gathering import Remarks, Row, gather
from ptportal.plans.studies import StudyPlan
from ptportal.problems import MAX_PROBLEMS, InputError, Problem, listed
from ptportal.quantities.names import NameIndex, did_you_mean
from ptportal.tables.readers.designs import DESIGNS, SHARED_FILTER
from scoring.studies import parallel_samplers, shared_filter
from scoring.studies.comparisons import compare
from scoring.studies.recovery import recovery
from scoring.studies.values import Changes, Record, Value, grouped

R = TypeVar("R", shared_filter.Rules, parallel_samplers.Rules)


def evaluate_study(plan: StudyPlan, tables: Mapping[str, Iterable[Mapping[str, Any]]]) -> Record:
    """Plain JSON. `tables` has the rows of `read_study_table` by kind; a row may name its `file` for messages."""
    remarks, changes = Remarks(), Changes()
    rows = gather(plan, tables, remarks)
    converted, recoveries = _amounts(plan, rows, remarks, changes)
    _note_strays(plan, rows, remarks)
    labs = sorted({row["lab"] for row in rows})
    lab_names = NameIndex(labs)

    measurands, comparisons = list[Record](), list[Record]()
    for name, (values, unit) in converted.items():
        label, rules = {"measurand": name, "unit": unit or None}, plan.rules(name)
        data, blanks = ([each for each in values if each.table == kind] for kind in ("data", "blanks"))
        if plan.design == SHARED_FILTER:
            rules["exclude_blanks_of"] = [lab_names.match(lab) for lab in rules["exclude_blanks_of"]]
            found = shared_filter.evaluate(data, blanks, _rules(shared_filter.Rules, rules), changes)
            measurands.append(label | {"technique": None} | found)
        else:
            entries, compared = _parallel(data, blanks, _rules(parallel_samplers.Rules, rules), changes)
            measurands += [label | entry for entry in entries]
            comparisons += [label | entry for entry in compared]

    units = {name: unit or None for name, (_, unit) in converted.items()}
    for change in changes.entries:
        change["unit"] = units[change["measurand"]] if change["table"] != "recovery" else None
    result = {
        "design": plan.design,
        "title": DESIGNS[plan.design],
        "rules": plan.rules(),
        "labs": labs,
        "measurands": measurands,
        "comparisons": comparisons,
        "recovery": recoveries,
        "changes": changes.entries,
        "notes": list(remarks.notes),
    }
    return _plain(result)


def conflicts(
    plan: StudyPlan, tables: Mapping[str, Iterable[Mapping[str, Any]]], labs: Container[str] | None = None
) -> Sequence[Problem]:
    """What in all rows, or in these labs', would stop an evaluation. Of two rows that disagree, the later is blamed."""
    remarks = Remarks(labs)
    try:
        _amounts(plan, gather(plan, tables, remarks), remarks, Changes())
    except InputError as error:
        return error.problems
    return []


def _amounts(
    plan: StudyPlan, rows: Sequence[Row], remarks: Remarks, changes: Changes
) -> tuple[dict[str, tuple[list[Value], str]], list[Record]]:
    """Each measurand's values with their unit, and the recoveries."""
    samples = [row for row in rows if row["table"] != "recovery"]
    by_name = grouped(samples, lambda row: row["measurand"])
    # In the order in which the data first give them.
    names = list(dict.fromkeys(row["measurand"] for row in samples))
    converted = {name: concentrations(by_name[name], plan, remarks, changes) for name in names}
    recoveries = list(_recoveries([row for row in rows if row["table"] == "recovery"], remarks, changes))
    remarks.check()
    return converted, recoveries


def _rules(kind: type[R], rules: Mapping[str, Any]) -> R:
    return kind(**{each.name: rules[each.name] for each in fields(kind)})


def _parallel(
    data: Sequence[Value], blanks: Sequence[Value], rules: parallel_samplers.Rules, changes: Changes
) -> tuple[list[Record], list[Record]]:
    """One measurand: an entry for each technique, and the comparisons."""
    by_technique = grouped(data, lambda v: v.technique)
    own_blanks = _blanks_by_technique(data, blanks)
    entries, comparisons, remaining = [], [], []
    for technique in sorted({*by_technique, *own_blanks}) or [""]:
        own = by_technique.get(technique, []), own_blanks.get(technique, [])
        found, kept = parallel_samplers.evaluate(*own, rules, changes)
        label = {"technique": technique or None}
        entries.append(label | found)
        comparisons += [label | each for each in compare(kept, "filter_type", rules.comparison_significance)]
        remaining += kept
    techniques = compare(remaining, "technique", rules.comparison_significance)
    return entries, [{"technique": None} | each for each in techniques] + comparisons


def _blanks_by_technique(data: Sequence[Value], blanks: Sequence[Value]) -> dict[str, list[Value]]:
    """A blank without a technique holds for all of its lab's, and a lab's data without one take its only one."""
    used = {lab: {each.technique for each in own} for lab, own in grouped(data, lambda v: v.lab).items()}
    found: dict[str, list[Value]] = {}
    for lab, own in grouped(blanks, lambda v: v.lab).items():
        named = {each.technique for each in own} - {""}
        unnamed = used.get(lab, {each.technique for each in data}) == {""} and len(named) < 2
        for each in own:
            techniques = {""} if unnamed else {each.technique} if each.technique else used.get(lab, named or {""})
            for technique in techniques:
                found.setdefault(technique, []).append(each)
    return found


def _recoveries(rows: Sequence[Row], remarks: Remarks, changes: Changes) -> Iterator[Record]:
    for (measurand, material), own in grouped(rows, lambda row: (row["measurand"], row["material"])).items():
        values, unit, certified, half_width = certificate(own, remarks, changes)
        for technique, found in grouped(values, lambda v: v.technique).items():
            label = {"measurand": measurand, "material": material, "technique": technique or None, "unit": unit or None}
            yield label | recovery(found, certified, half_width)


def _note_strays(plan: StudyPlan, rows: Sequence[Row], remarks: Remarks) -> None:
    """Names that match no measurement: a misspelling would otherwise pass unnoticed."""
    data = [row for row in rows if row["table"] == "data"]
    if not data:
        remarks.note("There are no measurements.")
        return
    known = {name: {row[name] for row in data} for name in ("measurand", "site", "lab")}
    for name in plan.measurands:
        if name not in known["measurand"]:
            hint = did_you_mean(name, known["measurand"]) if len(remarks.notes) < MAX_PROBLEMS else ""
            remarks.note(f"The plan has rules for {name}, which has no measurements.{hint}")
    for column, names in known.items():
        if strays := sorted({row[column] for row in rows if row["table"] == "blanks"} - names - {""}):
            remarks.note(f"The blanks name a {column} that has no measurements: {listed(strays)}.")
    with_blanks = NameIndex({row["lab"] for row in rows if row["table"] == "blanks"})
    for lab in plan.rules().get("exclude_blanks_of", ()):
        if not with_blanks.match(lab):
            remarks.note(f"The plan excludes the blanks of {lab}, which has none.")
    if plan.design != SHARED_FILTER and len({bool(row["technique"]) for row in data}) == 2:
        remarks.note("Some measurements name no technique. They are evaluated apart from those that do.")


def _plain(item: Any) -> Any:
    if isinstance(item, dict):
        return {name: _plain(each) for name, each in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(each) for each in item]
    return None if isinstance(item, float) and not isfinite(item) else item
