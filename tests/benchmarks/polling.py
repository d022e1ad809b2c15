"""The service's CPU against a bare poller's, side by side over the same whole minute."""

import time

from prometheus_client.parser import text_string_to_metric_families

from tests.benchmarks.measuring import Figure, cpu_seconds, megabytes, modbus_plant, plant_text, script, service

SECONDS = 60


def metric(running, name, **labels):
    families = text_string_to_metric_families(running.client.get("/metrics").text)
    found = [s.value for f in families for s in f.samples if s.name == name and labels.items() <= s.labels.items()]
    assert found, name
    return sum(found)


def opcua_plant(port, count):
    channel = 'combustion = {{ unit = "degC", connection = "plc", node = "ns=2;s=n{}" }}'
    devices = [("thermal", channel.format(number), "combustion = 800") for number in range(count)]
    return plant_text(f'url = "opc.tcp://127.0.0.1:{port}"\nsecurity = "none"\npoll_seconds = 1', devices)


def with_three_checks(plant, count):
    """Subpart BBB's, the NESHAP's day with the readings right on its limit, and a permit's 15-minute minimum."""
    devices = ", ".join(f'"d{number}"' for number in range(count))
    requirements = f'[requirements]\npermit = {{}}\nneshap = {{ preset = "63-XXXX", devices = [{devices}] }}\n'
    minimum = 'requirement = "permit"\nchannel = "combustion"\naveraging = "block"\nminutes = 15\nlow = 760\n'
    return plant + requirements + "".join(f"[devices.d{number}.checks.minimum]\n{minimum}" for number in range(count))


def compare(folder, protocol, count, most_cpu, most_memory=None, checks=1, most_start_seconds=None):
    plant, name = folder / f"{count}-{checks}.toml", f"{count:,} {protocol} channels"
    with script("instruments.py", protocol, count) as (_, port):
        text = (modbus_plant if protocol == "modbus" else opcua_plant)(port, count)
        if checks == 3:
            text, name = with_three_checks(text, count), f"{name}, three checks each"
        plant.write_text(text)
        with (
            service(plant, "--db", plant.with_suffix(".db")) as running,
            script("bare_poller.py", protocol, port, count, plant.with_suffix(".bare")) as (bare, _),
        ):
            time.sleep(5)
            pids = running.process.pid, bare.pid
            before = [cpu_seconds(pid) for pid in pids]
            time.sleep(SECONDS)
            ours, theirs = (100 * (cpu_seconds(pid) - was) / SECONDS for pid, was in zip(pids, before, strict=True))
            time.sleep(SECONDS)  # the first minute to close is only part of one, and a whole one takes more memory
            peak = megabytes(pids[0], "VmHWM")
            assert bare.poll() is None
            assert metric(running, "ventwatch_channels", quality="good") == count
            assert len(running.get(f"/devices/d{count - 1}/samples", channel="combustion")["items"]) >= SECONDS
            missed = metric(running, "ventwatch_missed_polls_total")
    yield Figure(f"{name}: CPU", ours / theirs, "×", most_cpu, f"{ours:.1f} % of a core; bare {theirs:.1f} %")
    yield Figure(f"{name}: polls missed", missed, "", 0)
    yield Figure(f"{name}: peak memory", peak, "MB", most_memory)
    yield Figure(f"{name}: first start", running.start_seconds, "s", most_start_seconds)


def run_modbus(folder):
    yield from compare(folder, "modbus", 2000, 1.3)
    yield from compare(folder, "modbus", 2000, 2, checks=3)
    yield from compare(folder, "modbus", 10_000, 1.3, 400, most_start_seconds=5)


def run_opcua(folder):
    yield from compare(folder, "opcua", 1000, 1.5)
