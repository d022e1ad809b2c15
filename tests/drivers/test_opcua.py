import asyncio
import random
from contextlib import asynccontextmanager

import pytest
from asyncua import ua

from tests.support.clock import ManualClock
from tests.support.opcua_server import new_server
from tests.support.polling import Bench, until
from tests.support.processes import free_port

pytestmark = pytest.mark.usefixtures("no_leaks")
NODES = {name: {"node": f"nsu=urn:plant;s={name}"} for name in ("a", "b")}


@asynccontextmanager
async def scada(port, namespaces=("urn:plant",), clock_runs=True):
    """Each namespace has the same node names; only urn:plant's hold 1.5 and 2.5."""
    server = await new_server()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.disable_clock(not clock_runs)
    for uri in namespaces:
        await add_namespace(server, uri)
    async with server:
        yield server


async def add_namespace(server, uri):
    index = await server.register_namespace(uri)
    for name, value in (("a", 1.5), ("b", 2.5), ("switch", True)):
        await server.nodes.objects.add_variable(ua.NodeId(name, index), name, value if uri == "urn:plant" else 999.0)


def connection(port, **keys):
    return {"url": f"opc.tcp://127.0.0.1:{port}", "security": "none", "timeout_seconds": 5, **keys}


@pytest.mark.slow
async def test_namespaces_are_resolved_on_every_session():
    port, clock = free_port(), ManualClock(0)
    async with Bench(connection(port), NODES | {"switch": {"node": "nsu=urn:plant;s=switch"}}, clock) as bench:
        assert set((await bench.read()).values()) == {"disconnected"}
        async with scada(port):
            assert await bench.read() == {"a": 1.5, "b": 2.5, "switch": "not_a_number"}
        async with scada(port, ["urn:other"]) as server:
            assert set((await bench.read()).values()) == {"bad_address"}
            await add_namespace(server, "urn:plant")
            await clock.advance(5)
            assert await bench.read() == {"a": 1.5, "b": 2.5, "switch": "not_a_number"}


async def test_a_frozen_or_suspended_server_is_not_believed():
    port, clock = free_port(), ManualClock(0)
    async with scada(port, clock_runs=False) as server, Bench(connection(port), NODES, clock) as bench:
        time, state = (server.get_node(number) for number in (2258, 2259))
        await time.write_value(ua.Variant(ua.get_win_epoch().replace(year=2026), ua.VariantType.DateTime))
        assert (await bench.read())["a"] == 1.5
        await clock.advance(11)
        assert (await bench.read())["a"] == (await bench.read())["a"] == "frozen"
        await time.write_value(ua.Variant(ua.get_win_epoch().replace(year=2027), ua.VariantType.DateTime))
        assert (await bench.read())["a"] == 1.5
        await state.write_value(ua.Variant(ua.ServerState.Suspended, ua.VariantType.Int32))
        assert (await bench.read())["a"] == "source_bad"
        assert "Suspended" in bench.reasons["a"]


@pytest.mark.slow
async def test_wire_faults_give_no_wrong_sample_and_leak_nothing(monkeypatch):
    monkeypatch.setattr("ventwatch_drivers.polling.FIRST_RETRY_SECONDS", 0.005)
    monkeypatch.setattr("ventwatch_drivers.polling.LONGEST_RETRY_SECONDS", 0.02)
    monkeypatch.setattr("ventwatch_drivers.opcua.session._LONGEST_GOODBYE_SECONDS", 0.1)
    port, rng, thrown, relays = free_port(), random.Random(3), [], set()

    async def relay(source, sink, faulty):
        while data := await source.read(65536):
            fault = (
                faulty
                and len(thrown) < 40
                and rng.random() < 0.1
                and rng.choice(["drop", "late", "cut", "garble", "reset"])
            )
            thrown.extend([fault] if fault else [])
            if fault == "reset":
                return
            await asyncio.sleep(0.2 if fault == "late" else 0)
            sink.write({"drop": b"", "cut": data[:-5], "garble": b"\xff" + data}.get(fault, data))

    async def proxy(reader, writer):
        relays.add(asyncio.current_task())
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        both = [asyncio.create_task(relay(*ends)) for ends in ((reader, far_writer, False), (far_reader, writer, True))]
        await asyncio.wait(both, return_when=asyncio.FIRST_COMPLETED)
        for task, end in zip(both, (writer, far_writer), strict=True):
            task.cancel()
            end.transport.abort()
        await asyncio.gather(*both, return_exceptions=True)

    async with scada(port), await asyncio.start_server(proxy, "127.0.0.1", 0) as listener:
        near = listener.sockets[0].getsockname()[1]
        async with Bench(connection(near, poll_seconds=0.01, timeout_seconds=0.15), NODES) as bench, bench.polling():
            await until(lambda: len(thrown) >= 40, 90)
            await until(lambda: bench.latest == {"a": 1.5, "b": 2.5})
        await asyncio.gather(*relays)
    assert [{result for result in bench.history[name] if not isinstance(result, str)} for name in NODES] == [
        {1.5},
        {2.5},
    ]
