"""The report of a round, from its title page to its last annex."""

from ptportal.documents import lab_results, method, participants
from ptportal.documents.base.document import Document
from ptportal.documents.identity import amendment, caution, dates, finish, issue_facts, narrative, start
from ptportal.documents.performance import performance
from ptportal.documents.view import Content, View


def round_report(content: Content) -> bytes:
    view = View(content)
    doc = start(view, "Report", view.report["number"])
    doc.masthead(view.provider["name"], "Proficiency test report", view.round["name"], dates(view), size=2.6, space=9)
    doc.facts(issue_facts(view))
    participants.participants(doc, view)
    method.method(doc, view)
    performance(doc, view)
    doc.add("end", text="End of report")
    return finish(doc, view)
