import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import serving

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=30_000)


@pytest.fixture
def chromium():
    with sync_playwright() as playwright:
        places = [os.environ.get("PTPORTAL_CHROMIUM"), *map(shutil.which, NAMES), playwright.chromium.executable_path]
        path = next((place for place in places if place and Path(place).exists()), None)
        if path is None:
            pytest.skip("Chromium is not installed; put it on PATH or in PTPORTAL_CHROMIUM")
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def address(chromium, tmp_path, clean_environment):
    """An empty portal, served as a user would, with its embedded worker."""
    with serving(tmp_path, clean_environment) as served:
        yield served


@pytest.fixture
def new_page(chromium, address):
    """Opens a browser for one more person. The test fails on a console error or a request to another host."""
    complaints = []

    def open_page(path):
        page = chromium.new_context(base_url=address, timezone_id="Europe/Rome").new_page()
        own = (f"{address}/", "data:", f"blob:{address}/")
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(path)
        return page

    yield open_page
    assert complaints == []
