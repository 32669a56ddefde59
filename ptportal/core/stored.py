"""Tells mypy what a JSON column holds: `labs: JsonOf[list[LabRow]] = models.JSONField()`.

Django's fields take no type arguments when they run, so a module that uses this needs
`from __future__ import annotations`.
"""

from typing import TypeAlias, TypeVar

from django.db import models

T = TypeVar("T")
JsonOf: TypeAlias = "models.JSONField[T, T]"
