"""Mail to a lab's people, or to the organisers."""

from ptportal.accounts.models import Lab, User
from ptportal.core import mail


def notify_lab(lab: Lab, subject: str, body: str, path: str = "") -> None:
    people = User.objects.filter(is_active=True, memberships__lab=lab)
    mail.send(people.values_list("email", flat=True), subject, f"To {lab.name or lab.acronym}\n\n{body}", path)


def notify_organisers(subject: str, body: str, path: str = "") -> None:
    mail.send(
        User.objects.filter(is_active=True, is_organiser=True).values_list("email", flat=True), subject, body, path
    )
