"""Which of a user's labs is meant. Someone in several says so; the first is never assumed."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from ptportal.accounts.models import Lab
from ptportal.schemes.models import Participation, Round, State
from ptportal.web.access import Request, get_round
from ptportal.web.organiser.rounds import overview


def chosen_lab(request: Request, labs: list[Lab]) -> Lab | None:
    """The one that `?lab=` names, or the only one. None if the user has yet to choose."""
    if "lab" not in request.GET:
        return labs[0] if len(labs) == 1 else None
    for lab in labs:
        if request.GET["lab"] == str(lab.pk):
            return lab
    raise Http404


def ask_which_lab(request: Request, round: Round, labs: list[Lab]) -> HttpResponse:
    return render(request, "participant/choose_lab.html", {"round": round, "labs": labs})


def round_page(request: Request, slug: str) -> HttpResponseBase:
    """Where a round's mails lead: to the organiser's overview, a lab's own page, or its registration."""
    if request.user.may_see_all:
        return overview(request, slug=slug)
    round = get_round(request, slug)
    codes = dict(Participation.objects.visible_to(request.user).filter(round=round).values_list("lab", "code"))
    labs = [lab for lab in Lab.objects.visible_to(request.user) if lab.pk in codes or round.state == State.REGISTRATION]
    lab = chosen_lab(request, labs)
    if lab is None:
        return ask_which_lab(request, round, labs)
    if lab.pk in codes:
        return redirect("participation", slug, codes[lab.pk])
    return redirect(reverse("register", args=[slug], query={"lab": lab.pk}))
