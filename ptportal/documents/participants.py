"""Who took part, and with what."""

from collections import Counter
from collections.abc import Iterable

from ptportal.documents.annex import pointer
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Column, split, words
from ptportal.documents.content import ReferenceLab, ReportLab
from ptportal.documents.identity import dates, narrative
from ptportal.documents.view import View, grouped, withdrew
from ptportal.documents.wording import STATUS, count, formulas, instant, laboratories, listed
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from scoring.rows import InRun, run_key

MOST_CODES_IN_A_ROW = 200  # so that no row is taller than a page
MEASURANDS_ACROSS = 5  # each needs room for an instrument's name
MOST_MEASURANDS_LISTED, MOST_INSTRUMENTS_LISTED = 12, 1000  # in a large round, whose workbook has them all
REFERENCE = "Reference"  # in place of a lab's label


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


def extent(view: View, runs: Iterable[InRun]) -> str:
    """Such as "30 runs", or "15 measurands in 2 samples": one bottle serves many measurands."""
    keys = [run_key(run) for run in runs]
    if view.word == RUN:
        return count(len(keys), RUN)
    measurands, names = {measurand for measurand, _ in keys}, {name for _, name in keys}
    preposition = "in" if view.word == "sample" else "at"
    return f"{count(len(measurands), 'measurand')} {preposition} {count(len(names), view.word)}"


def status(lab: ReportLab) -> str:
    """With the time of arrival, where that is on record."""
    if lab["arrived_at"]:
        return f"{STATUS[lab['status']]} (arrived {instant(lab['arrived_at'])})"
    return STATUS[lab["status"]]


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
    if not view.content["narrative"].get("confidentiality"):
        doc.text(
            "Laboratories are named in this report."
            if view.round["named"]
            else "Laboratories appear only under their codes."
        )
    narrative(doc, view, "confidentiality")


def participants(doc: Document, view: View) -> None:
    has_instruments = view.content["instrument_counts"] or any(lab["instruments"] for lab in view.labs)
    doc.chapter("Participants and instruments" if has_instruments else "Participants")
    references = view.content["reference_labs"]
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
        rows += [[REFERENCE, lab["name"], "", _measured(view, lab), "Not scored"] for lab in references]
        doc.table("Participants", columns, rows, dense=True)
        _instruments(doc, view)
        return
    alike = grouped(view.labs, lambda lab: (_entries(view, lab), _status(lab)))
    rows = [
        [", ".join(lab["label"] for lab in part), str(len(part)), *key]
        for key, labs in alike.items()
        for part in split(labs, MOST_CODES_IN_A_ROW)
    ]
    doc.table(
        "Participants, by code",
        [words("Codes", 5), Column("Number", 1, "center"), words("Measurands", 1.8), words("Status", 1.8)],
        rows,
        dense=True,
    )
    for reference in references:
        used = "; ".join(f"{formula(name)}: {text}" for name, text in reference["instruments"].items() if text)
        doc.text(
            f"Reference laboratory for {formulas(reference['instruments'])}: {reference['name'].rstrip('.')}.",
            f"Its instruments were {used}." if used else "",
        )
    columns = [words("Measurand", 2), words("Instrument", 4), Column("Labs", 0.9)]
    rows = [
        [formula(row["measurand"]), row["instrument"], str(row["count"])] for row in view.content["instrument_counts"]
    ]
    doc.table(
        "Instruments in use",
        columns,
        rows,
        note="They are not listed by code, since an instrument can identify a laboratory, and are withheld for a "
        "measurand that fewer than three laboratories reported.",
        dense=True,
        narrow=True,
    )


def _measured(view: View, lab: ReferenceLab) -> str:
    return "All" if len(lab["instruments"]) >= len(view.runs_of) > 1 else formulas(lab["instruments"])


def _entries(view: View, lab: ReportLab) -> str:
    entered = [name for name in view.runs_of if view.entered(lab, name)]
    missing = [name for name in view.runs_of if name not in entered]
    if not missing and len(entered) > 1:
        return "All"
    if view.is_large and min(len(entered), len(missing)) > MOST_MEASURANDS_LISTED:
        return f"{len(entered)} of {len(view.runs_of)}"
    if 0 < len(missing) < len(entered) - 1:
        return f"All but {formulas(missing)}"
    return formulas(entered or lab["measurands"])


def _status(lab: ReportLab) -> str:
    partly = lab["withdrawn"] and lab["status"] != "withdrawn"
    return status(lab) + (f"; withdrew {formulas(lab['withdrawn'])}" if partly else "")


def _instruments(doc: Document, view: View) -> None:
    def used(lab: ReportLab, measurand: str) -> str:
        if instrument := lab["instruments"].get(measurand):
            return instrument
        if withdrew(lab, measurand):
            return "withdrawn"
        return "not stated" if measurand in lab["measurands"] else "–"

    references = view.content["reference_labs"]
    instruments = [*(lab["instruments"] for lab in view.labs), *(lab["instruments"] for lab in references)]
    stated = dict.fromkeys(name for own in instruments for name, text in own.items() if text)
    labs = view.labs
    if view.is_large and len(labs) * len(stated) > MOST_INSTRUMENTS_LISTED:
        doc.text("The participants' instruments are too many to print.", pointer(view))
        labs = []
    for part in split([name for name in dict.fromkeys([*view.runs_of, *stated]) if name in stated], MEASURANDS_ACROSS):
        rows = [[lab["label"], *(used(lab, name) for name in part)] for lab in labs]
        for reference in references:
            rows.append([REFERENCE, *(reference["instruments"].get(name, "–") or "not stated" for name in part)])
        columns = [words("Laboratory", 0.6), *(words(formula(name)) for name in part)]
        note = "– not entered" if any("–" in row for row in rows) else ""
        doc.table("Instruments", columns, rows, note=note, dense=True)
