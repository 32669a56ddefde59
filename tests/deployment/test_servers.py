"""What gunicorn and waitress make of a request, each with the embedded worker."""

import hashlib
import http.client
import json
import os
import socket
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import requests

from tests.processes import PTPORTAL, command, running, wait_for, wait_for_log
from tests.world import ALPHA

SERVERS = {
    "gunicorn": [sys.executable, "-m", "gunicorn", "-c", "python:ptportal.gunicorn", "-w", "1", "-b", "127.0.0.1:0"],
    "waitress": [*PTPORTAL, "serve", "--port", "0"],
}
ROUND = "/api/v1/rounds/spring/"
WORLD = f"""
import sys; sys.path.append({str(Path(__file__).parents[2])!r})
from ptportal.accounts.services import create_token
from tests.world import World
print(create_token(World().organiser, "test"))
"""
pytestmark = [pytest.mark.xdist_group("servers"), pytest.mark.long]


class Portal:
    def __init__(self, port, token, mail_server):
        self.address, self.mail_server = ("127.0.0.1", port), mail_server
        self.headers = {"Authorization": f"Bearer {token}"}

    def ask(self, method, path, body=None, content_type="application/json"):
        """A body goes in two chunks, with no Content-Length."""
        chunks = body and iter([body[:5], body[5:]])
        with closing(http.client.HTTPConnection(*self.address, timeout=60)) as line:
            line.request(method, path, chunks, self.headers | {"Content-Type": content_type})
            response = line.getresponse()
            return response.status, json.load(response)


@pytest.fixture(scope="module", params=SERVERS)
def served(request, tmp_path_factory):
    if request.param == "gunicorn":
        pytest.importorskip("gunicorn")
    folder = tmp_path_factory.mktemp(request.param)
    environment = {name: text for name, text in os.environ.items() if not name.startswith(("PTPORTAL_", "DJANGO_"))}
    environment["PTPORTAL_DATA_DIR"] = str(folder / "data")
    command(environment, "migrate")
    token = command(environment, "shell", "--no-imports", "--command", WORLD).strip()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        environment["PTPORTAL_EMAIL_URL"] = f"smtp://127.0.0.1:{silent.getsockname()[1]}"
        with running(SERVERS[request.param], folder / "log", environment) as process:
            port = wait_for_log(process, folder / "log", r"http://127\.0\.0\.1:(\d+)")[1]
            yield Portal(int(port), token, silent)


def submit(served):
    form = requests.Request("POST", "http://portal/", data={"lab": "ALPHA"}, files={"file": ("a.csv", ALPHA)}).prepare()
    return served.ask("POST", f"{ROUND}submissions/", form.body, form.headers["Content-Type"])


def test_a_chunked_change_is_made(served):
    assert served.ask("PATCH", ROUND, b'{"name": "Autumn"}')[0] == 200
    assert served.ask("GET", ROUND)[1]["name"] == "Autumn"


def test_a_chunked_file_arrives_whole(served):
    status, receipt = submit(served)
    assert (status, receipt["sha256"]) == (201, hashlib.sha256(ALPHA.encode()).hexdigest())


def test_the_limit_on_json_holds_for_chunks(served):
    status, answer = served.ask("PATCH", ROUND, b'{"name": "Large"' + b" " * 10 * 2**20 + b"}")
    assert (status, answer["errors"][0]["code"]) == (400, "too_large")


@pytest.mark.parametrize("end", [b"", b"not a size\r\n"])
def test_chunks_that_break_off_change_nothing(served, end):
    head = [
        f"PATCH {ROUND} HTTP/1.1",
        "Host: localhost",
        "Transfer-Encoding: chunked",
        "Content-Type: application/json",
    ]
    head += [*map(": ".join, served.headers.items()), "", "F", '{"name": "Cut"}', ""]
    with socket.create_connection(served.address, timeout=60) as line:
        line.sendall("\r\n".join(head).encode() + end)
        line.shutdown(socket.SHUT_WR)
        assert line.makefile("rb").readline().split()[1:2] in ([b"400"], [])  # waitress hangs up on a missing end
    assert served.ask("GET", ROUND)[1]["name"] != "Cut"


def test_idle_connections_do_not_stop_the_answers(served):
    with ExitStack() as idle:
        lines = [
            idle.enter_context(closing(http.client.HTTPConnection(*served.address, timeout=20))) for _ in range(150)
        ]
        for line in lines:  # each stays open after its answer, as a browser's does
            line.request("GET", "/healthz")
            assert json.load(line.getresponse()) == {"status": "ok"}


def test_the_embedded_worker_evaluates_while_the_mail_server_is_silent(served):
    for _ in range(10):  # each has a receipt to mail
        assert submit(served)[0] == 201
    served.mail_server.settimeout(60)
    with served.mail_server.accept()[0]:
        job = served.ask("POST", f"{ROUND}evaluations/", b"{     }")[1]
        wait_for(lambda: served.ask("GET", f"/api/v1/jobs/{job['id']}/")[1]["state"] == "done", "the evaluation")
