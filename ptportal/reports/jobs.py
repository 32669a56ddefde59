"""The job that builds a report. A draft it typesets itself; an issue it divides into shares, and issues in one step."""

from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.notify import notify_lab
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.files import is_kept, keep
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.core.stale import Stale, differences
from ptportal.documents.content import PassChange, ReportDetails
from ptportal.documents.pass_marks import change_in_words
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.services import evaluate_now, release
from ptportal.quantities.run_words import run_label
from ptportal.reports import shares
from ptportal.reports.content import has_renamed_labs, report_content
from ptportal.reports.manuscript import Manuscript
from ptportal.reports.models import LabDocument, Order, Report, Share, Status
from ptportal.reports.narrative import keep_outline
from ptportal.reports.printed import printed
from ptportal.schemes.models import Round, State
from ptportal.schemes.services.rounds import move


def build(job: Job) -> None:
    order = Order.objects.select_related("round__scheme").get(pk=job.subject_id)
    if order.status == Status.DRAFT:
        _draft(job, order)
    elif job.shares.exists():
        _issue(job, order)
    else:
        _hand_out(job, order)


def _draft(job: Job, order: Order) -> None:
    round = order.round
    evaluation = round.evaluations.first()
    if evaluation is None or evaluation.is_outdated or has_renamed_labs(evaluation):
        jobs.report(job, 5, "Evaluating the round")
        evaluation = evaluate_now(job.created_by, round)
    jobs.report(job, 20, "Typesetting the round's report")
    content = report_content(order, evaluation, round.reports.first(), timezone.now())
    draft, *annex = [keep(typeset.data)["file"] for typeset in shares.round_documents(content)]
    with jobs.finishing(job):
        Order.objects.filter(pk=order.pk).update(draft=draft, draft_annex=annex[0] if annex else "")


def _hand_out(job: Job, order: Order) -> None:
    heading, *divided = _frozen_shares(job, order)
    with jobs.holding(job):
        for share in (heading, *divided):
            share.save()
        jobs.hand_out(job, "report_share", [share.pk for share in divided])


def _frozen_shares(job: Job, order: Order) -> list[Share]:
    """The first has no job: it holds what `_issue` needs to know."""
    evaluation = order.round.evaluations.first()
    if evaluation is None or evaluation.revision != order.revision:
        raise Refused("The round has changed since the report was asked for. Nothing was issued.")
    jobs.report(job, 5, "Gathering the results")
    previous, now = order.round.reports.first(), timezone.now()
    content = report_content(order, evaluation, previous, now)
    if order.printed:
        _check_as_signed(order, evaluation, previous)
    heading = Share(order=order, frozen=shares.freeze((evaluation.pk, now, content["report"])))
    return [heading, *shares.divide(order, evaluation, content)]


def _issue(job: Job, order: Order) -> None:
    jobs.report(job, jobs.SHARES_UP_TO, "Issuing")
    heading, of_round, *of_labs = order.shares.order_by("pk").defer("frozen")
    if not all(is_kept(share.files[-1]) for share in (of_round, *of_labs)):
        raise Refused(shares.LOST)
    details: ReportDetails
    evaluation_id, issued_at, details = shares.thaw(heading.frozen)
    round = order.round
    evaluation = round.evaluations.get(pk=evaluation_id)
    stored = of_round.made[0]
    for annex in of_round.made[1:]:
        stored |= {"annex": annex["file"], "annex_sha256": annex["sha256"]}

    with jobs.finishing(job):
        lock(round)
        previous = round.reports.first()
        is_next = details["revision"] == (previous.revision + 1 if previous else 1)
        if round.revision != order.revision or round.is_locked or not is_next:
            raise Refused(shares.CHANGED)
        release(job.created_by, evaluation, by_report=True)
        report = round.reports.create(
            evaluation=evaluation,
            replaces=previous,
            issued_at=issued_at,
            revision=details["revision"],
            number=details["number"],
            status=details["status"],
            reason=details["reason"],
            changes=details["changes"],
            authoriser=details["authoriser"],
            authoriser_role=details["authoriser_role"],
            **stored,
        )
        LabDocument.objects.bulk_create(
            LabDocument(report=report, **fields) for share in of_labs for fields in share.made
        )
        order.shares.all().delete()
        if order.status == Status.FINAL:
            _finish_round(job, round)
            keep_outline(order)
        after = {"status": report.status, "sha256": report.sha256, "authoriser": report.authoriser}
        if report.annex:
            after["annex_sha256"] = report.annex_sha256
        audit.record(job.created_by, "report.issue", report, round_slug=round.slug, after=after, reason=order.reason)
        _announce(report, details["pass_changes"])


def _check_as_signed(order: Order, evaluation: Evaluation, previous: Report | None) -> None:
    """Call it once the content is read, which a later change then cannot reach."""
    now = printed(evaluation.round, evaluation, previous, Manuscript.of_order(order))
    if changes := list(differences(order.printed, now)):
        headline = "What the report would print has changed since it was asked for. Nothing was issued."
        raise Stale(headline, changes, "Review the changes, and issue it again.")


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
