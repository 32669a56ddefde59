import gc
import os
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest
from django.core.cache import cache
from django.db import transaction
from django.test import Client

from ptportal.accounts.services import create_token
from tests.reference_cases import ABSENT
from tests.world import World

OBJECTS_BETWEEN_COLLECTIONS = 20_000


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")
    parser.addoption("--long", action="store_true", help="also run the tests that are marked long")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("long") and not config.getoption("--long"):
            item.add_marker(pytest.mark.skip(reason="a long test, which runs with --long and in CI"))


def pytest_collection_finish():
    """What is loaded by now stays to the end, so searching it for cycles again and again only takes time."""
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def pytest_configure(config):
    """Under xdist, keeps each xdist_group in one worker, so that its servers are started once."""
    if hasattr(config, "workerinput"):
        config.option.loadgroup = True
    elif config.getoption("dist") == "load":
        config.option.dist = "loadgroup"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    # No checkout can install the reference cases, since they may not be redistributed.
    if report.skipped and item.config.getoption("--no-skips") and ABSENT not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"Skipped, but --no-skips is set: {report.longrepr}"
    return report


@pytest.fixture
def portal(db, monkeypatch):
    """The database, with after-commit work done at once: a test's own transaction never commits."""
    monkeypatch.setattr(transaction, "on_commit", lambda work, **options: work())
    cache.clear()


@pytest.fixture
def world(portal):
    return World()


@pytest.fixture
def browse():
    def client_of(user):
        client = Client()
        client.force_login(user)
        return client

    return client_of


@pytest.fixture
def api():
    def client_of(user, **options):
        return Client(headers={"Authorization": f"Bearer {create_token(user, 'test', **options)}"})

    return client_of


@pytest.fixture
def clean_environment(tmp_path):
    """For a process of its own: the product's real settings, on an empty data folder."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PTPORTAL_", "DJANGO_"))}
    return kept | {"PTPORTAL_DATA_DIR": str(tmp_path / "data")}


@pytest.fixture
def environment(clean_environment):
    """With a PostgreSQL database of its own when the tests run on PostgreSQL; else on SQLite."""
    url = os.environ.get("PTPORTAL_DATABASE_URL", "")
    if not url.startswith("postgres"):
        yield clean_environment
        return
    name = f"test_ptportal_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield clean_environment | {"PTPORTAL_DATABASE_URL": urlsplit(url)._replace(path=f"/{name}").geturl()}
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
