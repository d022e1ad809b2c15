"""The first release, installed from its wheel and polling, is upgraded as the manual says."""

import asyncio
import json
import os
import subprocess
import sys

import pytest

from tests.support.cases import ROOT
from tests.support.modbus_server import FaultyModbus
from tests.support.processes import Service, wait_for

FIRST_RELEASE = "fc0d0a3"
LIVE_DEVICE = """
[connections.plc]
url = "{url}"
poll_seconds = 1
[devices.live]
kind = "thermal"
channels.combustion = {{ unit = "degC", connection = "plc", address = 0, type = "float32" }}
tests = [{{ id = "initial", ended = 2020-01-01T00:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]
"""


def has_all_of(new, old):
    """A later release may add keys to an answer, and rows to the end of a list."""
    if isinstance(old, dict):
        return all(key in new and has_all_of(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) >= len(old) and all(map(has_all_of, new, old))
    return new == old


def upgrade(folder, target, url):
    def run(*command, cwd=folder):
        # Without PYTHONPATH, which could put a checkout in place of what is installed.
        done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install(source, name):
        run(uv, "build", "--wheel", "--out-dir", folder / name, cwd=source)
        run(uv, "export", "--locked", "--no-emit-project", "--no-hashes", "-o", folder / "locked.txt", cwd=source)
        options = "--python", python, "--constraints", "locked.txt", "--reinstall-package", "ventwatch"
        run(uv, "pip", "install", *options, *(folder / name).glob("*.whl"))

    def ventwatch(*arguments):
        return run(folder / "venv/bin/ventwatch", *arguments, "--db", target)

    def start():
        arguments = ["run", plant, "--db", target]
        return Service(arguments, folder / "log", python=python, cwd=folder, env=environment).wait_until_up(token)

    def answers(service):
        lists = {path: service.get(path)["items"] for path in ("/excursions", "/entries")}
        for kind in ("samples", "minutes"):
            lists[kind] = service.get(f"/devices/live/{kind}", channel="combustion")["items"]
        return lists

    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "VIRTUAL_ENV")}
    uv, python, plant = os.environ.get("UV", "uv"), folder / "venv/bin/python", folder / "plant.toml"
    old = folder / "old"
    run("git", "clone", "--quiet", ROOT, old)
    run("git", "checkout", "--quiet", FIRST_RELEASE, cwd=old)
    run(uv, "venv", "--python", sys.executable, "venv")
    install(old, "old-wheel")
    plant.write_text((old / "examples/recorder-only.toml").read_text() + LIVE_DEVICE.format(url=url))
    ventwatch("import", plant, old / "examples/simulated-day.csv")
    token = ventwatch("token", "create", plant, "a test", "--role", "admin").strip()
    days = "--from", "2026-01-01", "--to", "2026-06-30"
    ventwatch("report", plant, *days, "--out", "old.json")
    service = start()
    try:
        wait_for(lambda: answers(service)["minutes"], 90)
        head = service.get("/seal")["head"]
        before = answers(service)
    finally:
        assert service.stop() == 0
    assert before["/excursions"]

    install(ROOT, "new-wheel")
    service = start()
    try:
        wait_for(lambda: len(answers(service)["minutes"]) > len(before["minutes"]), 90)
        after = answers(service)
        assert service.client.get("/healthz").status_code == 200
        assert service.get("/duties")["items"]
    finally:
        assert service.stop() == 0
    assert has_all_of(after, before)
    assert after["/entries"][len(before["/entries"]) :] == []
    ventwatch("verify", plant, "--head", head)
    ventwatch("report", plant, *days, "--out", "new.json")
    old_report, new_report = (json.loads((folder / name).read_text()) for name in ("old.json", "new.json"))
    for part in ("excursions", "summary", "downtime"):
        assert has_all_of(new_report[part], old_report[part]), part


@pytest.mark.soak
@pytest.mark.timeout(900)
@pytest.mark.parametrize("db_target", ["sqlite", "timescale"], indirect=True)
async def test_the_first_release_is_upgraded_in_place(db_target, tmp_path):
    async with FaultyModbus() as plc:
        plc.put(0, "f", 801.5)
        await asyncio.to_thread(upgrade, tmp_path, db_target, plc.url)
