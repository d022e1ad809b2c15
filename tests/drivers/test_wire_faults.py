import random
from collections import Counter

import pytest

from tests.support.modbus_server import FRAMINGS, FaultyModbus
from tests.support.polling import Bench, until

FAULTS = ["drop", "late", "late and short", "short", "long", "cut", "garbled", "stuffed", "noise", "twice", "in pieces"]
FAULTS += ["other unit", "other function", "hang up", "restart", 4, 6, 11]
ADDRESSES = [0, 2, 200, 202, 400, 600, 800, 802, 804]


@pytest.mark.usefixtures("no_leaks")
@pytest.mark.parametrize("scheme", FRAMINGS)
async def test_no_fault_turns_into_a_wrong_good_sample(scheme, monkeypatch):
    monkeypatch.setattr("ventwatch_drivers.polling.FIRST_RETRY_SECONDS", 0.005)
    monkeypatch.setattr("ventwatch_drivers.polling.LONGEST_RETRY_SECONDS", 0.02)
    monkeypatch.setattr("ventwatch_drivers.modbus.unit.LONGEST_RETRY_SECONDS", 0.02)
    rng, thrown = random.Random(scheme), Counter()
    places = {f"u{unit}a{address}": (unit, address) for unit in (1, 2) for address in ADDRESSES}
    held = {name: set() for name in places}

    def change_values_and_pick_a_fault(seen):
        # No two channels ever hold the same value, and neither half of a value is shared.
        for number, (name, (unit, address)) in enumerate(places.items(), 1):
            value = (
                number * 0x10_0000 + len(server.requests) % 16 * 0x1_0000 + number * 1000 + len(server.requests) % 999
            )
            server.put(address, "I", value, unit)
            held[name].add(value)
        fault = rng.choice(FAULTS) if thrown.total() < 250 and rng.random() < 0.3 else None
        thrown.update([fault] if fault else [])
        return fault

    async with FaultyModbus(scheme) as server:
        server.late_seconds, server.fault = 0.06, change_values_and_pick_a_fault
        # A concentration has no range unless it is given one, so no wrong value is caught for its size.
        keys = {"role": "organics", "type": "uint32"}
        channels = {name: keys | {"unit_id": unit, "address": at} for name, (unit, at) in places.items()}
        connection = {"url": server.url, "poll_seconds": 0.01, "timeout_seconds": 0.04}
        connection |= {"baud": 115200} if scheme == "modbus+rtu" else {}
        async with Bench(connection, channels) as bench, bench.polling():
            await until(lambda: thrown.total() >= 250, 120)
            await until(lambda: not any(isinstance(result, str) for result in bench.latest.values()))

    assert set(thrown) == set(FAULTS)
    for name, results in bench.history.items():
        good = {result for result in results if not isinstance(result, str)}
        assert len(good) >= 10
        assert good <= held[name]
