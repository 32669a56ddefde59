"""Mail to a lab's people, or to the organisers."""

from django.urls import resolve

from ptportal.accounts.models import Lab, User
from ptportal.accounts.permissions import STAFF
from ptportal.core import mail


def notify_lab(lab: Lab, subject: str, body: str, path: str = "") -> None:
    if path and resolve(path).url_name == "round":  # all labs share this address, and a reader may be in several
        path += f"?lab={lab.pk}"
    people = User.objects.filter(is_active=True, memberships__lab=lab)
    mail.send(people.values_list("email", flat=True), subject, f"To {lab.name or lab.acronym}\n\n{body}", path)


def notify_organisers(subject: str, body: str, path: str = "") -> None:
    mail.send(User.objects.filter(STAFF, is_active=True).values_list("email", flat=True), subject, body, path)
