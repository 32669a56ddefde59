import socket
import sys
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from waitress import create_server

from ptportal.accounts.models import User
from ptportal.accounts.permissions import STAFF
from ptportal.core.chunks import MAX_BODY
from ptportal.demo.load import LAB_USER, ORGANISER, load_demo
from ptportal.demo.passwords import PASSWORDS_FILE, demo_passwords
from ptportal.demo.simulated import CLINICAL, GAUGE_BLOCKS, MICROBIOLOGY, WATER, add_simulated_users, load_in_background

EVERY_ADDRESS = ("0.0.0.0", "::")
MAX_CONNECTIONS = 1000  # a browser keeps up to six open; at the limit, waitress accepts no more
WINDOWS_CONNECTIONS = 500  # Windows has no poll(), and its select() watches 512 sockets
FILES_A_CONNECTION = 4  # its socket, temporary files for a large request and answer, and a share of the portal's own
IDLE_SECONDS = 20
DEMO_USERS = {
    "the organiser": ORGANISER,
    "a lab": LAB_USER,
    "a length lab": GAUGE_BLOCKS.lab_user,
    "a water lab": WATER.lab_user,
    "a clinical lab": CLINICAL.lab_user,
    "a food lab": MICROBIOLOGY.lab_user,
}


def _make_room_for_connections() -> int:
    """Raises this process's limit on open files, which may be as low as 256. Gives the connections that fit."""
    if sys.platform == "win32":
        return WINDOWS_CONNECTIONS
    import resource

    wanted = MAX_CONNECTIONS * FILES_A_CONNECTION
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    if ceiling != resource.RLIM_INFINITY:
        wanted = min(wanted, ceiling)
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, ceiling))
    return wanted // FILES_A_CONNECTION


def _cannot_listen(host: str, port: int, error: Exception) -> CommandError:
    return CommandError(
        f"Cannot listen on {host}:{port} ({error}). Choose another with --host or --port.", returncode=2
    )


def _free_port(host: str, port: int) -> int:
    """`port` itself if it can be had; for 0, one that the system picks."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host.strip("[]"), port), family=family) as trial:
            return int(trial.getsockname()[1])
    except (OSError, ValueError, OverflowError) as error:
        raise _cannot_listen(host, port, error) from error


def _take_address(host: str, port: int) -> str:
    """Gives the portal's address. Links use it, unless PTPORTAL_BASE_URL is set."""
    if host in EVERY_ADDRESS:
        host = "localhost"
    elif ":" in host:  # IPv6
        host = f"[{host}]"
    address = f"http://{host}:{port}"
    if not settings.BASE_URL_IS_SET:
        settings.BASE_URL = address
    return address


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
            # Its certificates link to the portal for good, so the address is settled before they are issued.
            port = _free_port(host, port)
            _take_address(host, port)
            load_demo()
            add_simulated_users()
        if host not in EVERY_ADDRESS and not settings.PRODUCTION:
            settings.ALLOWED_HOSTS.append(host)

        from ptportal.wsgi import application  # starts the embedded worker, which needs the tables

        try:
            server = create_server(
                application,
                host=host,
                port=port,
                threads=8,
                connection_limit=_make_room_for_connections(),
                asyncore_use_poll=True,  # select() fails on a descriptor above 1,023
                channel_timeout=IDLE_SECONDS,  # never counted while a request is being worked on
                cleanup_interval=IDLE_SECONDS // 4,
                max_request_body_size=MAX_BODY,
                clear_untrusted_proxy_headers=not settings.PRODUCTION,  # where Django reads them
            )
        except (OSError, ValueError, OverflowError) as error:
            raise _cannot_listen(host, port, error) from error
        self._announce(host, getattr(server, "effective_port", port), demo)
        if demo:
            load_in_background()
        server.run()

    def _announce(self, host: str, port: int, demo: bool) -> None:
        address = _take_address(host, port)
        lines = [f"ptportal is at {address}/ (Ctrl+C stops it)", f"Data folder: {settings.DATA_DIR}", ""]
        if demo:
            passwords = demo_passwords()
            for role, email in DEMO_USERS.items():
                lines.append(
                    f"Sign in as {role + ':':15} {email:22} password {passwords.get(email, '(as you set it)')}"
                )
            lines.append(f"The other gas labs' passwords are in the data folder, in {PASSWORDS_FILE}.")
            lines.append("At the first start, the simulated rounds appear within the next half minute.")
        elif not User.objects.filter(STAFF).exists():
            lines.append("There is no organiser yet. Create one with: ptportal organiser EMAIL")
        if settings.REDIS_URL:
            lines.append("Jobs go through Redis. Start `celery -A ptportal worker`, and `… beat` for reminders.")
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
