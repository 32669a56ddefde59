from dataclasses import dataclass

from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import render

from ptportal.accounts.invitations import invitations_for
from ptportal.accounts.models import Lab
from ptportal.cases.models import Case, Kind
from ptportal.schemes.models import Participation, Registration, Round, Scheme, State
from ptportal.web.access import Request
from ptportal.web.participant.standing import standings


@dataclass(frozen=True)
class Announced:
    """A round that is open for registration, and one of the user's labs that does not take part yet."""

    round: Round
    lab: Lab
    registration: Registration | None


def home(request: Request) -> HttpResponse:
    if request.user.may_see_all:
        return _organisers_home(request)
    return _participants_home(request)


def _organisers_home(request: Request) -> HttpResponse:
    rounds = Round.objects.select_related("scheme").order_by("-id")
    rounds = rounds.annotate(
        labs=Count("participations", distinct=True),
        submitted=Count("participations", Q(participations__submissions__isnull=False), distinct=True),
    )
    return render(request, "organiser/home.html", {"rounds": rounds, "has_scheme": Scheme.objects.exists()})


def _participants_home(request: Request) -> HttpResponse:
    entries = standings(request.user, Participation.objects.visible_to(request.user).order_by("-round"))
    due = sorted(
        (each for each in entries if not each.closed), key=lambda each: each.entry.deadline or each.round.created_at
    )
    registrations = {(each.round_id, each.lab_id): each for each in Registration.objects.visible_to(request.user)}
    taking_part = {(each.round.pk, each.entry.lab_id) for each in entries}
    labs = list(Lab.objects.visible_to(request.user))
    announced = [
        Announced(round, lab, registrations.get((round.pk, lab.pk)))
        for round in Round.objects.visible_to(request.user).filter(state=State.REGISTRATION)
        for lab in labs
        if (round.pk, lab.pk) not in taking_part
    ]
    queries = (
        Case.objects.visible_to(request.user)
        .filter(kind=Kind.QUERY, outcome="")
        .select_related("run", "participation__round")
    )
    context = {
        "invitations": invitations_for(request.user),
        "announced": announced,
        "queries": queries,
        "due": due,
        "others": [each for each in entries if each not in due],
        "several_labs": len(labs) > 1,
    }
    return render(request, "participant/home.html", context)
