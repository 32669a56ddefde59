"""Brings the rows of several files to one spelling of each name, and finds what conflicts between them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from ptportal.pipeline.studies.details import fill_details
from ptportal.pipeline.studies.remarks import GatheredRow, Remarks
from ptportal.pipeline.studies.volumes import fill_volumes
from ptportal.plans.studies import StudyPlan
from ptportal.problems import quoted
from ptportal.quantities.names import NameIndex
from ptportal.tables.readers.designs import TABLES, StudyRow
from ptportal.tables.readers.studies import IdentityColumn, identity
from scoring.names import name_key

NameColumn = Literal["measurand", "site", "sampler", "technique", "filter_type", "material"]


def gather(plan: StudyPlan, tables: Mapping[str, Iterable[StudyRow]], remarks: Remarks) -> list[GatheredRow]:
    """The labs' rows, with their volumes and one spelling of each name. Raises InputError for rows that conflict."""
    rows: list[GatheredRow] = []
    for kind, template in TABLES[plan.design].items():
        rows += [_filled(row, kind, template.title) for row in tables.get(kind, ())]
    data = [row for row in rows if row["table"] == "data"]
    volumes = [row for row in rows if row["table"] == "volumes"]
    _unify(rows, "measurand", plan.measurands, remarks)
    _unify(rows, "site", plan.details("sites"), remarks)
    _unify(rows, "sampler", (), remarks)
    _fill_samplers(plan, [*data, *volumes], remarks)
    fill_details(plan, rows, remarks)
    _unify(rows, "technique", (), remarks)
    _unify(rows, "filter_type", (), remarks)
    _unify(rows, "material", (), remarks)
    _check_repeats(data, identity(plan.design), remarks)
    if volumes:
        fill_volumes(data, volumes, plan.design, remarks)
    remarks.check()
    return [row for row in rows if row["table"] != "volumes"]


def _filled(row: StudyRow, kind: str, title: str) -> GatheredRow:
    return {
        "table": kind,
        "file": title,
        "row": None,
        "lab": "",
        "measurand": "",
        "value": "",
        "unit": "",
        "site_type": "",
        "technique": "",
        "site": "",
        "volume": "",
        "punch_share": "",
        "day": "",
        "sampler": "",
        "filter_type": "",
        "blank": "",
        "material": "",
        "certified": "",
        "certified_uncertainty": "",
        **row,
    }


def _unify(rows: Sequence[GatheredRow], column: NameColumn, known: Iterable[str], remarks: Remarks) -> None:
    """The plan's spelling wins, and then the commonest."""
    index = NameIndex(list(known))
    counts = Counter(row[column] for row in rows if row[column])
    names = {"": ""}
    if column == "measurand":  # a plan need not list them all, so it cannot tell that one is a slip
        index.keep_elements_apart([row[column] for row in rows], ())
    for text in sorted(counts, key=lambda text: (-counts[text], len(text) - len(name_key(text)), text)):
        names[text] = next(iter(index.candidates(text)), text)
        index.add(names[text])
        if names[text] != text:
            remarks.note(f"The {column.replace('_', ' ')} {quoted(text)} was read as {quoted(names[text])}.")
    for row in rows:
        row[column] = names[row[column]]


def _fill_samplers(plan: StudyPlan, rows: Sequence[GatheredRow], remarks: Remarks) -> None:
    """Where a site has one sampler, a lab need not name it."""
    named = defaultdict(set)
    for row in rows:
        if row["sampler"]:
            named[row["site"]].add(row["sampler"])
    for site, details in plan.details("sites").items():
        if not named[site] and len(details.get("samplers", ())) == 1:
            named[site].update(details["samplers"])
    for row in rows:
        if row["sampler"]:
            continue
        at_site = named[row["site"]]
        if len(at_site) == 1:
            (row["sampler"],) = at_site
        elif at_site:
            remarks.refuse(row, "missing", f"site {row['site']} has several samplers. Say which this is.", "sampler")


def _check_repeats(rows: Sequence[GatheredRow], columns: Sequence[IdentityColumn], remarks: Remarks) -> None:
    first: dict[tuple[str, ...], GatheredRow] = {}
    for row in rows:
        if (other := first.setdefault(tuple(row[name] for name in columns), row)) is not row:
            sampler = f", sampler {row['sampler']}" if row["sampler"] else ""
            where = f" (also in row {other['row']} of {other['file']})" if other["row"] else ""
            remarks.refuse(row, "repeated_row", f"site {row['site']}, {row['day']}{sampler} is given twice{where}.")
