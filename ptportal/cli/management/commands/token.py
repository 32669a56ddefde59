from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import Error

from ptportal.accounts.models import User
from ptportal.accounts.services import create_token


class Command(BaseCommand):
    help = "Prints a new read-write API token for a user."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        try:
            user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
        except Error as error:
            raise CommandError(f"The database is not ready; run `ptportal migrate`. ({error})", returncode=2) from error
        if user is None:
            raise CommandError(f"There is no user with the address {email}.", returncode=2)
        self.stdout.write(create_token(user, "Command line"))
