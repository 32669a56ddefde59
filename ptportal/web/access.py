"""Finds the object that an address names. Whatever the user may not see is a 404."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from ptportal.accounts.models import User
from ptportal.accounts.permissions import Permission
from ptportal.evaluations.models import Evaluation
from ptportal.evaluations.scoreboard import Scoreboard
from ptportal.evaluations.snapshots import SNAPSHOT_FIELDS, with_snapshot
from ptportal.schemes.models import Participation, Round

MAX_ID_DIGITS = 9  # any such number fits the databases' integers

View = Callable[..., HttpResponseBase]


class Request(HttpRequest):
    """For annotations: LoginRequiredMiddleware lets nobody else through."""

    user: User


def staff_page(to_post: Permission) -> Callable[[View], View]:
    """For those who may see all, and a 404 to anyone else. To send its forms takes the given permission."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, **arguments: Any) -> HttpResponseBase:
            if not request.user.may_see_all:
                raise Http404
            if request.method == "POST":
                request.user.require(to_post)
            return view(request, **arguments)

        return guarded

    return guard


def get_round(request: Request, slug: str) -> Round:
    return get_object_or_404(Round.objects.visible_to(request.user).select_related("scheme"), slug=slug)


def get_participation(request: Request, slug: str, code: str) -> Participation:
    visible = Participation.objects.visible_to(request.user).select_related("round__scheme", "lab")
    return get_object_or_404(visible, round__slug=slug, code=code)


def get_board(request: Request, slug: str, number: int) -> Scoreboard:
    visible = Evaluation.objects.visible_to(request.user).select_related("round__scheme", "release")
    evaluation = get_object_or_404(visible.defer(*SNAPSHOT_FIELDS), round__slug=slug, number=number)
    return Scoreboard(with_snapshot(evaluation), request.user)


def posted_id(request: Request, name: str) -> int:
    text = request.POST.get(name, "")
    if not (text.isascii() and text.isdigit() and len(text) <= MAX_ID_DIGITS):
        raise Http404
    return int(text)
