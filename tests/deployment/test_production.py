import json
import secrets
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command

from ptportal.core import configuration
from tests.processes import PTPORTAL, command

GOOD = {"secret": secrets.token_hex(32), "hosts": ["pt.example.org"], "base_url": "https://pt.example.org"}
PRODUCTION = {
    "PTPORTAL_PRODUCTION": "true",
    "PTPORTAL_SECRET_KEY": GOOD["secret"],
    "PTPORTAL_ALLOWED_HOSTS": "pt.example.org",
    "PTPORTAL_BASE_URL": GOOD["base_url"],
}
GUNICORN = [sys.executable, "-m", "gunicorn", "--config", "python:ptportal.gunicorn", "--bind", "127.0.0.1:0"]


def ended(program, environment):
    return subprocess.run(program, env=environment, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(("program", "status"), [([*PTPORTAL, "serve", "--port", "0"], 2), (GUNICORN, 1)])
def test_production_names_everything_that_it_lacks(clean_environment, program, status):
    done = ended(program, clean_environment | {"PTPORTAL_PRODUCTION": "true"})
    assert done.returncode == status
    assert all(f"Set PTPORTAL_{name}" in done.stderr for name in ("SECRET_KEY", "ALLOWED_HOSTS", "BASE_URL"))
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"secret": "short"}, "SECRET_KEY"),
        ({"hosts": ["*"]}, "ALLOWED_HOSTS"),
        ({"base_url": "http://pt.example.org"}, "BASE_URL"),
        ({"base_url": "https://other.example.org"}, "Add other.example.org"),
        ({"debug": True}, "DEBUG"),
    ],
)
def test_production_refuses_unsafe_settings(change, message):
    with pytest.raises(ImproperlyConfigured, match=message):
        configuration.check_production(**GOOD | {"debug": False} | change)


def test_a_typing_mistake_does_not_turn_production_off(clean_environment):
    done = ended([*PTPORTAL, "check"], clean_environment | {"PTPORTAL_PRODUCTION": "ture"})
    assert (done.returncode, "PTPORTAL_PRODUCTION must be true or false" in done.stderr) == (2, True)


def test_production_passes_the_deployment_checks(clean_environment):
    assert "no issues" in command(clean_environment | PRODUCTION, "check", "--deploy", "--fail-level", "WARNING")


def test_production_has_no_demo(settings):
    settings.PRODUCTION = True
    with pytest.raises(CommandError, match="no demo"):
        call_command("serve", "--demo")


def test_gunicorn_does_not_fork_the_embedded_worker(clean_environment):
    done = ended([*GUNICORN, "--preload"], clean_environment)
    assert (done.returncode, "--preload needs PTPORTAL_REDIS_URL" in done.stderr) == (1, True)


def test_settings_choose_the_file_storage(clean_environment):
    chosen = {
        "PTPORTAL_STORAGE_BACKEND": "django.core.files.storage.InMemoryStorage",
        "PTPORTAL_STORAGE_OPTIONS": json.dumps({"base_url": "/elsewhere/"}),
        "DJANGO_SETTINGS_MODULE": "ptportal.settings",
    }
    script = "from django.core.files.storage import default_storage as s; print(s.__class__.__name__, s.base_url)"
    assert ended([sys.executable, "-c", script], clean_environment | chosen).stdout == "InMemoryStorage /elsewhere/\n"


def test_two_that_start_at_once_get_the_same_secret(tmp_path, monkeypatch):
    both_found_none, one_is_done = Barrier(2), Barrier(2)

    def draw(length):
        if both_found_none.wait():
            one_is_done.wait()
        return secrets.token_hex(length)

    def start(_):
        secret = configuration.generated_secret(tmp_path)
        if not done:
            done.append(secret)
            one_is_done.wait()
        return secret

    done = []
    monkeypatch.setattr(secrets, "token_urlsafe", draw)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(start, range(2))) == {(tmp_path / "secret-key").read_text()}
    assert [path.name for path in tmp_path.iterdir()] == ["secret-key"]
