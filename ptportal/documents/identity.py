"""Who issued a document, when, and with what standing."""

from collections.abc import Mapping
from datetime import datetime

from ptportal.documents.base import rich
from ptportal.documents.base.document import Document, Frame
from ptportal.documents.base.tables import shorten
from ptportal.documents.view import View
from ptportal.documents.wording import day, period
from ptportal.text.model import Text, lines, pictures, words

PEOPLE = {"authors": "Authors", "editor": "Edited by", "reviewer": "Reviewed by", "approver": "Approved by"}
DAYS = {"editor": "edited_on", "reviewer": "reviewed_on", "approver": "approved_on"}  # the parts with their ISO dates
LETTERS_IN_THE_HEADER = 120
LONGEST_LEADING_COMMENT = 600  # letters; a longer one would leave a gap where it moves to the next page
CAUTIONS = {
    "draft": "Draft. This document has been neither issued nor authorised, and must not be quoted.",
    "provisional": "Provisional. The report has not been authorised yet, and its scores may still change.",
}


def start(view: View, kind: str, number: str, *, numbered: bool = True) -> Document:
    report, name, issuer = view.report, view.round["name"], view.provider["name"]
    frame = Frame(
        title=f"{kind} {number}",
        author=view.provider["name"],
        header=shorten(name, max(LETTERS_IN_THE_HEADER // 2, LETTERS_IN_THE_HEADER - len(issuer))),
        issuer=shorten(issuer, max(LETTERS_IN_THE_HEADER // 2, LETTERS_IN_THE_HEADER - len(name))),
        footer=f"{kind} {shorten(number, 100)} · {report['status'].capitalize()} · {day(report['issued_at'])}",
        watermark="DRAFT" if report["status"] == "draft" else "",
    )
    return Document(frame, numbered=numbered, logo=view.provider["logo"])


def finish(doc: Document, view: View) -> bytes:
    return doc.pdf(datetime.fromisoformat(view.report["issued_at"]))


def caution(doc: Document, view: View) -> None:
    if text := CAUTIONS.get(view.report["status"]):
        doc.notice(text, warning=True)


def dates(view: View) -> str:
    return period(view.round["starts_on"], view.round["ends_on"])


def issue_facts(view: View) -> list[tuple[str, str]]:
    report, provider = view.report, view.provider
    authoriser = ", ".join(filter(None, (report["authoriser"], report["authoriser_role"])))
    return [
        ("Status", f"{report['status'].capitalize()}, revision {report['revision']}"),
        ("Replaces", report["replaces"] or ""),
        ("Date of draft" if report["status"] == "draft" else "Date of issue", day(report["issued_at"])),
        ("Authorised by", authoriser or "Not yet authorised"),
        ("Provider", "\n".join(filter(None, (provider["name"], provider["address"])))),
        ("Contact", provider["contact"]),
        ("Accreditation", provider["accreditation"]),
    ]


def people(view: View) -> list[tuple[str, str]]:
    return named_people(view.content["narrative"])


def named_people(texts: Mapping[str, Text]) -> list[tuple[str, str]]:
    def typed(key: str) -> str:
        return "\n".join(words(block["spans"]) for block in texts.get(key, ()))

    rows = []
    for key, label in PEOPLE.items():
        when = typed(DAYS.get(key, ""))
        if who := typed(key):
            rows.append((label, f"{who}, on {day(when)}" if when else who))
    return rows


def narrative(doc: Document, view: View, part: str, title: str = "") -> None:
    """The organiser's words, under a heading if there is a `title`. Only a draft shows that they are lacking."""
    text = view.content["narrative"].get(part)
    if not text and view.report["status"] != "draft":
        return
    if title:
        doc.section(title)
    if text:
        rich.write(doc, text)
    else:
        doc.notice(f"{title or part.capitalize()}: still to be written.", warning=True)


def measurand_part(measurand: str) -> str:
    return f"measurand:{measurand}"


def comment(doc: Document, view: View, place: str = "", *, measurand: str = "") -> None:
    """What the organiser has to say of a measurand, or at a place such as "interference". It may be nothing."""
    text, first = view.content["narrative"].get(measurand_part(measurand) if measurand else place, []), len(doc.blocks)
    rich.write(doc, text)
    if measurand and not pictures(text) and sum(len(words(line)) for line in lines(text)) <= LONGEST_LEADING_COMMENT:
        doc.lead_on(first)  # so that the measurand's heading stays with its results
