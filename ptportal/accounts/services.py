import hashlib
import secrets
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from ptportal.accounts.directory import Directory
from ptportal.accounts.models import Invitation, KnownForm, Lab, Membership, Token, User
from ptportal.accounts.permissions import STAFF, Permission
from ptportal.accounts.signals import taking_acronym
from ptportal.core import audit, mail
from ptportal.core.errors import Refused
from ptportal.core.limits import longest
from ptportal.core.models import Provider
from ptportal.core.revisions import lock
from ptportal.core.spelling import tidy


def checked_address(email: str) -> str:
    """In the one form in which addresses are stored."""
    email = tidy(email.lower())
    try:
        validate_email(email)
    except ValidationError:
        raise Refused(f'"{email}" is not an e-mail address.') from None
    limit = longest(User, "email")
    if len(email) > limit:
        raise Refused(f"An e-mail address has at most {limit} characters.")
    return email


def spellings_of(email: str) -> list[str]:
    """The forms in which an address may be stored: release 0.1.0 kept its accents as they were encoded."""
    typed = email.strip().lower()
    return [typed, tidy(typed), unicodedata.normalize("NFD", typed)]


def find_user(email: str) -> User | None:
    spellings = spellings_of(email)
    return min(User.objects.filter(email__in=spellings), key=lambda user: spellings.index(user.email), default=None)


@transaction.atomic
def ensure_user(actor: User | None, email: str) -> User:
    """A new user has no password until they follow their `password_path`."""
    address = checked_address(email)
    if known := find_user(email):
        return known
    user, created = User.objects.get_or_create(email=address)
    if created:
        user.set_unusable_password()
        user.save()
        audit.record(actor, "user.create", user)
    return user


@transaction.atomic
def add_organiser(actor: User | None, email: str) -> User:
    user = ensure_user(actor, email)
    audit.change(actor, "user.change", user, {"is_organiser": True})
    return user


@transaction.atomic
def password_path(actor: User | None, user: User) -> str:
    """A link that sets the user's password. It works once."""
    audit.record(actor, "user.password_link", user)
    parts = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
    return reverse("account_reset_password_from_key", kwargs=parts)


@transaction.atomic
def invite(actor: User | None, user: User, role: str) -> None:
    """Mails a link that sets a password; to someone who has one, only the news."""
    is_new = not user.has_usable_password()
    how = "Set your password with this link, which works once and lasts 14 days." if is_new else "Sign in as usual."
    body = f"{actor or 'The provider'} has added you to the proficiency-test portal, as {role}. {how}"
    mail.send(
        [user.email],
        "Your account for proficiency tests",
        body,
        password_path(actor, user) if is_new else "/",
        secret=is_new,
    )


@transaction.atomic
def reset_second_factor(actor: User | None, user: User) -> None:
    """For someone who has lost both their authenticator and their recovery codes."""
    Authenticator.objects.filter(user=user).delete()
    audit.record(actor, "user.reset_second_factor", user)


@transaction.atomic
def remove_organiser(actor: User, user: User) -> None:
    if len(User.objects.select_for_update().filter(STAFF)) < 2 or user == actor:
        raise Refused("Only another organiser can remove you.")
    audit.change(actor, "user.change", user, {"is_organiser": False})


@transaction.atomic
def update_provider(actor: User | None, **fields: str) -> None:
    audit.change(actor, "provider.change", Provider.objects.get_or_create(pk=1)[0], fields)


@transaction.atomic
def save_lab(actor: User | None, lab: Lab | None, *, acronym: str, name: str = "", country: str = "") -> Lab:
    return _save_lab(actor, _locked_directory(), lab, acronym=acronym, name=name, country=country)


def _locked_directory() -> Directory:
    """The provider's row is the lock under which labs are named, so that two cannot take one acronym at once."""
    Provider.objects.select_for_update().get_or_create(pk=1)
    return Directory()


def _save_lab(actor: User | None, labs: Directory, lab: Lab | None, *, acronym: str, name: str, country: str) -> Lab:
    if lab:
        lab.refresh_from_db()
        labs.drop(lab)
    if lab is None or acronym != lab.acronym:
        acronym = " ".join(acronym.split())
        if not acronym.isprintable():
            raise Refused("The acronym has a character that cannot be shown. Type it again.")
        if labs.is_taken(acronym):
            raise Refused(f'There is already a lab with the acronym "{acronym}".')
        is_renamed = lab is not None and acronym != lab.acronym
        if is_renamed or (lab is None and labs.was_given_up(acronym)):
            taking_acronym.send(Lab, actor=actor, lab=lab, acronym=acronym)
    fields = {"acronym": acronym, "name": name, "country": country}
    if lab is None:
        lab = Lab.objects.create(**fields)
        audit.record(actor, "lab.create", lab, after=fields)
    else:
        if given_up := {lab.acronym, lab.name} - {acronym, name, ""}:
            lab.former_names = sorted({*lab.former_names, *given_up})
            lab.save(update_fields=["former_names"])
        audit.change(actor, "lab.change", lab, fields)
    labs.add(lab.pk, lab.acronym, lab.name)
    return lab


@transaction.atomic
def remember_columns(actor: User | None, lab: Lab, columns: Mapping[str, str], forms: list[KnownForm]) -> None:
    """Replaces what the reader knows of the lab's own tables."""
    audit.change(actor, "lab.columns", lab, {"column_answers": dict(columns), "known_forms": forms})


def forget_columns(actor: User | None, lab: Lab) -> None:
    remember_columns(actor, lab, {}, [])


def find_lab(text: str) -> Lab | None:
    """By its acronym, or by a full name that no other has."""
    return Directory().find(text)


@transaction.atomic
def import_labs(actor: User | None, rows: Iterable[Mapping[str, Any]]) -> list[Lab]:
    """Adds the labs that are new, and fills in the others. An empty cell erases nothing."""
    labs, directory = [], _locked_directory()
    for row in rows:
        known = directory.find(row["lab"])
        details = {name: row[name] or getattr(known, name, "") for name in ("name", "country")}
        lab = _save_lab(actor, directory, known, acronym=known.acronym if known else row["lab"], **details)
        if row["email"]:
            add_member(actor, lab, row["email"])
        labs.append(lab)
    return labs


@transaction.atomic
def add_member(actor: User | None, lab: Lab, email: str) -> User:
    """At once, which is for organisers. A lab's own people invite; see `invitations.add_or_invite`."""
    if actor:
        actor.require(Permission.MANAGE_PEOPLE)
    lock(lab)
    user = ensure_user(actor, email)
    if not lab.memberships.filter(user=user).exists():
        invited = Invitation.objects.filter(lab=lab, invited_email__in=spellings_of(email)).first()
        membership = invited.become_membership(user) if invited else lab.memberships.create(user=user)
        audit.record(actor, "membership.create", membership)
        invite(actor, user, f"a member of {lab.name or lab.acronym}")
    return user


@transaction.atomic
def remove_member(actor: User | None, membership: Membership) -> None:
    """The invitations that they sent go with them."""
    lock(membership.lab)
    if actor and not actor.may_manage_people and membership.lab.memberships.count() < 2:
        raise Refused("A lab needs at least one person. Invite a colleague first, and wait until they accept.")
    for invitation in Invitation.objects.waiting().filter(sender=membership):
        audit.record(actor, "invitation.cancel", invitation, reason="Its sender has left the lab.")
    audit.record(actor, "membership.delete", membership)
    membership.delete()


@transaction.atomic
def create_token(user: User, name: str, *, read_only: bool = False, expires_at: datetime | None = None) -> str:
    """Returns the token's text, which cannot be had again."""
    text = f"ptp_{secrets.token_urlsafe(32)}"
    token = Token.objects.create(
        user=user, name=name, digest=digest_of(text), read_only=read_only, expires_at=expires_at
    )
    audit.record(user, "token.create", token, after={"read_only": read_only, "expires_at": expires_at})
    return text


@transaction.atomic
def revoke_token(actor: User, token: Token) -> None:
    audit.change(actor, "token.revoke", token, {"revoked_at": token.revoked_at or timezone.now()})


def find_token(text: str) -> Token | None:
    return Token.objects.valid().select_related("user").filter(digest=digest_of(text)).first()


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
