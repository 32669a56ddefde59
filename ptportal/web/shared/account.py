"""A user's own password and API tokens."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from ptportal.accounts import services
from ptportal.accounts.invitations import invitations_for
from ptportal.accounts.models import Lab, Token
from ptportal.core.limits import longest
from ptportal.web.access import Request, posted_id
from ptportal.web.rendering import posted
from ptportal.web.shared.invitations import answer_invitation


class TokenForm(forms.Form):
    name = forms.CharField(max_length=longest(Token, "name"), help_text="What will use it, such as your LIMS.")
    days = forms.TypedChoiceField(
        label="Expires", coerce=int, initial=365, choices=[(30, "In 30 days"), (365, "In a year"), (0, "Never")]
    )
    read_only = forms.BooleanField(required=False, label="Read-only: it can fetch but not submit")


def account(request: Request) -> HttpResponse:
    if "accept" in request.POST or "decline" in request.POST:
        return answer_invitation(request)
    tokens = Token.objects.visible_to(request.user)
    if "revoke" in request.POST:
        services.revoke_token(request.user, get_object_or_404(tokens, pk=posted_id(request, "revoke")))
        messages.success(request, "The token is revoked.")
        return redirect("account")
    form, new_token = TokenForm(posted(request)), None
    if form.is_valid():
        data = form.cleaned_data
        expires_at = timezone.now() + timedelta(days=data["days"]) if data["days"] else None
        new_token = services.create_token(
            request.user, data["name"], read_only=data["read_only"], expires_at=expires_at
        )
        form = TokenForm()
    context = {
        "labs": Lab.objects.filter(memberships__user=request.user),
        "invitations": invitations_for(request.user),
        "form": form,
        "tokens": tokens.valid(),
        "new_token": new_token,
    }
    return render(request, "account/account.html", context)
