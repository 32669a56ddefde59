"""What was measured, and when."""

from collections.abc import Sequence

from ptportal.charts.labels import with_unit
from ptportal.charts.style import MUTED
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import Cell, Cells, Column, words
from ptportal.documents.identity import narrative
from ptportal.documents.participants import extent
from ptportal.documents.view import View, grouped
from ptportal.documents.wording import day
from ptportal.pipeline.rows import ProgrammeRow
from ptportal.quantities.names import formula
from ptportal.quantities.run_words import RUN
from scoring.rows import run_key

MEASURANDS_ACROSS = 7  # in the timetable; more are listed in one column
FOR_INFORMATION = "info"
DETAILS = (Column("Nominal level"), words("Unit"), Column("Replicates", 1, "center"), Column("Hours", 0.6, "center"))


def programme(doc: Document, view: View) -> None:
    doc.chapter("Test items and programme")
    narrative(doc, view, "items")
    runs = _with_times_of_interference(view)
    for_information = sum(run["informational"] for run in runs)
    sentence = f"The programme had {extent(view, runs)}"
    if for_information and view.word == RUN:
        sentence += f", {for_information} of them for information only"
    elif for_information:
        sentence += ", in part for information only"
    doc.text(f"{sentence}.", leads=True)
    timed = [run for run in runs if run["start"]]
    _timetable(doc, view, timed)
    caption = f"{view.word.capitalize()}s without a set time" if timed else f"Programme of {view.word}s"
    _list(doc, view, caption, [run for run in runs if not run["start"]])


def _with_times_of_interference(view: View) -> list[ProgrammeRow]:
    """A run of an interference test takes place when its interfering run does, and goes by that one's name."""
    runs = {run_key(run): run for run in view.content["programme"]}
    for table in view.content["information"]:
        for test in table["runs"]:
            if test["interferents"] and (other := runs[run_key(test["interferents"][0])])["start"]:
                key = table["measurand"], test["run"]
                runs[key] = {**runs[key], "run": other["run"], "start": other["start"], "hours": other["hours"]}
    return list(runs.values())


def _timetable(doc: Document, view: View, runs: Sequence[ProgrammeRow]) -> None:
    """A row for the runs that take place together, day by day."""
    titles = list(dict.fromkeys(map(_title, runs)))
    is_across = len(titles) <= MEASURANDS_ACROSS
    columns = [words("Start", 0.6), Column("Hours", 0.6, "center"), Column(view.word.capitalize(), 0.7, "center")]
    columns.append(Column("Replicates", 0.8, "center"))
    columns += [Column(title, 1.2) for title in titles] if is_across else [words("Measurands", 6)]
    rows: list[Cells] = []
    for date, of_day in grouped(sorted(runs, key=lambda run: run["start"]), lambda run: run["start"][:10]).items():
        rows.append(day(date))
        slots = grouped(
            of_day, lambda run: (run["start"][11:], _number(run["hours"]), run["run"], _number(run["replicates"]))
        )
        for slot, together in slots.items():
            levels = {_title(run): _level(run) for run in together}
            if is_across:
                rows.append([*slot, *(levels.get(title, "") for title in titles)])
            else:
                rows.append([*slot, "; ".join(f"{title} {cell.text}" for title, cell in levels.items())])
    notes = []
    if any(run["nominal"] for run in runs):
        notes.append("The figures are the nominal levels.")
    if not all(run["nominal"] or run["informational"] for run in runs):
        notes.append("✓ Measured, at a level that was not announced.")
    if any(run["informational"] for run in runs):
        notes.append(f"“{FOR_INFORMATION}” marks readings for information only.")
    doc.table(f"Programme of {view.word}s, in order of time", columns, rows, note=" ".join(notes), dense=True)


def _title(run: ProgrammeRow) -> str:
    return with_unit(formula(run["measurand"]), None if run["unit"] == run["measurand"] else run["unit"])


def _level(run: ProgrammeRow) -> Cell:
    if run["informational"]:
        return Cell(f"{run['nominal']} {FOR_INFORMATION}".strip(), ink=MUTED)
    return Cell(run["nominal"] or "✓")


def _list(doc: Document, view: View, caption: str, runs: Sequence[ProgrammeRow]) -> None:
    """Measurands that have the same runs and details share a row. A column that is empty throughout is left out."""
    used = [place for place in range(len(DETAILS)) if any(_details(run)[place] for run in runs)]
    columns = [words("Measurands", 4), words(f"{view.word.capitalize()}s", 1.4), *(DETAILS[place] for place in used)]
    has_uses = any(run["informational"] for run in runs)
    if has_uses:
        columns.append(words("Use", 1.8))
    lines = []
    for (measurand, details, use), own in grouped(
        runs, lambda run: (run["measurand"], _details(run), _use(run))
    ).items():
        cells = [", ".join(run["run"] for run in own), *(details[place] for place in used)]
        lines.append((formula(measurand), (*cells, use) if has_uses else tuple(cells)))
    rows = [
        [", ".join(name for name, _ in alike), *cells] for cells, alike in grouped(lines, lambda line: line[1]).items()
    ]
    doc.table(caption, columns, rows, dense=True)


def _details(run: ProgrammeRow) -> tuple[str, ...]:
    return run["nominal"], run["unit"], _number(run["replicates"]), _number(run["hours"])


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:g}"


def _use(run: ProgrammeRow) -> str:
    if not run["informational"]:
        return "Proficiency"
    return f"Information only, limit {run['limit']}" if run["limit"] else "Information only"
