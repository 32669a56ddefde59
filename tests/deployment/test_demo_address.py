"""The demo's certificates are issued once, so they must link to where the portal really is."""

import socket
from unittest.mock import Mock

import pytest
from django.core.management import CommandError, call_command

from ptportal.cli.management.commands import serve


class Issued(Exception):
    """Stops the command where the demo would be issued, with the address that its certificates would get."""


@pytest.fixture(autouse=True)
def demo(settings, monkeypatch):
    def load_demo():
        raise Issued(settings.BASE_URL)

    settings.BASE_URL, settings.BASE_URL_IS_SET = "http://127.0.0.1:8000", False
    monkeypatch.setattr(serve, "call_command", Mock())
    monkeypatch.setattr(serve, "load_demo", load_demo)


def test_the_demo_is_issued_for_its_port_and_not_for_one_that_is_taken(settings):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CommandError, match="Cannot listen"):
            call_command("serve", demo=True, port=port)
    with pytest.raises(Issued, match=rf"^http://127\.0\.0\.1:{port}$"):
        call_command("serve", demo=True, port=port)


def test_a_base_url_that_is_set_is_kept(settings):
    settings.BASE_URL, settings.BASE_URL_IS_SET = "https://pt.example.org", True
    with pytest.raises(Issued, match=r"^https://pt\.example\.org$"):
        call_command("serve", demo=True, port=0)
