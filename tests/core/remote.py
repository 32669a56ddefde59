"""A storage like those of the cloud: no paths, and errors that are not OSErrors."""

import io

from django.core.files import File
from django.core.files.storage import Storage


class ClientError(Exception):
    pass


class RemoteStorage(Storage):
    def __init__(self):
        self.files, self.failing = {}, set()

    def call(self, operation):
        if operation in self.failing:
            raise ClientError("https://key:secret@bucket")

    def exists(self, name):
        self.call("exists")
        return name in self.files

    def delete(self, name):
        self.call("delete")
        self.files.pop(name, None)

    def _save(self, name, content):
        self.call("save")
        self.files[name] = content.read()
        return name

    def _open(self, name, mode):
        self.call("open")
        if name not in self.files:
            raise FileNotFoundError(name)
        return File(Download(self, self.files[name]))


class Download(io.BytesIO):
    def __init__(self, storage, data):
        super().__init__(data)
        self.storage = storage

    def read(self, *size):
        self.storage.call("read")
        return super().read(*size)


def outage(response):
    """The API's code for it, or the page."""
    assert (response.status_code, response["Retry-After"]) == (503, "30")
    assert "secret" not in response.text
    return response.json()["errors"][0]["code"] if response["Content-Type"] == "application/json" else response.text


def patient(client):
    client.raise_request_exception = False
    return client
