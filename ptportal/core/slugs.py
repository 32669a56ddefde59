from itertools import count
from typing import Any

from django.utils.text import slugify


def is_taken(model: Any, slug: str) -> bool:
    return slug == "new" or model.objects.filter(slug=slug).exists()  # "new" is the address of the form


def free_slug(model: Any, name: str) -> str:
    stem = slugify(name)[:50].strip("-") or model.__name__.lower()
    candidates = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return next(slug for slug in candidates if not is_taken(model, slug))
