from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command

from ptportal.accounts.services import add_organiser, password_path
from ptportal.cli.management.problems import explained


class Command(BaseCommand):
    help = "Makes a user an organiser, and prints a link that sets their password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")

    def handle(self, *args: Any, email: str, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        with explained():
            user = add_organiser(None, email)
        base = settings.BASE_URL if settings.BASE_URL_IS_SET else ""
        how = "open this link" if base else "add this to the portal's address"
        self.stdout.write(f"{user} is an organiser. To set the password, {how}:")
        self.stdout.write(base + password_path(None, user))
