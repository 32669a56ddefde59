from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.core import audit, jobs
from ptportal.core.files import keep
from ptportal.core.models import Job, Provider
from ptportal.core.pictures import image_of
from ptportal.core.revisions import lock
from ptportal.documents.study import AboutStudy, study_summary
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.studies.models import Study, StudyEvaluation
from ptportal.studies.services import tables_of
from ptportal.version import VERSION


def evaluate(job: Job) -> None:
    jobs.report(job, 10, "Reading the data")
    study = Study.objects.get(pk=job.subject_id)
    with transaction.atomic():
        lock(study)
        submissions = list(study.submissions.current().select_related("lab").order_by("lab_name", "kind"))
        number = study.evaluations.count() + 1
    jobs.report(job, 30, "Evaluating")
    result = evaluate_study(study.plan, tables_of(submissions))
    evaluation = StudyEvaluation(
        study=study,
        job=job,
        number=number,
        revision=study.revision,
        software_version=VERSION,
        plan_text=study.plan_text,
        submissions=[each.pk for each in submissions],
        result=result,
    )
    jobs.report(job, 70, "Typesetting the summary")
    provider = Provider.get()
    created_at = evaluation.created_at.astimezone(timezone.get_default_timezone())
    about: AboutStudy = {
        "name": study.name,
        "description": study.description,
        "simulated": study.simulated,
        "provider": {
            "name": provider.name,
            "address": provider.address,
            "contact": provider.contact,
            "accreditation": provider.accreditation,
            "logo": image_of(provider.logo) if provider.logo else None,
        },
        "number": number,
        "software_version": VERSION,
        "created_at": created_at.isoformat(timespec="seconds"),
    }
    stored = keep(study_summary(about, result))
    evaluation.file, evaluation.sha256 = stored["file"], stored["sha256"]
    with jobs.finishing(job):
        lock(study)
        if study.evaluations.filter(number=number).exists():  # another got there first, and the PDF has the number
            raise jobs.TryAgain
        evaluation.save()
        Job.objects.filter(pk=job.pk).update(url=reverse("study_evaluation", args=[study.slug, number]))
        audit.record(job.created_by, "study.evaluation", f"{evaluation} of {study}")
