"""The settings that name a server."""

import runpy
import shutil
import subprocess

import pytest
from celery import Celery
from django.core.exceptions import ImproperlyConfigured
from kombu.exceptions import OperationalError
from kombu.utils.url import parse_url
from redis.exceptions import ConnectionError

import ptportal.settings
from tests.processes import free_port, running, wait_for_log


@pytest.fixture
def settings_with(monkeypatch):
    def read(**variables):
        for name, text in variables.items():
            monkeypatch.setenv(f"PTPORTAL_{name}", text)
        return runpy.run_path(ptportal.settings.__file__)

    return read


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("smtp://host", {}),
        ("smtp+tls://host:587", {"port": 587, "use_tls": True}),
        ("smtp+ssl://host", {"port": 465, "use_ssl": True}),
        ("smtp+ssl://host:2465", {"port": 2465, "use_ssl": True}),
        ("smtps://host:465", {"port": 465, "use_ssl": True}),
        ("smtps://host:587", {"port": 587, "use_tls": True}),
        ("smtps://host", {"use_tls": True}),
        ("smtp://host:587?EMAIL_USE_TLS=1", {"port": 587, "use_tls": True}),
        ("smtp://a%40b.org:x%2Fy%25@host", {"username": "a@b.org", "password": "x/y%"}),
    ],
)
def test_the_mail_setting_chooses_port_and_encryption(settings_with, url, expected):
    assert settings_with(EMAIL_URL=url)["SMTP"] == {"host": "host"} | expected


@pytest.mark.parametrize("password", ["ab/cd", "12/cd+=", "a?b#c", "a@b/c:d", "[x]", "Grüße℀", "100%"])
def test_a_mail_password_is_read_as_typed(settings_with, password):
    server = settings_with(EMAIL_URL=f"smtp://pt@example.org:{password}@host:587/")["SMTP"]
    assert server == {"host": "host", "port": 587, "username": "pt@example.org", "password": password}


@pytest.mark.parametrize("url", ["smtp://user:secret", "user:secret@host", "smtp://user:secret@", "smtp:/host"])
def test_a_bad_mail_setting_is_named_and_not_quoted(settings_with, url):
    with pytest.raises(ImproperlyConfigured, match="PTPORTAL_EMAIL_URL") as refusal:
        settings_with(EMAIL_URL=url)
    assert "secret" not in str(refusal.value)


def test_passwords_of_the_database_and_of_redis_may_hold_a_slash(settings_with):
    found = settings_with(DATABASE_URL="postgres://pt:ab/cd@host/name", REDIS_URL="redis://:ab/cd@host:6379/0")
    assert [found["DATABASES"]["default"][key] for key in ("PASSWORD", "HOST", "NAME")] == ["ab/cd", "host", "name"]
    assert parse_url(found["CELERY_BROKER_URL"])["password"] == "ab/cd"
    assert settings_with(DATABASE_URL="sqlite:////srv/a@b/db")["DATABASES"]["default"]["NAME"] == "/srv/a@b/db"


def test_rediss_checks_the_certificate_and_its_name(settings_with, tmp_path):
    if not (shutil.which("redis-server") and shutil.which("openssl")):
        pytest.skip("redis-server or openssl is not installed")
    key, certificate, log, port = tmp_path / "key", tmp_path / "certificate", tmp_path / "redis.log", free_port()
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate]
    subprocess.run([*make, "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"], check=True)

    def ping(url):
        app = Celery(set_as_current=False, fixups=[])
        app.config_from_object(settings_with(REDIS_URL=url), namespace="CELERY")
        with app.connection_for_write() as line:
            return line.channel().client.ping()

    tls = ["--tls-port", str(port), "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with running(["redis-server", "--bind", "127.0.0.1", "--port", "0", "--save", "", *tls], log) as redis:
        wait_for_log(redis, log, "Ready to accept")
        with pytest.raises((ConnectionError, OperationalError), match="certificate verify failed"):
            ping(f"rediss://127.0.0.1:{port}/0")
        assert ping(f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={certificate}")
        with pytest.raises((ConnectionError, OperationalError), match="mismatch"):
            ping(f"rediss://localhost:{port}/0?ssl_ca_certs={certificate}")
        assert ping(f"rediss://127.0.0.1:{port}/0?ssl_cert_reqs=none")
