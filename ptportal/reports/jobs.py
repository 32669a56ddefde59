"""The job that builds a report's files and, unless it is a draft, issues them in one step."""

import secrets
from collections.abc import Iterator

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from ptportal import documents
from ptportal.accounts.notify import notify_lab
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.files import keep
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.core.stale import Stale, differences
from ptportal.documents.content import PassChange, ReportContent
from ptportal.documents.for_lab import reported_measurands
from ptportal.documents.pass_marks import change_in_words
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.services import evaluate_now, release
from ptportal.quantities.run_words import run_label
from ptportal.reports.content import has_renamed_labs, lab_contents, report_content
from ptportal.reports.models import CertificateFacts, LabDocument, Order, Report, Status
from ptportal.reports.printed import printed
from ptportal.schemes.models import Round, State
from ptportal.schemes.services.rounds import move

CODE_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"  # none that is easily taken for another


def build(job: Job) -> None:
    order = Order.objects.select_related("round__scheme").get(pk=job.subject_id)
    round = order.round
    evaluation = round.evaluations.first()
    if order.status == Status.DRAFT and (evaluation is None or evaluation.is_outdated or has_renamed_labs(evaluation)):
        jobs.report(job, 5, "Evaluating the round")
        evaluation = evaluate_now(job.created_by, round)
    if evaluation is None or (order.status != Status.DRAFT and evaluation.revision != order.revision):
        raise Refused("The round has changed since the report was asked for. Nothing was issued.")
    jobs.report(job, 20, "Typesetting the round's report")
    previous, now = round.reports.first(), timezone.now()
    content = report_content(order, evaluation, previous, now)
    if order.status != Status.DRAFT and order.printed:
        _check_as_signed(order, evaluation, previous)
    stored = keep(documents.round_report(content))
    if order.status == Status.DRAFT:
        with jobs.finishing(job):
            Order.objects.filter(pk=order.pk).update(draft=stored["file"])
        return
    lab_documents = list(_lab_documents(job, order, evaluation, content))

    with jobs.finishing(job):
        lock(round)
        if round.revision != order.revision or round.is_locked or round.reports.first() != previous:
            raise Refused("The round changed while the report was being built. Nothing was issued.")
        release(job.created_by, evaluation, by_report=True)
        details = content["report"]
        report = round.reports.create(
            evaluation=evaluation,
            replaces=previous,
            issued_at=now,
            revision=details["revision"],
            number=details["number"],
            status=details["status"],
            reason=details["reason"],
            changes=details["changes"],
            authoriser=details["authoriser"],
            authoriser_role=details["authoriser_role"],
            **stored,
        )
        for document in lab_documents:
            document.report = report
        LabDocument.objects.bulk_create(lab_documents)
        if order.status == Status.FINAL:
            _finish_round(job, round)
        after = {"status": report.status, "sha256": report.sha256, "authoriser": report.authoriser}
        audit.record(job.created_by, "report.issue", report, round_slug=round.slug, after=after, reason=order.reason)
        _announce(report, details["pass_changes"])


def _check_as_signed(order: Order, evaluation: Evaluation, previous: Report | None) -> None:
    """Call it once the content is read, which a later change then cannot reach."""
    if changes := list(differences(order.printed, printed(evaluation.round, evaluation, previous, order.sections))):
        headline = "What the report would print has changed since it was asked for. Nothing was issued."
        raise Stale(headline, changes, "Review the changes, and issue it again.")


def _lab_documents(job: Job, order: Order, evaluation: Evaluation, content: ReportContent) -> Iterator[LabDocument]:
    """Their files are kept, but their rows are not yet saved."""
    participations = dict(order.round.participations.values_list("code", "pk"))
    for done, (lab, own) in enumerate(lab_contents(content, evaluation)):
        progress = 40 + 55 * done // len(participations)
        jobs.report(job, progress, f"Typesetting for lab {done + 1} of {len(participations)}")
        [itself] = own["labs"]
        entry = participations[lab["code"]]
        yield LabDocument(participation_id=entry, kind="report", **keep(documents.lab_report(own, itself["label"])))
        measurands = reported_measurands(own["scores"])
        if order.status == Status.FINAL and measurands:
            code = _certificate_code()
            pdf = documents.certificate(own, itself["label"], code, settings.BASE_URL + reverse("verify"))
            facts = CertificateFacts(
                lab=itself["name"],
                measurands=measurands,
                states_pass_marks=any(summary["pass_mark"] is not None for summary in own["summaries"]),
                provider=own["provider"]["name"],
                round=own["round"]["name"],
                scheme=own["round"]["scheme"],
            )
            yield LabDocument(participation_id=entry, kind="certificate", code=code, facts=facts, **keep(pdf))


def _certificate_code() -> str:
    """Four groups of four letters, as in ABCD-EFGH-JKMN-PQRS."""
    return "-".join("".join(secrets.choice(CODE_LETTERS) for _ in range(4)) for _ in range(4))


def _finish_round(job: Job, round: Round) -> None:
    if round.state == State.FINAL:
        audit.change(job.created_by, "report.amend", round, {"amendment": ""}, round_slug=round.slug)
    else:
        move(job.created_by, round, State.FINAL)


def _announce(report: Report, pass_changes: list[PassChange]) -> None:
    """Also to the labs whose scores stand, since a revision replaces their documents too."""
    round = report.round
    news = f"The {report.status} report {report} is issued."
    if report.replaces:
        news += f" It replaces {report.replaces}. {report.reason}"
    for entry in round.participations.select_related("lab"):
        own = [change for change in report.changes if change["code"] == entry.code]
        subject, lines = f"{round}: {report.status} report", [news]
        if own:
            subject = f"{round}: your scores have changed"
            lines += ["", f"Your scores have changed in these {round.run_word}s:"]
            for change in own:
                verdicts = "; ".join(change["verdicts"]) or "no verdict changes"
                lines.append(f"- {run_label(change['measurand'], change['run'], round.run_word)}: {verdicts}")
        elif report.replaces:
            lines += ["", "Your scores are unchanged. Your own documents have been issued again under the new number."]
        if outcomes := [change_in_words(change) for change in pass_changes if change["code"] == entry.code]:
            if not own:
                subject = f"{round}: your outcome has changed"
            lines += ["", *outcomes]
        notify_lab(entry.lab, subject, "\n".join(lines), reverse("reports", args=[round.slug]))
