import asyncio
from contextlib import asynccontextmanager
from itertools import pairwise

import pytest

from tests.support.modbus_server import FaultyModbus
from tests.support.polling import Bench, until

pytestmark = pytest.mark.usefixtures("no_leaks")
RTU = "modbus+rtu-tcp"
tcp_and_rtu = pytest.mark.parametrize("scheme", ["modbus", RTU])
WORDS = {"a": {"address": 0, "type": "uint16"}, "b": {"address": 200, "type": "uint16"}}
RIGHT = {"a": 1400, "b": 900}
COILS = {f"c{at}": {"role": "operating", "table": "coil", "address": at} for at in (768, 776, 785)}


@asynccontextmanager
async def rig(scheme, channels=WORDS, **keys):
    async with FaultyModbus(scheme) as server:
        server.memory = {(1, 3, at): 0 for at in range(9)} | {(1, 3, 0): 1400, (1, 3, 200): 900}
        async with Bench({"url": server.url, "timeout_seconds": 0.3} | keys, channels) as bench:
            yield server, bench


def in_turn(*faults):
    waiting = list(faults)
    return lambda seen: waiting.pop(0) if waiting else None


@pytest.mark.parametrize("polls_before", [0, 1])
@pytest.mark.parametrize("fault", ["stranger before", "stranger instead", "stranger after"])
async def test_the_first_frame_of_a_second_master_is_not_recorded(fault, polls_before):
    async with rig(RTU) as (server, bench):
        for _ in range(polls_before):
            await bench.read()
        server.fault = in_turn(fault)
        assert await bench.read() == RIGHT


async def test_a_second_master_is_reported_and_drifting_values_are_read_with_another_length(monkeypatch):
    async with rig(RTU, {"a": WORDS["a"]}) as (server, bench):

        def drift(seen):
            server.memory[1, 3, 0] += 1
            return "stranger instead" if seen.count == 1 else None

        assert (await bench.sources[0].read()).warning is None
        server.broadcast(server.stranger())
        await asyncio.sleep(0.05)
        server.fault = drift
        for _ in range(5):
            scan = await bench.sources[0].read()
            assert (scan.quality[0], scan.values[0]) == (0, server.memory[1, 3, 0] - 1)
            assert "another master" in scan.warning
        server.fault = in_turn()
        monkeypatch.setattr("ventwatch_drivers.modbus.second_master.REMEMBERED_SECONDS", 0)
        assert (await bench.sources[0].read()).warning is None


@pytest.mark.parametrize("fault", ["neighbour", "echo", "echo in pieces", "echo run together"])
@pytest.mark.parametrize("scheme", ["modbus", "modbus+rtu", "modbus+ascii"])
async def test_echoes_and_other_units_spoil_nothing(scheme, fault):
    async with rig(scheme, COILS | {"f": {"address": 1024, "type": "float32"}}, timeout_seconds=1) as (server, bench):
        server.memory |= {(1, 1, at): 1 for at in range(768, 786)}
        server.put(1024, "f", 787.5)
        server.fault = lambda seen: fault
        assert await bench.read() == dict.fromkeys(COILS, 1) | {"f": 787.5}
        assert (await bench.sources[0].read()).warning is None


@tcp_and_rtu
async def test_the_echo_from_a_dead_unit_is_silence(scheme):
    async with rig(scheme, COILS, timeout_seconds=0.1) as (server, bench):
        server.fault = lambda seen: "echo alone"
        for _ in range(3):
            assert set((await bench.read()).values()) == {"timeout"}


@tcp_and_rtu
async def test_a_true_reply_that_equals_its_request_is_read(scheme):
    async with rig(scheme, COILS) as (server, bench):
        # This unit pads its last byte with the coils that follow, which makes the reply a copy of the request.
        server.memory |= {(1, 1, at): 0 for at in range(768, 792)}
        answer = server._answer
        server._answer = lambda seen: bytes([1, 3, 0, 0, 18]) if seen.count == 18 else answer(seen)
        for _ in range(2):
            assert await bench.read() == {"c768": 0, "c776": 0, "c785": 1}


@tcp_and_rtu
@pytest.mark.parametrize("fault", ["restamped", "acknowledged and late"])
async def test_a_late_reply_does_not_reach_another_channel(scheme, fault):
    async with rig(scheme) as (server, bench):
        await bench.read()
        server.late_seconds, server.fault = 0.4, in_turn(fault)
        for _ in range(3):
            await bench.read()
        assert bench.latest == RIGHT
        assert 1400 not in bench.history["b"]
        assert 900 not in bench.history["a"]


@tcp_and_rtu
@pytest.mark.parametrize("faults", [["acknowledged"], [6, 6]])
async def test_a_busy_unit_costs_no_reading(scheme, faults):
    async with rig(scheme) as (server, bench):
        server.fault = in_turn(*faults)
        assert await bench.read() == RIGHT
        server.fault = lambda seen: 6
        assert set((await bench.read()).values()) == {"device_error"}


@pytest.mark.slow
async def test_a_unit_that_ignores_every_marker_is_back_within_ten_seconds():
    async with rig(RTU, {"f": {"address": 20, "type": "float32"}}, timeout_seconds=2) as (server, bench):
        server.put(20, "f", 787.5)
        await bench.read()
        first = in_turn("drop")
        server.fault = lambda seen: first(seen) if seen.count == 2 else "drop"
        async with bench.polling():
            await until(lambda: "timeout" in bench.history["f"] and bench.latest["f"] == 787.5, 10)
        assert set(bench.history["f"]) == {787.5, "timeout"}


@tcp_and_rtu
@pytest.mark.parametrize("habit", [("deaf_seconds", 0.5), ("closes_after_reply", True)])
async def test_an_awkward_connection_is_read_at_once_and_from_then_on(scheme, habit):
    async with rig(scheme, timeout_seconds=0.2) as (server, bench):
        setattr(server, *habit)
        for _ in range(5):
            assert await bench.read() == RIGHT


async def test_fast_lines_keep_the_shortest_gap():
    async with rig("modbus+rtu", baud=115200) as (server, bench):
        for _ in range(10):
            await bench.read()
        assert min(later.at - earlier.at for earlier, later in pairwise(server.requests)) >= 0.00175


@pytest.mark.parametrize("fixed", [0, 1, 2, 777])
async def test_a_fixed_transaction_id_needs_no_setting(fixed):
    async with rig("modbus") as (server, bench):
        server.transaction_id = lambda asked: fixed
        for _ in range(3):
            assert await bench.read() == RIGHT


async def test_any_other_wrong_id_names_the_key_that_reads_it():
    async with rig("modbus", {"a": WORDS["a"]}) as (server, bench):
        server.transaction_id = lambda asked: asked + 1000
        assert await bench.read() == {"a": "bad_reply"}
        assert "match_transaction_ids = false" in bench.reasons["a"]
    async with rig("modbus", match_transaction_ids=False) as (server, bench):
        server.transaction_id = lambda asked: asked + 1000
        assert await bench.read() == RIGHT


async def test_bcd_with_a_digit_over_nine_is_bad():
    channels = {"a": {"address": 0, "type": "bcd16"}, "b": {"address": 1, "type": "bcd32", "scale": 0.01}}
    async with rig("modbus", channels | {"c": {"address": 3, "type": "bcd16"}}) as (server, bench):
        server.put(0, "Q", 0x1400_0007_8725_12A4)
        assert await bench.read() == {"a": 1400, "b": 787.25, "c": "not_a_number"}


@tcp_and_rtu
async def test_registers_of_32_bits(scheme):
    channels = {f"r{at}": {"address": at, "type": "uint32", "register_bits": 32} for at in range(701, 801)}
    async with rig(scheme, channels) as (server, bench):
        server.register_bits = 32
        server.memory = {(1, 3, at): at for at in range(701, 801)}
        assert await bench.read() == {f"r{at}": at for at in range(701, 801)}
        assert {seen.count for seen in server.requests} == {62, 38}


async def test_a_wrong_register_width_names_its_key():
    async with rig("modbus", {"a": WORDS["a"]}) as (server, bench):
        server.register_bits = 32
        assert await bench.read() == {"a": "bad_reply"}
        assert "register_bits = 32" in bench.reasons["a"]


@pytest.mark.parametrize("scheme", [RTU, "modbus+rtu"])
async def test_a_panel_that_keeps_polling_with_our_length_spoils_no_number(scheme):
    """Register 200 has no neighbours, so it can be read with no other length."""
    async with rig(scheme, poll_seconds=0.05) as (server, bench):

        def drift(seen):
            server.memory[1, 3, 200] = 900 + len(server.requests) % 3

        server.fault = drift
        async with bench.polling():
            for _ in range(300):
                server.broadcast(server.stranger())
                await asyncio.sleep(0.13)
                good = [result for result in bench.history["b"] if not isinstance(result, str)]
                if len(good) >= 12:
                    break
        assert len(good) >= 12
        assert set(good) <= {900, 901, 902}
        assert set(bench.history["a"]) <= {1400, "bad_reply", "timeout"}


async def test_a_unit_whose_replies_never_fit_does_not_hold_the_line():
    channels = {"a": WORDS["a"], "odd": WORDS["a"] | {"unit_id": 2}}
    async with rig(RTU, channels, timeout_seconds=1) as (server, bench):
        server.memory |= {(2, 3, at): 0 for at in range(9)}
        server.fault = lambda seen: "other function" if seen.unit == 2 else None
        for _ in range(4):
            assert await bench.read() == {"a": 1400, "odd": "bad_reply"}
        held = [later.at - seen.at for seen, later in pairwise(server.requests) if seen.unit == 2]
        assert held[-1] < 0.9 < held[0]
