"""The summary of a field trial."""

from datetime import datetime
from typing import TypedDict

from ptportal.documents.base.document import Document, Frame
from ptportal.documents.base.tables import Column, shorten
from ptportal.documents.content import ProviderDetails
from ptportal.documents.study_plots import draw
from ptportal.documents.wording import day
from ptportal.pipeline.studies.results import StudyResult
from ptportal.quantities.names import formula
from ptportal.sections.studies import ResultTable, Section, sections

# The points behind the charts, and one line for each corrected value, are left to the downloads.
_LEFT_OUT = ("daily", "pairs", "corrected", "function", "uncertainty")
_MOST_ROWS = 500
_WIDEST_CELL = 48  # in letters; a longer cell is a sentence, and wraps
_CELL_MARGIN = 3  # in letters


class AboutStudy(TypedDict):
    """What the summary says beside the result."""

    name: str
    description: str
    simulated: bool
    provider: ProviderDetails
    number: int  # of the evaluation
    software_version: str
    created_at: str  # ISO 8601, in the provider's time zone


def study_summary(about: AboutStudy, result: StudyResult) -> bytes:
    """PDF/A. The same evaluation gives the same bytes."""
    doc = _start(about, result)
    measurand = None
    doc.chapter("Overview")
    for section in sections(result):
        if section.measurand and section.measurand != measurand:
            measurand = section.measurand
            doc.chapter(formula(measurand))
        _section(doc, section)
    doc.end("End of the summary")
    return doc.pdf(datetime.fromisoformat(about["created_at"]))


def _start(about: AboutStudy, result: StudyResult) -> Document:
    provider, date = about["provider"], day(about["created_at"])
    footer = f"Study summary · Evaluation {about['number']} · {date}"
    if about["simulated"]:
        footer += " · Simulated data"
    frame = Frame(
        title=f"Study summary: {about['name']}",
        author=provider["name"],
        header=shorten(about["name"], 60),
        issuer=shorten(provider["name"], 60),
        footer=footer,
    )
    doc = Document(frame, logo=provider["logo"])
    doc.masthead(provider["name"], "Study summary", about["name"], result["title"], size=2, space=0)
    if about["simulated"]:
        doc.notice("The data of this study are simulated. They describe no real method or laboratory.", warning=True)
    doc.facts(
        [
            ("Evaluation", f"{about['number']}, of {date}"),
            ("Measurands", ", ".join(dict.fromkeys(formula(each["measurand"]) for each in result["measurands"]))),
            ("Laboratories", ", ".join(result["labs"])),
            ("Provider", "\n".join(filter(None, (provider["name"], provider["address"])))),
            ("Contact", provider["contact"]),
            ("Accreditation", provider["accreditation"]),
            ("Software", f"ptportal {about['software_version']}"),
        ]
    )
    doc.prose(about["description"])
    return doc


def _section(doc: Document, section: Section) -> None:
    doc.section(section.title, listed=False)
    doc.text(section.text, leads=bool(section.tables))
    if any(table.key == "corrected" for table in section.tables):
        doc.text("The table of blank corrections gives what was subtracted; the study's downloads list each value.")
    suffix = f": {formula(section.measurand)}" if section.measurand else ""
    for table in section.tables:
        if table.key not in _LEFT_OUT:
            _table(doc, table, suffix)
    for figure in section.figures:
        title, plots, key = draw(figure)
        doc.figure(title + suffix, plots, key=key)


def _table(doc: Document, table: ResultTable, suffix: str) -> None:
    shown = table.shown[:_MOST_ROWS]
    columns: list[Column] = []
    cells: list[list[str]] = []
    for position, title in enumerate(table.header):
        texts = [row[position] for row in shown]
        if table.fields[position] == "measurand":
            texts = [formula(text) for text in texts]
        numeric = position in table.numeric
        if not numeric and position - 1 in table.numeric:  # or the words would touch the numbers
            columns.append(Column("", 1))
            cells.append([""] * len(shown))
        # A title may wrap between its words; a cell wraps only if it is a sentence.
        letters = max(*map(len, title.split()), *(min(len(text), _WIDEST_CELL) for text in texts))
        columns.append(Column(title.replace(" (", "\n("), letters + _CELL_MARGIN, "right" if numeric else "left"))
        cells.append(texts)
    rows = list(zip(*cells, strict=True))
    more = len(table.shown) - len(rows)
    note = f"The study's downloads have the other {more:,} rows." if more else ""
    doc.table(table.title + suffix, columns, rows, note=note, dense=True)
