"""Routes in the running service: each recipient's delivery, waits, and the "still running" call."""

import asyncio
import os
import socket
import tomllib

import pytest

from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE, START, polled_plant
from tests.support.records import DIP
from ventwatch.alarms.board import Condition
from ventwatch.alarms.machine import AlarmKey
from ventwatch.errors import InputError
from ventwatch.plant.site import Plant

TEXT = (DIP / "plant.toml").read_text() + '\n[notifications.shift]\nurl_env = "SHIFT"\n'
PLANT = polled_plant(TEXT + 'priorities = ["high"]\n')
WATCHED = TEXT + "heartbeat_minutes = 0.05\n"


def steady(*_):
    return 800


def announce(live, message="It is cold"):
    live.collector.board.happened(AlarmKey("trial", None, message[:5]), Condition("high", message), live.clock.now())


async def tick(live, seconds=1):
    """Each second passes only once the route has done all that it had to, and sleeps."""
    for _ in range(seconds):
        await live.clock.advance(1)
        async with asyncio.timeout(30):
            while any(map(is_at_work, asyncio.all_tasks())):
                await asyncio.sleep(0.002)


def is_at_work(task):
    step = task.get_coro()
    while hasattr(step, "cr_await") and step.__qualname__ != "ManualClock.sleep":
        step = step.cr_await
    return task.get_name().startswith(("notifying", "claiming")) and not hasattr(step, "cr_await")


async def route_alarm(live):
    alarms = [alarm for alarm in await live.all_items("/alarms") if alarm["kind"] == "notification" and alarm["active"]]
    return alarms[0]["message"] if alarms else None


async def state(live):
    return (await live.all_items("/plant/notifications"))[0]


@pytest.mark.parametrize("db_target", ["sqlite", "plain"], indirect=True)
async def test_a_refused_recipient_is_named_and_the_others_get_one_copy(running, mailbox, monkeypatch, caplog):
    url = f"mailto://{mailbox.host}?from=vent@example.com&to=a@example.com,bad@example.com,c@example.com"
    monkeypatch.setenv("SHIFT", url)
    mailbox.refusals["bad@example.com"] = "550 No such user"
    async with running(PLANT, steady) as live:
        announce(live)
        await tick(live, 11)
        assert "For bad@example.com: The mail server" in await route_alarm(live)
        await tick(live, 30)
        before = await state(live)
    assert caplog.text.count("550 No such user") == 1
    assert (before["waiting"], before["is_failing"], before["last_delivery"]) == (1, True, "2026-03-02T06:00:01Z")
    assert before["cause"].endswith("refused the address: 550 No such user")

    async with running(PLANT, steady, START + MINUTE) as live:
        assert (await state(live))["last_delivery"] == before["last_delivery"]
        await tick(live, 6)
        assert "550" in await route_alarm(live)

    monkeypatch.setenv("SHIFT", url.replace("bad@", "b@"))
    async with running(PLANT, steady, START + 2 * MINUTE) as live:
        await tick(live, 6)
        assert (await route_alarm(live), (await state(live))["waiting"]) == (None, 0)
    assert [len(mailbox.got(f"{name}@example.com")) for name in "abc"] == [1, 1, 1]
    assert mailbox.got("b@example.com")[0]["Importance"] == "high"


async def test_a_recipient_that_is_put_off_once_raises_no_alarm(running, mailbox, monkeypatch):
    monkeypatch.setenv("SHIFT", f"mailto://{mailbox.host}?from=vent@example.com&to=a@example.com,b@example.com")
    mailbox.refusals["a@example.com"] = "450 Greylisted"
    async with running(PLANT, steady) as live:
        announce(live)
        await tick(live, 8)
        assert await route_alarm(live) is None
        mailbox.refusals.clear()
        await tick(live, 10)
    assert [recipients for recipients, _ in mailbox.messages] == [["b@example.com"], ["a@example.com"]]


async def test_taking_a_bad_recipient_out_clears_the_alarm(editing, mailbox, monkeypatch):
    plant = SITE + connection("plc") + oxidizer("rto-1") + '[notifications.shift]\nurl_env = "SHIFT"\n'
    url = f"mailto://{mailbox.host}?from=vent@example.com&to=a@example.com"
    monkeypatch.setenv("SHIFT", url + ",pat.example.com")
    monkeypatch.setenv("FIXED", url)
    async with editing(plant, steady) as live:
        announce(live)
        await tick(live, 12)
        assert "“pat.example.com”: This is not a mail address" in await route_alarm(live)
        assert any("pat.example.com" in message.get_content() for message in mailbox.got("a@example.com"))
        await live.reload(plant.replace("SHIFT", "FIXED"))
        await tick(live, 7)
        assert (await route_alarm(live), live.collector.notifier.waiting) == (None, [])
    assert sum("It is cold" in message.get_content() for message in mailbox.got("a@example.com")) == 1


@pytest.mark.parametrize(
    "headers",
    [{"Retry-After": "90"}, {"Date": "Mon, 01 Jan 2001 00:00:00 GMT", "Retry-After": "Mon, 01 Jan 2001 00:01:30 GMT"}],
)
async def test_a_wait_is_kept_by_every_message_and_across_a_restart(running, web, monkeypatch, headers):
    monkeypatch.setenv("SHIFT", f"http://{web.host}/")
    web.answer = lambda _: (429, headers, "") if len(web.calls) == 1 else 200
    async with running(PLANT, steady) as live:
        announce(live)
        await tick(live, 2)
        announce(live, "Another")
        await tick(live, 40)
    async with running(PLANT, steady, START + MINUTE) as live:
        await tick(live, 30)
        assert len(web.calls) == 1
        await tick(live, 3)
        assert (len(web.calls), live.collector.notifier.waiting) == (2, [])


async def test_a_corrected_route_does_not_keep_the_old_receivers_wait(running, web, monkeypatch):
    monkeypatch.setenv("SHIFT", f"http://{web.host}/old")
    web.answer = lambda call: (429, {"Retry-After": "3000"}, "") if call.path == "/old" else 200
    async with running(PLANT, steady) as live:
        announce(live)
        await tick(live, 2)
    monkeypatch.setenv("SHIFT", f"http://{web.host}/new")
    async with running(PLANT, steady, START + MINUTE) as live:
        await tick(live, 2)
        assert ([call.path for call in web.calls], live.collector.notifier.waiting) == (["/old", "/new"], [])


@pytest.mark.parametrize(("url", "cause"), [("nosuch://hunter2", "no plugin for nosuch"), ("", "SHIFT is not set")])
async def test_an_unusable_url_stops_no_unattended_start_and_loses_no_alarm(editing, web, monkeypatch, url, cause):
    plant = SITE + connection("plc") + oxidizer("rto-1") + '[notifications.shift]\nurl_env = "SHIFT"\n'
    monkeypatch.setenv("SHIFT", url)
    with pytest.raises(InputError, match=cause):  # there is no version yet that has run
        await editing(plant, steady).__aenter__()
    monkeypatch.setenv("SHIFT", f"http://{web.host}/")
    async with editing(plant, steady):
        pass

    monkeypatch.setenv("SHIFT", url)
    async with editing(plant, steady) as live:
        announce(live)
        await tick(live, 7)
        assert cause in await route_alarm(live)
        assert "hunter2" not in str(await live.alarms())
        assert (await live.get("/plant"))["destinations"]["shift"]["unapplied"] is None
        assert (await live.get("/devices/rto-1"))["channels"]["combustion"]["value"] == 800
        monkeypatch.setenv("SHIFT", f"http://{web.host}/")
        await live.reload(plant)
        await tick(live, 7)
        assert {"notification", "plant_file"} & {kind for kind, _ in await live.alarms()} == set()
    assert sum("It is cold" in call.json["message"] for call in web.calls) == 1


async def test_one_unusable_route_does_not_stand_in_the_way_of_correcting_another(editing, web, monkeypatch):
    routes = '[notifications.a]\nurl_env = "A"\n[notifications.b]\nurl_env = "B"\n'
    plant = SITE + connection("plc") + oxidizer("rto-1") + routes
    for name in "AB":
        monkeypatch.setenv(name, f"http://{web.host}/{name}")
    async with editing(plant, steady):
        pass
    for name in "AB":
        monkeypatch.delenv(name)
    async with editing(plant, steady) as live:
        monkeypatch.setenv("A", f"http://{web.host}/A")
        await live.send("reload")
        await tick(live, 7)
        assert "'b' are failing" in await route_alarm(live)
        monkeypatch.delenv("A")
        assert "notifications.a" in (await live.send("reload", 422))["detail"]
    assert {call.path for call in web.calls} == {"/A"}


async def test_only_the_part_and_the_url_that_failed_are_sent_again(running, web, monkeypatch):
    monkeypatch.setenv("SHIFT", f"json://{web.host}/good, json://{web.host}/bad")
    web.answer = lambda call: 500 if call.path == "/bad" and "<400>" in call.json["message"] else 200
    words = [f"<{number}>" for number in range(100, 600)]
    async with running(PLANT, steady) as live:
        announce(live, " ".join(["A long one", *words]))
        await tick(live, 30)
        assert "For URL 2: The receiver at 127.0.0.1" in await route_alarm(live)
    web.answer = lambda _: 200
    async with running(PLANT, steady, START + MINUTE) as live:
        await tick(live, 3)
    for path in ("/good", "/bad"):
        got = " ".join(call.json["message"] for call in web.calls if (call.path, call.status) == (path, 200))
        assert {got.count(word) for word in words} == {1}


async def test_the_test_message_has_the_routes_priority_and_gives_the_cause(editing, web, monkeypatch):
    monkeypatch.setenv("SHIFT", f"http://{web.host}/?token=hunter2")
    route = '[notifications.shift]\nurl_env = "SHIFT"\npriorities = ["low", "high"]\nafter_minutes = 60\n'
    async with editing(SITE + connection("plc") + oxidizer("rto-1") + route, steady) as live:
        assert await live.post("/plant/test-notifications", {"route": "shift"}) == {"fault": None}
        web.answer = lambda _: 500
        trial = await live.post("/plant/test-notifications", {"route": "shift", "priority": "medium"})
        assert trial["fault"] == f"The receiver at {web.host} answered 500 Internal Server Error."
        assert f"{(await state(live))['cause']}." == trial["fault"]
    assert [call.json["type"] for call in web.calls] == ["failure", "warning"]


@pytest.mark.parametrize("plant", [polled_plant(WATCHED), Plant.model_validate(tomllib.loads(WATCHED))])
async def test_still_running_is_said_only_while_it_is_well_and_never_late(running, web, monkeypatch, plant):
    monkeypatch.setenv("SHIFT", f"http://{web.host}/ping")
    async with running(plant, steady) as live:
        await tick(live, 10)
        assert len(web.calls) == 3
        live.collector._tasks.troubles["a task"] = "a task failed"
        announce(live)
        assert (await live.client.get("/healthz")).status_code == 503
        await tick(live, 10)
        assert len(web.calls) == 3

        live.collector._tasks.troubles.clear()
        web.answer = lambda _: 503
        await tick(live, 15)
        assert "503 Service Unavailable" in await route_alarm(live)
        web.answer = lambda _: 200
        web.calls.clear()
        await tick(live, 9)
        assert [call.json["title"] for call in web.calls] == ["Riverside tire plant: still running"] * 3
        assert (await route_alarm(live), (await state(live))["waiting"]) == (None, 0)


@pytest.mark.slow
def test_a_hung_mail_server_does_not_hold_up_a_stop(start_service, tmp_path):
    (tmp_path / "plant.toml").write_text(WATCHED.replace("0.05", "0.01"))
    with socket.create_server(("127.0.0.1", 0)) as hung:
        hung.settimeout(60)
        url = f"mailto://127.0.0.1:{hung.getsockname()[1]}?from=vent@example.com&cto=3600"
        service = start_service("run", tmp_path / "plant.toml", env=os.environ | {"SHIFT": url})
        with hung.accept()[0]:
            assert service.stop() == 0
