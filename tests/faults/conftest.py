import asyncio
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from aiosmtpd.controller import Controller
from django.core.management import call_command
from django.db import connection

from ptportal.core.models import Job
from tests.faults.site import Site
from tests.faults.stack import AS_POSTGRES, STALE_SECONDS, Stack, postgres_programs
from tests.processes import free_port, wait_for


class Inbox(list):
    callers = None  # a list while the server is silent

    @contextmanager
    def silent(self):
        """Leaves each caller's first words unanswered. Gives the list of those who have called."""
        self.callers = []
        try:
            yield self.callers
        finally:
            self.callers = None

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        if self.callers is not None:
            self.callers.append(session.peer)
        while self.callers is not None:
            await asyncio.sleep(0.05)
        session.host_name = hostname
        return responses

    async def handle_DATA(self, server, session, envelope):
        self.extend(envelope.rcpt_tos)
        return "250 OK"


@contextmanager
def database_of(stack, blocker):
    """Points this process's models at the private server, to arrange rounds and see what was stored."""
    private = {"HOST": "127.0.0.1", "PORT": stack.database_port, "USER": "ptportal", "NAME": "postgres", "OPTIONS": {}}
    with blocker.unblock(), patch.dict(connection.settings_dict, private):
        connection.close()
        try:
            yield
        finally:
            connection.close()


@pytest.fixture(scope="package")
def mail_server():
    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="package")
def stack(mail_server, django_db_blocker):
    if not os.environ.get("PTPORTAL_DATABASE_URL", "").startswith("postgres"):
        pytest.skip("faults are tried when PTPORTAL_DATABASE_URL names a PostgreSQL server")
    if not (postgres_programs() and shutil.which("redis-server")):
        pytest.skip("PostgreSQL's server programs or redis-server are not installed")
    with tempfile.TemporaryDirectory(prefix="ptportal-faults-") as folder:  # pytest's own are closed to other users
        if AS_POSTGRES:
            shutil.chown(folder, **AS_POSTGRES)
        stack = Stack(Path(folder), mail_server.port)
        try:
            stack.postgres.start()
            with database_of(stack, django_db_blocker):
                call_command("migrate", verbosity=0)
            yield stack
        finally:
            for server in reversed(stack.servers):
                server.kill()


@pytest.fixture
def site(stack, settings, django_db_blocker):
    settings.MEDIA_ROOT, settings.JOB_STALE_SECONDS = stack.files, STALE_SECONDS
    stack.start()
    with database_of(stack, django_db_blocker):
        wait_for(lambda: not Job.objects.unfinished().exists(), "earlier jobs")
        yield Site(stack)
    for server in stack.servers:  # pytest shows it when the test fails
        print(f"--- {server.log.name}\n{server.log.read_text(errors='replace')[-5000:]}")


@pytest.fixture
def meanwhile():
    """Starts a request in another thread, and gives its future."""
    with ThreadPoolExecutor(8) as threads:
        yield threads.submit
