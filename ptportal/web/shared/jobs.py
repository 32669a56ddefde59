from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.core.models import Job, JobState
from ptportal.web.access import Request


def job_page(request: Request, pk: UUID) -> HttpResponse:
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    if request.headers.get("Accept") == "application/json":
        return JsonResponse({"state": job.state, "progress": job.progress, "message": job.message})
    return redirect(job.url) if job.state == JobState.DONE else render(request, "shared/job.html", {"job": job})
