import asyncio
import email
import email.policy
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.support.live import MINUTE, START, polled_plant
from tests.support.processes import free_port
from tests.support.records import DIP
from ventwatch.errors import InputError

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
            (server.received if server.status == 200 else server.refused).append(body)
            self.send_response(server.status)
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
        await run_until(live, lambda: mail and not live.monitor.notifier.waiting)
        [alarm] = await live.all_items("/alarms")
        await live.post(f"/alarms/{alarm['id']}/ack")
        await live.pass_minutes(20)
        assert live.monitor.notifier.waiting == []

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
        await run_until(live, lambda: live.monitor.board.active("notification"))
        assert len(hook.refused) >= 3
        for alarm in await live.all_items("/alarms"):
            await live.post(f"/alarms/{alarm['id']}/ack")
    hook.status = 200
    for minute in (4, 5):
        async with running(PLANT, lambda *_: 760, START + minute * MINUTE) as live:
            await run_until(
                live, lambda: not live.monitor.notifier.waiting and not live.monitor.board.active("notification")
            )
            await asyncio.sleep(0.2)
    assert ["the limit is 772" in sent["message"] for sent in hook.received] == [True]
    assert "hunter2" not in caplog.text


async def test_an_unusable_url_stops_the_start_without_showing_it(running, hook, monkeypatch):
    monkeypatch.setenv("ENGINEER_MAIL", "smtp:hunter2")
    with pytest.raises(InputError, match=r"notifications\.engineer: its URL is not") as refusal:
        await running(PLANT, lambda *_: 800).__aenter__()
    assert "hunter2" not in str(refusal.value)
