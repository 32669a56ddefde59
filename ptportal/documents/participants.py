"""Who took part, with what, and what they measured."""

from collections import Counter
from collections.abc import Iterable

from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cells, Column, split, words
from ptportal.documents.content import ReportLab
from ptportal.documents.identity import dates, narrative
from ptportal.documents.view import View, grouped, withdrew
from ptportal.documents.wording import STATUS, count, formulas, instant, laboratories, listed
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from scoring.rows import InRun, run_key

MOST_CODES_IN_A_ROW = 200  # so that no row is taller than a page
MEASURANDS_ACROSS = 5  # each needs room for an instrument's name
PROGRAMME_COLUMNS = (
    Column("Nominal level"),
    words("Unit"),
    Column("Replicates", 1, "center"),
    words("Start", 1.4),
    Column("Hours", 0.6, "center"),
)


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
    if not view.content["narrative"].get("confidentiality", "").strip():
        doc.text(
            "Laboratories are named in this report."
            if view.round["named"]
            else "Laboratories appear only under their codes."
        )
    narrative(doc, view, "confidentiality")


def participants(doc: Document, view: View) -> None:
    has_instruments = view.content["instrument_counts"] or any(lab["instruments"] for lab in view.labs)
    doc.chapter("Participants and instruments" if has_instruments else "Participants")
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
    rows = [
        [", ".join(lab["label"] for lab in part), str(len(part)), *key]
        for key, labs in alike.items()
        for part in split(labs, MOST_CODES_IN_A_ROW)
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


def _entries(view: View, lab: ReportLab) -> str:
    entered = [name for name in view.runs_of if view.entered(lab, name)]
    return "All" if len(entered) == len(view.runs_of) > 1 else formulas(entered or lab["measurands"])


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

    stated = [name for lab in view.labs for name, text in lab["instruments"].items() if text]
    for part in split([name for name in dict.fromkeys([*view.runs_of, *stated]) if name in stated], MEASURANDS_ACROSS):
        rows = [[lab["label"], *(used(lab, name) for name in part)] for lab in view.labs]
        columns = [words("Laboratory", 0.6), *(words(formula(name)) for name in part)]
        note = "– not entered" if any("–" in row for row in rows) else ""
        doc.table("Instruments", columns, rows, note=note, dense=True)


def programme(doc: Document, view: View) -> None:
    doc.chapter("Test items and programme")
    narrative(doc, view, "items")
    runs = view.content["programme"]
    for_information = sum(run["informational"] for run in runs)
    sentence = f"The programme had {extent(view, runs)}"
    if for_information and view.word == RUN:
        sentence += f", {for_information} of them for information only"
    elif for_information:
        sentence += ", in part for information only"
    doc.text(f"{sentence}.", leads=True)
    # A column that is empty throughout is left out.
    columns = [column for column in PROGRAMME_COLUMNS if any(_details(run)[column] for run in runs)]
    rows: list[Cells] = []
    for measurand, own in grouped(runs, lambda run: run["measurand"]).items():
        rows.append(formula(measurand))
        for run in own:
            details = _details(run)
            row = [run["run"], *(details[column] for column in columns)]
            if for_information:
                row.append(_use(run))
            rows.append(row)
    if for_information:
        columns.append(words("Use", 1.8))
    doc.table(f"Programme of {view.word}s", [words(view.word.capitalize()), *columns], rows, dense=True)


def _details(run: ProgrammeRow) -> dict[Column, str]:
    texts = run["nominal"], run["unit"], _number(run["replicates"]), run["start"], _number(run["hours"])
    return dict(zip(PROGRAMME_COLUMNS, texts, strict=True))


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _use(run: ProgrammeRow) -> str:
    if not run["informational"]:
        return "Proficiency"
    return f"Information only, limit {run['limit']}" if run["limit"] else "Information only"
