from django.core.management import call_command

from ptportal.celery import app


@app.task(name="ptportal.clear_sessions")
def clear_sessions() -> None:
    """Django keeps the rows of expired sessions until it is told otherwise."""
    call_command("clearsessions")
