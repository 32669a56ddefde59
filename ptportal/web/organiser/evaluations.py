"""Starting an evaluation, following its job, and releasing it."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from ptportal.core.models import Job, JobState
from ptportal.evaluations import services
from ptportal.web.access import Request, get_board, get_round, organiser_only


@organiser_only
@require_POST
def evaluate(request: Request, slug: str) -> HttpResponse:
    return redirect("job", slug, services.request_evaluation(request.user, get_round(request, slug)).pk)


@organiser_only
def job_page(request: Request, slug: str, pk: UUID) -> HttpResponse:
    round = get_round(request, slug)
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk, kind="evaluate", subject_id=round.pk)
    url = reverse("evaluation", args=[slug, job.evaluation.number]) if job.state == JobState.DONE else None
    if request.headers.get("Accept") == "application/json":
        return JsonResponse({"state": job.state, "progress": job.progress, "message": job.message})
    return redirect(url) if url else render(request, "organiser/job.html", {"round": round, "job": job})


@organiser_only
def release(request: Request, slug: str, number: int) -> HttpResponse:
    evaluation = get_board(request, slug, number).evaluation
    if request.method == "POST":
        services.release(request.user, evaluation)
        messages.success(request, "The scores are released. Each lab can now see its own page.")
        return redirect("evaluation", slug, number)
    context = {
        "round": evaluation.round,
        "evaluation": evaluation,
        "obstacle": services.why_not_releasable(evaluation),
        "missing": sorted(lab["acronym"] for lab in evaluation.labs if not lab["submission"]),
        "unscored": [
            run
            for run, asked in zip(evaluation.runs, evaluation.programme, strict=True)
            if run["not_scored_reason"] and not asked["informational"]
        ],
        "blunders": evaluation.findings.filter(severity="blunder").count(),
    }
    return render(request, "organiser/release.html", context)
