import asyncio
import logging
import struct
from itertools import pairwise

import pytest

from tests.support.clock import ManualClock
from tests.support.modbus_server import ASCII_FRAMINGS, FRAMINGS, FaultyModbus
from tests.support.polling import Bench, until

pytestmark = pytest.mark.usefixtures("no_leaks")
every_framing = pytest.mark.parametrize("scheme", FRAMINGS)


def swapped(words):
    return [(word >> 8 | word << 8) & 0xFFFF for word in words]


ORDERS = {"ABCD": list, "CDAB": lambda w: w[::-1], "BADC": swapped, "DCBA": lambda w: swapped(w[::-1])}
TYPES = {
    "int16": ("h", -1234),
    "uint16": ("H", 54321),
    "int32": ("i", -12345678),
    "uint32": ("I", 987654321),
    "float32": ("f", 787.3),
    "float64": ("d", 787.312345),
}


def floats(server, *addresses, unit=1):
    """Each holds its own address plus a half, and is called after it."""
    for address in addresses:
        server.put(address, "f", address + 0.5, unit)
    return {f"u{unit}a{address}": {"unit_id": unit, "address": address, "type": "float32"} for address in addresses}


def line(server, **keys):
    return {"url": server.url, "timeout_seconds": 1, **keys}


@pytest.mark.parametrize("scheme", FRAMINGS + ASCII_FRAMINGS)
async def test_every_table_type_and_order(scheme):
    async with FaultyModbus(scheme) as server:
        channels, wanted, address = {}, {}, 0
        for kind, (form, value) in TYPES.items():
            for order, arrange in ORDERS.items():
                for table, function in (("holding", 3), ("input", 4)):
                    server.put(address, form, value, function=function, order=arrange)
                    channels[f"{table}-{kind}-{order}"] = {
                        "table": table,
                        "address": address,
                        "type": kind,
                        "order": order,
                        "range": [-1e9, 1e9],  # no temperature could have these values
                    }
                    wanted[f"{table}-{kind}-{order}"] = value
                address += struct.calcsize(form) // 2
        for table, function in (("coil", 1), ("discrete", 2)):
            for bit in range(3, 21):
                wanted[f"{table}{bit}"] = server.memory[1, function, bit] = int(bit % 3 == function)
                channels[f"{table}{bit}"] = {"role": "operating", "table": table, "address": bit}
        async with Bench(line(server), channels) as bench:
            assert await bench.read() == wanted
        # With no transaction ids, a first reading is made twice.
        assert len(server.requests) == (4 if scheme == "modbus" else 8)


async def test_nan_and_sentinels_spoil_only_their_channel():
    async with FaultyModbus() as server:
        channels = floats(server, 0, 2) | {
            "probe": {"address": 4, "type": "int16", "scale": 0.1, "bad_values": [-32768]}
        }
        server.put(2, "I", 0x7FA00000)
        server.put(4, "h", -32768)
        async with Bench(line(server), channels) as bench:
            assert await bench.read() == {"u1a0": 0.5, "u1a2": "not_a_number", "probe": "sentinel"}


async def test_a_run_signal_can_be_a_bit_or_a_threshold():
    async with FaultyModbus() as server:
        channels = {f"bit{bit}": {"role": "operating", "address": 0, "type": "int16", "bit": bit} for bit in (0, 1, 15)}
        channels["speed"] = {
            "role": "operating",
            "address": 1,
            "type": "int16",
            "scale": 0.1,
            "running_above": 5,
            "range": [-9, 99],
        }
        server.put(0, "H", 0x8002)
        async with Bench(line(server), channels) as bench:
            for raw, running in ((50, 0), (51, 1), (-3, 0), (9999, "out_of_range")):
                server.put(1, "h", raw)
                assert await bench.read() == {"bit0": 0, "bit1": 1, "bit15": 1, "speed": running}


async def test_a_current_loop_follows_ne_43():
    async with FaultyModbus() as server:
        loop = {"address": 0, "type": "uint16", "milliamps": {"raw": [4000, 20000], "span": [0, 1600]}}
        async with Bench(line(server), {"heat": loop, "organics": loop | {"role": "organics"}}) as bench:
            for microamps, heat, organics in (
                (0, "loop_fault", "loop_fault"),
                (3600, "loop_fault", "loop_fault"),
                (3800, "out_of_range", "out_of_range"),
                (3801, -19.9, -19.9),
                (12000, 800, 800),
                (20499, 1649.9, 1649.9),
                (20500, "out_of_range", "over_range"),
                (21000, "loop_fault", "loop_fault"),
            ):
                server.put(0, "H", microamps)
                assert await bench.read() == {"heat": heat, "organics": organics}


async def test_a_status_marks_its_own_channel():
    async with FaultyModbus() as server:
        channels = floats(server, 0, 2, 4, 6)
        channels["u1a0"]["status"] = {"address": 8, "type": "uint16", "bit": 2}
        channels["u1a2"]["status"] = {"table": "discrete", "address": 0, "good": [1]}
        channels["u1a4"]["status"] = {"address": 500, "type": "uint16"}
        async with Bench(line(server), channels) as bench:
            server.memory |= {(1, 3, 8): 0b011, (1, 2, 0): 0}
            assert await bench.read() == {"u1a0": 0.5, "u1a2": "source_bad", "u1a4": "bad_address", "u1a6": 6.5}
            server.memory |= {(1, 3, 8): 0b100, (1, 2, 0): 1, (1, 3, 500): 0}
            assert await bench.read() == {"u1a0": "source_bad", "u1a2": 2.5, "u1a4": 4.5, "u1a6": 6.5}


async def test_a_stopped_heartbeat_marks_its_unit():
    async with FaultyModbus() as server:
        channels, clock = floats(server, 0) | floats(server, 0, unit=2), ManualClock(0)
        async with Bench(line(server, heartbeats=[{"address": 2, "type": "uint16"}]), channels, clock) as bench:
            for beat, seconds, value in ((7, 0, "frozen"), (8, 1, 0.5), (8, 10, 0.5), (8, 1, "frozen"), (0, 1, 0.5)):
                server.put(2, "H", beat)
                await clock.advance(seconds)
                assert await bench.read() == {"u1a0": value, "u2a0": 0.5}


@every_framing
async def test_a_missing_register_spoils_only_its_channel(scheme):
    async with FaultyModbus(scheme) as server:
        channels = floats(server, 0, 2, 4, 6, 10, 12) | {"typo": {"address": 40001, "type": "float32"}}
        del server.memory[1, 3, 5]
        async with Bench(line(server), channels) as bench:
            wanted = {
                "u1a0": 0.5,
                "u1a2": 2.5,
                "u1a4": "bad_address",
                "u1a6": 6.5,
                "u1a10": 10.5,
                "u1a12": 12.5,
                "typo": "bad_address",
            }
            assert await bench.read() == wanted
            assert 'table = "holding", address = 0' in bench.reasons["typo"]
            learning = len(server.requests)
            assert await bench.read() == wanted
            assert len(server.requests) - learning < learning

            floats(server, 4, 8)
            assert (await bench.read())["u1a4"] == 4.5
            server.requests.clear()
            await bench.read()
            assert [seen.count for seen in server.requests] == [14, 2]


async def test_reads_keep_to_the_largest_size_and_the_pause():
    async with FaultyModbus() as server:
        channels = floats(server, *range(0, 300, 2))
        for keys, counts in (({}, [124, 124, 52]), ({"max_registers": 101, "pause_seconds": 0.05}, [100, 100, 100])):
            server.requests.clear()
            async with Bench(line(server, **keys), channels) as bench:
                assert list((await bench.read()).values()) == [address + 0.5 for address in range(0, 300, 2)]
            assert [seen.count for seen in server.requests] == counts
        assert min(later.at - earlier.at for earlier, later in pairwise(server.requests)) >= 0.049


@every_framing
@pytest.mark.parametrize(
    "fault", ["late", "short", "long", "cut", "garbled", "stuffed", "other unit", "other function"]
)
async def test_a_faulty_reply_is_never_data(scheme, fault):
    async with FaultyModbus(scheme) as server:
        channels, right = floats(server, 0, 200), {"u1a0": 0.5, "u1a200": 200.5}
        server.late_seconds, server.fault = 0.5, lambda seen: fault if len(server.requests) == 1 else None
        async with Bench(line(server, timeout_seconds=0.3), channels) as bench:
            assert (await bench.read())["u1a0"] in ("timeout", "bad_reply", 0.5)
            for _ in range(4):
                await bench.read()
            assert bench.latest == right
            for name, results in bench.history.items():
                assert {result for result in results if not isinstance(result, str)} == {right[name]}


@every_framing
async def test_a_register_that_is_never_answered_spoils_only_its_read(scheme):
    async with FaultyModbus(scheme) as server:
        channels = floats(server, 0, 200, 400)
        server.fault = lambda seen: "drop" if seen.address == 0 else None
        async with Bench(line(server, timeout_seconds=0.3), channels) as bench:
            for _ in range(5):
                await bench.read()
            assert [results[1:] for results in bench.history.values()] == [["timeout"] * 4, [200.5] * 4, [400.5] * 4]


@every_framing
@pytest.mark.slow
async def test_silent_units_leave_their_neighbours_polling_on_one_socket(scheme, caplog):
    caplog.set_level(logging.INFO, "ventwatch")
    async with FaultyModbus(scheme) as server:
        channels = {name: keys for unit in range(1, 16) for name, keys in floats(server, unit, unit=unit).items()}
        silent = {7}
        server.fault = lambda seen: "drop" if seen.unit in silent else None
        async with Bench(line(server, poll_seconds=0.4), channels) as bench, bench.polling():
            await until(lambda: len(bench.history["u7a7"]) >= 8)
            silent.clear()
            await until(lambda: bench.latest["u7a7"] == 7.5, 10)
        assert all(set(bench.history[f"u{unit}a{unit}"]) == {unit + 0.5} for unit in range(1, 16) if unit != 7)
        assert server.connections <= 1
        # Only the first silence held the line for the whole timeout.
        held = [later.at - seen.at for seen, later in pairwise(server.requests) if seen.unit == 7]
        assert held[0] >= 0.99 > max(held[1:])
    assert [record.message.split(" (")[0] for record in caplog.records] == [
        "line unit 7: u7a7 combustion failed",
        "line unit 7: u7a7 combustion came back",
    ]


@every_framing
@pytest.mark.slow
async def test_a_slow_unit_comes_back_after_a_silence(scheme):
    async with FaultyModbus(scheme) as server:
        channels = floats(server, 0) | floats(server, 0, unit=2)
        server.late_seconds, server.fault = 0.4, lambda seen: "drop" if seen.unit == 2 else None
        async with Bench(line(server, poll_seconds=0.2), channels) as bench, bench.polling():
            await until(lambda: bench.latest.get("u2a0") == "timeout")
            server.fault = lambda seen: "late" if seen.unit == 2 else None
            await until(lambda: bench.latest["u2a0"] == 0.5, 15)


@pytest.mark.parametrize("units", [1, 3])
async def test_a_half_open_socket_is_replaced(units):
    async with FaultyModbus() as server:
        channels = {name: keys for unit in range(1, units + 1) for name, keys in floats(server, 0, unit=unit).items()}
        async with Bench(line(server, timeout_seconds=0.3), channels) as bench:
            await bench.read()
            server.pull_cable()
            assert (await bench.read())["u1a0"] == "timeout"
            assert set((await bench.read()).values()) == {0.5}
        assert server.connections == 2


async def test_a_server_that_is_down_at_first_is_found_without_a_busy_loop():
    async with FaultyModbus() as server:
        channels = floats(server, 0)
        await server.stop_listening()
        async with Bench(line(server, poll_seconds=0.01), channels) as bench, bench.polling():
            await until(lambda: bench.latest == {"u1a0": "disconnected"})
            assert "Connection refused" in bench.reasons["u1a0"]
            server.fault = lambda seen: "hang up"
            await server.listen()
            await asyncio.sleep(1)
            assert 1 <= server.connections <= 4
            server.fault = lambda seen: None
            await until(lambda: bench.latest == {"u1a0": 0.5}, 10)


async def test_a_serial_port_that_cannot_be_opened_says_why():
    channel = {"a": {"address": 0, "type": "int16"}}
    async with Bench({"url": "modbus+rtu:///dev/no-such-port"}, channel) as bench:
        assert await bench.read() == {"a": "disconnected"}
        assert "No such file" in bench.reasons["a"]
    async with (
        FaultyModbus("modbus+rtu") as server,
        Bench(line(server), channel) as first,
        Bench(line(server), channel) as second,
    ):
        await first.read()
        assert await second.read() == {"a": "disconnected"}
        assert "another program has the port open" in second.reasons["a"]


@pytest.mark.parametrize("fault", ["gateway gives up", "drop"])
@pytest.mark.slow
async def test_many_dead_units_do_not_shut_out_a_healthy_one(fault):
    async with FaultyModbus() as server:
        channels = {name: keys for unit in range(1, 9) for name, keys in floats(server, 0, unit=unit).items()}
        server.one_at_a_time, server.late_seconds = True, 0.35
        async with Bench(line(server, poll_seconds=0.25), channels) as bench, bench.polling():
            await until(lambda: len(bench.latest) == 8)
            server.fault = lambda seen: fault if seen.unit > 1 else None
            await until(lambda: sum(seen.unit > 1 for seen in server.requests) > 8 + 22, 60)
        assert set(bench.history["u1a0"]) == {0.5}
        assert sum(seen.unit == 1 for seen in server.requests[-20:]) >= 7


@every_framing
@pytest.mark.slow
async def test_a_unit_that_ignores_reads_of_unused_addresses_is_still_read(scheme, monkeypatch):
    monkeypatch.setattr("ventwatch_drivers.modbus.line._QUIET_SECONDS", 0)
    async with FaultyModbus(scheme) as server:
        channels = floats(server, 100, 110) | {"lone": {"unit_id": 2, "address": 7, "type": "int16"}}
        server.put(7, "h", 70, unit=2)
        server.fault = lambda seen: "drop" if seen.count > 3 - seen.unit or len(server.requests) <= 2 else None
        async with Bench(line(server, timeout_seconds=0.2), channels) as bench:
            for _ in range(8):
                await bench.read()
            assert bench.latest == {"u1a100": 100.5, "u1a110": 110.5, "lone": 70}
