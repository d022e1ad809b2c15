import asyncio
import email
import email.policy
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.support.databases import sql
from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE, START, polled_plant
from tests.support.polling import until
from tests.support.processes import free_port
from tests.support.records import DIP
from ventwatch.alarms.board import Condition
from ventwatch.alarms.machine import AlarmKey
from ventwatch.collector.buffer.sink import BufferedSink
from ventwatch.store import seals

ROUTES = """
[notifications.shift]
url_env = "SHIFT_HOOK"
priorities = ["medium"]
repeat_minutes = 5
[notifications.engineer]
url_env = "ENGINEER_MAIL"
priorities = ["medium"]
after_minutes = 7
[notifications.manager]
url_env = "SHIFT_HOOK"
priorities = ["low"]
"""
TEXT = (DIP / "plant.toml").read_text().replace('"Riverside tire plant"', '"<b>Rio</b>\\nBcc: x@example.com"')
PLANT = polled_plant(TEXT + ROUTES)


@pytest.fixture
def hook(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            is_refused = int(self.headers["Content-Length"]) > 2000 or "unwelcome" in body["message"]
            status = 400 if is_refused else server.status
            (server.received if status == 200 else server.refused).append(body)
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.received, server.refused = 200, [], []
        monkeypatch.setenv("SHIFT_HOOK", f"json://user:hunter2@127.0.0.1:{server.server_port}/alarms")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.shutdown()


@pytest.fixture
def mail(monkeypatch):
    messages = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            messages.append(
                (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
            )
            return "250 OK"

    controller = Controller(Handler(), hostname="127.0.0.1", port=free_port())
    controller.start()
    monkeypatch.setenv(
        "ENGINEER_MAIL", f"mailto://127.0.0.1:{controller.port}?from=vent@example.com&to=engineer@example.com"
    )
    yield messages
    controller.stop()


async def run_until(live, condition):
    async with asyncio.timeout(60):
        while not condition():
            await live.clock.advance(1)
            await asyncio.sleep(0.01)


async def test_an_alarm_is_sent_repeated_and_escalated_until_it_is_acknowledged(running, hook, mail):
    async with running(PLANT, lambda *_: 760) as live:
        await run_until(live, lambda: hook.received)
        await live.pass_minutes(5)
        await run_until(live, lambda: len(hook.received) == 2)
        assert mail == []
        await live.pass_minutes(2)
        await run_until(live, lambda: mail and not live.collector.notifier.waiting)
        [alarm] = await live.all_items("/alarms")
        await live.post(f"/alarms/{alarm['id']}/ack")
        await live.pass_minutes(20)
        assert live.collector.notifier.waiting == []

    first, repeat = hook.received
    assert "The combustion reading is 760 °C; the limit is 772 °C" in first["message"]
    assert "Not acknowledged after" in repeat["message"]
    [(recipients, message)] = mail
    assert (recipients, message["Bcc"]) == (["engineer@example.com"], None)
    assert message["Subject"] == "[MEDIUM] <b>Rio</b> Bcc: x@example.com: unit-1 reading"


async def test_a_failing_route_alarms_and_is_retried_across_a_restart(running, hook, mail, caplog):
    caplog.set_level(logging.DEBUG, "ventwatch")
    hook.status = 500
    async with running(PLANT, lambda *_: 760) as live:
        await run_until(live, lambda: live.collector.board.active("notification"))
        assert len(hook.refused) >= 3
        for alarm in await live.all_items("/alarms"):
            await live.post(f"/alarms/{alarm['id']}/ack")
    hook.status = 200
    for minute in (4, 5):
        async with running(PLANT, lambda *_: 760, START + minute * MINUTE) as live:
            await run_until(
                live, lambda: not live.collector.notifier.waiting and not live.collector.board.active("notification")
            )
            await asyncio.sleep(0.2)
    assert ["the limit is 772" in sent["message"] for sent in hook.received] == [True]
    assert "hunter2" not in caplog.text


SHIFT = '[notifications.shift]\nurl_env = "SHIFT_HOOK"\n'
SEAL_ONLY = polled_plant(TEXT + SHIFT + "priorities = []\ndaily_seal = true\n")
DAY = 86_400


def announce(live, device, priority, message):
    live.collector.board.happened(AlarmKey("trial", device, ""), Condition(priority, message), live.clock.now())


async def idle(live, seconds=10):
    for _ in range(seconds):
        await live.clock.advance(1)
        await asyncio.sleep(0.01)


async def test_a_flood_is_split_and_a_refused_notice_holds_up_no_other(running, hook):
    async with running(polled_plant(TEXT + SHIFT), lambda *_: 800) as live:
        announce(live, "odd", "medium", "unwelcome")
        for number in range(10):
            announce(live, f"unit-{number}", "high" if number == 9 else "medium", "It is cold. " * 20)
        await run_until(live, lambda: len(live.collector.notifier.waiting) == 1)
        sent = "".join(message["message"] for message in hook.received)
        assert [sent.count(f"unit-{number} trial") for number in range(10)] == [1] * 10
        assert [m["title"][:6] for m in hook.received if "unit-9" in m["message"]] == ["[HIGH]"]

        await run_until(live, lambda: "has refused 1" in str(live.collector.board.alarms))
        assert "odd trial" in live.collector.board.alarms["notification", None, "shift"].message


async def test_the_seal_is_sent_once_a_day_whatever_the_clock_and_verifies(running, hook, ventwatch, db_target):
    async def seals_after_a_start(days):
        async with running(SEAL_ONLY, lambda *_: 700, START + days * DAY * 10**6) as live:
            await idle(live, 20)
            await run_until(live, lambda: not live.collector.notifier.waiting)
            await idle(live, 2)
        return len(hook.received)

    # The third start is a day ahead, and is then corrected.
    assert [await seals_after_a_start(days) for days in (0, 0, 1, 0, 1)] == [1, 1, 2, 2, 3]
    head = hook.received[0]["message"].partition("ventwatch verify PLANT_FILE --head ")[2]
    assert ventwatch("verify", DIP / "plant.toml", "--db", db_target, "--head", head).status == 0


@pytest.mark.parametrize("db_target", ["plain"], indirect=True)
async def test_the_seal_is_the_servers_and_not_the_buffers(running, hook, db, tmp_path):
    def buffered(server, plant, author, clock):
        return BufferedSink(server, plant, author, tmp_path / "buffer.db", clock)

    async with running(SEAL_ONLY, lambda *_: 800, sink=buffered) as live:
        sql(live.collector.sink.local, "UPDATE sites SET head = x'0bad'")
        await run_until(live, lambda: hook.received)
    with db.reading("riverside") as tx:
        heads = [f"riverside:{seal.number}:{seal.digest.hex()}" for seal in seals.read_all(tx)]
    assert hook.received[0]["message"].split()[-1] in heads


def test_a_route_must_have_something_to_send():
    with pytest.raises(ValueError, match="would send nothing"):
        polled_plant(TEXT + SHIFT + "priorities = []\n")


async def test_a_change_of_plant_neither_repeats_a_notice_nor_loses_one(editing, hook):
    plant = SITE + connection("plc") + oxidizer("rto-1")
    routed = plant + '[notifications.shift]\nurl_env = "SHIFT_HOOK"\n'

    async def until_seen(messages):
        async with asyncio.timeout(30):
            while not messages:
                await live.clock.advance(1)
                await asyncio.sleep(0.01)

    async with editing(plant, lambda *_: None) as live:
        hook.status = 500
        await live.reload(routed)
        await until_seen(hook.refused)
        await live.reload(routed.replace("Riverside", "Lakeside"))
        hook.status = 200
        await until_seen(hook.received)
        await until(lambda: not live.collector.notifier.waiting)
        await live.reload(routed)
        await live.pass_minutes(1)
        assert (len(hook.received), live.collector.notifier.waiting) == (1, [])

        assert await live.post("/plant/test-notifications", {"route": "shift"}) == {"fault": None}
        assert hook.received[1]["title"] == "Test from Riverside"
        await live.reload(plant)
        await live.pass_minutes(1)
        assert live.collector.troubles() == []
