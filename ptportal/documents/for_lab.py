"""What one lab gets: its own report, and its certificate."""

from collections.abc import Iterable

from ptportal.documents import (
    comparison,
    lab_answers,
    lab_bias,
    lab_results,
    method,
    participants,
    pass_marks,
    peer_groups,
)
from ptportal.documents.actions import actions
from ptportal.documents.amendment import amendment
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import breakable
from ptportal.documents.cautions import on_corrections, on_few_results, on_pulled_consensus
from ptportal.documents.content import ReportContent, ReportLab
from ptportal.documents.identity import caution, dates, finish, issue_facts, start
from ptportal.documents.information import information
from ptportal.documents.last_rounds import last_rounds
from ptportal.documents.verdicts import counts_in_short, en_outcome, outcome, tally
from ptportal.documents.view import View
from ptportal.documents.wording import formulas
from ptportal.quantities.names import formula
from scoring.limits import QUESTIONABLE, SATISFACTORY, UNSATISFACTORY
from scoring.rows import ScoreRow

WORST = {SATISFACTORY: "Satisfactory for", QUESTIONABLE: "Questionable for", UNSATISFACTORY: "Unsatisfactory for"}
NO_RESULT = ("no_value", "zero_is_no_result")  # the codes of rows that say that nothing was measured


def lab_report(content: ReportContent, label: str) -> bytes:
    view = View(content, only=label)
    (lab,) = view.labs
    number = view.report["number"]
    doc = start(view, "Laboratory report", f"{number}/{label}", numbered=False)
    code = "" if view.round["named"] else f"your code is {label}"
    subtitle = " · ".join(filter(None, (view.round["name"], dates(view), code)))
    doc.masthead(view.provider["name"], "Laboratory report", lab["name"] or label, subtitle, size=1.9, space=0.6)
    caution(doc, view)
    if view.scores:
        actions(doc, view)
    amendment(doc, view, own=True)
    doc.chapter("Your performance")
    _outcome(doc, view, lab)
    last_rounds(doc, view)
    lab_answers.rates(doc, view.answers)
    lab_answers.table(doc, view.answers, lab)
    if view.is_comparison:
        comparison.of_lab(doc, view)
    else:
        lab_results.chart(doc, view.numbers, lab, height=110 if view.is_by_run else 70)
        lab_results.table(doc, view.numbers, lab)
        lab_bias.figure(doc, view.numbers, lab, height=70)
    information(doc, view)
    pass_marks.of_lab(doc, view)
    peer_groups.of_lab(doc, view.numbers, view.numbers.scores)
    if view.scores:
        doc.chapter("How the scores were calculated" if view.has_numbers else "How the answers were judged")
        if view.has_sigma_pt:
            doc.text("X is the assigned value, and σpt the standard deviation for proficiency assessment.")
        elif view.has_numbers:
            doc.text("X is the assigned value, with the standard and expanded uncertainties u(X) and U(X).")
        method.scores(doc, view)
        doc.chapter("How to read the scores" if view.has_numbers else "How to read the verdicts")
        method.advice(doc, view)
    doc.chapter("About this report")
    doc.facts(
        [
            ("Laboratory" if view.round["named"] else "Your code", label),
            ("Scheme", view.round["scheme"]),
            ("Participation", participants.status(lab)),
            ("Withdrawn", formulas(lab["withdrawn"])),
            ("Instruments", "; ".join(f"{formula(name)}: {text}" for name, text in lab["instruments"].items() if text)),
            ("Round report", number),
            *issue_facts(view),
        ],
        leads=True,  # or the last page could hold the closing words alone
    )
    how = "how X and σpt were set, and their" if view.has_sigma_pt else "how X was set, and its"
    if not view.has_numbers:
        how = "how the right answers were set, and their"
    closing = [
        f"Read this report with the round report {number}, which describes the test items, {how}",
        "traceability. To question a score or appeal against it, contact the provider.",
    ]
    if not view.round["named"]:
        closing.append("This report links your name to your code: whom you show it to is your choice.")
    doc.text(*closing, leads=True)
    doc.end("End of report")
    return finish(doc, view)


def _outcome(doc: Document, view: View, lab: ReportLab) -> None:
    if not view.scores:
        why = "You withdrew from this round" if lab["status"] == "withdrawn" else "No results were received for scoring"
        doc.text(f"{why}, so you have no scores.")
        return
    said = outcome(view, view.scores)
    if not all(score["verdict"] for score in view.scores):
        said += " The table says why."
    doc.text(said, en_outcome(view, view.scores), on_corrections(view, view.scores))
    for doubt in filter(None, (on_few_results(view, view.scores), on_pulled_consensus(view, view.scores))):
        doc.notice(doubt)


def reported_measurands(scores: Iterable[ScoreRow]) -> list[str]:
    """Those for which a certificate stands: a nominated entry has a result."""
    reported = (score for score in scores if View.is_nominated(score) and score["not_scored_code"] not in NO_RESULT)
    return list(dict.fromkeys(score["measurand"] for score in reported))


def performance_facts(view: View) -> list[tuple[str, str]]:
    """What a certificate states of one lab, if the provider wants that. A measurand stands under its worst verdict."""
    if not view.content["certifies_performance"]:
        return []
    lists: dict[str, list[str]] = {title: [] for title in (*WORST.values(), "Without a verdict")}
    for measurand in reported_measurands(view.scores):
        counts = tally(score["verdict"] for score in view.counted_of[measurand])
        worst = next((verdict for verdict in reversed(WORST) if counts[verdict]), None)
        name = formula(measurand)
        if worst in (QUESTIONABLE, UNSATISFACTORY):
            name += f" ({counts[worst]} of {counts.total()})"
        lists[WORST[worst] if worst else "Without a verdict"].append(name)
    facts = [(title, ", ".join(names)) for title, names in lists.items() if names]
    return [("Performance", counts_in_short(view.scores)), *facts]


def certificate(content: ReportContent, label: str, code: str, url: str) -> bytes:
    view = View(content, only=label)
    (lab,) = view.labs
    marks, performance = pass_marks.certificate_facts(view), performance_facts(view)
    title = "Certificate of performance" if performance else "Certificate of participation"
    doc = start(view, "Certificate", code)
    doc.masthead(view.provider["name"], "Proficiency testing", title, "", size=2.6, space=5)
    caution(doc, view)
    doc.text("This is to certify that")
    doc.add("large", text=breakable(lab["name"] or label, 35), size=1.8)
    doc.text("took part in the proficiency test")
    doc.add("large", text=breakable(view.round["name"], 45), size=1.3)
    doc.facts(
        [
            ("Scheme", view.round["scheme"]),
            ("Dates", dates(view)),
            ("Results reported for", formulas(reported_measurands(view.scores))),
            *performance,
            *marks,
            *(lab_answers.certificate_facts(view.answers) if performance or marks else ()),
            ("Report", view.report["number"]),
            *(fact for fact in issue_facts(view) if fact[0] not in ("Status", "Replaces")),
        ]
    )
    if performance:
        doc.text("The verdicts are of these items on these days. The report has the rules by which they were given.")
    if marks:
        doc.text("A pass mark is the share of the judged results that must be satisfactory. The report has the rules.")
    if not (performance or marks):
        doc.text("This certificate attests participation only. It makes no statement about performance.")
    doc.notice(f"Verify at {url} with code {code}")
    doc.fit_on_one_page(11.5)
    return finish(doc, view)
