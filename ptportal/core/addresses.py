"""The settings that name a server. Django is not set up yet."""

import re
import ssl
from typing import Any
from urllib.parse import quote

import environ
from django.core.exceptions import ImproperlyConfigured

IMPLICIT_TLS_PORT = 465  # where a mail server speaks TLS from the first byte, and never STARTTLS
MAIL_OPTIONS = {
    "host": "EMAIL_HOST",
    "port": "EMAIL_PORT",
    "username": "EMAIL_HOST_USER",
    "password": "EMAIL_HOST_PASSWORD",
    "use_tls": "EMAIL_USE_TLS",
    "use_ssl": "EMAIL_USE_SSL",
}
BAD_MAIL_URL = "PTPORTAL_EMAIL_URL must look like smtp+tls://user:password@host:587."
# The first /, ? or # comes before any @, and what stands between the colon and it is no port.
CUT_PASSWORD = re.compile(r"\w+://[^:/@\[]*:(?![\d,]*[/?#])[^/?#@]*[/?#].*@")


def mail_server(url: str) -> dict[str, Any]:
    """The options of Django's SMTP backend; none if mail is to stay in the outbox."""
    if not url:
        return {}
    try:
        found = environ.Env.email_url_config(_quote_credentials(url))
    except (ImproperlyConfigured, ValueError):
        raise ImproperlyConfigured(BAD_MAIL_URL) from None  # the cause may quote the password
    scheme = url.partition(":")[0].lower()
    server = {option: found[name] for option, name in MAIL_OPTIONS.items() if found.get(name)}
    if scheme.startswith("smtp") and not server.keys() & {"host", "port"}:
        raise ImproperlyConfigured(BAD_MAIL_URL)
    if scheme == "smtps" and server.get("port") == IMPLICIT_TLS_PORT:
        server.pop("use_tls", None)
        server["use_ssl"] = True
    if server.get("use_ssl"):
        server.setdefault("port", IMPLICIT_TLS_PORT)
    return server


def with_whole_password(url: str) -> str:
    """For an address whose path or query may hold an @: changed only if it could not be read as it stands."""
    return _quote_credentials(url) if CUT_PASSWORD.match(url) else url


def redis_tls(url: str) -> dict[str, Any] | None:
    """Celery would take any certificate. Options in the address, such as ?ssl_ca_certs=FILE, replace these."""
    if url.lower().startswith("rediss://"):
        return {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    return None


def _quote_credentials(url: str) -> str:
    """All before the last @ is the user and the password, whatever it holds."""
    scheme, slashes, rest = url.partition("://")
    credentials, at, server = rest.rpartition("@")
    return scheme + slashes + quote(credentials, safe=":%") + at + server
