"""docker-compose.yml without a container engine: its schema, and its commands as local processes."""

import http.client
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from http.cookies import SimpleCookie
from pathlib import Path
from urllib.parse import urlencode

import pytest
from ruamel.yaml import YAML

from tests.processes import PTPORTAL, command, free_port, running, wait_for

ROOT = Path(__file__).parents[2]
SERVICES = YAML(typ="safe").load(ROOT / "docker-compose.yml")["services"]
SITE = "https://pt.example.org"


def test_the_compose_file_meets_its_schema():
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"]
    subprocess.run([sys.executable, "-m", *check], check=True)


def test_the_image_runs_the_web_command_and_not_as_root():
    steps = dict(re.findall(r"^([A-Z]+) (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    assert json.loads(steps["CMD"]) == SERVICES["web"]["command"]
    assert int(steps["USER"]) > 0


class Browser:
    """A browser as the portal sees it behind a TLS proxy."""

    def __init__(self, port, address="192.0.2.1"):
        self.port, self.cookies = port, SimpleCookie()
        self.headers = {"Host": "pt.example.org", "X-Forwarded-Proto": "https", "X-Forwarded-For": address}

    def ask(self, path, body=None, headers=()):
        cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as server:
            sent = self.headers | {"Cookie": cookies} | dict(headers)
            server.request("GET" if body is None else "POST", path.removeprefix(SITE), body, sent)
            response = server.getresponse()
            response.text = response.read().decode(errors="replace")
        for cookie in response.headers.get_all("Set-Cookie", ()):
            self.cookies.load(cookie)
        return response

    def post(self, path, **fields):
        self.ask(path)
        body = urlencode(fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"].value})
        return self.ask(path, body, {"Origin": SITE, "Content-Type": "application/x-www-form-urlencoded"})


def test_the_commands_of_the_compose_file_make_a_working_portal(postgresql, environment, stored, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    port, redis_port = free_port(), free_port()
    example = dict(re.findall(r"^(\w+)=(.*)", (ROOT / ".env.example").read_text(), re.MULTILINE))
    # Only addresses and folders differ from the file's. No two services share a data folder, as on separate machines.
    shared = example | SERVICES["web"]["environment"] | environment
    shared |= {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PTPORTAL_SECRET_KEY": secrets.token_hex(32),
        "PTPORTAL_REDIS_URL": f"redis://127.0.0.1:{redis_port}/0",
        "PTPORTAL_STORAGE_OPTIONS": json.dumps({"location": str(tmp_path / "shared")}),
        "PTPORTAL_STATIC_DIR": str(tmp_path / "static"),
        "PTPORTAL_WEB_PROCESSES": "1",
    }

    def local(words):
        return [re.sub(r"[\d.]+:8000", f"127.0.0.1:{port}", word).replace("$$", "$") for word in words]

    def start(name, *extra):
        own = shared | {"PTPORTAL_DATA_DIR": str(tmp_path / name)}
        program = [*local(SERVICES[name]["command"]), *extra]
        return stack.enter_context(running(program, tmp_path / f"{name}.log", own))

    def healthy(name, *options):
        kind, *words = local(SERVICES[name]["healthcheck"]["test"])
        program = ["sh", "-c", *words] if kind == "CMD-SHELL" else [words[0], *options, *words[1:]]
        return subprocess.run(program, env=shared, capture_output=True).returncode == 0

    command(shared, "collectstatic", "--no-input")  # the image's build step
    with ExitStack() as stack:
        start("redis", "--bind", "127.0.0.1", "--port", str(redis_port))
        wait_for(lambda: healthy("redis", "-p", str(redis_port)), "Redis")
        assert not healthy("web")
        web = start("web")
        # This builds the same tables at the same time as the web service, and one has to wait for the other.
        subprocess.run([*PTPORTAL, "restore", "-"], input=stored.read_bytes(), env=shared, check=True)
        wait_for(lambda: web.poll() is not None or "Listening" in (tmp_path / "web.log").read_text(), "gunicorn")
        assert healthy("web")
        scheduler = start("scheduler")
        start("worker")

        link = command(shared, "organiser", "first@example.org").split()[-1]
        assert link.startswith(f"{SITE}/account/")
        browser = Browser(port)
        assert browser.ask("/", headers={"X-Forwarded-Proto": "http"}).headers["Location"] == f"{SITE}/"
        assert browser.ask("/", headers={"Host": "other.example.org"}).status == 400
        password = secrets.token_hex(10)
        assert browser.post(browser.ask(link).headers["Location"], password1=password, password2=password).status == 302
        assert all(browser.cookies[name]["secure"] for name in ("sessionid", "csrftoken"))

        home = browser.ask("/")
        assert "first@example.org" in home.text
        style = browser.ask(re.search(r"/static/portal\.\w+\.css", home.text)[0], headers={"Accept-Encoding": "gzip"})
        assert (style.headers["Content-Encoding"], "immutable" in style.headers["Cache-Control"]) == ("gzip", True)
        assert browser.ask("/api/v1/docs/").status == 200

        # The worker builds a file, and the web process serves it.
        browser.post("/studies/trial/evaluate/")
        assert wait_for(lambda: browser.ask("/studies/trial/evaluations/2/summary.pdf").status == 200, "the worker")
        assert healthy("worker")
        assert scheduler.poll() is None

        # One client uses up its own allowance, not the proxy's.
        def ask_for_a_link(client, number):
            return client.post("/account/password/reset/", email=f"{number}@example.org").status

        assert 429 in (ask_for_a_link(Browser(port, "192.0.2.2"), number) for number in range(60))
        assert ask_for_a_link(Browser(port, "192.0.2.3"), 99) == 302

    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert not any(
        text in logs for text in (link.split("-")[-1], password, shared["PTPORTAL_SECRET_KEY"], "UserWarning")
    )
