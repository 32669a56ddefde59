from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import render

from ptportal.schemes.models import Participation, Round, Scheme, State
from ptportal.web.access import Request
from ptportal.web.participant.standing import standings


def home(request: Request) -> HttpResponse:
    if request.user.is_organiser:
        rounds = Round.objects.select_related("scheme").order_by("-id")
        rounds = rounds.annotate(
            labs=Count("participations", distinct=True),
            submitted=Count("participations", Q(participations__submissions__isnull=False), distinct=True),
        )
        return render(request, "organiser/home.html", {"rounds": rounds, "has_scheme": Scheme.objects.exists()})
    entries = standings(request.user, Participation.objects.visible_to(request.user).order_by("-round"))
    due = [entry for entry in entries if entry.round.state == State.OPEN and not entry.round.is_past_deadline]
    due.sort(key=lambda entry: entry.round.deadline or entry.round.created_at)
    return render(request, "participant/home.html", {"due": due, "others": [e for e in entries if e not in due]})
