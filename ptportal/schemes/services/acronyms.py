"""What a lab's new acronym means for rounds: it must not be another's code, and plans must keep their experts."""

import tomllib
from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver

from ptportal.accounts.models import Lab, User
from ptportal.accounts.signals import set_aside, taking_acronym
from ptportal.core import audit
from ptportal.core.errors import Refused
from ptportal.core.spelling import folded
from ptportal.plans.rounds import Plan
from ptportal.schemes.models import Participation, Round, Scheme
from ptportal.schemes.services.participations import redraw_code


@receiver(taking_acronym)
def keep_codes_apart(actor: User | None, lab: Lab | None, acronym: str, **signal: Any) -> None:
    if lab is None:  # it is in no round yet, and `add_labs` will look
        return
    others = Participation.objects.filter(round__participations__lab=lab).exclude(lab=lab)
    for holder in others.filter(code=folded(acronym).upper()).select_related("round"):
        if not redraw_code(actor, holder):
            raise Refused(f'"{acronym}" is another lab\'s code in {holder.round}. Choose a different acronym.')


@receiver(taking_acronym)
def keep_experts(actor: User | None, lab: Lab | None, acronym: str, **signal: Any) -> None:
    """In final rounds too, which an amendment evaluates again. No number changes, so no evaluation is outdated."""
    renamed = {acronym: set_aside(acronym)}
    reason = f"{acronym} has passed to a new lab."
    if lab:
        renamed[lab.acronym] = acronym
        reason = f"{lab} was renamed {acronym}."
    for model in (Scheme, Round):
        for owner in model.objects.filter(plan_text__contains="experts").order_by("pk").select_for_update(no_key=True):
            settings = tomllib.loads(owner.plan_text)
            affected = [table for table in _levels(settings) if renamed.keys() & set(table.get("experts", ()))]
            if not affected:
                continue
            for table in affected:
                table["experts"] = [renamed.get(name, name) for name in table["experts"]]
            fields = {"plan_text": Plan(settings).to_toml()}
            if isinstance(owner, Round):
                audit.change(actor, "round.plan", owner, fields, round_slug=owner.slug, reason=reason)
            else:
                audit.change(actor, "scheme.plan", owner, fields, reason=reason)


def _levels(settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield settings
    for measurand in settings.get("measurands", {}).values():
        yield measurand
        yield from measurand.get("runs", {}).values()
