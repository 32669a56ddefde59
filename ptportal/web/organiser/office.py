"""The provider's own details and people, the outbox and the audit trail."""

import json
import re
from datetime import datetime

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts import services
from ptportal.accounts.models import User
from ptportal.accounts.permissions import STAFF, Permission
from ptportal.core import mail
from ptportal.core.downloads import table_download
from ptportal.core.limits import MAX_ADDRESS, longest
from ptportal.core.models import AuditEntry, Mail, Picture, Provider
from ptportal.core.pictures import delete_picture, set_logo, unused_pictures
from ptportal.core.spelling import tidy
from ptportal.schemes.models import Round
from ptportal.text.pictures import LIMITS
from ptportal.web.access import Request, posted_id, staff_page
from ptportal.web.editor import posted_picture
from ptportal.web.organiser.labs import MemberForm
from ptportal.web.rendering import errors_into
from ptportal.web.seen import Seen, form_facts

MAILS_PER_PAGE = 50
ENTRIES_PER_PAGE = 100
AUDIT_COLUMNS = ("at", "actor", "action", "subject", "round_slug", "before", "after", "reason")


class ProviderForm(forms.Form):
    name = forms.CharField(max_length=longest(Provider, "name"), help_text="On every page, mail and report.")
    address = forms.CharField(max_length=MAX_ADDRESS, required=False, widget=forms.Textarea({"rows": 3}))
    contact = forms.CharField(
        max_length=longest(Provider, "contact"),
        required=False,
        help_text="The coordinator's name, e-mail or telephone.",
    )
    accreditation = forms.CharField(
        max_length=longest(Provider, "accreditation"),
        required=False,
        help_text="The body and number, if you are accredited.",
    )


def holding(field: str, text: str) -> Q:
    """Unlike `icontains`, this ignores the case of Č on SQLite too."""
    if text.isascii():
        return Q(**{f"{field}__icontains": text})
    return Q(**{f"{field}__iregex": re.escape(tidy(text))})


class AuditFilter(forms.Form):
    round = forms.ModelChoiceField(Round.objects.all(), required=False, to_field_name="slug", empty_label="All")
    actor = forms.CharField(label="Who", required=False)
    text = forms.CharField(label="Action, subject or reason", required=False)
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))

    def entries(self) -> QuerySet[AuditEntry]:
        if not self.is_valid():
            return AuditEntry.objects.none()
        data, text = self.cleaned_data, self.cleaned_data["text"]
        filters = {"round_slug": data["round"] and data["round"].slug}
        filters |= {"at__date__gte": data["since"], "at__date__lte": data["until"]}
        words = holding("action", text) | holding("subject", text) | holding("reason", text)
        chosen = {key: value for key, value in filters.items() if value}
        return AuditEntry.objects.filter(words, holding("actor", data["actor"]), **chosen).order_by("-id")


@staff_page(to_post=Permission.MANAGE_PEOPLE)
def provider_page(request: Request) -> HttpResponse:
    seen = Seen(request, lambda: form_facts(ProviderForm, vars(Provider.get())))
    form = ProviderForm(request.POST if "save" in request.POST else None, initial=dict(vars(Provider.get())))
    member_form = MemberForm(request.POST if "add" in request.POST else None)
    organisers = User.objects.filter(STAFF).order_by("email")
    if form.is_valid():
        with errors_into(form), seen.unchanged(Provider.get()):
            services.update_provider(request.user, **form.cleaned_data)
            messages.success(request, "The details are saved. Reports that are issued keep theirs.")
            return redirect("provider")
    if member_form.is_valid():
        with errors_into(member_form), transaction.atomic():
            services.invite(
                request.user, services.add_organiser(request.user, member_form.cleaned_data["email"]), "an organiser"
            )
            return redirect("provider")
    logo_form = forms.Form(request.POST if "set_logo" in request.POST else None)
    if logo_form.is_valid():
        with errors_into(logo_form):
            set_logo(request.user, None if request.POST["set_logo"] == "none" else posted_picture(request, "logo"))
            messages.success(request, "The change is saved. Reports that are issued keep their logo.")
            return redirect("provider")
    if "delete_picture" in request.POST:
        delete_picture(request.user, get_object_or_404(Picture, pk=posted_id(request, "delete_picture"), lab=None))
        messages.success(request, "The picture is deleted.")
        return redirect("provider")
    if "remove" in request.POST:
        services.remove_organiser(request.user, get_object_or_404(organisers, pk=posted_id(request, "remove")))
        return redirect("provider")
    context = {"tab": "provider", "form": form, "seen": seen, "member_form": member_form, "organisers": organisers}
    context |= {
        "logo_form": logo_form,
        "logo": Provider.get().logo,
        "picture_limits": LIMITS,
        "unused": unused_pictures(),
    }
    return render(request, "organiser/provider.html", context)


@staff_page(to_post=Permission.MANAGE_PEOPLE)
def outbox_page(request: Request) -> HttpResponse:
    request.user.require(Permission.MANAGE_PEOPLE)  # even to read it: it holds links that set passwords
    if "retry" in request.POST:
        with transaction.atomic():
            mail.dispatch(get_object_or_404(Mail, pk=posted_id(request, "retry")))
        return redirect("outbox")
    mails = Mail.objects.filter(holding("to", request.GET.get("to", ""))).order_by("-id")
    page = Paginator(mails, MAILS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "organiser/outbox.html", {"tab": "outbox", "page": page, "sending": bool(settings.SMTP)})


@staff_page(to_post=Permission.EDIT)
def audit_page(request: Request) -> HttpResponseBase:
    form = AuditFilter(request.GET)
    if (extension := request.GET.get("download")) in ("csv", "xlsx"):
        rows = [list(map(_audit_cell, entry)) for entry in form.entries().values_list(*AUDIT_COLUMNS)]
        return table_download("audit-trail", (AUDIT_COLUMNS, rows), str(extension))
    page = Paginator(form.entries(), ENTRIES_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "organiser/audit.html", {"tab": "audit", "form": form, "page": page})


def _audit_cell(value: object) -> object:
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return value
