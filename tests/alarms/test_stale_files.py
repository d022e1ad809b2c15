"""The alarm for a device whose recorder files have stopped coming."""

import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support.editing import SITE, connection, oxidizer
from tests.support.live import MINUTE, START, by_minute
from tests.support.processes import create_token, eventually, wait_for
from ventwatch.errors import InputError
from ventwatch.plant.file import parse_plant
from ventwatch.times import time_of_micros

STEADY = by_minute((1, 1))
FROM_FILES = oxidizer("rto-1").replace('connection = "plc", address = 100, type = "float32"', 'column = "TE"')
RUN_SIGNAL = 'operating = { connection = "plc", table = "coil", address = 0, column = "RUN" }\n'
PARTLY_POLLED = connection("plc") + FROM_FILES.replace("combustion = { unit", RUN_SIGNAL + "combustion = { unit")


def expecting(text, hours=2):
    return SITE + text.replace('kind = "thermal"', f'kind = "thermal"\nstale_after_hours = {hours}')


def rows(last, value=800):
    """Ten minutes of them, up to that time."""
    times = (time_of_micros(last - minutes * MINUTE).isoformat() for minutes in reversed(range(10)))
    return "time,TE,RUN\n" + "".join(f"{at},{value},1\n" for at in times)


async def upload(live, text):
    reply = await live.client.post("/api/v1/imports", params={"why": "daily"}, files=[("files", ("a.csv", text))])
    assert reply.is_success, reply.text


async def message(live):
    await live.collector.file_watch.round()
    return (await live.alarms()).get(("stale_files", "rto-1"), {}).get("message")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("db_target", "device"),
    [("sqlite", FROM_FILES), ("plain", PARTLY_POLLED)],
    indirect=["db_target"],
    ids=["files", "mixed"],
)
async def test_it_goes_by_the_newest_good_reading_from_a_file(editing, device):
    async with editing(expecting(device), STEADY) as live:
        await live.pass_minutes(1)
        await eventually(lambda: live.collector.sink.backlog == 0)
        assert "No recorder file" in await message(live)
        await upload(live, rows(START - 115 * MINUTE))
        assert await message(live) is None
        await live.pass_minutes(4, flush_every=4)
        assert await message(live) is None
        await live.pass_minutes(2)
        assert "over 2 h ago" in await message(live)

        await upload(live, rows(START - 300 * MINUTE) + rows(START, "Burnout").partition("\n")[2])
        assert await message(live)
        await upload(live, rows(START))
        assert await message(live) is None
        newest = max(entry["number"] for entry in await live.all_items("/entries", kind="import"))
        await live.post(f"/entries/{newest}/void", {"why": "another line's file"})
        assert await message(live)


async def test_it_is_off_unless_set_and_setting_it_changes_no_history(editing):
    async with editing(SITE + FROM_FILES, STEADY, edits=False) as live:
        entries = await live.all_items("/entries")
        assert await message(live) is None
        await live.reload(expecting(FROM_FILES))
        assert await message(live)
        assert await live.all_items("/entries") == entries
    async with editing(SITE + FROM_FILES, STEADY, edits=False) as live:
        assert await message(live) is None


def test_a_device_that_waits_for_no_file_cannot_have_it(tmp_path):
    with pytest.raises(InputError, match="stale_after_hours: every channel of this device is polled"):
        parse_plant(expecting(connection("plc") + oxidizer("rto-1")), tmp_path / "plant.toml")


@pytest.mark.slow
def test_a_plant_that_polls_nothing_sends_it_and_a_command_clears_it(start_service, ventwatch, tmp_path, monkeypatch):
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(200)
            self.end_headers()

    def is_active():
        return any(alarm["active"] for alarm in service.get("/alarms")["items"] if alarm["kind"] == "stale_files")

    plant = tmp_path / "plant.toml"
    plant.write_text(expecting(FROM_FILES) + '[notifications.shift]\nurl_env = "HOOK"\npriorities = ["medium"]\n')
    with HTTPServer(("127.0.0.1", 0), Handler) as hook:
        monkeypatch.setenv("HOOK", f"json://127.0.0.1:{hook.server_port}/")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        token = create_token(plant)
        service = start_service("run", plant).wait_until_up(token)
        hook.timeout = 30
        hook.handle_request()
    assert "No recorder file" in received[0]
    assert is_active()
    (tmp_path / "today.csv").write_text(rows(time.time_ns() // 1000 - MINUTE))
    assert ventwatch("import", plant, tmp_path / "today.csv").status == 0
    wait_for(lambda: not is_active())
