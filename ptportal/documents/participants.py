"""Who took part, with what, and what they measured."""

from collections import Counter

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cells, Column, split, words
from ptportal.documents.identity import dates, narrative
from ptportal.documents.view import Row, View, grouped, withdrew
from ptportal.documents.wording import STATUS, count, formulas, instant, laboratories, listed
from ptportal.quantities.names import formula


def attendance(view: View) -> str:
    states = Counter(lab["status"] for lab in view.labs)
    verbs = {
        "submitted": "submitted on time",
        "late": "submitted late",
        "missing": "submitted nothing",
        "withdrawn": "withdrew",
    }
    if states["submitted"] == len(view.labs):
        return f"{laboratories(len(view.labs))} took part."
    parts = [f"{states[state]} {verb}" for state, verb in verbs.items() if states[state]]
    return f"Of {laboratories(len(view.labs))} registered, {listed(parts)}."


def organisation(doc: Document, view: View) -> None:
    doc.chapter("Organisation")
    deadline = view.round["deadline"]
    doc.facts(
        [
            ("Scheme", view.round["scheme"]),
            ("Round", view.round["name"]),
            ("Dates", dates(view)),
            ("Results due", instant(deadline) if deadline else ""),
        ]
    )
    narrative(doc, view, "organisation")
    if view.round["protocol"].strip():
        doc.section("Protocol")
        doc.prose(view.round["protocol"])
    narrative(doc, view, "subcontracting", "Work done by others")
    doc.section("Confidentiality")
    if not view.content["narrative"].get("confidentiality", "").strip():
        doc.text(
            "Laboratories are named in this report."
            if view.round["named"]
            else "Laboratories appear only under their codes."
        )
    narrative(doc, view, "confidentiality")


def participants(doc: Document, view: View) -> None:
    doc.chapter("Participants and instruments")
    doc.text(attendance(view), leads=True)
    if view.round["named"]:
        columns = [
            words("Laboratory", 1.3),
            words("Name", 4.6),
            words("Country", 1),
            words("Measurands", 1.9),
            words("Status", 1.7),
        ]
        rows = [[lab["label"], lab["name"], lab["country"], _entries(view, lab), _status(lab)] for lab in view.labs]
        doc.table("Participants", columns, rows)
        _instruments(doc, view)
        return
    alike = grouped(view.labs, lambda lab: (_entries(view, lab), _status(lab)))
    # In parts, so that no row is taller than a page.
    rows = [
        [", ".join(lab["label"] for lab in part), str(len(part)), *key]
        for key, labs in alike.items()
        for part in split(labs, 200)
    ]
    doc.table(
        "Participants, by code",
        [words("Codes", 5), Column("Number", 1, "center"), words("Measurands", 1.8), words("Status", 1.8)],
        rows,
    )
    columns = [words("Measurand", 1.5), words("Instrument", 5), Column("Laboratories", 1.2)]
    rows = [
        [formula(row["measurand"]), row["instrument"], str(row["count"])] for row in view.content["instrument_counts"]
    ]
    doc.table(
        "Instruments in use",
        columns,
        rows,
        note="They are not listed by code, since an instrument can identify a laboratory, and are withheld for a "
        "measurand that fewer than three laboratories reported.",
    )


def _entries(view: View, lab: Row) -> str:
    entered = [name for name in view.runs_of if view.entered(lab, name)]
    return "All" if len(entered) == len(view.runs_of) > 1 else formulas(entered or lab["measurands"])


def _status(lab: Row) -> str:
    partly = lab["withdrawn"] and lab["status"] != "withdrawn"
    return STATUS[lab["status"]] + (f"; withdrew {formulas(lab['withdrawn'])}" if partly else "")


def _instruments(doc: Document, view: View) -> None:
    def used(lab: Row, measurand: str) -> str:
        absent = "withdrawn" if withdrew(lab, measurand) else "not stated" if measurand in lab["measurands"] else "–"
        return lab["instruments"].get(measurand) or absent

    stated = [name for lab in view.labs for name, text in lab["instruments"].items() if text]
    for part in split([name for name in dict.fromkeys([*view.runs_of, *stated]) if name in stated], 5):
        rows = [[lab["label"], *(used(lab, name) for name in part)] for lab in view.labs]
        columns = [words("Laboratory", 0.6), *(words(formula(name)) for name in part)]
        doc.table("Instruments", columns, rows, note="– not entered" * any("–" in row for row in rows), dense=True)


def programme(doc: Document, view: View) -> None:
    doc.chapter("Test items and programme")
    narrative(doc, view, "items")
    runs = view.content["programme"]
    extra = sum(bool(run["informational"]) for run in runs)
    doc.text(
        f"The programme had {count(len(runs), 'run')}" + f", {extra} of them for information only" * bool(extra) + ".",
        leads=True,
    )
    fields = {
        "nominal": Column("Nominal level"),
        "unit": words("Unit"),
        "replicates": Column("Replicates", 1, "center"),
        "start": words("Start", 1.4),
        "hours": Column("Hours", 0.6, "center"),
    }
    fields = {name: column for name, column in fields.items() if any(run[name] not in (None, "") for run in runs)}
    columns = [words("Run"), *fields.values(), *[words("Use", 1.8)] * bool(extra)]
    rows: list[Cells] = []
    for measurand, own in grouped(runs, lambda run: run["measurand"]).items():
        rows.append(formula(measurand))
        for run in own:
            use = (
                "Information only" + f", limit {run['limit']}" * bool(run["limit"])
                if run["informational"]
                else "Proficiency"
            )
            rows.append([run["run"], *(_plain(run[name]) for name in fields), *[use] * bool(extra)])
    doc.table("Programme of runs", columns, rows, dense=True)


def _plain(value: str | float | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:g}"
