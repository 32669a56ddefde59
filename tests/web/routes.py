"""Every route, with an address at which something exists."""

from django.urls import URLResolver, get_resolver, reverse

from ptportal.cases.models import Kind
from ptportal.cases.services import open_case
from ptportal.core.pictures import add_picture
from ptportal.reports.models import Status
from ptportal.reports.services import request_report
from ptportal.submissions.models import Origin
from ptportal.submissions.services import receive, save_draft
from ptportal.tables.model import File
from tests.budgets.routes import make_budget, make_report
from tests.text.pictures import drawn
from tests.world import ALPHA, file

TABLES = [
    "scores",
    "summaries",
    "peer-groups",
    "poor",
    "poor-z",
    "poor-en",
    "runs",
    "statistics",
    "answers",
    "reproducibility",
    "repeats",
    "pilot",
    "verdicts-by-lab",
    "verdicts-by-measurand",
]


def routes(resolver=None, prefix="", parameters=()):
    for entry in (resolver or get_resolver()).url_patterns:
        own = (*parameters, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{entry.namespace}:" if entry.namespace else prefix, own)
        else:
            yield f"{prefix}{entry.name}", own


def addresses_of(world, results=ALPHA):
    """Makes one of each kind of object, all ALPHA's. Gives a function that lists each route's name and address."""
    evaluation = world.submit_and_evaluate()
    save_draft(world.alpha, {str(world.round.runs.first().pk): {"value_1": "draft-only"}})
    pending = receive(world.alpha_user, world.round, world.alpha, Origin.FILE, file(results))
    values = {
        "slug": world.round.slug,
        "scheme_slug": world.scheme.slug,
        "code": world.alpha.code,
        "number": evaluation.number,
        "position": evaluation.scores.filter(code=world.alpha.code).first().position,
        "receipt": world.alpha.submissions.get().receipt,
        "revision": 1,
        "uidb36": "x",
        "key": "x",
    }
    keys = {"lab": world.alpha.lab_id, "upload": pending.pk, "job": evaluation.job_id, "api:job": evaluation.job_id}
    keys["logger"] = pending.pk
    query = open_case(world.organiser, Kind.QUERY, world.alpha, world.round.runs.first(), "Only for your eyes")
    keys |= {"lab_trends": world.alpha.lab_id, "case": query.pk}
    request_report(world.organiser, world.round, Status.DRAFT)
    study = world.study()
    budget = make_budget(world.alpha_user, world.alpha.lab)
    values |= {"study": study.slug, "budget": budget.pk, "budget_report": make_report(world.alpha_user, budget).pk}
    keys["study_file"] = keys["api:study_withdrawal"] = study.submissions.get(lab=world.alpha.lab).pk
    keys |= dict.fromkeys(["api:lab", "api:members", "api:member", "api:lab_trend"], world.alpha.lab_id)
    keys |= {"api:case_messages": query.pk, "api:decision": 1, "api:exclusion": 1, "api:document_file": 0}
    keys["picture"] = keys["api:picture"] = add_picture(world.organiser, File("bench.png", drawn())).pk
    values["member"] = world.alpha.lab.memberships.get().pk

    def addresses(**others):
        found = []
        if "number" in others:  # positions shift as labs and runs are added
            scores = world.round.evaluations.get(number=others["number"]).scores
            others["position"] = scores.filter(code=world.alpha.code).first().position
        if document := world.alpha.documents.first():
            keys["api:document_file"] = document.pk
        for name, parameters in routes():
            for table in TABLES if "table" in parameters else [""]:
                for extension in ["csv", "xlsx"] if "extension" in parameters else [""]:
                    kind = {"document_file": "report", "study_template": "data"}.get(name, "homogeneity")
                    known = (
                        values | others | {"kind": kind, "pk": keys.get(name), "table": table, "extension": extension}
                    )
                    found.append((name, reverse(name, kwargs={key: known[key] for key in parameters})))
        return found

    return addresses
