"""The report of a field trial, from its title page to its last annex."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from ptportal.documents.base import rich
from ptportal.documents.base.document import Document, Frame
from ptportal.documents.base.tables import shorten
from ptportal.documents.content import ProviderDetails
from ptportal.documents.identity import named_people
from ptportal.documents.study_parts import print_chart, print_table
from ptportal.documents.wording import day, listed, period
from ptportal.pipeline.studies.results import StudyResult
from ptportal.sections.studies import ResultTable, Section, measurands_of
from ptportal.sections.studies.chapters import chapters_of, standard_outline
from ptportal.sections.studies.common import at_sites
from ptportal.sections.studies.readings import typeset
from ptportal.text.manuscript import OutlineEntry
from ptportal.text.model import Text

KIND = "Field trial report"
LONG_TABLES, LONGEST_IN_A_CHAPTER = "long-tables", 60  # the last annex; and rows, which fill a page
NO_PROVIDER = ProviderDetails(name="", address="", contact="", accreditation="", logo=None)


class AboutStudy(NamedTuple):
    """What the report says beside the result."""

    name: str
    printed_at: datetime  # in the provider's time zone
    software_version: str
    description: str = ""
    simulated: bool = False
    provider: ProviderDetails = NO_PROVIDER
    evaluation: str = ""  # such as "Evaluation 2, edition 3"
    texts: Mapping[str, Text] = {}  # the organiser's, by their parts' keys
    outline: Sequence[OutlineEntry] = ()  # without one, the standard


def study_report(about: AboutStudy, result: StudyResult) -> bytes:
    """PDF/A. The same input gives the same bytes."""
    result = typeset(result)
    doc = _title_page(about, result)
    doc.new_page()
    doc.add("contents")
    doc.new_page()
    chapters = {chapter.key: chapter for chapter in chapters_of(result["design"])}
    long_tables: list[ResultTable] = []
    for entry in about.outline or standard_outline(result["design"]).values():
        if entry["printed"]:
            sections = chapters[entry["key"]].sections(result) if entry["key"] in chapters else []
            _chapter(doc, entry, about.texts.get(entry["key"], []), sections, long_tables)
    if long_tables:
        doc.begin(LONG_TABLES)
        doc.annex("Long tables")
    for table in long_tables:
        print_table(doc, table)
    doc.end("End of report", f"Printed with ptportal {about.software_version}.")
    return doc.pdf(about.printed_at.replace(microsecond=0))


def _title_page(about: AboutStudy, result: StudyResult) -> Document:
    provider, date = about.provider, day(about.printed_at.isoformat())
    footer = filter(None, (KIND, about.evaluation, date, "Simulated data" if about.simulated else ""))
    frame = Frame(
        title=f"{KIND}: {about.name}",
        author=provider["name"],
        header=shorten(about.name, 60),
        issuer=shorten(provider["name"], 60),
        footer=" · ".join(footer),
    )
    doc = Document(frame, logo=provider["logo"])
    days = [each["day"] for each in at_sites(result["measurands"], "daily")]
    sampled = period(min(days, default=None), max(days, default=None))
    doc.masthead(provider["name"], KIND, about.name, sampled, size=2.6, space=11)
    if about.simulated:
        doc.notice("The data of this study are simulated. They describe no real method or laboratory.", warning=True)
    doc.prose(about.description)
    doc.facts(
        [
            ("Design", result["title"]),
            ("Measurands", ", ".join(measurands_of(result))),
            *named_people(about.texts),
            ("Version", about.evaluation),
            ("Date", date),
            ("Provider", "\n".join(filter(None, (provider["name"], provider["address"])))),
            ("Contact", provider["contact"]),
            ("Accreditation", provider["accreditation"]),
        ]
    )
    doc.fit_on_one_page(10.5)
    return doc


def _chapter(
    doc: Document, entry: OutlineEntry, text: Text, sections: Sequence[Section], long_tables: list[ResultTable]
) -> None:
    """The organiser's words lead. A table that would fill pages of a chapter is left to the `long_tables`."""
    if not text and not sections:
        return
    doc.begin(entry["key"])
    if entry["kind"] == "annex":
        doc.annex(entry["title"])
    else:
        doc.chapter(entry["title"], numbered=entry["kind"] == "chapter")
    rich.write(doc, text, as_sections=True)
    for section in sections:
        if len(sections) > 1:
            doc.section(section.title)
        tables = [table for table in section.tables if table.use == "report"]
        doc.text(section.text, leads=bool(tables or section.charts))
        doc.bullets(section.points)
        moved = [table for table in tables if len(table.rows) > LONGEST_IN_A_CHAPTER and entry["kind"] != "annex"]
        if moved:
            doc.text(doc.refer(LONG_TABLES, "{} has " + listed(f"“{table.title}”" for table in moved) + "."))
            long_tables += moved
        for table in tables:
            if table not in moved:
                print_table(doc, table)
        for chart in section.charts:
            print_chart(doc, chart)
    if entry["key"] == "conclusions":  # a page that can be handed on by itself
        doc.new_page()
