import uuid
from typing import Any, NoReturn, Self

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone


class ImmutableQuerySet(models.QuerySet):
    def update(self, **fields: Any) -> NoReturn:
        raise TypeError(f"{self.model.__name__} rows never change.")

    def delete(self) -> NoReturn:
        raise TypeError(f"{self.model.__name__} rows are never deleted.")


class Immutable(models.Model):
    """Written once. Subclasses that have their own queryset derive it from ImmutableQuerySet."""

    objects = ImmutableQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"{type(self).__name__} rows never change.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(f"{type(self).__name__} rows are never deleted.")


class AuditEntry(Immutable):
    """Names are copied in, so that an entry still reads the same after its subject is renamed or removed."""

    at = models.DateTimeField(default=timezone.now)
    actor = models.CharField(max_length=254, blank=True)  # empty for the command line
    action = models.CharField(max_length=60)
    subject = models.TextField()
    round_slug = models.CharField(max_length=60, blank=True, db_index=True)
    before = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    after = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class JobQuerySet(models.QuerySet):
    def visible_to(self, user: Any) -> Self:
        return self.all() if user.may_see_all else self.none()

    def unfinished(self) -> Self:
        return self.filter(state__in=[JobState.QUEUED, JobState.RUNNING])

    def due(self) -> Self:
        return self.filter(state=JobState.QUEUED, postponed=False)


class Job(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    kind = models.CharField(max_length=30)  # a key of settings.JOB_HANDLERS
    subject_id = models.BigIntegerField()
    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED, db_index=True)
    progress = models.PositiveSmallIntegerField(default=0)  # percent
    message = models.TextField(default="Waiting for a worker")
    url = models.CharField(max_length=200, blank=True)  # of the page that shows what came of it
    attempts = models.PositiveSmallIntegerField(default=0)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    touched_at = models.DateTimeField(default=timezone.now)  # when last sent, or last known to be running
    postponed = models.BooleanField(default=False)  # not due: no message may start it until the sweep says so
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="shares")  # which waits for this job

    objects = JobQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"


class Snapshot(Immutable):
    """What every evaluation has, of a round or of a study."""

    number = models.PositiveIntegerField()
    revision = models.PositiveIntegerField()  # of its subject, when that was read
    job = models.OneToOneField(Job, models.PROTECT, related_name="%(class)s")
    software_version = models.CharField(max_length=40)
    plan_text = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"Evaluation {self.number}"


class Validation(Immutable):
    """A dated record that this installation met, or missed, the cases with known answers."""

    record = models.JSONField()
    created_by = models.CharField(max_length=254)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"validation of {self.created_at:%Y-%m-%d}"


class PictureQuerySet(ImmutableQuerySet):
    def visible_to(self, user: Any) -> Self:
        """Labs see the provider's only within a document. A lab's own are hidden even from organisers."""
        own = models.Q(lab__in=user.memberships.values("lab"))
        return self.filter(own | models.Q(lab=None) if user.may_see_all else own)


class Picture(Immutable):
    """The provider's logo, or a picture for a text. Since it never changes, its id stands for what is printed."""

    lab = models.ForeignKey("accounts.Lab", models.CASCADE, null=True, related_name="+")  # None: the provider's
    name = models.CharField(max_length=200)  # of the file that was uploaded
    file = models.FileField()
    sha256 = models.CharField(max_length=64)
    extension = models.CharField(max_length=3)  # "png" or "jpg"
    width = models.PositiveIntegerField()  # in pixels
    height = models.PositiveIntegerField()
    created_at = models.DateTimeField(default=timezone.now)

    objects = PictureQuerySet.as_manager()  # type: ignore[misc]

    def __str__(self) -> str:
        return f"picture {self.pk} ({self.name})"


class Provider(models.Model):
    """The one provider that this installation serves."""

    name = models.CharField(max_length=200, blank=True)
    address = models.TextField(blank=True)
    contact = models.CharField(max_length=200, blank=True)
    accreditation = models.CharField(max_length=200, blank=True)
    logo = models.ForeignKey(Picture, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return self.name or "the provider"

    def details(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ("name", "address", "contact", "accreditation")}

    @classmethod
    def get(cls) -> "Provider":
        return cls.objects.first() or cls(pk=1)


class Mail(models.Model):
    to = models.EmailField()
    subject = models.TextField()
    body = models.TextField()
    secret = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.subject
