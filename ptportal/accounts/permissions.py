"""What the provider's staff may do. A lab's people need none of this: their memberships say what is theirs."""

from enum import Enum, auto
from typing import Self

from django.core.exceptions import PermissionDenied
from django.db import models


class Permission(Enum):
    SEE_ALL = auto()  # every round, study and lab, by name and before release
    EDIT = auto()  # set up rounds and studies, enter results for labs, query, evaluate and draft
    RELEASE = auto()  # show scores to the labs, also by a provisional report
    AUTHORISE = auto()  # issue a final report, and open one for amendment
    MANAGE_PEOPLE = auto()  # add and remove staff and labs' people, and read the links that set their passwords


STAFF = models.Q(is_organiser=True)  # the users who hold any


class HasPermissions(models.Model):
    """Code and templates ask these properties. Only `permissions` knows who holds which."""

    is_organiser = models.BooleanField(default=False)

    class Meta:
        abstract = True

    @property
    def permissions(self) -> frozenset[Permission]:
        return frozenset(Permission) if self.is_organiser else frozenset()

    def require(self, permission: Permission) -> Self:
        if permission not in self.permissions:
            raise PermissionDenied("Only an organiser can do this.")
        return self

    @property
    def is_staff(self) -> bool:
        """Whether this person speaks for the provider. It chooses words and addressees, and allows nothing."""
        return bool(self.permissions)

    @property
    def may_see_all(self) -> bool:
        return Permission.SEE_ALL in self.permissions

    @property
    def may_edit(self) -> bool:
        return Permission.EDIT in self.permissions

    @property
    def may_release(self) -> bool:
        return Permission.RELEASE in self.permissions

    @property
    def may_authorise(self) -> bool:
        return Permission.AUTHORISE in self.permissions

    @property
    def may_manage_people(self) -> bool:
        return Permission.MANAGE_PEOPLE in self.permissions
