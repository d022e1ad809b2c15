"""Every page is served with all that it loads, and fills in a browser."""

import re
from urllib.parse import urljoin

import pytest
from playwright.sync_api import expect

from tests.support.browser import debris_in
from tests.support.large_plant import large_plant_text
from tests.support.live import bearer, by_minute, polled_plant
from tests.support.served import served
from ventwatch.web.pages import MENU, STATIC

PLANT = polled_plant(large_plant_text(1))
COLD = by_minute((1, 1300))
LINKED_FILE = re.compile(r'(?:src|href)="(/(?:static|vendor)/[^"]+)"')
IMPORTED_MODULE = re.compile(r'^(?:import|export|\}) (?:[^"\n]*from )?"([^"]+)";$', re.MULTILINE)


async def fetch_with_imports(client, path, fetched):
    if path in fetched:
        return
    fetched.add(path)
    reply = await client.get(path)
    assert reply.status_code == 200, path
    if path.startswith("/static/") and path.endswith(".js"):
        assert "javascript" in reply.headers["content-type"], path
        for module in IMPORTED_MODULE.findall(reply.text):
            await fetch_with_imports(client, urljoin(path, module), fetched)


async def test_every_page_is_served_with_its_styles_and_scripts(running):
    async with running(PLANT, COLD) as live:
        await live.pass_minutes(16)
        [breach] = await live.all_items("/breaches")
        others = ["/sites", "/sign-in", "/docs", "/devices/ox-1", "/excursions", "/duties/any", "/certification"]
        others += [f"/breaches/{breach['id']}", f"/excursions/{breach['id']}"]
        fetched = set()
        for path in [*(path for path, *_ in MENU), *others]:
            reply = await live.client.get(path)
            assert (reply.status_code, reply.headers["content-type"]) == (200, "text/html; charset=utf-8"), path
            for linked in LINKED_FILE.findall(reply.text):
                await fetch_with_imports(live.client, linked, fetched)
    scripts = {f"/static/{path.relative_to(STATIC).as_posix()}" for path in STATIC.rglob("*.js")}
    assert scripts - fetched == {"/static/pages/welcome.js"}  # only a service with no users has that page


async def test_only_an_admins_menu_has_the_admins_pages(running, db):
    async with running(PLANT, COLD) as live:
        for role in ("viewer", "operator", "engineer", "admin"):
            overview = await live.client.get("/", headers=bearer(db, "riverside", role))
            assert 'href="/alarms"' in overview.text
            assert ('href="/access"' in overview.text) == (role == "admin")


@pytest.mark.quick
def test_each_page_fills_in_a_browser_without_an_error(running, page):
    """Setup needs a plant file, and has its own tests. The `page` fixture fails the test on any script's error."""
    with served(running, PLANT, COLD) as service:
        service.pass_minutes(16)
        [breach] = service.call(service.live.all_items("/breaches"))
        service.sign_in(page, "admin", "/access")
        expect(page.locator("main")).to_contain_text("the admin")
        for path, words in (
            ("/", "1,300"),
            ("/alarms", "Oxidizer 1"),
            ("/shift", "Oxidizer 1"),
            ("/trends", "Oxidizer 1"),
            ("/breaches", "1,300 °F"),
            (f"/breaches/{breach['id']}", "1,300 °F"),
            ("/devices/ox-1", "1,300"),
            ("/emissions", "Getting started"),
            ("/compliance", "2026-06-30"),
            ("/reports", "Permit 123"),
            ("/history", "1,500"),
            ("/audit", "Verify the record"),
        ):
            page.goto(service.url + path)
            expect(page.locator("main")).to_contain_text(words)
            expect(page.locator("#worst-alarm")).to_contain_text("Oxidizer 1")
            assert debris_in(page) == [], path
            expect(page.locator("#lost")).to_be_hidden()
