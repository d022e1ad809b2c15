import asyncio
import subprocess
import sys
from functools import partial

import pytest

from tests.support.processes import create_token, eventually, free_port
from ventwatch.simulator.servers import modbus_server, opcua_server
from ventwatch_drivers.modbus.points import ModbusPoint

PLANT = """
[site]
id = "riverside"
name = "Riverside"
timezone = "America/Chicago"
[connections]
plc = {{ url = "modbus://127.0.0.1:{plc}", poll_seconds = 0.2 }}
scada = {{ url = "opc.tcp://127.0.0.1:{scada}", security = "none", poll_seconds = 0.2 }}
[devices.rto-1]
kind = "thermal"
channels.combustion = {{ unit = "degC", connection = "plc", address = 100, type = "float32", order = "CDAB" }}
[devices.carbon-1]
kind = "adsorber"
channels.organics = {{ unit = "ppmv", connection = "scada", node = "nsu=urn:ventwatch:simulated;s=AT301.PV" }}
"""
TE_101 = ModbusPoint("holding", 100, "float32", "CDAB")


def shows(service, device, role, value):
    """Both live and from the store."""
    stored = service.get(f"/devices/{device}/samples", channel=role, limit=10_000)["items"]
    return service.get(f"/devices/{device}")["channels"][role]["value"] == value in [s["value"] for s in stored]


@pytest.mark.slow
async def test_changed_instruments_reach_the_api_and_survive_a_kill(start_service, tmp_path):
    ports, plant = {"plc": free_port(), "scada": free_port()}, tmp_path / "plant.toml"
    plant.write_text(PLANT.format(**ports))
    token = create_token(plant)
    service = await asyncio.to_thread(start_service("run", plant).wait_until_up, token)
    await eventually(lambda: service.get("/devices/rto-1")["channels"]["combustion"]["quality"] == "disconnected")
    assert service.client.get("/healthz").status_code == 200

    async with modbus_server(ports["plc"]) as plc, opcua_server(["AT301.PV"], ports["scada"]) as scada:
        for temperature, organics in ((787.3, 35.1), (801.7, 44.4)):
            await plc.set(TE_101, temperature)
            await scada.set("AT301.PV", organics)
            await eventually(partial(shows, service, "rto-1", "combustion", temperature))
            await eventually(partial(shows, service, "carbon-1", "organics", organics))
        before = service.get("/devices/rto-1/samples", channel="combustion")["items"]
        service.stop(kill=True)

        service = await asyncio.to_thread(start_service("run", plant).wait_until_up, token)
        assert service.get("/devices/rto-1/samples", channel="combustion")["items"][: len(before)] == before
        second = start_service("run", plant)
        assert await asyncio.to_thread(second.process.wait, 60) == 1
        assert "already collecting site 'riverside'" in second.output
        assert await asyncio.to_thread(service.stop) == 0
    assert "Traceback" not in service.output


@pytest.mark.slow
def test_the_service_does_not_load_what_only_files_and_reports_need():
    """Each costs tens of megabytes for as long as it runs."""
    loaded = "import sys, ventwatch.cli.serving; print(*{'polars', 'typst', 'asyncua', 'apprise'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", loaded], capture_output=True, text=True, check=True).stdout.split() == []
    )
