"""The demo's users get random passwords, which are kept in the data folder."""

import copy
import os
import secrets
from collections.abc import Iterable

from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher, get_hasher, make_password

from ptportal.accounts.models import User

PASSWORDS_FILE = "demo-passwords.txt"
# Slow hashing protects passwords that can be guessed. These have 72 random bits, and hashing them slowly would take a
# third of the first start. Django hashes each again, at full strength, when its user first signs in.
ITERATIONS = 1000


def demo_passwords() -> dict[str, str]:
    path = settings.DATA_DIR / PASSWORDS_FILE
    return dict(line.split() for line in path.read_text().splitlines()) if path.exists() else {}


def give_passwords(users: Iterable[User]) -> None:
    """To those who have none. Call it last in the transaction that adds them, so that no password is lost."""
    hasher = copy.copy(get_hasher())
    if isinstance(hasher, PBKDF2PasswordHasher):
        hasher.iterations = ITERATIONS
    passwords = demo_passwords()
    for user in users:
        if not user.has_usable_password():
            passwords[user.email] = "-".join(secrets.token_hex(3) for _ in range(3))
            user.password = make_password(passwords[user.email], hasher=hasher)
            user.save()
    _write(passwords)


def _write(passwords: dict[str, str]) -> None:
    """Beside the file and then over it, so that a start that is interrupted keeps the earlier passwords."""
    unfinished = settings.DATA_DIR / f"{PASSWORDS_FILE}.new"
    descriptor = os.open(unfinished, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with os.fdopen(descriptor, "w") as file:
        file.writelines(f"{email} {password}\n" for email, password in passwords.items())
    unfinished.replace(settings.DATA_DIR / PASSWORDS_FILE)
