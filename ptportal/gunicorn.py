"""gunicorn's settings: `gunicorn --config python:ptportal.gunicorn`. Its own options override them."""

from typing import Any

from ptportal import settings
from ptportal.core.logs import DiscreetFormatter

wsgi_app = "ptportal.wsgi"
workers = settings.env.int("WEB_PROCESSES", 2)
threads = 8
timeout = 120
control_socket_disable = True


def on_starting(server: Any) -> None:
    if server.cfg.preload_app and not settings.REDIS_URL:
        raise RuntimeError("--preload needs PTPORTAL_REDIS_URL: the threads that run jobs would not survive the fork.")
    for handler in (*server.log.error_log.handlers, *server.log.access_log.handlers):
        handler.setFormatter(DiscreetFormatter())
