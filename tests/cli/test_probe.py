import asyncio
import json

import pytest
from asyncua import ua

from tests.drivers.test_opcua import scada
from tests.support.modbus_server import FaultyModbus
from tests.support.processes import free_port

PLANT = """
site = {{ id = "s", name = "S", timezone = "UTC" }}
connections.plc = {{ url = "{url}" {connection} }}
[devices.rto-1]
kind = "thermal"
channels.combustion = {{ unit = "degC", connection = "plc", type = "float32", {keys} }}
"""


@pytest.fixture
async def probe(ventwatch, tmp_path):
    async with FaultyModbus() as server:
        server.memory = {(1, 3, address): 0 for address in range(90, 110)}
        server.put(100, "f", 229.01, order=lambda words: words[::-1])

        async def run(keys, *flags, connection=""):
            (tmp_path / "plant.toml").write_text(PLANT.format(url=server.url, keys=keys, connection=connection))
            return await asyncio.to_thread(ventwatch, "probe", tmp_path / "plant.toml", *flags)

        yield run


async def test_a_good_channel_shows_its_value_words_and_decodings(probe):
    outcome = await probe('address = 100, order = "CDAB"')
    assert outcome.status == 0
    for text in ("229.01", "°C", "good", " ms", "words 028F 4365", "ABCD 2.105064e-37", "CDAB 229.01", "BADC", "DCBA"):
        assert text in outcome.out
    assert "hint" not in outcome.out


async def test_a_formula_has_nothing_to_read_and_its_inputs_are_read(probe):
    formulas = 'channels.operating = { formula = "combustion > 200" }\nchannels.half = { unit = "%", formula = "1 / 2"'
    outcome = await probe(f'address = 100, order = "CDAB" }}\n{formulas}', "--format", "json")
    assert outcome.status == 0
    assert [row["channel"] for row in json.loads(outcome.out)["channels"]] == ["combustion"]


@pytest.mark.parametrize(
    ("keys", "status", "text"),
    [
        ("address = 100", 0, 'order = "CDAB" would read 229.01'),
        ("address = 100, range = [20, 1400]", 1, 'order = "CDAB" would read 229.01'),
        ('address = 101, order = "CDAB"', 0, "address = 100 would read 229.01"),
        ("address = 40101", 1, 'table = "holding", address = 100'),
    ],
)
async def test_a_likely_mistake_gets_a_hint(probe, keys, status, text):
    outcome = await probe(keys)
    assert (outcome.status, text in outcome.out) == (status, True), outcome.out


async def test_a_stopped_heartbeat_is_bad(probe):
    beat = ', heartbeats = [{ address = 90, type = "uint16", stale_seconds = 0.2 }]'
    outcome = await probe('address = 100, order = "CDAB"', "--format", "json", connection=beat)
    assert (outcome.status, json.loads(outcome.out)["channels"][0]["quality"]) == (1, "frozen")


@pytest.mark.parametrize(("clock_runs", "status", "quality"), [(True, 0, "good"), (False, 1, "frozen")])
@pytest.mark.slow
async def test_a_servers_clock_must_be_seen_to_move(ventwatch, tmp_path, clock_runs, status, quality):
    async with scada(port := free_port(), clock_runs=clock_runs) as server:
        await server.get_node(2258).write_value(
            ua.Variant(ua.get_win_epoch().replace(year=2026), ua.VariantType.DateTime)
        )
        keys = f', security = "none", watchdog_seconds = {10 if clock_runs else 0.5}'
        text = PLANT.format(url=f"opc.tcp://127.0.0.1:{port}", connection=keys, keys='node = "nsu=urn:plant;s=a"')
        (tmp_path / "plant.toml").write_text(text.replace('type = "float32", ', ""))
        outcome = await asyncio.to_thread(ventwatch, "probe", tmp_path / "plant.toml", "--format", "json")
    assert (outcome.status, json.loads(outcome.out)["channels"][0]["quality"]) == (status, quality)


def test_an_old_policy_is_warned_of(ventwatch, tmp_path):
    keys = f', security = "Basic256", server_fingerprint = "{"A" * 64}"'
    text = PLANT.format(url=f"opc.tcp://127.0.0.1:{free_port()}", connection=keys, keys='node = "i=1"')
    (tmp_path / "plant.toml").write_text(text.replace('type = "float32", ', ""))
    assert "warning: plc: Basic256 rests on SHA-1" in ventwatch("probe", tmp_path / "plant.toml").err


async def test_a_pair_that_disagrees_gets_a_hint(ventwatch, tmp_path):
    async with FaultyModbus() as server:
        server.put(100, "f", 800)
        server.put(102, "f", 700)
        text = PLANT.format(url=server.url, connection="", keys="address = 100").replace("combustion", "a")
        text += 'channels.b = { unit = "degC", connection = "plc", type = "float32", address = 102 }\n'
        text += 'channels.combustion = { unit = "degC", of = ["a", "b"], take = "mean", disagree_above = 30 }\n'
        (tmp_path / "plant.toml").write_text(text)
        outcome = await asyncio.to_thread(ventwatch, "probe", tmp_path / "plant.toml")
    assert "the combustion sensors differ by 100 °C, but only 30 °C is allowed" in outcome.out
