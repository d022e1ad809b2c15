"""How long a large plant that has been running goes unpolled when its service is started again."""

from datetime import UTC, datetime, timedelta

from tests.benchmarks.changing import fill_windows
from tests.benchmarks.measuring import Figure, megabytes, modbus_plant, script, service
from tests.support.processes import wait_for

COUNT = 10_000


def run(folder):
    plant, name = folder / "plant.toml", f"{COUNT:,} modbus channels"
    with script("instruments.py", "modbus", COUNT) as (_, port):
        plant.write_text(modbus_plant(port, COUNT))
        fill_windows(plant)
        with service(plant) as running:
            began = datetime.now(UTC) - timedelta(seconds=running.start_seconds)
            query = {"channel": "combustion", "from": began.isoformat()}
            samples = wait_for(lambda: running.get("/devices/d0/samples", **query)["items"])
            peak = megabytes(running.process.pid, "VmHWM")
    unpolled = datetime.fromisoformat(samples[0]["time"]) - began
    yield Figure(f"{name}: restart, to the first stored poll", unpolled.total_seconds(), "s", 5)
    yield Figure(f"{name}: start with full windows", running.start_seconds, "s", 5, f"{peak:.0f} MB")
