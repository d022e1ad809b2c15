import os
import re
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.needs import need

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_DEBRIS = re.compile(r"\[object|undefined|NaN|\bnull\b|\(s\)|\{\"")
DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    """A page in the system's Chromium. An error in its console, or a request that leaves loopback, fails the test.

    A test that brings a refusal about adds words of the browser's message to `page.expected_errors`.
    """
    found = os.environ.get("VENTWATCH_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    need(found, "no Chromium on PATH; install it, or set VENTWATCH_CHROMIUM")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        # Intercepting each request would do this too, but is slow, and turns the browser's cache off.
        loopback_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=found, args=[*quiet, loopback_only])
        tab, problems = browser.new_context(viewport=DESKTOP, timezone_id="Asia/Tokyo").new_page(), []
        # Each test stops its server while the page is still open.
        tab.expected_errors = ["ERR_CONNECTION_REFUSED", "ERR_INCOMPLETE_CHUNKED_ENCODING", "ERR_CONNECTION_RESET"]
        tab.set_default_timeout(30_000)
        tab.is_watched = True
        tab.on("pageerror", lambda error: tab.is_watched and problems.append(str(error)))
        tab.on("console", lambda said: tab.is_watched and said.type == "error" and problems.append(said.text))
        tab.on("request", lambda request: _leaves_loopback(request.url) and problems.append(request.url))
        yield tab
        browser.close()
    assert [problem for problem in problems if not any(words in problem for words in tab.expected_errors)] == []


def _leaves_loopback(url):
    return url.startswith("http") and not url.startswith("http://127.0.0.1:")


def stop_watching(page):
    """Before its server is taken away at the end of a test, which cuts off whatever the page is still asking for."""
    page.wait_for_timeout(1)  # takes in the messages so far
    page.is_watched = False


def debris_in(page):
    """Text that only a script's mistake would show, once the page has loaded."""
    expect(page.locator(".loading")).to_have_count(0)
    return _DEBRIS.findall(page.locator("body").inner_text())


def _accessibility_violations(page):
    """Loading axe takes as long as running it, so a page that has it is not given it again."""
    axe = Axe(axe_script="") if page.evaluate("'axe' in window") else Axe()
    return axe.run(page).response["violations"]


def faults_of(page):
    """What is wrong with the page as it stands: on a desktop in the light theme, and on a phone in the dark."""
    faults = debris_in(page)
    for size, theme in ((PHONE, "dark"), (DESKTOP, "light")):
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=theme)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        # A table may scroll inside its panel on a desktop, but nothing may on a phone.
        wide = "html, dialog, .scrolls" if size is PHONE else "html"
        overflowing = (
            "(nodes) => nodes.filter((n) => n.scrollWidth > n.clientWidth + 1).map((n) => n.outerHTML.slice(0, 200))"
        )
        faults += [f"overflow at {size['width']}: {node}" for node in page.locator(wide).evaluate_all(overflowing)]
        for violation in _accessibility_violations(page):
            faults += [f"{violation['id']} ({theme}): {node['html'][:200]}" for node in violation["nodes"][:3]]
    return faults


def assert_sound(page):
    assert faults_of(page) == []
