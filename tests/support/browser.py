import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.needs import need

_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def page():
    """A page in the system's Chromium. A script error, or a request that leaves loopback, fails the test."""
    found = os.environ.get("VENTWATCH_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    need(found, "no Chromium on PATH; install it, or set VENTWATCH_CHROMIUM")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=found, args=quiet)
        tab, problems = browser.new_page(viewport={"width": 1400, "height": 1000}), []
        tab.set_default_timeout(30_000)
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.route(
            lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"),
            lambda route: (problems.append(route.request.url), route.abort()),
        )
        yield tab
        browser.close()
    assert problems == []
