"""What a lab's new acronym means for studies: its rows stay its own, and plans go on meaning the same labs."""

import tomllib
from typing import Any

from django.dispatch import receiver

from ptportal.accounts.models import Lab, User
from ptportal.accounts.signals import set_aside, taking_acronym
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.spelling import folded, meant_by
from ptportal.plans.studies import StudyPlan
from ptportal.plans.study_keys import EXCLUSION_KEYS
from ptportal.quantities.names import match_name
from ptportal.studies.models import Study
from ptportal.studies.services import of_guests


@receiver(taking_acronym)
def follow_in_studies(actor: User | None, lab: Lab | None, acronym: str, **signal: Any) -> None:
    for study in Study.objects.order_by("pk").select_for_update(no_key=True):
        guests = set(of_guests(study).values_list("lab_name", flat=True))
        has_rows = lab is not None and study.submissions.of_labs().filter(lab=lab).exists()
        if has_rows and meant_by(acronym, guests):
            raise Refused(f'The study {study} has rows of both {lab} and "{acronym}". Choose a different acronym.')
        before, after = tomllib.loads(study.plan_text), tomllib.loads(study.plan_text)
        names = guests | set(study.submissions.exclude(lab=None).values_list("lab__acronym", flat=True))
        # Rows that were uploaded under the old acronym before the lab had its account keep that name.
        old = lab.acronym if lab and lab.acronym not in guests else None
        for key in after.keys() & EXCLUSION_KEYS:
            after[key] = [_same_lab(typed, names, old, acronym) for typed in after[key]]
        if "labs" in after:
            after["labs"] = {_same_lab(typed, names, old, acronym): own for typed, own in after["labs"].items()}
        for site in after.get("sites", {}).values():
            if "operator" in site:
                site["operator"] = _same_operator(site["operator"], lab, acronym)
        if after != before:
            fields = {"plan_text": StudyPlan(after).to_toml()}
            reason = f"{lab} was renamed {acronym}." if lab else f"{acronym} has passed to a new lab."
            audit.change(actor, "study.plan", study, fields, reason=reason)


def _same_operator(typed: str, lab: Lab | None, new: str) -> str:
    """The right to upload a site's volumes stays with its lab, and never passes to another with the acronym."""
    if lab and folded(typed) == folded(lab.acronym):
        return new
    return set_aside(typed) if folded(typed) == folded(new) else typed


def _same_lab(typed: str, names: set[str], old: str | None, new: str) -> str:
    """How to write `typed` so that it means the lab that it meant. A study matches its labs' `names` loosely."""
    meant = match_name(typed, names | {old} if old else names)
    if meant and meant == old:
        return new
    if match_name(typed, [new]):
        return meant or set_aside(typed)
    return typed
