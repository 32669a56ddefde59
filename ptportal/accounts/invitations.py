"""A lab's people invite a colleague, and nothing changes until the colleague accepts.

Until then nothing here asks whether the address has an account, so the lab cannot learn that.
"""

import secrets
from datetime import timedelta

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.models import Invitation, Lab, Membership, User
from ptportal.accounts.services import add_member, checked_address, digest_of, ensure_user, find_user, spellings_of
from ptportal.core import audit, mail
from ptportal.core.errors import Refused
from ptportal.core.revisions import lock

LIFETIME = timedelta(days=14)
MOST_WAITING = 50  # for one lab, so that the portal cannot be made to mail a whole address book
ENDED = "This invitation has been answered or cancelled, or has expired."


@transaction.atomic
def add_or_invite(actor: User, lab: Lab, email: str) -> Membership:
    """An organiser adds the person at once. A lab's member invites them, unless they are there or invited already."""
    if actor.may_manage_people:
        return lab.memberships.get(user=add_member(actor, lab, email))
    lock(lab)
    email = checked_address(email)
    sender = lab.memberships.filter(user=actor).first()
    if sender is None:
        raise Refused("Only a lab's own people invite colleagues to it.")
    if member := lab.memberships.filter(user__email__in=spellings_of(email)).first():
        return member
    if waiting := Invitation.objects.waiting().filter(lab=lab, invited_email=email).first():
        return waiting
    if Invitation.objects.waiting().filter(lab=lab).count() >= MOST_WAITING:
        raise Refused(f"A lab can have {MOST_WAITING} invitations waiting. Cancel one, or ask the organiser.")
    Invitation.objects.filter(lab=lab, invited_email=email).delete()  # one that has expired
    key = secrets.token_urlsafe(32)
    invitation = Invitation.objects.create(
        lab=lab, invited_email=email, sender=sender, digest=digest_of(key), expires_at=timezone.now() + LIFETIME
    )
    audit.record(actor, "invitation.create", invitation)
    body = (
        f"{actor} invites you to join {lab.name or lab.acronym} on the proficiency-test portal. "
        f"Nothing changes unless you accept. Accept or decline with this link, which lasts {LIFETIME.days} days."
    )
    mail.send([email], "An invitation to join a lab", body, reverse("invitation", args=[key]), secret=True)
    return invitation


def find_invitation(key: str) -> Invitation | None:
    return Invitation.objects.waiting().filter(digest=digest_of(key)).first()


def invitations_for(user: User) -> list[Invitation]:
    addressed = Invitation.objects.waiting().filter(invited_email__in=spellings_of(user.email))
    return list(addressed.select_related("lab", "sender__user").order_by("id"))


@transaction.atomic
def accept(user: User | None, invitation: Invitation) -> User:
    """`user` is the invited person. It is None for someone who has the mailed link but no account, and gets one."""
    _hold(invitation)
    if user is None:
        if find_user(invitation.email):
            raise Refused("This address has an account. Sign in to answer the invitation.")
        user = ensure_user(None, invitation.email)
    elif invitation.email not in spellings_of(user.email):
        raise Refused("This invitation is for someone else.")
    audit.record(user, "invitation.accept", invitation)
    audit.record(user, "membership.create", invitation.become_membership(user))
    return user


@transaction.atomic
def decline(invitation: Invitation) -> None:
    _hold(invitation)
    audit.record(invitation.email, "invitation.decline", invitation)
    invitation.delete()


@transaction.atomic
def cancel(actor: User, invitation: Invitation) -> None:
    _hold(invitation)
    audit.record(actor, "invitation.cancel", invitation)
    invitation.delete()


def _hold(invitation: Invitation) -> None:
    """Every change to a lab's people locks the lab, so that of two answers at once only one counts."""
    lock(invitation.lab)
    if not Invitation.objects.waiting().filter(pk=invitation.pk).exists():
        raise Refused(ENDED)
