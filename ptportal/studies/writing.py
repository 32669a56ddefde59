"""The organiser's text and sections for a study's report. Neither outdates an evaluation."""

import tomllib
from collections.abc import Mapping, Sequence

from django.db import transaction
from django.urls import reverse

from ptportal.accounts.models import User
from ptportal.core import audit, jobs, manuscripts
from ptportal.core.errors import Refused
from ptportal.core.models import Job
from ptportal.core.revisions import lock
from ptportal.core.stale import Facts
from ptportal.documents.identity import PEOPLE
from ptportal.pipeline.studies.results import StudyResult
from ptportal.plans.studies import StudyPlan
from ptportal.plans.study_keys import DETAIL_KEYS
from ptportal.sections.studies.chapters import LABS, chapters_of, standard_outline
from ptportal.sections.studies.readings import without_lab_details
from ptportal.studies.models import Study, StudyEvaluation, StudyText
from ptportal.text.manuscript import OutlineEntry, Part, Writing, with_standard
from ptportal.text.model import Text
from ptportal.text.parsing import parse


def writing_of(study: Study) -> Writing:
    stored = StudyText.objects.filter(study=study).first() or StudyText()
    formatted = [key for key in stored.texts if key not in PEOPLE]
    return Writing(stored.texts, formatted, with_standard(stored.outline, standard_outline(study.design)))


def parts_of(study: Study, writing: Writing) -> list[Part]:
    """Those of the title page, and then one for each section that is printed."""
    hints = {chapter.key: chapter.hint for chapter in chapters_of(study.design)}
    parts = [Part(key, label, "", kind="person") for key, label in PEOPLE.items()]
    for entry in writing.outline:
        key = entry["key"]
        if entry["printed"] and hints.get(key) == "":
            parts.append(Part(key, f"Comment under “{entry['title']}”", key, kind="comment"))
        elif entry["printed"]:
            parts.append(Part(key, entry["title"], key, hints.get(key, "")))
    return parts


def facts(study: Study) -> Facts:
    writing = writing_of(study)
    return manuscripts.text_facts(writing, parts_of(study, writing))


@transaction.atomic
def save_texts(actor: User | None, study: Study, typed: Mapping[str, str]) -> None:
    """As the editor has them, by their parts' keys."""
    lock(study)
    before = writing_of(study)
    parts = {part.key: part for part in parts_of(study, before)}
    if changed := manuscripts.changed_texts(before, parts, typed):
        StudyText.objects.update_or_create(study=study, defaults={"texts": before.texts | changed})
        after = writing_of(study)
        manuscripts.check_picture_count(after.read(key) for key in after.texts)
        audit.record(
            actor, "study.text", study, before={key: before.texts.get(key, "") for key in changed}, after=changed
        )


@transaction.atomic
def save_outline(actor: User | None, study: Study, entries: Sequence[OutlineEntry]) -> None:
    lock(study)
    before, after = writing_of(study).outline, manuscripts.checked_outline(entries, standard_outline(study.design))
    if after != before:
        StudyText.objects.update_or_create(study=study, defaults={"outline": after})
        was, now = map(manuscripts.outline_facts, (before, after))
        audit.record(actor, "study.sections", study, before=was, after=now)


def preview(study: Study, typed: str) -> tuple[Text, list[str]]:
    """The text as the report would print it, and what there is to say of it."""
    writing, text = writing_of(study), parse(typed)
    notes = manuscripts.reading_notes(writing, text)
    writing.name_places(text)
    return text, notes


@transaction.atomic
def request_report(actor: User | None, study: Study) -> Job:
    """The newest evaluation's, with the text as it now stands."""
    lock(study)
    newest = study.evaluations.defer("result").first()
    if newest is None:
        raise Refused("Evaluate the study first. That prints its report too.")
    audit.record(actor, "study.print", study)
    return jobs.enqueue(actor, "study_report", newest.pk, reverse("study_evaluation", args=[study.slug, newest.number]))


def is_text_newer(evaluation: StudyEvaluation) -> bool:
    """Than its report."""
    printed_at = (evaluation.reports.first() or evaluation).created_at
    return StudyText.objects.filter(study=evaluation.study_id, updated_at__gt=printed_at).exists()


def as_published(result: StudyResult, writing: Writing) -> StudyResult:
    """For the report, and for labs. An organiser who leaves out the chapter on the labs keeps who they are."""
    return result if LABS in writing.titles else without_lab_details(result)


def result_for(user: User, evaluation: StudyEvaluation) -> StudyResult:
    return evaluation.result if user.may_see_all else as_published(evaluation.result, writing_of(evaluation.study))


def plan_for(user: User, evaluation: StudyEvaluation) -> str:
    """As `result_for`. The plan's tables of sites and labs say who the labs are."""
    if user.may_see_all or LABS in writing_of(evaluation.study).titles:
        return evaluation.plan_text
    settings = tomllib.loads(evaluation.plan_text)
    return StudyPlan({key: value for key, value in settings.items() if key not in DETAIL_KEYS}).to_toml()
