"""The provider's labs and their people."""

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from ptportal.accounts import invitations, services
from ptportal.accounts.models import Invitation, Lab, Membership, User
from ptportal.accounts.permissions import Permission
from ptportal.core.limits import longest
from ptportal.core.models import Provider
from ptportal.problems import InputError
from ptportal.schemes.models import Participation
from ptportal.tables.limits import IMPORT
from ptportal.tables.model import Table
from ptportal.tables.readers.labs import read_labs
from ptportal.web.access import Request, posted_id, staff_page
from ptportal.web.rendering import errors_into, posted, posted_answers, posted_file
from ptportal.web.seen import Seen, form_facts

LABS_PER_PAGE = 50


class LabForm(forms.Form):
    acronym = forms.CharField(max_length=longest(Lab, "acronym"), help_text="How the lab appears in tables and charts.")
    name = forms.CharField(label="Full name", max_length=longest(Lab, "name"), required=False)
    country = forms.CharField(max_length=longest(Lab, "country"), required=False)


class NewLabForm(LabForm):
    email = forms.EmailField(label="Contact's e-mail", required=False, help_text="They get an invitation.")

    @transaction.atomic
    def save(self, request: Request) -> Lab:
        data = dict(self.cleaned_data)
        email = data.pop("email")
        lab = services.save_lab(request.user, None, **data)
        if email:
            services.add_member(request.user, lab, email)
        return lab


class MemberForm(forms.Form):
    email = forms.EmailField(label="Add a person by e-mail")


def read_posted_labs(request: Request) -> Table:
    return read_labs(posted_file(request, IMPORT), answers=posted_answers(request))


def import_posted_labs(request: Request, table: Table) -> list[Lab]:
    labs = services.import_labs(request.user, table.frame.to_dict("records"))
    messages.success(request, " ".join([f"The file's {len(labs)} labs are imported.", *table.notes]))
    return labs


@staff_page(to_post=Permission.EDIT)
def lab_list(request: Request) -> HttpResponse:
    error = None
    form = NewLabForm(None if "import" in request.POST else posted(request))
    if "import" in request.POST:
        try:
            import_posted_labs(request, read_posted_labs(request))
            return redirect("labs")
        except InputError as refused:
            error = refused
    elif form.is_valid():
        with errors_into(form):
            return redirect("lab", form.save(request).pk)
    page = Paginator(Lab.objects.prefetch_related("memberships__user"), LABS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "organiser/labs.html", {"page": page, "form": form, "error": error})


def lab_page(request: Request, pk: int) -> HttpResponse:
    """A lab's own people manage their colleagues here too. Only an organiser edits the lab, or sees a sign-in link."""
    lab = get_object_or_404(Lab.objects.visible_to(request.user), pk=pk)
    memberships = lab.memberships.select_related("user").order_by("user__email")
    waiting = Invitation.objects.waiting().filter(lab=lab).select_related("sender__user").order_by("invited_email")
    as_manager = request.POST if request.user.may_manage_people else QueryDict()
    seen = Seen(request, lambda: form_facts(LabForm, vars(lab)))
    form = LabForm(request.POST if "save" in request.POST and request.user.may_edit else None, initial=dict(vars(lab)))
    member_form = MemberForm(request.POST if "add" in request.POST else None)
    context: dict[str, object] = {
        "lab": lab,
        "form": form,
        "seen": seen,
        "member_form": member_form,
        "memberships": memberships,
    }

    def member(button: str) -> Membership:
        return get_object_or_404(memberships, pk=posted_id(request, button))

    def person(button: str) -> User:
        return get_object_or_404(User, memberships=member(button))

    if form.is_valid():
        with errors_into(form), seen.unchanged(Provider.get(), lab):  # labs are named under the provider's lock
            services.save_lab(request.user, lab, **form.cleaned_data)
            messages.success(request, "The lab is saved.")
            return redirect("lab", pk)
    elif member_form.is_valid():
        with errors_into(member_form):
            _add_member(request, lab, member_form.cleaned_data["email"])
            return redirect("lab", pk)
    elif "cancel" in request.POST:
        invitations.cancel(request.user, get_object_or_404(waiting, pk=posted_id(request, "cancel")))
        return redirect("lab", pk)
    elif "remove" in request.POST:
        services.remove_member(request.user, member("remove"))
        return redirect("lab", pk) if Lab.objects.visible_to(request.user).filter(pk=pk) else redirect("home")
    elif "second_factor" in as_manager:
        services.reset_second_factor(request.user, person("second_factor"))
        return redirect("lab", pk)
    elif "link" in as_manager and not (invited := person("link")).is_staff:
        context |= {
            "invited": invited,
            "link": request.build_absolute_uri(services.password_path(request.user, invited)),
        }
    context["invitations"] = waiting
    context["guarded"] = set(memberships.filter(user__authenticator__isnull=False).values_list("pk", flat=True))
    context["participations"] = (
        Participation.objects.visible_to(request.user)
        .filter(lab=lab)
        .select_related("round__scheme")
        .order_by("-round")
    )
    return render(request, "organiser/lab.html", context)


def _add_member(request: Request, lab: Lab, email: str) -> None:
    added = invitations.add_or_invite(request.user, lab, email)
    where = "on its way" if settings.SMTP else "in the organiser's outbox, because the portal has no mail server"
    if request.user.may_manage_people:
        messages.success(request, f"{added.email} is added. The invitation is {where}.")
    elif added.pending:
        messages.success(request, f"{added.email} joins once they accept. The invitation is {where}.")
    else:
        messages.info(request, f"{added.email} is a member already.")
