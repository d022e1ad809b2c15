"""How long a large plant that has been running goes unpolled when its service is started again."""

from tests.benchmarks.changing import fill_windows
from tests.benchmarks.measuring import Figure, megabytes, modbus_plant, script, service

COUNT = 10_000


def run(folder):
    plant = folder / "plant.toml"
    with script("instruments.py", "modbus", COUNT) as (_, port):
        plant.write_text(modbus_plant(port, COUNT))
        fill_windows(plant)
        with service(plant) as running:
            peak = megabytes(running.process.pid, "VmHWM")
    yield Figure(f"{COUNT:,} modbus channels: start with full windows", running.start_seconds, "s", 5, f"{peak:.0f} MB")
