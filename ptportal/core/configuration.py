"""What settings.py needs to read its variables and to refuse unsafe ones. Django is not set up yet."""

import json
import os
import secrets
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured
from django.http.request import validate_host


def switch(name: str) -> bool:
    """Strict, so that a typing mistake cannot turn production off."""
    text = os.environ.get(name, "").strip().lower()
    if text not in ("true", "yes", "on", "1", "false", "no", "off", "0", ""):
        raise ImproperlyConfigured(f"{name} must be true or false.")
    return text in ("true", "yes", "on", "1")


def json_object(name: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(value := json.loads(os.environ.get(name) or "{}"), dict):
            return value
    raise ImproperlyConfigured(f'{name} must be a JSON object, such as {{"location": "/srv/files"}}.')


def generated_secret(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        with NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            # A link appears whole and never replaces a file: of two processes the first wins, and both read its key.
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text()


def check_production(*, secret: str, hosts: list[str], base_url: str, debug: bool) -> None:
    problems = []
    if len(secret) < 50 or len(set(secret)) < 5:
        problems.append("Set PTPORTAL_SECRET_KEY to at least 50 random characters: `openssl rand -hex 32` makes them.")
    if not hosts or "*" in hosts:
        problems.append("Set PTPORTAL_ALLOWED_HOSTS to the portal's host names, such as pt.example.org.")
    address = urlsplit(base_url)
    if address.scheme != "https" or not address.hostname or address.path or address.query or address.fragment:
        problems.append("Set PTPORTAL_BASE_URL to the portal's address with no path, such as https://pt.example.org.")
    elif hosts and not validate_host(address.hostname, hosts):
        problems.append(f"Add {address.hostname}, the host of PTPORTAL_BASE_URL, to PTPORTAL_ALLOWED_HOSTS.")
    if debug:
        problems.append("Unset PTPORTAL_DEBUG.")
    if problems:
        raise ImproperlyConfigured("\n  ".join(["ptportal cannot start in production.", *problems]))
