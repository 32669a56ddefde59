"""Answering an invitation to a lab."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ptportal.accounts import invitations
from ptportal.accounts.services import find_user, password_path
from ptportal.web.access import Request, posted_id


@login_not_required
def invitation_page(request: HttpRequest, key: str) -> HttpResponse:
    """The mailed link. Someone who has an account answers there, so that the link gets round no sign-in."""
    invitation = invitations.find_invitation(key)
    if invitation is None:
        return render(request, "account/invitation.html", {"ended": invitations.ENDED})
    invited = find_user(invitation.email)
    if request.user.is_authenticated and request.user != invited:
        return render(request, "account/invitation.html", {"invitation": invitation, "someone_else": True})
    if invited:
        return redirect("account")
    if "accept" in request.POST:
        user = invitations.accept(None, invitation)
        return redirect(password_path(user, user))
    if "decline" in request.POST:
        invitations.decline(invitation)
        return render(request, "account/invitation.html", {"ended": "You have declined the invitation."})
    return render(request, "account/invitation.html", {"invitation": invitation})


def answer_invitation(request: Request) -> HttpResponse:
    """For the buttons of parts/invitations.html."""
    accepted = "accept" in request.POST
    own = {each.pk: each for each in invitations.invitations_for(request.user)}
    invitation = own.get(posted_id(request, "accept" if accepted else "decline"))
    if invitation is None:
        raise Http404
    if accepted:
        invitations.accept(request.user, invitation)
        messages.success(request, f"You have joined {invitation.lab}.")
    else:
        invitations.decline(invitation)
        messages.success(request, "You have declined the invitation.")
    return redirect("home")
