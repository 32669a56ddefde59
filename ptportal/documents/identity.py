"""Who issued a document, when, and with what standing; and what an amendment changed."""

from datetime import datetime

from ptportal.documents.base.document import Document, Frame
from ptportal.documents.base.tables import Column, shorten, words
from ptportal.documents.marks import score_text
from ptportal.documents.view import Row, View
from ptportal.documents.wording import count, day, laboratories, period
from ptportal.quantities.names import formula
from scoring.display import format_kind, format_number

CAUTIONS = {
    "draft": "Draft. This document has been neither issued nor authorised, and must not be quoted.",
    "provisional": "Provisional. The report has not been authorised yet, and its scores may still change.",
}


def start(view: View, kind: str, number: str, *, numbered: bool = True) -> Document:
    report = view.report
    frame = Frame(
        title=f"{kind} {number}",
        author=view.provider["name"],
        header=shorten(view.round["name"], 60),
        issuer=shorten(view.provider["name"], 60),
        footer=f"{kind} {shorten(number, 100)} · {report['status'].capitalize()} · {day(report['issued_at'])}",
        watermark="DRAFT" if report["status"] == "draft" else "",
    )
    return Document(frame, numbered=numbered)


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


def narrative(doc: Document, view: View, part: str, title: str = "") -> None:
    """The organiser's words, under a heading if there is a `title`. Only a draft shows that they are lacking."""
    text = view.content["narrative"].get(part, "").strip()
    if not text and view.report["status"] != "draft":
        return
    if title:
        doc.section(title)
    if text:
        doc.prose(text)
    else:
        doc.notice(f"{title or part.capitalize()}: still to be written.", warning=True)


def amendment(doc: Document, view: View, *, own: bool = False) -> None:
    """`own` is for a lab's report, whose view has only its own changes."""
    report, changes = view.report, view.changes
    if not report["replaces"]:
        return
    doc.chapter("Changes in this revision", numbered=False)
    doc.text(f"Report {report['number']} replaces report {report['replaces']}, which is no longer to be used.")
    if report["reason"]:
        doc.prose(f"Reason: {report['reason']}")
    if not changes:
        doc.text("None of your scores or verdicts changed." if own else "No score or verdict changed.")
        return
    whose = "" if own else f" of {laboratories(len({change['lab'] for change in changes}))}"
    flipped = sum(bool(change["verdicts"]) for change in changes)
    doc.text(f"The scores changed for {count(len(changes), 'result')}{whose}, and a verdict for {flipped or 'none'}.")
    sides = [row for change in changes for row in (change["before"], change["after"]) if row]
    titles = {"mean": "Result", "score": "Score", "en": "En", "zeta": "ζ"}
    fields = [field for field in titles if field == "mean" or any(row[field] is not None for row in sides)]
    columns = [words("Laboratory", 1.3), words("Measurand", 1.3), words("Run", 0.6)]
    columns += [Column(titles[field], 2.1 if field == "score" else 1.7, "center") for field in fields]
    columns.append(words("Verdicts", 4))
    rows = [
        [
            change["lab"],
            formula(change["measurand"]),
            change["run"],
            *(_change(change, field) for field in fields),
            "\n".join(change["verdicts"]) or "unchanged",
        ][own:]
        for change in changes
    ]
    note = "A single figure is the same before and after, to the digits shown."
    note += " ζ is like En, but with standard uncertainties and the limits of z." * ("zeta" in fields)
    doc.table("Every change, from the replaced report to this one", columns[own:], rows, note=note, dense=True)


def _change(change: Row, field: str) -> str:
    units = {row.get("unit") for row in (change["before"], change["after"]) if row}

    def shown(row: Row | None) -> str:
        if row is None or row[field] is None:
            return "no result" if row is None and field == "mean" else "–"
        if field == "mean" and len(units) > 1:
            return f"{format_number(row[field], 5)} {row['unit'] or ''}".strip()
        if field == "mean":
            return format_number(row[field], 5)
        return (f"{format_kind(row['score_kind'])}\xa0" if field == "score" else "") + score_text(row, field)

    before, after = shown(change["before"]), shown(change["after"])
    return before if before == after else f"{before} → {after}"
