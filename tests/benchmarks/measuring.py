import contextlib
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.support.processes import Service, create_token

HERE = Path(__file__).parent


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    detail: str = ""

    @property
    def is_missed(self):
        return self.at_most is not None and self.value > self.at_most

    def __str__(self):
        target = "" if self.at_most is None else f"{'MISSED' if self.is_missed else 'met'} (at most {self.at_most:g})"
        return f"{self.name:<58}{self.value:>9.2f} {self.unit:<4}{target:<24}{self.detail}".rstrip()


def run_to_end(*arguments):
    """A Python process's seconds, peak megabytes and output."""
    began = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        peak, output = 0, b""
        os.set_blocking(process.stdout.fileno(), False)
        while process.poll() is None:
            # Not the kernel's own count for a child, which starts from its parent's size.
            with contextlib.suppress(OSError, StopIteration):
                peak = megabytes(process.pid, "VmHWM")
            output += process.stdout.read() or b""
            time.sleep(0.005)
        seconds, output = time.perf_counter() - began, output + (process.stdout.read() or b"")
    assert process.returncode == 0, command
    return seconds, peak, output.decode()


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def megabytes(pid, kind="VmRSS"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(kind)) / 1024


def family_megabytes(pid):
    """Of a process and its workers, with what they share counted once."""
    with contextlib.suppress(OSError, IndexError):  # it has just ended
        own = int(Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Pss:")[2].split()[0]) / 1024
        listings = Path(f"/proc/{pid}/task").glob("*/children")
        return own + sum(family_megabytes(child) for listing in listings for child in listing.read_text().split())
    return 0


@contextlib.contextmanager
def script(name, *arguments):
    """One of the scripts beside this file, once it has printed its first line."""
    command = [sys.executable, HERE / name, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


@contextlib.contextmanager
def service(plant, *flags, run_flags=()):
    """Also gives the seconds from its start to its first answer."""
    token = create_token(plant, *flags)
    began = time.perf_counter()
    started = Service(["run", plant, *flags, *run_flags], plant.with_suffix(".log"))
    try:
        started.wait_until_up(token).get("/devices", limit=10)
        started.token, started.start_seconds = token, time.perf_counter() - began
        yield started
    finally:
        started.stop()


def plant_text(connection, devices):
    """`devices` are (kind, channels, averages), each as TOML."""
    site = '[site]\nid = "bench"\nname = "Simulated plant"\ntimezone = "America/Chicago"\n'
    return f"{site}[connections.plc]\n{connection}\n" + "".join(
        f'[devices.d{number}]\nkind = "{kind}"\nchannels = {{ {channels} }}\n'
        f'tests = [{{ id = "t", ended = 2015-01-01T00:00:00Z, passed = true, averages = {{ {averages} }} }}]\n'
        for number, (kind, channels, averages) in enumerate(devices)
    )


def modbus_channel(role, unit, number):
    return f'{role} = {{ unit = "{unit}", connection = "plc", address = {2 * number}, type = "float32" }}'


def modbus_plant(port, count, baseline=800):
    devices = [("thermal", modbus_channel("combustion", "degC", n), f"combustion = {baseline}") for n in range(count)]
    return plant_text(f'url = "modbus://127.0.0.1:{port}"\npoll_seconds = 1', devices)
