"""What the labs found in blanks and reference materials, for all measurands."""

from collections.abc import Mapping
from typing import Any

from ptportal.pipeline.studies.results import ParallelSamplersResult, SharedFilterResult
from ptportal.sections.studies.common import (
    ALL_LABS,
    LAB,
    SITE,
    TECHNIQUE,
    WITH_UNIT,
    by_technique_first,
    in_order,
    records_of,
)
from ptportal.sections.studies.parts import (
    ResultTable,
    Section,
    amount,
    count,
    cross,
    filled,
    if_any,
    label,
    percent,
    sentences,
    table,
    verdict,
)
from scoring.studies.values import grouped

BLANK_RULE = sentences(
    "A lab's filter blank is subtracted only where it is above three times the SD of its reagent blanks.",
    "Field blanks are for information.",
)
LIMIT_RULE = "The method's detection limit is the two-sided Student's t times the SD of the filter blanks."
RECOVERY_RULE = "Found as a share of certified. For all labs together, each lab's mean counts once."
KINDS = ("laboratory", "field")  # of a shared-filter trial's blanks
_SIDE_BY_SIDE = ("n", "limit", "limit_per_punch")


def pooled_limits(result: SharedFilterResult) -> list[Section]:
    """A table for each kind of blank. Where the plan leaves labs out, the limit of all labs stands beside."""
    entries, tables = result["measurands"], []
    limits = records_of(entries, "detection_limits")
    of_all = {(each["measurand"], each["blank"]): each for each in records_of(entries, "detection_limits_of_all_labs")}
    punch_units = {entry["measurand"]: entry.get("punch_unit") for entry in entries}
    for kind in KINDS:
        own = [each for each in limits if each["blank"] == kind]
        everyone = [of_all.get((each["measurand"], kind), each) for each in own]
        if not any(each["n"] for each in everyone):
            continue
        rows = []
        for each, whole in zip(own, everyone, strict=True):
            unit = punch_units[each["measurand"]] if whole.get("limit_per_punch") is not None else None
            rows.append(each | {"punch_unit": unit} | {f"all_{name}": whole.get(name) for name in _SIDE_BY_SIDE})
        figures = [count("n", "n"), amount("limit", "Limit"), if_any(amount("limit_per_punch", "Per punch"))]
        if excluded := sorted({lab for each in own for lab in each.get("excluded_labs", ())}):
            columns = [column._replace(field=f"all_{column.field}", group=ALL_LABS) for column in figures]
            columns += [column._replace(group=f"Without {', '.join(excluded)}") for column in figures]
        else:
            columns = [figures[0], amount("mean", "Mean"), amount("sd", "SD"), *figures[1:]]
        columns = [WITH_UNIT, *columns, if_any(label("punch_unit", "Unit per punch"))]
        tables += table(f"limits-{kind}", f"Detection limits from {kind} blanks", columns, rows)
    if not tables:
        return []
    by_lab = in_order(in_order(records_of(entries, "blanks_by_lab"), "lab", result["labs"]), "blank", KINDS)
    by_lab = [each | {"blank": f"{each['blank'].title()} blanks"} for each in by_lab if each["n"]]
    down, mean = [label("blank", "Blanks"), LAB], [amount("mean", "Mean")]
    order = [each["with_unit"] for each in limits]
    tables += cross(
        "blanks-by-lab",
        "Each lab's mean blank",
        by_lab,
        down,
        "with_unit",
        mean,
        order=order,
    )
    sides = "one" if limits[0]["sides"] == 1 else "two"
    return [
        Section(
            None, "Detection limits", f"The SD of the labs' blanks, times Student's t for 99 %, {sides}-sided.", tables
        )
    ]


def limits_by_lab(result: ParallelSamplersResult) -> list[Section]:
    entries = result["measurands"]
    order = [each["with_unit"] for each in records_of(entries, "reagent_limits")]
    reagent = by_technique_first(records_of(entries, "reagent_limits"))
    method = [each | {"lab": each["lab"] or ALL_LABS} for each in records_of(entries, "detection_limits") if each["n"]]
    method = by_technique_first(in_order(method, "lab", result["labs"]))
    levels = [amount("limit_95", "95 %"), amount("limit_99", "99 %")]
    title = "The method's detection limits, from filter blanks"
    tables = cross("method-limits", title, method, [TECHNIQUE, LAB], "with_unit", levels, order=order)
    title = "The labs' limits: three times the SD of their reagent blanks"
    tables += cross(
        "reagent-limits", title, reagent, [TECHNIQUE, LAB], "with_unit", [amount("limit", "Limit")], order=order
    )
    return filled(Section(None, "Detection limits", LIMIT_RULE, tables))


def corrections(result: ParallelSamplersResult) -> list[Section]:
    entries = result["measurands"]
    rows: list[dict[str, Any]] = [
        each | {"row": title, "blank": each[name], "reasons": {}}
        for name, title in (("mean", "Reagent, mean"), ("sd", "Reagent, SD"), ("limit", "Reagent, 3 SD"))
        for each in records_of(entries, "reagent_limits")
    ]
    decisions = by_technique_first(in_order(records_of(entries, "blank_corrections"), "lab", result["labs"]))
    rows += [
        each | {"row": f"Filter, {each['site']}", "blank": each["filter_blank"]}
        for each in decisions
        if each["filter_blank"] is not None
    ]
    rows = [row | {"who": _who(row)} for row in by_technique_first(in_order(rows, "lab", result["labs"]))]
    who, figures = label("who", "Lab"), [amount("blank", "Found"), if_any(verdict("subtracted", "Subtracted"))]
    title = "Each lab's blanks, and whether they were subtracted"
    tables = cross("corrections", title, rows, [who, label("row", "Blank")], "with_unit", figures)
    field = [each | {"who": _who(each)} for each in decisions if each["field_blank"] is not None]
    tables += cross("field-blanks", "Field blanks", field, [who, SITE], "with_unit", [amount("field_blank", "Found")])
    return filled(Section(None, "Blank corrections", BLANK_RULE, tables))


def _who(record: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, (record["lab"], record["technique"])))


def recovery(result: ParallelSamplersResult) -> list[Section]:
    tables: list[ResultTable] = []
    order = [entry["measurand"] for entry in result["measurands"]]
    for number, (material, own) in enumerate(grouped(result["recovery"], lambda each: each["material"]).items(), 1):
        rows = in_order(records_of(own, "labs"), "lab", result["labs"]) + [{**each, "lab": ALL_LABS} for each in own]
        for each in own:
            if each["within_range"] is not None:
                said = {"Certificate, from": each["low"], "Certificate, to": each["high"]}
                for name, cell in (said | {"Mean within that": "yes" if each["within_range"] else "no"}).items():
                    rows.append({**each, "lab": name, "recovery": cell, "rsd": "", "reasons": {}})
        figures = [percent("recovery", "Recovery"), percent("rsd", "RSD")]
        tables += cross(
            f"recovery-{number}",
            f"Recovery of {material}",
            by_technique_first(rows),
            [TECHNIQUE, LAB],
            "measurand",
            figures,
            order=order,
        )
    return filled(Section(None, "Recovery", RECOVERY_RULE, tables))
