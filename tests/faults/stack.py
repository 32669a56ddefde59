"""PostgreSQL, Redis, gunicorn and a Celery worker, private to the fault tests, and the ways to break them."""

import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis
import requests

from tests.processes import children_of, free_port, wait_for

STALE_SECONDS = 4
AS_POSTGRES = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root


def postgres_programs():
    found = Path("/usr/lib/postgresql").glob("*/bin")
    return max(found, key=lambda folder: float(folder.parent.name), default=None)


def browser():
    session = requests.Session()
    session.trust_env = False  # no proxy
    return session


class Server:
    """In a process group of its own, so that a signal reaches its children too."""

    def __init__(self, log, command, probe, end=signal.SIGKILL, **options):
        self.log, self.command, self.probe, self.end, self.options = log, command, probe, end, options
        self.process = None

    def launch(self):
        if self.process is None:
            with self.log.open("wb") as output:
                self.process = subprocess.Popen(
                    self.command, stdout=output, stderr=output, cwd=self.log.parent, process_group=0, **self.options
                )

    def start(self):
        def answers():
            assert self.process.poll() is None, self.log.read_text()
            with suppress(psycopg.Error, redis.RedisError, requests.RequestException):
                return self.probe()

        self.launch()
        wait_for(answers, f"{self.log.stem} to start")

    def kill(self):
        if self.process is not None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, self.end)
            self.process.wait(60)
            self.process = None

    def children(self):
        return children_of(self.process.pid)

    @contextmanager
    def stopped(self):
        self.kill()
        yield
        self.start()

    @contextmanager
    def frozen(self):
        os.killpg(self.process.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.killpg(self.process.pid, signal.SIGCONT)

    @contextmanager
    def disk_full(self):
        """The system refuses each file after its first bytes."""
        [child] = self.children()
        before = resource.prlimit(child, resource.RLIMIT_FSIZE)
        resource.prlimit(child, resource.RLIMIT_FSIZE, (16, before[1]))
        try:
            yield
        finally:
            resource.prlimit(child, resource.RLIMIT_FSIZE, before)


class Stack:
    def __init__(self, folder, mail_port):
        self.files, self.database_port = folder / "data" / "files", free_port()
        self.database_url = f"postgres://ptportal@127.0.0.1:{self.database_port}/postgres"
        redis_port, web_port = free_port(), free_port()
        self.address = f"http://127.0.0.1:{web_port}"
        self.broker = redis.Redis("127.0.0.1", redis_port, socket_timeout=30, retry=None)
        environment = {name: text for name, text in os.environ.items() if not name.startswith(("PTPORTAL_", "DJANGO_"))}
        environment |= {
            "PYTHONDONTWRITEBYTECODE": "1",  # a full disk would leave them cut short
            "PTPORTAL_DATA_DIR": str(self.files.parent),
            "PTPORTAL_DATABASE_URL": self.database_url,
            "PTPORTAL_REDIS_URL": f"redis://127.0.0.1:{redis_port}/0",
            "PTPORTAL_JOB_STALE_SECONDS": str(STALE_SECONDS),
            "PTPORTAL_EMAIL_URL": f"smtp://127.0.0.1:{mail_port}",
        }

        programs, cluster = postgres_programs(), folder / "postgres"
        initdb = [programs / "initdb", "-D", cluster, "-U", "ptportal", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*initdb, "--locale", "C.UTF-8"], check=True, capture_output=True, cwd=folder, **AS_POSTGRES)
        self.postgres = Server(
            folder / "postgres.log",
            [programs / "postgres", "-D", cluster, "-h", "127.0.0.1", "-p", str(self.database_port), "-k", "", "-F"],
            lambda: psycopg.connect(self.database_url).close() is None,
            end=signal.SIGQUIT,  # no orderly shutdown: it starts again as after a crash
            **AS_POSTGRES,
        )
        self.redis = Server(
            folder / "redis.log",
            ["redis-server", "--bind", "127.0.0.1", "--port", str(redis_port), "--save", ""],
            self.broker.ping,
        )
        gunicorn = [sys.executable, "-m", "gunicorn", "ptportal.wsgi", "--threads=8", "--no-control-socket"]
        self.web = Server(
            folder / "web.log",
            [*gunicorn, f"--bind=127.0.0.1:{web_port}"],
            lambda: browser().get(f"{self.address}/healthz", timeout=60).ok,
            env=environment,
        )
        celery = [sys.executable, "-m", "celery", "-A", "ptportal", "worker", "--concurrency=1", "--loglevel=INFO"]
        self.worker = Server(
            folder / "worker.log",
            [*celery, "--without-mingle"],
            lambda: " ready." in self.worker.log.read_text(),
            env=environment,
        )
        self.servers = [self.postgres, self.redis, self.web, self.worker]

    def start(self):
        """Whatever is not running."""
        for server in self.servers:
            server.launch()
        for server in self.servers:
            server.start()

    @contextmanager
    def holding(self, statement, *values):
        """Keeps a lock, so that others stop at a known point."""
        holder = psycopg.connect(self.database_url)
        try:
            holder.execute(statement, values or None)
            yield holder
            with suppress(psycopg.OperationalError):  # the test may have stopped the server
                holder.commit()
        finally:
            holder.close()

    def holding_table(self, model, mode="SHARE"):
        return self.holding(f"LOCK TABLE {model._meta.db_table} IN {mode} MODE")

    def holding_row(self, row):
        return self.holding(f"SELECT 1 FROM {row._meta.db_table} WHERE id = %s FOR NO KEY UPDATE", row.pk)

    @contextmanager
    def holding_update(self, model, condition):
        """Stops each UPDATE of the model's table for which the SQL `condition` holds."""
        table, lock = model._meta.db_table, "pg_advisory_xact_lock(1)"
        with psycopg.connect(self.database_url, autocommit=True) as owner:
            body = f"BEGIN IF {condition} THEN PERFORM {lock}; END IF; RETURN NEW; END"
            owner.execute(f"CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $${body}$$")
            owner.execute(f"CREATE TRIGGER hold BEFORE UPDATE ON {table} FOR EACH ROW EXECUTE FUNCTION hold()")
            try:
                with self.holding(f"SELECT {lock}"):
                    yield
            finally:
                owner.execute("DROP FUNCTION hold CASCADE")

    def wait_until_blocked(self, count=1):
        """Heartbeats are left out: they wait for their own job."""
        waiting = """SELECT count(*) FROM pg_stat_activity
            WHERE wait_event_type = 'Lock' AND query NOT LIKE 'UPDATE "core_job"%'"""
        with psycopg.connect(self.database_url, autocommit=True) as watcher:
            wait_for(lambda: watcher.execute(waiting).fetchone()[0] >= count, f"{count} to wait for the lock")
