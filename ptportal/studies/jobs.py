from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.core import audit, jobs
from ptportal.core.files import keep
from ptportal.core.models import Job, Provider
from ptportal.core.pictures import fetch_pictures, image_of
from ptportal.core.revisions import lock
from ptportal.documents.study import AboutStudy, study_report
from ptportal.pipeline.studies.evaluation import evaluate_study
from ptportal.studies.models import Study, StudyEvaluation, StudyReport
from ptportal.studies.services import tables_of
from ptportal.studies.writing import as_published, parts_of, writing_of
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
    jobs.report(job, 70, "Typesetting the report")
    stored = keep(_report(evaluation, str(evaluation), evaluation.created_at))
    evaluation.file, evaluation.sha256 = stored["file"], stored["sha256"]
    with jobs.finishing(job):
        lock(study)
        if study.evaluations.filter(number=number).exists():  # another got there first, and the PDF has the number
            raise jobs.TryAgain
        evaluation.save()
        Job.objects.filter(pk=job.pk).update(url=reverse("study_evaluation", args=[study.slug, number]))
        audit.record(job.created_by, "study.evaluation", f"{evaluation} of {study}")


def print_again(job: Job) -> None:
    jobs.report(job, 30, "Typesetting the report")
    evaluation = StudyEvaluation.objects.select_related("study").get(pk=job.subject_id)
    report = StudyReport(evaluation=evaluation, edition=evaluation.reports.count() + 2)
    stored = keep(_report(evaluation, str(report), report.created_at))
    report.file, report.sha256 = stored["file"], stored["sha256"]
    with jobs.finishing(job):
        lock(evaluation.study)
        if evaluation.reports.filter(edition=report.edition).exists():  # another got there first
            raise jobs.TryAgain
        report.save()
        audit.record(job.created_by, "study.report", f"{report} of {evaluation.study}", after={"sha256": report.sha256})


def _report(evaluation: StudyEvaluation, version: str, when: datetime) -> bytes:
    study, provider = evaluation.study, Provider.get()
    writing = writing_of(study)
    texts = {part.key: writing.read(part.key) for part in parts_of(study, writing)}
    for text in texts.values():
        writing.name_places(text)
        fetch_pictures(text)
    about = AboutStudy(
        name=study.name,
        printed_at=when.astimezone(timezone.get_default_timezone()),
        software_version=VERSION,
        description=study.description,
        simulated=study.simulated,
        provider={
            "name": provider.name,
            "address": provider.address,
            "contact": provider.contact,
            "accreditation": provider.accreditation,
            "logo": image_of(provider.logo) if provider.logo else None,
        },
        evaluation=version,
        texts=texts,
        outline=writing.outline,
    )
    return study_report(about, as_published(evaluation.result, writing))
