from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command

from ptportal.accounts.services import add_organiser, password_path
from ptportal.core.errors import Refused


class Command(BaseCommand):
    help = "Makes a user an organiser, and prints a link that sets their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            user = add_organiser(None, email)
        except Refused as error:
            raise CommandError(str(error), returncode=2) from error
        self.stdout.write(f"{user} is an organiser. To set the password, add this to the portal's address:")
        self.stdout.write(password_path(None, user))
