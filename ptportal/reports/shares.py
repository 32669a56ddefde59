"""The shares of an issue: the round's report is one, and the documents of a few labs are another.

Each is a job, and prints from content that was frozen when the issue began. Nothing that it makes is visible to anyone
until `jobs.build` issues them all.
"""

import hashlib
import pickle
import secrets
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from django.conf import settings
from django.core import signing
from django.urls import reverse

from ptportal import documents
from ptportal.core import jobs
from ptportal.core.errors import Refused
from ptportal.core.files import discard, keep_as, new_names
from ptportal.core.models import Job
from ptportal.documents.content import ReportContent
from ptportal.documents.for_lab import performance_facts, reported_measurands
from ptportal.documents.view import View
from ptportal.evaluations.models import Evaluation
from ptportal.reports.content import lab_contents
from ptportal.reports.models import CertificateFacts, Order, Share, Status
from ptportal.version import VERSION

CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that is easily taken for another
# A share takes a second or two: long enough to outweigh a job's cost, and short enough to keep all workers busy.
MOST_LABS, MOST_RESULTS = 16, 1600
CHANGED = "The round changed while the report was being built. Nothing was issued."
LOST = "The portal was updated or restored while the report was being built. Nothing was issued; issue it again."


class Typeset(NamedTuple):
    data: bytes
    fields: dict[str, Any]  # of its row, but for the file's name and checksum


class _Labs(NamedTuple):
    contents: list[tuple[int, ReportContent]]  # with each lab's participation
    verify_url: str


class _Pickled:
    """The content has types that JSON lacks. Only what bears this installation's signature is unpickled."""

    def dumps(self, what: object) -> bytes:
        return zlib.compress(pickle.dumps(what), level=1)  # the usual level takes seconds for a large round

    def loads(self, data: bytes) -> Any:
        return pickle.loads(zlib.decompress(data))


def freeze(what: object) -> str:
    return signing.dumps(what, salt=f"share {VERSION}", serializer=_Pickled)


def thaw(frozen: str) -> Any:
    try:
        return signing.loads(frozen, salt=f"share {VERSION}", serializer=_Pickled)
    except signing.BadSignature as error:
        raise Refused(LOST) from error


def divide(order: Order, evaluation: Evaluation, content: ReportContent) -> list[Share]:
    """They are not saved. The round's report comes first, since it takes longest."""
    participations = dict(order.round.participations.values_list("code", "pk"))
    if any(lab["code"] not in participations for lab in evaluation.labs):
        raise Refused(CHANGED)
    labs = ((participations[lab["code"]], own) for lab, own in lab_contents(content, evaluation))
    size = min(max(MOST_RESULTS // max(len(content["runs"]), 1), 1), MOST_LABS)
    frozen = [freeze(content)]
    while some := list(islice(labs, size)):
        frozen.append(freeze(_Labs(some, settings.BASE_URL + reverse("verify"))))
    return [Share(order=order, frozen=text) for text in frozen]


def typeset_share(job: Job) -> None:
    share = Share.objects.select_related("order__round").filter(pk=job.subject_id).first()
    if share is None:
        raise Refused(LOST)
    if share.order.round.revision != share.order.revision:  # the issue would be refused, so save the work
        raise Refused(CHANGED)
    what = thaw(share.frozen)
    typeset = list(_lab_documents(what)) if isinstance(what, _Labs) else round_documents(what)

    for name in share.files:  # of an attempt that was interrupted
        discard(name)
    names, row = new_names(len(typeset)), Share.objects.filter(pk=share.pk)
    with jobs.holding(job):
        row.update(files=names)
    stored = keep_as(names, [each.data for each in typeset])
    made = [each.fields | file for each, file in zip(typeset, stored, strict=True)]
    try:
        with jobs.finishing(job):
            row.update(files=[file["file"] for file in stored], made=made)
    except jobs.Superseded:
        for file in stored:
            discard(file["file"])
        raise


def round_documents(content: ReportContent) -> list[Typeset]:
    """The report, and then its annex if it has one."""
    annex = documents.results_annex(content)
    if annex is None:
        return [Typeset(documents.round_report(content), {})]
    named: ReportContent = {**content, "annex_sha256": hashlib.sha256(annex).hexdigest()}
    return [Typeset(documents.round_report(named), {}), Typeset(annex, {})]


def _lab_documents(labs: _Labs) -> Iterator[Typeset]:
    for participation, own in labs.contents:
        [itself] = own["labs"]
        yield Typeset(documents.lab_report(own, itself["label"]), {"participation_id": participation, "kind": "report"})
        measurands = reported_measurands(own["scores"])
        if own["report"]["status"] == Status.FINAL and measurands:
            code = _certificate_code()
            facts = CertificateFacts(
                lab=itself["name"],
                measurands=measurands,
                states_pass_marks=any(summary["pass_mark"] is not None for summary in own["summaries"]),
                performance=performance_facts(View(own, only=itself["label"])),
                provider=own["provider"]["name"],
                round=own["round"]["name"],
                scheme=own["round"]["scheme"],
            )
            fields = {"participation_id": participation, "kind": "certificate", "code": code, "facts": facts}
            yield Typeset(documents.certificate(own, itself["label"], code, labs.verify_url), fields)


def _certificate_code() -> str:
    """Four groups of four letters, as in ABCD-EFGH-JKMN-PQRS."""
    return "-".join("".join(secrets.choice(CODE_LETTERS) for _ in range(4)) for _ in range(4))


def clear_abandoned() -> None:
    """Removes the shares of every order whose job has failed, with their files."""
    under_way = Job.objects.unfinished().filter(kind="report").values("subject_id")
    for share in list(Share.objects.exclude(order__in=under_way).defer("frozen", "made")):
        for name in share.files:
            discard(name)
        share.delete()
