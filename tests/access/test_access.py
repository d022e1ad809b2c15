import html
import io
import json
import re

import httpx2
import pytest
from fastapi import routing

from tests.support.databases import sql
from tests.support.live import bearer, polled_plant
from tests.support.records import DIP
from ventwatch.access.roles import ROLES
from ventwatch.web.app import create_app

PLANT = polled_plant((DIP / "plant.toml").read_text())
PASSWORD = "correct horse battery"
PUBLIC = {("GET", "/healthz"), ("GET", "/sign-in"), ("POST", "/sign-in")}
# Every route that is not a viewer's GET. A new one fails the test until it is listed here.
LEAST_ROLES = {
    "viewer": [
        "POST /sign-out",
        *(f"POST /calc/{kind}" for kind in ("test", "stack", "opacity", "sizing", "month", "inventory")),
    ],
    "operator": [
        "POST /alarms/{alarm}/ack",
        "POST /alarms/{alarm}/shelve",
        "POST /alarms/{alarm}/unshelve",
        "POST /excursions/{excursion}/notes",
        "POST /breaches/{breach}/notes",
        "POST /excursions/{excursion}/notices",
        "POST /breaches/{breach}/notices",
        "POST /devices/{device}/downtime",
        "POST /devices/{device}/shutdowns",
        "POST /log",
        *("POST /duties/{duty}/done", "POST /deviations", "POST /photos"),
    ],
    "engineer": [
        "POST /devices/{device}/tests",
        "POST /devices/{device}/exclusions",
        "POST /devices/{device}/backdatings",
        "POST /entries/{number}/clock",
        "POST /entries/{number}/void",
        "POST /devices/{device}/performance-tests",
        "POST /devices/{device}/calibrations",
        "POST /facilities/{facility}/months",
        "POST /facilities/{facility}/formulation",
        "POST /devices/{device}/test-plans",
        "POST /devices/{device}/test-results",
        "POST /facilities/{facility}/test-plans",
        "POST /devices/{device}/retests",
        "POST /devices/{device}/bed-changes",
        "POST /months",
        *("POST /materials", "POST /materials/file", "POST /emissions/closings"),
        *("POST /usage", "POST /usage/file", "POST /usage/files/{sha256}/void", "POST /usage/matches"),
        "POST /imports",
        "POST /attachments",
        "POST /reports",
        *("POST /duties/{duty}/waivers", "POST /certification/answers"),
        *("POST /facilities/{facility}/letters", "POST /devices/{device}/improvement-plans"),
    ],
    "admin": [
        *("GET /accounts", "POST /accounts/users", "POST /accounts/tokens", "POST /accounts/remove"),
        *("GET /plant", "GET /plant/connections", "GET /plant/client-certificate"),
        *("GET /plant/notifications", "GET /plant/versions", "GET /plant/versions/{number}"),
        *("POST /plant/changes", "POST /plant/restore", "POST /plant/reload"),
        *("POST /plant/register-reads", "POST /plant/server-certificates", "POST /plant/nodes"),
        "POST /plant/formula-trials",
        *("POST /plant/node-reads", "POST /plant/recorder-tags", "POST /plant/test-notifications"),
    ],
}


@pytest.fixture
async def live(running):
    async with running(PLANT, lambda *_: 800) as live:
        yield live


@pytest.fixture
async def stranger(live):
    async with httpx2.AsyncClient(transport=live.client._transport, base_url="http://127.0.0.1") as client:
        yield client


async def test_every_route_for_every_role(live, stranger, db):
    app = live.client._transport.app
    routes = {
        (method, route.path) for route in routing.iter_route_contexts(app.routes) for method in route.methods or ()
    }
    routes |= {("GET", "/static/components/shell.js"), ("GET", "/vendor/swagger/swagger-ui.css")}
    assert len(routes) > 40
    least = {route: role for role, listed in LEAST_ROLES.items() for route in listed}
    tokens = {role: bearer(db, "riverside", role) for role in ROLES}
    for method, template in sorted(routes - PUBLIC):
        name = f"{method} {template.removeprefix('/api/v1')}"
        needed = least.pop(name, "viewer" if method in ("GET", "HEAD") else None)
        assert needed, f"{name} is not listed"
        path = re.sub(r"{\w+}", "1", template) + "?events=1"
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Basic YWRtaW4tdG9rZW4="}):
            assert (await stranger.request(method, path, headers=headers)).status_code == 401, name
        starts_a_worker = template.endswith((".csv", ".pdf", "/verification"))
        for role in ROLES[: ROLES.index(needed) + 1] if starts_a_worker else ROLES:
            headers = tokens[role]
            status = (await stranger.request(method, path, headers=headers, json={})).status_code
            assert (status == 403) == (ROLES.index(role) < ROLES.index(needed)), (name, role, status)
            assert status != 401
            assert status < 500
    assert least == {}


async def sign_in(client, name="pat", password=PASSWORD):
    return await client.post("/sign-in", json={"name": name, "password": password})


@pytest.mark.as_shipped
async def test_a_session_needs_its_csrf_token_and_ends_with_its_user(live, stranger, db):
    assert (await stranger.get("/alarms", headers={"Accept": "text/html"})).headers[
        "location"
    ] == "/sign-in?next=/alarms"
    await live.client.post("/api/v1/accounts/users", json={"name": "pat", "role": "engineer", "password": PASSWORD})
    cookie = (await sign_in(stranger)).headers["set-cookie"]
    assert "HttpOnly" in cookie
    page = await stranger.get("/")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    csrf = {"X-CSRF-Token": json.loads(html.unescape(re.search("data-settings='(.*?)'", page.text)[1]))["csrf"]}
    for headers, status in (({}, 403), (csrf | {"Origin": "http://127.0.0.1:9"}, 403), (csrf, 200)):
        assert (await stranger.post("/api/v1/entries/3/void", json={"why": "x"}, headers=headers)).status_code == status
    assert (await live.all_items("/entries"))[-1]["who"] == "pat"

    stored = str(
        sql(db, "SELECT * FROM credentials") + sql(db, "SELECT * FROM sessions") + sql(db, "SELECT * FROM entries")
    )
    assert ("$argon2id$" in stored, PASSWORD in stored, cookie.split("=")[1].split(";")[0] in stored) == (
        True,
        False,
        False,
    )
    await live.client.post("/api/v1/accounts/remove", json={"kind": "user", "name": "pat"})
    assert (await stranger.get("/api/v1/devices")).status_code == 401


async def test_guessing_is_throttled_and_an_unused_session_expires(live, stranger):
    await live.client.post("/api/v1/accounts/users", json={"name": "pat", "role": "viewer", "password": PASSWORD})
    assert [(await sign_in(stranger, password="guess")).status_code for _ in range(6)] == [401] * 5 + [429]
    assert (await sign_in(stranger)).headers["retry-after"] == "15"
    await live.pass_minutes(1)
    assert (await sign_in(stranger)).status_code == 204
    for days, status in ((6, 200), (6, 200), (6.9, 200)):
        live.clock.step(days * 86400)
        await live.clock.advance(30)  # until the step is believed
        assert (await stranger.get("/api/v1/alarms")).status_code == status
    for _ in range(2):
        live.clock.step(4 * 86400)
        await live.clock.advance(30)  # until the step is believed
        live.collector.clock.now()
    assert (await stranger.get("/api/v1/alarms")).status_code == 401


async def test_tokens_and_users_from_the_command_line(live, stranger, ventwatch, db_target, monkeypatch):
    record = "--db", db_target
    token = ventwatch("token", "create", DIP / "plant.toml", "historian", "--role", "viewer", *record).out.strip()
    headers = {"Authorization": f"Bearer {token}"}
    assert (await stranger.get("/api/v1/devices", headers=headers)).status_code == 200
    assert "historian" in ventwatch("token", "list", DIP / "plant.toml", *record).out
    assert ventwatch("token", "revoke", DIP / "plant.toml", "historian", *record).status == 0
    assert (await stranger.get("/api/v1/devices", headers=headers)).status_code == 401

    for password, status in (("short", 2), (PASSWORD, 0)):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\n"))
        assert ventwatch("user", "add", DIP / "plant.toml", "pat", "--role", "operator", *record).status == status
    assert (await sign_in(stranger)).status_code == 204


async def test_oversized_requests_are_refused_by_name(live):
    async def endless():
        for _ in range(100):
            yield b" " * 2**16

    for content in (b" " * (2**20 + 1), endless()):
        reply = await live.client.post(
            "/api/v1/entries/3/void", content=content, headers={"Content-Type": "application/json"}
        )
        assert (reply.status_code, "at most 1 MB" in reply.text) == (413, True)
    assert (await live.client.get("/api/v1/excursions", params={"device": "x" * 9000})).status_code == 414
    refusal = await live.post("/accounts/users", {"name": "pat", "password": PASSWORD}, status=[422])
    assert refusal == {"detail": "role: missing; add it"}


async def test_the_demo_lets_in_only_this_computer(live):
    transport = httpx2.ASGITransport(create_app(live.collector, simulated=True))
    async with httpx2.AsyncClient(transport=transport, base_url="http://127.0.0.1") as visitor:
        assert (await visitor.get("/api/v1/devices")).status_code == 200
        assert (await visitor.get("/api/v1/devices", headers={"Host": "rebound.example"})).status_code == 401
        assert (
            await visitor.post("/api/v1/entries/3/void", json={"why": "x"}, headers={"Sec-Fetch-Site": "cross-site"})
        ).status_code == 403
