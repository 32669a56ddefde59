import os
from pathlib import Path

import pytest


@pytest.fixture
def postgresql():
    if not os.environ.get("PTPORTAL_DATABASE_URL", "").startswith("postgres"):
        pytest.skip("PTPORTAL_DATABASE_URL names no PostgreSQL server")


@pytest.fixture
def empty_portal(transactional_db, settings, tmp_path):
    """Migrated, as a container is once it has started. Gives the folder of its files."""
    settings.MEDIA_ROOT = tmp_path / "files"
    return settings.MEDIA_ROOT


@pytest.fixture
def stored():
    """The oldest release's backup."""
    return Path(__file__).parent / "fixtures" / "0.1.0" / "backup.zip"
