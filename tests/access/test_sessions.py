import html
import json
import re
import sqlite3
import time
from contextlib import AsyncExitStack, closing

import httpx2
import pytest
from sqlalchemy import event

from tests.support.databases import sql
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from ventwatch.access import accounts
from ventwatch.access.gate import Gate
from ventwatch.access.throttle import Throttle
from ventwatch.store import reserve
from ventwatch.store.entries import Author

PLANT = polled_plant((DIP / "plant.toml").read_text())
PASSWORD = "correct horse battery"
DAY = 1440 * MINUTE


@pytest.fixture(autouse=True)
def pat(db):
    db.add_site("riverside")
    accounts.set_user(db, "riverside", "pat", "operator", PASSWORD, Author("a test", "set-up", START))


@pytest.fixture
async def live(running):
    async with running(PLANT, lambda *_: 760) as live:
        yield live


@pytest.fixture
async def visitor(live):
    async with AsyncExitStack() as stack:

        async def make(address="127.0.0.1"):
            transport = httpx2.ASGITransport(live.client._transport.app, client=(address, 1))
            return await stack.enter_async_context(httpx2.AsyncClient(transport=transport, base_url="http://127.0.0.1"))

        yield make


async def sign_in(client, name="pat", **headers):
    return (await client.post("/sign-in", json={"name": name, "password": PASSWORD}, headers=headers)).status_code


async def csrf_of(client):
    page = await client.get("/")
    return {"X-CSRF-Token": json.loads(html.unescape(re.search("data-settings='(.*?)'", page.text)[1]))["csrf"]}


async def status(client):
    return (await client.get("/api/v1/alarms")).status_code


async def sign_out_and_keep_the_cookie(client):
    cookies = dict(client.cookies)
    assert (await client.post("/sign-out", headers=await csrf_of(client))).status_code == 204
    client.cookies = cookies


async def test_one_sessions_csrf_token_is_no_good_for_another(visitor):
    first, second = await visitor(), await visitor()
    assert (await sign_in(first), await sign_in(second)) == (204, 204)
    assert (await first.post("/sign-out", headers=await csrf_of(second))).status_code == 403
    assert (await first.post("/sign-out", headers=await csrf_of(first))).status_code == 204


async def test_another_sites_page_cannot_sign_anyone_in(visitor):
    client = await visitor()
    for headers in ({"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Origin": "http://a.example"}):
        assert await sign_in(client, **headers) == 403
    assert await status(client) == 401
    assert await sign_in(client, Origin="http://127.0.0.1") == 204


async def test_signing_out_ends_the_session_on_the_server(visitor, db):
    client = await visitor()
    await sign_in(client)
    await sign_out_and_keep_the_cookie(client)
    assert await status(client) == 401
    assert sql(db, "SELECT * FROM sessions") == []


async def test_a_new_password_ends_the_users_sessions(live, visitor):
    client = await visitor()
    await sign_in(client)
    assert await status(client) == 200
    user = {"name": "pat", "role": "operator", "password": "another long password"}
    assert (await live.client.post("/api/v1/accounts/users", json=user)).status_code == 204
    assert await status(client) == 401


async def test_an_address_that_tries_many_names_must_wait_and_no_other(live, visitor):
    throttle: Throttle = live.client._transport.app.state.throttle
    for number in range(19):  # not by HTTP, where each would cost a hash
        assert throttle.attempt("127.0.0.2", f"name {number}", live.clock.elapsed()) == 0
    guesser = await visitor("127.0.0.2")
    assert [await sign_in(guesser, name) for name in ("the twentieth", "pat")] == [401, 429]
    assert await sign_in(await visitor()) == 204


async def work_a_shift(live, visitor):
    """Gives a client that is still signed in."""
    client, leaver = await visitor(), await visitor()
    assert (await sign_in(client), await sign_in(leaver)) == (204, 204)
    await sign_out_and_keep_the_cookie(leaver)
    assert await status(leaver) == 401
    alarm = (await client.get("/api/v1/alarms")).json()["items"][0]
    reply = await client.post(f"/api/v1/alarms/{alarm['id']}/ack", headers=await csrf_of(client))
    assert reply.json()["state"] == "acknowledged"
    return client


async def test_people_work_on_with_an_unwritable_store_and_it_catches_up(live, visitor, db):
    early = await visitor()
    await sign_in(early)
    await live.pass_minutes(1)
    unwritable = 1
    event.listen(db.engine, "checkout", lambda connection, *_: connection.execute(f"PRAGMA query_only = {unwritable}"))
    client = await work_a_shift(live, visitor)
    await sign_out_and_keep_the_cookie(early)
    assert await status(early) == 401

    unwritable = 0
    await live.pass_minutes(1)
    assert await status(client) == 200
    restarted = Gate(db, lambda: None, "riverside")
    found = [restarted.by_session(*one.cookies.values(), live.clock.now()) for one in (client, early)]
    assert [person and person.name for person in found] == ["pat", None]
    assert "acknowledged" in [row["event"] for row in await live.all_items("/alarms/journal")]


@pytest.mark.slow
async def test_people_work_on_with_a_locked_file(live, visitor, db, monkeypatch):
    monkeypatch.setattr("ventwatch.web.api.alarms._STORING_SECONDS", 0.1)
    await live.pass_minutes(1)
    with closing(sqlite3.connect(db.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        began = time.monotonic()
        await work_a_shift(live, visitor)
        assert time.monotonic() - began < 15


@pytest.mark.parametrize("restart", [False, True])
def test_a_session_from_a_clock_that_was_ahead_goes_on_and_still_expires(db, restart):
    elapsed = 0
    gate = Gate(db, lambda: None, "riverside", lambda: elapsed)
    used, unused = (gate.sign_in("pat", PASSWORD, START + 365 * DAY) for _ in range(2))
    if restart:
        gate = Gate(db, lambda: None, "riverside", lambda: elapsed)
    for day in (0, 4, 8):
        elapsed = day * 86_400
        assert gate.by_session(used, START + day * DAY).name == "pat"
    assert gate.by_session(unused, START + 8 * DAY) is None


def test_a_session_from_the_future_expires_though_nobody_calls(db):
    elapsed = 0
    gate = Gate(db, lambda: None, "riverside", lambda: elapsed)
    session = gate.sign_in("pat", PASSWORD, START + 365 * DAY)
    elapsed = 8 * 86_400
    assert gate.by_session(session, START + 8 * DAY) is None


def test_room_is_kept_for_a_start_on_a_full_disk(tmp_path, monkeypatch):
    reserve.keep_room_to_start(tmp_path / "a.db")
    assert (tmp_path / "a.db.reserve").stat().st_size == 4 * 2**20
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 0}))
    reserve.keep_room_to_start(tmp_path / "a.db")
    assert not (tmp_path / "a.db.reserve").exists()
