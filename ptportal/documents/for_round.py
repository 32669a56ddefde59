"""The report of a round, from its title page to its last annex."""

from ptportal.documents import lab_results, method, participants
from ptportal.documents.assigned import assigned_values
from ptportal.documents.base.document import Document
from ptportal.documents.identity import amendment, caution, dates, finish, issue_facts, narrative, start
from ptportal.documents.information import information
from ptportal.documents.overview import overview
from ptportal.documents.performance import performance
from ptportal.documents.precision import reproducibility
from ptportal.documents.view import Content, View
from ptportal.documents.wording import STATUS, count, formulas, laboratories, verdicts

# Typst holds the whole document in memory, and the labs' pages take about 1.5 GB for this many results.
MOST_RESULTS_IN_FULL = 10_000


def round_report(content: Content) -> bytes:
    view = View(content)
    doc = start(view, "Report", view.report["number"])
    doc.masthead(view.provider["name"], "Proficiency test report", view.round["name"], dates(view), size=2.6, space=11)
    caution(doc, view)
    doc.facts([("Scheme", view.round["scheme"]), ("Report number", view.report["number"]), *issue_facts(view)])
    doc.fit_on_one_page(10.5)
    doc.new_page()
    doc.add("contents")
    doc.new_page()
    amendment(doc, view)
    _summary(doc, view)
    participants.organisation(doc, view)
    participants.participants(doc, view)
    participants.programme(doc, view)
    method.method(doc, view)
    performance(doc, view)
    overview(doc, view)
    information(doc, view)
    for part, title in (("comments", "Comments on performance"), ("conclusions", "Conclusions")):
        if content["narrative"].get(part, "").strip() or view.report["status"] == "draft":
            doc.chapter(title)
            narrative(doc, view, part)
    assigned_values(doc, view)
    _each_lab(doc, view)
    reproducibility(doc, view)
    method.symbols(doc, view)
    doc.end("End of report", f"Evaluated with ptportal {content['software_version']}.")
    return finish(doc, view)


def _summary(doc: Document, view: View) -> None:
    doc.chapter("Summary", numbered=False)
    narrative(doc, view, "summary")
    unscored = sum(not row["score_verdict"] for row in view.scores)
    repeating = len({row["lab"] for row in view.repeats})
    names = f" ({formulas(view.runs_of)})" * (0 < len(view.runs_of) <= 20)
    doc.bullets(
        [
            participants.attendance(view),
            f"{count(len(view.scores), 'result')} came in for {count(len(view.runs), 'run')} of "
            f"{count(len(view.runs_of), 'measurand')}{names}"
            + f"; {unscored} could not be scored" * bool(unscored)
            + ".",
            verdicts(view.scores, "score", view.z),
            verdicts(view.scores, "en", "En"),
            f"{laboratories(repeating)} must take part again for at least one measurand." * bool(repeating),
        ]
    )


def _each_lab(doc: Document, view: View) -> None:
    doc.annex("Results of each laboratory")
    if len(view.scores) > MOST_RESULTS_IN_FULL:
        doc.text(
            f"With {len(view.scores)} results, this round is too large to print them all here. The matrices have every",
            "score. Each laboratory's own report has its table and chart, and says why any result was not scored.",
        )
        return
    for lab in view.labs:
        label = lab["label"]
        scores = view.of_lab.get(label, [])
        name = ", ".join(filter(None, (lab["name"], lab["country"])))
        if len(scores) > 20 and lab is not view.labs[0]:
            doc.new_page()
        doc.section(f"{label}: {name}" if name else label, listed=len(view.labs) <= 20)
        if lab["status"] != "submitted" or not scores:
            doc.text(f"{STATUS['missing' if lab['status'] == 'submitted' else lab['status']]}.", leads=bool(scores))
        lab_results.chart(doc, view, lab, height=44)
        lab_results.table(doc, view, lab)
