import pytest
from django.core.files.storage import default_storage


@pytest.fixture
def remote(settings):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": "tests.core.remote.RemoteStorage"}}
    return default_storage
