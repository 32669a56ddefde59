"""The preview and the pictures of the texts in budgets and their reports. The address says whose they are."""

from django.http import HttpResponse
from django.views.decorators.http import require_POST

from ptportal.accounts.models import Lab
from ptportal.budgets import services
from ptportal.core.errors import Refused
from ptportal.core.pictures import faults_of
from ptportal.plans.budget_keys import MAX_TEXT
from ptportal.text.parsing import parse
from ptportal.web import editor
from ptportal.web.access import Request
from ptportal.web.budgets.forms import OwnerForm


def _owner(request: Request) -> Lab | None:
    form = OwnerForm(request.GET, services.owners(request.user))
    if not form.is_valid():
        raise Refused("Choose first whom this belongs to.")
    return form.lab()


@require_POST
def preview(request: Request) -> HttpResponse:
    typed = request.POST.get("text", "")
    text = parse(typed[:MAX_TEXT])
    try:
        notes = [fault.message for fault in faults_of(text, _owner(request))]
    except Refused as refused:
        notes = [str(refused)]
    if len(typed) > MAX_TEXT:
        notes.append(f"This has {len(typed):,} characters, and may have {MAX_TEXT:,}.")
    return editor.preview(request, text, notes)


@require_POST
def new_picture(request: Request) -> HttpResponse:
    return editor.uploaded_picture(request, lambda: _owner(request))
