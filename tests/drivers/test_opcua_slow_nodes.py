"""A dead device behind a server must cost only its own channels."""

import pytest
from asyncua import ua

from tests.support.clock import ManualClock
from tests.support.opcua_server import Scada, channels, read_until
from tests.support.polling import Bench, until
from ventwatch_drivers.opcua.browsing import browse
from ventwatch_drivers.opcua.nodes import NodeAddress
from ventwatch_drivers.opcua.session import SessionSettings

pytestmark = pytest.mark.usefixtures("no_leaks")
VALUES = {f"n{number}": float(number) for number in range(20)}
TIMEOUT, SLOW = 0.4, 0.7


def bench_for(scada, timeout=TIMEOUT):
    connection = scada.connection(timeout_seconds=timeout, poll_seconds=0.05, watchdog_seconds=0)
    return Bench(connection, channels(*scada.values), ManualClock(0))


def without(*names, values=VALUES):
    return values | dict.fromkeys(names, "timeout")


def reads_of(scada, name):
    return scada.requests.count([name])


@pytest.mark.parametrize("takes", ["together", "in turn"])
@pytest.mark.slow
async def test_healthy_nodes_keep_their_rate_and_slow_ones_come_back(takes):
    async with Scada(VALUES, takes) as scada, bench_for(scada) as bench:
        scada.delays["n3"] = SLOW
        assert await bench.read() == without("n3"), "even the first read tells them apart"
        assert "check the device behind it" in bench.reasons["n3"]

        # Two tries of the slow node span a whole wait for it, in which the others are polled again and again.
        tries, first = reads_of(scada, "n3"), len(bench.history["n0"])
        polls = await read_until(bench, lambda: reads_of(scada, "n3") >= tries + 2, clock_step=0.5)
        assert polls >= 5
        assert bench.history["n19"][first:] == [19] * polls

        scada.delays["n12"] = SLOW
        await read_until(bench, without("n3", "n12"))
        scada.values["n3"] = 33.0
        del scada.delays["n3"]
        await read_until(bench, without("n12") | {"n3": 33}, clock_step=0.5)
        assert set(bench.history["n3"]) == {"timeout", 33}, "no late answer was recorded"
        assert scada.sessions_opened == 2

        scada.delays.clear()
        await read_until(bench, lambda: scada.sessions_open == 1, clock_step=10)
        assert await bench.read() == VALUES | {"n3": 33}
        assert len(scada.requests[-1]) == len(VALUES) + 2


async def test_the_neighbours_of_a_dead_device_do_not_wait_for_each_of_its_nodes():
    values = {f"n{number}": float(number) for number in range(200)}
    dead = [f"n{number}" for number in range(40, 48)]
    async with Scada(values) as scada, bench_for(scada) as bench:
        assert await bench.read() == values
        scada.spoilers = dict.fromkeys(dead, ua.StatusCodes.BadTimeout)
        assert set((await bench.read()).values()) == {"timeout"}
        assert "ran out of time" in bench.reasons["n0"]
        assert "refused" not in bench.reasons["n0"]
        await read_until(bench, without(*dead, values=values))
        assert len(scada.requests) < 120
        assert scada.sessions_opened == 2


@pytest.mark.parametrize("limit", ["one session", "one queue"])
async def test_a_server_that_a_trial_holds_up_is_tried_rarely(limit):
    async with Scada(VALUES, "in one queue") as scada, bench_for(scada) as bench:
        scada.most_sessions = 1 if limit == "one session" else 5
        scada.delays["n3"] = SLOW
        await read_until(bench, lambda: bench.history["n0"][-10:] == [0] * 10, clock_step=1)
        tries = reads_of(scada, "n3")
        for _ in range(20):
            await bench.clock.advance(1)
            assert await bench.read() == without("n3")
        assert reads_of(scada, "n3") == tries
        scada.delays.clear()
        await read_until(bench, VALUES, clock_step=10)
        assert scada.sessions_opened <= 2


async def test_a_node_that_never_answers_is_left_out():
    async with Scada(VALUES) as scada, bench_for(scada, 0.25) as bench:
        scada.delays["n3"] = 3600
        await read_until(bench, without("n3"))
        for _ in range(10):
            await bench.clock.advance(5)
            assert await bench.read() == without("n3")
        assert scada.sessions_opened <= 4


async def test_a_node_that_is_slow_to_say_it_is_bad_is_left_out():
    async with Scada(VALUES) as scada, bench_for(scada, 1) as bench:
        scada.delays["n3"] = 0.4
        scada.statuses["n3"] = ua.StatusCodes.BadNoCommunication
        for _ in range(5):
            assert await bench.read() == VALUES | {"n3": "source_bad"}
        assert sum("n3" in request and "n4" in request for request in scada.requests) == 1
        scada.statuses.clear()
        await read_until(bench, VALUES, clock_step=10)


async def test_nodes_that_are_too_slow_only_together_are_all_read():
    values = {"a": 1.0, "b": 2.0, "c": 3.0}
    async with Scada(values) as scada, bench_for(scada) as bench:
        scada.delays = dict.fromkeys(values, 0.15)
        await read_until(bench, values, clock_step=10)
        assert await bench.read() == values


async def test_a_node_that_relapses_does_not_put_the_rest_under_suspicion():
    async with Scada(VALUES) as scada, bench_for(scada, 5) as bench:
        scada.spoilers["n3"] = ua.StatusCodes.BadNoCommunication
        await read_until(bench, VALUES | {"n3": "source_bad"})
        scada.spoilers.clear()
        await read_until(bench, VALUES, clock_step=5)
        scada.spoilers["n3"] = ua.StatusCodes.BadNoCommunication
        await bench.read()
        assert await bench.read() == VALUES | {"n3": "source_bad"}
        assert reads_of(scada, "n0") == 1


async def test_a_dead_server_is_found_and_reconnected():
    async with Scada(VALUES) as scada, bench_for(scada, 0.25) as bench:
        await read_until(bench, VALUES)
        for connection in scada.server.bserver.clients:
            connection.transport.pause_reading()  # as a firewall does that has forgotten the connection
        assert (await bench.sources[0].read()).down
        await read_until(bench, VALUES)

        await scada.stop()
        await read_until(bench, dict.fromkeys(VALUES, "disconnected"))
        await scada.start()
        await read_until(bench, VALUES)


async def test_a_session_lost_while_nodes_are_being_sorted_leaves_none_out():
    async with Scada(VALUES) as scada, bench_for(scada) as bench:
        await read_until(bench, VALUES)
        scada.is_silent = True
        assert set((await bench.read()).values()) == {"timeout"}
        await until(lambda: len(scada.logins) == 2)
        await scada.stop()
        scada.is_silent = False
        await scada.start()
        assert await bench.read() == VALUES


async def test_a_refused_second_login_is_not_repeated(monkeypatch):
    monkeypatch.setenv("SCADA_USER", "monitor")
    monkeypatch.setenv("SCADA_PASSWORD", "right")
    async with Scada(VALUES) as scada:
        connection = scada.connection(username_env="SCADA_USER", password_env="SCADA_PASSWORD")
        async with Bench(connection, channels(*VALUES), ManualClock(0)) as bench:
            assert await bench.read() == VALUES
            scada.password = "changed"
            scada.spoilers["n3"] = ua.StatusCodes.BadTimeout
            await read_until(bench, lambda: reads_of(scada, "n3") >= 6, clock_step=100)
            assert await bench.read() == without("n3")
            assert len(scada.logins) == 2


async def test_browsing_lists_the_nodes_after_a_slow_one():
    async with Scada({"slow": 1.0, "pegged": 2.0}) as scada:
        for name in scada.values:
            await scada.server.nodes.objects.add_variable(ua.NodeId(name, scada.namespace), name, 0.0)
        scada.delays["slow"] = SLOW
        scada.statuses["pegged"] = 0x600
        found = await browse(SessionSettings(scada.url, 0.5), NodeAddress(0, 85), 1)
    assert [(node.name, node.value) for node in found] == [("slow", "timeout"), ("pegged", "2.0")]
