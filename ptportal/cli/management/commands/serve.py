from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from waitress import create_server

from ptportal.accounts.models import User
from ptportal.demo.load import LAB_USER, ORGANISER, PASSWORDS_FILE, demo_passwords, load_demo
from ptportal.tables.model import IMPORT

EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(BaseCommand):
    help = "Migrates the database and serves the portal."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="add the demo rounds and users, once")
        parser.add_argument("--host", default="127.0.0.1")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, demo: bool, host: str, port: int, **options: Any) -> None:
        if demo and settings.PRODUCTION:
            raise CommandError("Production has no demo accounts. Leave out --demo.", returncode=2)
        call_command("migrate", verbosity=0, interactive=False)
        if settings.STATIC_ROOT:
            call_command("collectstatic", verbosity=0, interactive=False)
        if demo:
            load_demo()
        if host not in EVERY_ADDRESS and not settings.PRODUCTION:
            settings.ALLOWED_HOSTS.append(host)

        from ptportal.wsgi import application  # starts the embedded worker, which needs the tables

        try:
            server = create_server(
                application,
                host=host,
                port=port,
                threads=8,
                # Twice the largest upload, so that the portal itself gets to say what is too large.
                max_request_body_size=2 * IMPORT.max_bytes,
                clear_untrusted_proxy_headers=not settings.PRODUCTION,  # where Django reads them
            )
        except (OSError, ValueError, OverflowError) as error:
            message = f"Cannot listen on {host}:{port} ({error}). Choose another with --host or --port."
            raise CommandError(message, returncode=2) from error
        self._announce(host, getattr(server, "effective_port", port), demo)
        server.run()

    def _announce(self, host: str, port: int, demo: bool) -> None:
        address = "localhost" if host in EVERY_ADDRESS else f"[{host}]" if ":" in host else host
        if not settings.BASE_URL_IS_SET:
            settings.BASE_URL = f"http://{address}:{port}"
        lines = [f"ptportal is at http://{address}:{port}/ (Ctrl+C stops it)", f"Data folder: {settings.DATA_DIR}", ""]
        if demo:
            passwords = demo_passwords()
            for role, email in (("the organiser", ORGANISER), ("a lab", LAB_USER)):
                lines.append(
                    f"Sign in as {role + ':':14} {email:22} password {passwords.get(email, '(as you set it)')}"
                )
            lines.append(f"The other labs' passwords are in the data folder, in {PASSWORDS_FILE}.")
        elif not User.objects.filter(is_organiser=True).exists():
            lines.append("There is no organiser yet. Create one with: ptportal organiser EMAIL")
        if settings.REDIS_URL:
            lines.append("Jobs go through Redis. Start `celery -A ptportal worker`, and `… beat` for reminders.")
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
