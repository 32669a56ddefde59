import os
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest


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
