"""What one lab gets: its own report, and its certificate."""

from collections.abc import Iterable

from ptportal.documents import lab_bias, lab_results, method, participants, pass_marks, peer_groups
from ptportal.documents.amendment import amendment
from ptportal.documents.base.document import Document
from ptportal.documents.base.tables import breakable
from ptportal.documents.cautions import on_corrections, on_few_results, on_limits, on_pulled_consensus
from ptportal.documents.content import ReportContent, ReportLab
from ptportal.documents.identity import caution, dates, finish, issue_facts, start
from ptportal.documents.information import information
from ptportal.documents.overview import close_repeats
from ptportal.documents.verdicts import en_outcome, outcome
from ptportal.documents.view import View
from ptportal.documents.wording import formulas, listed
from ptportal.quantities.names import formula
from scoring.limits import QUESTIONABLE, UNSATISFACTORY
from scoring.rows import RepeatRow, ScoreRow

MOST_LIMITS_TOLD = 20  # more would fill the first page
NO_RESULT = ("no_value", "zero_is_no_result")  # the codes of rows that say that nothing was measured


def lab_report(content: ReportContent, label: str) -> bytes:
    view = View(content, only=label)
    (lab,) = view.labs
    number = view.report["number"]
    doc = start(view, "Laboratory report", f"{number}/{label}", numbered=False)
    subtitle = " · ".join(filter(None, (view.round["name"], dates(view))))
    doc.masthead(view.provider["name"], "Laboratory report", lab["name"] or label, subtitle, size=1.9, space=0.6)
    caution(doc, view)
    doc.facts(
        [
            ("Laboratory" if view.round["named"] else "Your code", label),
            ("Scheme", view.round["scheme"]),
            ("Participation", participants.status(lab)),
            ("Withdrawn", formulas(lab["withdrawn"])),
            ("Instruments", "; ".join(f"{formula(name)}: {text}" for name, text in lab["instruments"].items() if text)),
            ("Round report", number),
            *issue_facts(view),
        ]
    )
    amendment(doc, view, own=True)
    doc.chapter("Your performance")
    _outcome(doc, view, lab)
    lab_results.chart(doc, view, lab, height=70)
    if len(view.scores) > lab_results.RESULTS_FOR_A_PAGE and not view.report["replaces"]:
        doc.new_page()
    lab_results.table(doc, view, lab)
    lab_bias.figure(doc, view, lab, height=70)
    information(doc, view)
    pass_marks.of_lab(doc, view)
    peer_groups.of_lab(doc, view, view.scores)
    if view.scores:
        doc.chapter("How the scores were calculated")
        if view.has_sigma_pt:
            doc.text("X is the assigned value, and σpt the standard deviation for proficiency assessment.")
        else:
            doc.text("X is the assigned value, with the standard and expanded uncertainties u(X) and U(X).")
        method.scores(doc, view)
        doc.chapter("How to read the scores")
        method.advice(doc, view)
    how = "how X and σpt were set, and their" if view.has_sigma_pt else "how X was set, and its"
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
    pass_marks.lab_notice(doc, view)
    entries = [entry for score in view.scores for entry in (score, *view.further_entries(score))]
    if limits := on_limits(view, entries):
        doc.notice("\n".join(limits[:MOST_LIMITS_TOLD]), warning=True)
    if len(limits) > MOST_LIMITS_TOLD:
        doc.text(f"The table marks all {len(limits)} such results.")
    for doubt in filter(None, (on_few_results(view, view.scores), on_pulled_consensus(view, view.scores))):
        doc.notice(doubt)
    if view.repeats:
        doc.notice(f"You must take part again for {listed(map(_owed, view.repeats))}.", warning=True)
        close_repeats(doc, view)
    elif view.has_repeat_rule and any(score["verdict"] for score in view.scores):
        doc.notice("Your scores do not oblige you to repeat any measurand.")


def _owed(repeat: RepeatRow) -> str:
    """Such as "NO₂ (1 unsatisfactory and 2 questionable)"."""
    counts = {UNSATISFACTORY: repeat["unsatisfactory"], QUESTIONABLE: repeat["questionable"]}
    return f"{formula(repeat['measurand'])} ({listed(f'{n} {verdict}' for verdict, n in counts.items() if n)})"


def reported_measurands(scores: Iterable[ScoreRow]) -> list[str]:
    """Those for which a certificate stands: a nominated entry has a result."""
    reported = (score for score in scores if View.is_nominated(score) and score["not_scored_code"] not in NO_RESULT)
    return list(dict.fromkeys(score["measurand"] for score in reported))


def certificate(content: ReportContent, label: str, code: str, url: str) -> bytes:
    view = View(content, only=label)
    (lab,) = view.labs
    performance = pass_marks.certificate_facts(view)
    doc = start(view, "Certificate", code)
    doc.masthead(view.provider["name"], "Proficiency testing", "Certificate of participation", "", size=2.6, space=5)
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
            ("Report", view.report["number"]),
            *(fact for fact in issue_facts(view) if fact[0] not in ("Status", "Replaces")),
        ]
    )
    if performance:
        doc.text("A pass mark is the share of the judged results that must be satisfactory. The report has the rules.")
    else:
        doc.text("This certificate attests participation only. It makes no statement about performance.")
    doc.notice(f"Verify at {url} with code {code}")
    doc.fit_on_one_page(11.5)
    return finish(doc, view)
