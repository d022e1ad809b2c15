"""Real sockets and sessions, through changes to the plant."""

import asyncio
from datetime import datetime
from itertools import count, pairwise

import pytest

from tests.support.editing import SITE, connection, oxidizer
from tests.support.modbus_server import FRAMINGS, FaultyModbus
from tests.support.opcua_server import Scada
from tests.support.polling import until

FAST = "poll_seconds = 0.2\ntimeout_seconds = 5"


def at(address, unit=1):
    return f'address = {address}, type = "float32", unit_id = {unit}'


async def polled_again(live, device, value):
    first = live.clock.now()
    await until(
        lambda: (r := live.collector.reading(device, "combustion")).value == value * 10**6 and r.micros > first, 30
    )


async def assert_unbroken(live, device):
    """From its first good one. Polls that a busy machine made late are no fault of a change."""
    await live.collector.flush()
    samples = await live.all_items(f"/devices/{device}/samples", channel="combustion")
    qualities = [sample["quality"] for sample in samples]
    assert set(qualities[qualities.index("good") :]) == {"good"}
    times = [datetime.fromisoformat(sample["time"]) for sample in samples]
    assert all(earlier < later for earlier, later in pairwise(times))


@pytest.mark.parametrize("scheme", FRAMINGS)
@pytest.mark.slow
async def test_a_modbus_line_stays_open_while_its_channels_and_neighbours_change(editing, scheme):
    async with FaultyModbus(scheme) as plc:
        beats = count()
        plc.fault = lambda _: plc.put(9, "H", next(beats))
        plc.memory |= {(1, 3, address): 0 for address in range(200)}
        for address, unit, value in ((100, 1, 801), (102, 1, 802), (100, 2, 803)):
            plc.put(address, "f", value, unit)
        kept = (
            SITE
            + connection("plc", plc.url, FAST + '\nheartbeats = [{ address = 9, type = "uint16" }]')
            + oxidizer("a")
        )
        async with editing(kept) as live:
            await polled_again(live, "a", 801)
            line = live.collector.sources.line_of(live.collector.plant.connections["plc"])
            link = line._link
            for more, device, value in (
                (oxidizer("b", place=at(102)), "b", 802),
                (oxidizer("b", place=at(100, unit=2)), "b", 803),
                (connection("twin", plc.url, FAST) + oxidizer("b", "twin", at(102)), "b", 802),
                ("", "a", 801),
            ):
                await live.reload(kept + more)
                assert live.collector.reading("a", "combustion").quality == "good"
                await polled_again(live, device, value)
            await assert_unbroken(live, "a")
            assert line._link is link


async def test_a_serial_port_is_opened_again_with_other_settings(editing):
    async with FaultyModbus("modbus+rtu") as plc:
        plc.put(100, "f", 801)
        async with editing(SITE + connection("plc", plc.url, FAST) + oxidizer("a")) as live:
            await live.change("connections.plc.baud", 19200)
            await polled_again(live, "a", 801)
            await assert_unbroken(live, "a")


@pytest.mark.parametrize("is_pair", [False, True])
@pytest.mark.slow
async def test_an_opc_ua_session_is_kept_until_its_login_changes(editing, tmp_path, is_pair):
    (tmp_path / "plant/name").write_text("reader")
    (tmp_path / "plant/word").write_text("right")
    values = {"A": 801.0, "B": 802.0}
    async with Scada(values) as scada, Scada(values) as standby:
        keys = f'{FAST}\nsecurity = "none"\nusername_file = "name"\npassword_file = "word"\n'
        keys += f'standby_url = "{standby.url}"' * is_pair
        kept = SITE + connection("scada", scada.url, keys) + oxidizer("a", "scada", 'node = "nsu=urn:plant;s=A"')
        async with editing(kept) as live:
            await until(lambda: len(scada.requests) > 5 and len(standby.requests) >= 5 * is_pair, 30)
            await live.reload(kept + oxidizer("b", "scada", 'node = "nsu=urn:plant;s=B"'))
            await polled_again(live, "b", 802)
            await live.reload(kept)
            await polled_again(live, "a", 801)
            await assert_unbroken(live, "a")
            assert scada.sessions_opened == 1

            scada.password = standby.password = "newer"
            (tmp_path / "plant/word").write_text("newer")
            await live.reload()
            await until(lambda: (scada.sessions_opened, scada.sessions_open) == (2, 1), 30)
            await polled_again(live, "a", 801)
        assert scada.sessions_open == standby.sessions_open == 0


async def test_a_test_read_takes_its_turn_on_a_serial_line_and_only_reads(editing):
    async with FaultyModbus("modbus+rtu") as plc:
        plc.put(100, "f", 801)
        plc.put(7, "h", -125)
        plc.fault = lambda seen: "drop" if seen.unit == 9 else None
        async with editing(SITE + connection("plc", plc.url, FAST) + oxidizer("a")) as live:
            reads = [{"address": 100}, {"address": 7}, {"address": 40101}, {"address": 0, "unit_id": 9}]
            posts = (live.post("/plant/register-reads", {"connection": "plc"} | read) for read in reads)
            whole, single, numbered, silent = await asyncio.gather(*posts)
            assert whole["decodings"][0] == {"type": "float32", "order": "ABCD", "value": 801}
            assert (single["words"], single["decodings"][0]["value"]) == (["FF83"], -125)
            assert "address = 100" in numbered["hint"]
            assert numbered["fault"]
            assert "unit 9" in silent["fault"]
            await polled_again(live, "a", 801)
            await assert_unbroken(live, "a")
            assert {seen.function for seen in plc.requests} == {3}


async def test_a_connection_that_nothing_polls_is_closed_after_a_test_read(editing):
    async with FaultyModbus() as plc, editing(SITE + connection("plc", plc.url)) as live:
        plc.memory[1, 1, 3] = 1
        read = await live.post("/plant/register-reads", {"connection": "plc", "table": "coil", "address": 3})
        assert [decoding["value"] for decoding in read["decodings"]] == [1]
        await until(lambda: not plc._clients, 30)
        assert [row["state"] for row in await live.all_items("/plant/connections")] == ["not_polled"]


async def test_a_silent_unit_that_is_added_does_not_hold_up_its_line(editing):
    async with FaultyModbus("modbus+rtu") as plc:
        plc.put(100, "f", 801)
        plc.fault = lambda seen: "drop" if seen.unit == 9 else None
        kept = SITE + connection("plc", plc.url, "poll_seconds = 0.2\ntimeout_seconds = 60") + oxidizer("a")
        async with editing(kept) as live:
            for address in (100, 102):
                await live.reload(kept + oxidizer("b", place=at(address, unit=9)))
                await until(lambda: live.collector.reading("b", "combustion").quality == "timeout", 30)
                await polled_again(live, "a", 801)
