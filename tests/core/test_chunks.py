"""What the real servers in tests/deployment/test_servers.py would take too long to show."""

import errno
import io
import json
from tempfile import SpooledTemporaryFile
from unittest.mock import Mock

from ptportal.core import chunks


def send(body):
    application, start_response = Mock(), Mock()
    answer = chunks.measuring_bodies(application)({"wsgi.input": body, "wsgi.input_terminated": True}, start_response)
    assert not application.called
    return start_response.call_args.args[0][:3], json.loads(b"".join(answer))["errors"][0]["code"]


def test_reading_stops_at_the_limit(monkeypatch):
    monkeypatch.setattr(chunks, "MAX_BODY", 2**20)
    body = io.BytesIO(bytes(2**22))
    assert send(body) == ("413", "too_large")
    assert body.tell() < 2**21


def test_a_full_disk_is_not_blamed_on_the_sender(monkeypatch):
    monkeypatch.setattr(SpooledTemporaryFile, "write", Mock(side_effect=OSError(errno.ENOSPC, "Full")))
    assert send(io.BytesIO(b"{}")) == ("503", "storage_unavailable")
