from typing import Any, Self, TypedDict

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from ptportal.accounts.permissions import HasPermissions


class User(AbstractBaseUser, HasPermissions):
    email = models.EmailField(unique=True)  # in lower case
    name = models.CharField(max_length=200, blank=True)
    is_active = models.BooleanField(default=True)

    USERNAME_FIELD = "email"
    objects = BaseUserManager["User"]()

    def __str__(self) -> str:
        return self.email


class KnownForm(TypedDict):
    """A lab's answers about the layout of its own table."""

    header: str  # a digest of the header's cells
    rows: int  # that the header takes
    answers: dict[str, str]


class LabQuerySet(models.QuerySet):
    def visible_to(self, user: User) -> Self:
        return self.all() if user.may_see_all else self.filter(memberships__user=user)


class Lab(models.Model):
    acronym = models.CharField(max_length=60)  # what a table's `lab` column holds
    name = models.CharField(max_length=200, blank=True)
    country = models.CharField(max_length=60, blank=True)
    former_names = models.JSONField(default=list, blank=True)  # and acronyms, which still tell who it is
    column_answers = models.JSONField(default=dict, blank=True)  # what the lab's own headers mean, for the reader
    known_forms = models.JSONField(default=list, blank=True)  # each a KnownForm, the newest first
    updated_at = models.DateTimeField(auto_now=True)

    objects = LabQuerySet.as_manager()

    class Meta:
        ordering = [Lower("acronym")]
        # `save_lab` keeps out other spellings too. The databases cannot: each has its own idea of lower case.
        constraints = [models.UniqueConstraint(fields=["acronym"], name="lab_acronym_exact_unique")]

    def __str__(self) -> str:
        return self.acronym


class MembershipManager(models.Manager):
    def get_queryset(self) -> Any:
        return super().get_queryset().filter(user__isnull=False)


class Membership(models.Model):
    """A person's place in a lab. While it is only an Invitation it has no user, and so gives nobody access.

    The two share a table so that the id which the API gave for an invitation goes on naming the member.
    """

    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="memberships")
    lab = models.ForeignKey(Lab, models.CASCADE, related_name="memberships")
    # Of an invitation only:
    invited_email = models.EmailField(blank=True, default="")
    sender = models.ForeignKey("self", models.CASCADE, null=True, related_name="+")
    digest = models.CharField(max_length=64, blank=True, default="")  # of the mailed link's key
    expires_at = models.DateTimeField(null=True, blank=True)

    objects = MembershipManager()
    with_invitations = models.Manager()  # noqa: DJ012 - the first manager is the default

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "lab"], name="membership_unique")]

    def __str__(self) -> str:
        return f"{self.email} at {self.lab}"

    @property
    def email(self) -> str:
        return self.user.email if self.user else self.invited_email

    @property
    def pending(self) -> bool:
        return self.user_id is None


class InvitationManager(models.Manager["Invitation"]):
    def get_queryset(self) -> Any:
        return super().get_queryset().filter(user=None)

    def waiting(self) -> "models.QuerySet[Invitation]":
        return self.filter(expires_at__gt=timezone.now(), sender__user__is_active=True)


class Invitation(Membership):
    objects = InvitationManager()  # type: ignore[misc]

    class Meta:
        proxy = True

    def become_membership(self, user: User) -> Membership:
        Invitation.objects.filter(pk=self.pk).update(
            user=user, invited_email="", sender=None, digest="", expires_at=None
        )
        return Membership.objects.get(pk=self.pk)


class TokenQuerySet(models.QuerySet):
    def visible_to(self, user: Any) -> Self:
        return self.filter(user=user)

    def valid(self) -> Self:
        return self.filter(revoked_at=None, user__is_active=True).exclude(expires_at__lte=timezone.now())


class Token(models.Model):
    """An API token. Only its SHA-256 digest is kept, so a copy of the database opens nothing."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True, blank=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    minute = models.BigIntegerField(default=0)  # of its last use, counted from 1970
    requests = models.PositiveIntegerField(default=0)  # in that minute

    objects = TokenQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.name} of {self.user}"


class Replay(models.Model):
    """The answer to a POST that carried an Idempotency-Key, for when the same request comes again."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    location = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="replay_unique")]

    def __str__(self) -> str:
        return self.key
