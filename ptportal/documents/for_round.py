"""The report of a round, from its title page to its last annex."""

from collections.abc import Callable
from typing import NamedTuple

from ptportal.documents import lab_bias, lab_results, method, participants, pass_marks, precision
from ptportal.documents.amendment import amendment
from ptportal.documents.annex import annex_facts, pointer
from ptportal.documents.assigned import assigned_values
from ptportal.documents.base import rich
from ptportal.documents.base.document import Document
from ptportal.documents.cautions import (
    on_corrections,
    on_few_results,
    on_inconsistency,
    on_pulled_consensus,
    on_withheld,
)
from ptportal.documents.content import ReportContent
from ptportal.documents.identity import caution, dates, finish, issue_facts, narrative, people, start
from ptportal.documents.information import information
from ptportal.documents.overview import overview
from ptportal.documents.performance import performance
from ptportal.documents.programme import programme
from ptportal.documents.verdicts import en_outcome, outcome
from ptportal.documents.view import View
from ptportal.documents.wording import STATUS, count, formulas, laboratories
from ptportal.quantities.run_words import RUN
from ptportal.text.manuscript import OutlineEntry

MOST_LISTED = 20  # measurands in the summary, or labs in the table of contents; more would crowd it


class Section(NamedTuple):
    """A chapter or annex. `write` prints its own heading, or nothing at all if the round has no use for it."""

    key: str  # schemes store it, so it never changes
    title: str  # in the provider's list of sections
    write: Callable[[Document, View], None]
    is_required: bool = False  # by ISO/IEC 17043
    is_annex: bool = False


def round_report(content: ReportContent) -> bytes:
    view = View(content)
    doc = start(view, "Report", view.report["number"])
    doc.masthead(view.provider["name"], "Proficiency test report", view.round["name"], dates(view), size=2.6, space=11)
    caution(doc, view)
    identity = [("Scheme", view.round["scheme"]), ("Report number", view.report["number"])]
    doc.facts([*identity, *annex_facts(view), *people(view), *issue_facts(view)])
    doc.fit_on_one_page(10.5)
    doc.new_page()
    doc.add("contents")
    doc.new_page()
    amendment(doc, view)
    standard = {section.key: section.write for section in SECTIONS}
    for entry in content["outline"]:
        doc.begin(entry["key"])
        if write := standard.get(entry["key"]):
            write(doc, view)
        else:
            _written(doc, view, entry)
    doc.end("End of report", f"Evaluated with ptportal {content['software_version']}.")
    return finish(doc, view)


def _summary(doc: Document, view: View) -> None:
    doc.chapter("Summary", numbered=False)
    narrative(doc, view, "summary")
    bullets = [
        participants.attendance(view),
        _extent(view),
        outcome(view, view.counted),
        en_outcome(view, view.counted),
        pass_marks.round_sentence(view),
    ]
    if repeating := len({repeat["lab"] for repeat in view.repeats}):
        bullets.append(f"{laboratories(repeating)} must take part again for at least one measurand.")
    bullets += [on_few_results(view, view.counted), on_pulled_consensus(view, view.counted)]
    bullets.append(on_inconsistency(view))
    bullets += [on_corrections(view, view.counted), on_withheld(view)]
    doc.bullets(bullets)
    precision.in_summary(doc, view)


def _extent(view: View) -> str:
    sentence = f"{count(len(view.counted), 'result')} came in for {participants.extent(view, view.runs.values())}"
    if view.word == RUN:
        sentence += f" of {count(len(view.runs_of), 'measurand')}"
    if 0 < len(view.runs_of) <= MOST_LISTED:
        sentence += f" ({formulas(view.runs_of)})"
    return f"{sentence}."


def _each_lab(doc: Document, view: View) -> None:
    if view.is_by_run or view.is_comparison or not view.has_numbers:  # where each result has been printed with its run
        return
    doc.annex("Results of each laboratory")
    if view.has_answers:
        doc.text(doc.refer("results", "{} has each laboratory's answers in words."))
    view = view.numbers
    if view.is_large:
        doc.text(
            f"The {len(view.scores):,} results and their scores are too many to print.",
            pointer(view),
            "It also says why any result was not judged. Each laboratory's own report has its table and chart.",
            on_withheld(view),
        )
        return
    doc.text(on_withheld(view))
    for lab in view.labs:
        label = lab["label"]
        scores = view.of_lab.get(label, [])
        name = ", ".join(filter(None, (lab["name"], lab["country"])))
        # The first lab follows on, or the annex before could end on a page that is nearly blank.
        starts_a_page = len(scores) > lab_results.RESULTS_FOR_A_PAGE and lab is not view.labs[0]
        if starts_a_page:
            doc.new_page()
        doc.section(f"{label}: {name}" if name else label, listed=len(view.labs) <= MOST_LISTED)
        if lab["status"] != "submitted" or lab["arrived_at"]:
            doc.text(f"{participants.status(lab)}.", leads=bool(scores))
        elif not scores:
            doc.text("No results are given by code." if view.withheld else f"{STATUS['missing']}.")
        if lab_bias.suits(view):  # the figures then have a page of their own
            lab_results.chart(doc, view, lab, height=95)
            lab_bias.figure(doc, view, lab, height=85)
            if starts_a_page:
                doc.new_page()
        else:
            lab_results.chart(doc, view, lab, height=44)
        lab_results.table(doc, view, lab)


def _captions(doc: Document, view: View) -> None:
    doc.annex("Lists of figures and tables")
    doc.add("captions")


def _comments(doc: Document, view: View) -> None:
    _written(doc, view, OutlineEntry(key="comments", title="Comments on performance", kind="chapter", printed=True))


def _conclusions(doc: Document, view: View) -> None:
    _written(doc, view, OutlineEntry(key="conclusions", title="Conclusions", kind="chapter", printed=True))


def _written(doc: Document, view: View, entry: OutlineEntry) -> None:
    """A section that has the organiser's words alone. Only a draft shows that they are lacking."""
    text = view.content["narrative"].get(entry["key"])
    if not text and view.report["status"] != "draft":
        return
    if entry["kind"] == "annex":
        doc.annex(entry["title"])
    else:
        doc.chapter(entry["title"], numbered=entry["kind"] == "chapter")
    if text:
        rich.write(doc, text, as_sections=True)
    else:
        doc.notice(f"{entry['title']}: still to be written.", warning=True)


# In the standard order.
SECTIONS = (
    Section("summary", "Summary", _summary),
    Section("organisation", "Organisation", participants.organisation, is_required=True),
    Section("participants", "Participants and instruments", participants.participants),
    Section("items", "Test items and programme", programme, is_required=True),
    Section("method", "Method of evaluation", method.method, is_required=True),
    Section("results", "Results by measurand", performance, is_required=True),
    Section("overview", "Overall performance", overview),
    Section("information", "Interference test, or other readings for information", information),
    Section("comments", "Comments on performance", _comments, is_required=True),
    Section("conclusions", "Conclusions", _conclusions),
    Section("assigned", "Assigned values and test items", assigned_values, is_required=True, is_annex=True),
    Section("labs", "Results of each laboratory", _each_lab, is_required=True, is_annex=True),
    Section("reproducibility", "Reproducibility", precision.reproducibility, is_annex=True),
    Section("captions", "Lists of figures and tables", _captions, is_annex=True),
    Section("symbols", "Symbols and standards", method.symbols, is_annex=True),
)
