from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from ptportal.accounts.directory import Directory
from ptportal.accounts.models import Lab, User
from ptportal.accounts.notify import notify_lab
from ptportal.core import audit, jobs
from ptportal.core.errors import Refused
from ptportal.core.files import keep, printable_name
from ptportal.core.models import Job
from ptportal.core.revisions import lock, revise
from ptportal.core.slugs import free_slug
from ptportal.core.spelling import folded
from ptportal.pipeline.studies.evaluation import conflicts
from ptportal.plans.studies import StudyPlan, checked_study_plan
from ptportal.problems import listed, quoted
from ptportal.studies.models import Study, StudySubmission
from ptportal.tables.limits import IMPORT, LAB_UPLOAD
from ptportal.tables.model import File, Table
from ptportal.tables.readers.designs import TABLES, StudyRow
from ptportal.tables.readers.studies import read_study_table, study_rows
from ptportal.tables.readers.volumes import CUBIC_METRES
from scoring.names import name_key


@transaction.atomic
def create_study(actor: User | None, *, name: str, design: str, labs: Iterable[Lab] = (), **fields: Any) -> Study:
    plan_text = checked_study_plan("plan", {"design": design}).to_toml()
    study = Study.objects.create(slug=free_slug(Study, name), name=name, design=design, plan_text=plan_text, **fields)
    audit.record(actor, "study.create", study, after={"design": design, **fields})
    update_study(actor, study, labs=labs)
    return study


@transaction.atomic
def update_study(actor: User | None, study: Study, *, labs: Iterable[Lab] | None = None, **fields: Any) -> None:
    lock(study)
    audit.change(actor, "study.change", study, fields)
    before = set(study.labs.all())
    if labs is not None and (after := set(labs)) != before:
        study.labs.set(after)
        was, now = ({"labs": sorted(map(str, each))} for each in (before, after))
        audit.record(actor, "study.labs", study, before=was, after=now)
        for lab in after - before:
            notify_lab(
                lab, f"{study}: you can upload your data", study.description, reverse("study", args=[study.slug])
            )


@transaction.atomic
def set_plan(actor: User | None, study: Study, plan: StudyPlan) -> None:
    lock(study)
    if plan.design != study.design:
        raise Refused(f'This plan is for the design "{plan.design}", but the study is "{study.design}".')
    if audit.change(actor, "study.plan", study, {"plan_text": plan.to_toml()}):
        revise(study)


def submit(
    actor: User, study: Study, kind: str, file: File, lab: Lab | None = None, answers: Mapping[str, str] | None = None
) -> tuple[list[StudySubmission], Sequence[str]]:
    """A new version for each lab in the file, and the reader's notes. Without `lab`, the file may hold any labs."""
    if kind not in TABLES[study.design]:
        raise Refused(f"This design has these tables: {', '.join(TABLES[study.design])}.")
    table = read_table(study, kind, file, lab, answers)
    if kind == "volumes":
        return _submit_volumes(actor, study, table, file, lab), table.notes
    names = _known_names(study, table.frame["lab"].unique())
    by_lab: dict[str, list[StudyRow]] = defaultdict(list)
    for row in study_rows(table):
        del row["row"]
        row["lab"] = names[row["lab"]]
        by_lab[row["lab"]].append(row)
    notes = [*table.notes, *(f"{quoted(typed)} was read as {name}." for typed, name in names.items() if typed != name)]
    with transaction.atomic():
        _lock_for_upload(actor, study, lab)
        known = {each.acronym: each for each in Lab.objects.filter(acronym__in=list(by_lab))}
        stored = {
            "file_name": printable_name(file.name),
            "whole_file": len(by_lab) == 1 and lab is not None,
            **keep(file.data),
        }
        submissions = [
            _store(actor, study, kind, name, known.get(name), rows, **stored) for name, rows in by_lab.items()
        ]
    return submissions, notes


def _lock_for_upload(actor: User, study: Study, lab: Lab | None) -> None:
    lock(study)
    if not (actor.may_edit or (lab and study.is_open)):
        raise Refused("This study is closed to uploads. Ask the organiser.")


def operated_sites(study: Study, lab: Lab) -> list[str]:
    """Those whose volumes this lab may upload."""
    sites = study.plan.details("sites")
    return [name for name, site in sites.items() if folded(site.get("operator", "")) == folded(lab.acronym)]


@transaction.atomic
def _submit_volumes(actor: User, study: Study, table: Table, file: File, lab: Lab | None) -> list[StudySubmission]:
    """A new version for each site in the file."""
    _lock_for_upload(actor, study, lab)
    by_site: dict[str, list[StudyRow]] = defaultdict(list)
    for row in study_rows(table):
        del row["row"]
        by_site[_site_owner(row["site"])].append(row)
    if lab and not actor.may_edit:
        own = {_site_owner(name) for name in operated_sites(study, lab)}
        if others := [rows[0]["site"] for owner, rows in by_site.items() if owner not in own]:
            raise Refused(f"Only the organiser and a site's operator can upload the volumes of {listed(others)}.")
    stored = {"file_name": printable_name(file.name), "whole_file": not actor.may_edit, **keep(file.data)}
    sender = {"lab": lab, "lab_name": lab.acronym if lab else ""}
    return [
        _add_version(actor, study, "volumes", rows, owner=owner, site=rows[0]["site"], **sender, **stored)
        for owner, rows in by_site.items()
    ]


def _site_owner(site: str) -> str:
    """The same for every spelling. Folding can lengthen a name, so it is a digest."""
    return sha256(name_key(site).casefold().encode()).hexdigest()


def read_table(study: Study, kind: str, file: File, lab: Lab | None, answers: Mapping[str, str] | None) -> Table:
    if lab is None:
        return read_study_table(study.design, kind, file, answers=answers, limits=IMPORT)
    spellings = {spelling: lab.acronym for spelling in (lab.name, lab.acronym) if spelling}
    return read_study_table(
        study.design, kind, file, labs=spellings, own_lab=lab.acronym, answers=answers, limits=LAB_UPLOAD
    )


def tables_of(submissions: Iterable[StudySubmission]) -> dict[str, list[StudyRow]]:
    """Their rows by kind, under each lab's name of today."""
    submissions = list(submissions)
    tables: dict[str, list[StudyRow]] = defaultdict(list)
    # By owner, which also reaches the rows from before a lab had its account.
    of_labs = [each for each in submissions if each.kind != "volumes"]
    acronyms = {each.owner: each.lab.acronym for each in of_labs if each.lab}
    for each in of_labs:
        for row in each.rows:
            tables[each.kind].append({**row, "lab": acronyms.get(each.owner, each.lab_name)})
    if volumes := [each for each in submissions if each.kind == "volumes"]:
        names = _names_in(volumes[0].study) | {folded(acronym): acronym for acronym in acronyms.values()}
        for row in (row for each in volumes for row in each.rows):
            tables["volumes"].append({**row, "lab": names.get(folded(row.get("lab", "")), row.get("lab", ""))})
    return dict(tables)


def volumes_to_fill(study: Study) -> list[StudyRow]:
    """The volumes that count, and a row without one for each filter of the measurements that they lack."""

    def key(row: StudyRow, sampler: str) -> tuple[str, str, str]:
        return name_key(row["site"]).casefold(), row["day"], name_key(sampler).casefold()

    tables = tables_of(study.submissions.current().select_related("lab"))
    rows = tables.get("volumes", [])
    known = {key(row, sampler) for row in rows for sampler in (row["sampler"], "")}
    of_whole_site = {key(row, "") for row in rows if not row["sampler"]}
    for row in tables.get("data", ()):
        if key(row, row["sampler"]) not in known and key(row, "") not in of_whole_site:
            known.add(key(row, row["sampler"]))
            rows.append({"site": row["site"], "day": row["day"], "sampler": row["sampler"], "unit": CUBIC_METRES})
    return sorted(rows, key=lambda row: key(row, row["sampler"]))


def of_guests(study: Study) -> QuerySet[StudySubmission]:
    """Of labs that have no account here. Earlier versions become a lab's own with its first under an account."""
    return study.submissions.of_labs().exclude(owner__in=study.submissions.exclude(lab=None).values("owner"))


def obstacles(study: Study, stored: Sequence[StudySubmission]) -> list[str]:
    """What in an upload will stop the evaluation. It is kept all the same: the cure may lie in the plan."""
    others = list(study.submissions.current().exclude(pk__in=[each.pk for each in stored]).select_related("lab"))
    plan = study.plan
    tables = tables_of([*others, *stored])
    own = {each.lab_name for each in stored}
    if not (blamed := conflicts(plan, tables)):
        return []
    if own == {""}:  # the organiser's volumes
        return [problem.message for problem in blamed]
    if found := conflicts(plan, tables, own):
        return [problem.message for problem in found]
    # The blame falls on others if these rows outnumber theirs. Who they are is not for the sender to know.
    if conflicts(plan, tables_of(others), {row["lab"] for rows in tables.values() for row in rows} - own):
        return []
    return [
        f"These rows and another lab's disagree in their {column}. Check yours, or ask the organiser."
        for column in dict.fromkeys(problem.column or "names" for problem in blamed)
    ]


def _names_in(study: Study) -> dict[str, str]:
    """Each lab's name of today, by every name under which it has sent rows, folded."""
    versions = study.submissions.of_labs().order_by("id").values_list("lab_name", "lab__acronym")
    return {folded(name): acronym or name for name, acronym in versions}


def _known_names(study: Study, typed: Iterable[str]) -> dict[str, str]:
    """Another spelling of a lab, or the acronym that it had, must replace its rows, not count beside them."""
    seen, labs, names = _names_in(study), Directory(), {}
    for text in typed:
        lab = labs.find(text)
        names[text] = lab.acronym if lab else seen.setdefault(folded(text), text)
    return names


@transaction.atomic
def withdraw(actor: User, submission: StudySubmission) -> None:
    study = submission.study
    lock(study)
    # The newest version knows the lab, even if these rows are from before it had its account.
    newest = study.submissions.filter(owner=submission.owner).latest("id")
    if submission.kind == "volumes":
        same = {"owner": newest.owner, "site": newest.site, "lab": newest.lab, "lab_name": newest.lab_name}
        _add_version(actor, study, "volumes", [], **same)
    else:
        _store(actor, study, submission.kind, newest.lab_name, newest.lab, [])


def _store(
    actor: User, study: Study, kind: str, name: str, lab: Lab | None, rows: list[StudyRow], **file: Any
) -> StudySubmission:
    # A lab may get its account, or a new acronym, between two versions.
    earlier = study.submissions.of_labs().filter(lab=lab).first() if lab else None
    earlier = earlier or of_guests(study).filter(lab_name=name).first()
    owner = earlier.owner if earlier else f"{lab.pk if lab else ''}:{name}"
    return _add_version(actor, study, kind, rows, lab=lab, lab_name=name, owner=owner, **file)


def _add_version(actor: User, study: Study, kind: str, rows: list[StudyRow], **fields: Any) -> StudySubmission:
    submission = study.submissions.create(kind=kind, rows=rows, row_count=len(rows), created_by=str(actor), **fields)
    audit.record(actor, "study.submission", submission, after={"rows": len(rows), "sha256": submission.sha256})
    revise(study)
    return submission


@transaction.atomic
def request_evaluation(actor: User | None, study: Study) -> Job:
    lock(study)
    if not study.submissions.current().filter(kind="data", row_count__gt=0).exists():
        raise Refused("Upload the study's data before you evaluate it.")
    audit.record(actor, "study.evaluate", study)
    return jobs.enqueue(actor, "study", study.pk, reverse("study", args=[study.slug]))
