"""Kills the service in the middle of changes: `python -m tests.support.crashing_changes sqlite|timescale|plain`."""

import random
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx2

from tests.support.databases import assert_verifies, fresh_target
from tests.support.editing import SITE, connection, oxidizer
from tests.support.processes import Service, create_token, wait_for
from ventwatch.plant.file import load_plant
from ventwatch.store.database import Database


def change_until_killed(service, number):
    """Each change renames a device and moves it to a connection of its own, so that half of one would show."""
    with suppress(httpx2.TransportError):
        while True:
            number += 1
            edits = [
                {"path": ["connections"], "value": {f"plc-{number}": {"url": "modbus://127.0.0.1:1"}}},
                {"path": ["devices", "rto-1", "channels", "combustion", "connection"], "value": f"plc-{number}"},
                {"path": ["devices", "rto-1", "name"], "value": str(number)},
            ]
            body = {"based_on": service.get("/plant")["fingerprint"], "edits": edits, "why": f"change {number}"}
            assert service.client.post("/api/v1/plant/changes", json=body).status_code == 200


def recorded_changes(service):
    entries = service.get("/entries", kind="settings", limit=10_000)["items"][1:]
    return [(entry["who"], entry["why"]) for entry in entries]


def kill_during_changes(folder, target, kills, seed=1):
    """Gives the number of changes that were made."""
    chance, path = random.Random(seed), folder / "plant.toml"
    path.write_text(SITE + connection("plc") + oxidizer("rto-1"))
    token = create_token(path, "--db", target)
    for kills_left in reversed(range(kills + 1)):
        service = Service(["run", path, "--db", target, "--edit"], folder / "service.log")
        try:
            service.wait_until_up(token)
            number = int(load_plant(path).devices["rto-1"].name or 0)
            wanted = [("a test", f"change {done}") for done in range(1, number + 1)]
            wait_for(lambda: recorded_changes(service) == wanted)  # noqa: B023
            assert service.get("/plant/versions")["items"][0]["is_running"]
            if kills_left:
                killer = threading.Timer(chance.uniform(0.3, 1.0), service.process.kill)
                killer.start()
                change_until_killed(service, number)
                killer.join()
        finally:
            service.stop()
    with closing(Database(target)) as db:
        assert_verifies(db)
    return number


if __name__ == "__main__":
    with TemporaryDirectory() as name, fresh_target(sys.argv[1], Path(name)) as fresh:
        print(kill_during_changes(Path(name), fresh, 50, seed=time.time_ns()), "changes came through 50 kills")
