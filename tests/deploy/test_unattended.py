"""`init`, `/metrics` and systemd's notifications."""

import os
import re
import shutil
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.cases import ROOT
from tests.support.live import by_minute, polled_plant
from tests.support.records import DIP
from ventwatch.plant.file import load_plant


def test_init_writes_a_valid_plant_file_and_never_overwrites_one(ventwatch, tmp_path):
    path = tmp_path / "plant.toml"
    assert ventwatch("init", tmp_path).status == 0
    assert {device.kind for device in load_plant(path).devices.values()} == {"thermal", "catalytic", "adsorber"}
    path.write_text("mine")
    again = ventwatch("init", path)
    assert (again.status, path.read_text()) == (2, "mine")
    assert "there already" in again.err
    assert "No such file" in ventwatch("init", tmp_path / "nowhere" / "plant.toml").err


async def test_metrics_give_margins_and_qualities_and_all_that_the_alert_rules_use(running):
    async def scrape():
        families = text_string_to_metric_families((await live.client.get("/metrics")).text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    script = by_minute((180, 790), (180, 760), (1, None))
    async with running(polled_plant((DIP / "plant.toml").read_text()), script) as live:
        for minutes, margin, excursion, good in ((180, 18, 0, 1), (180, -12, 1, 0)):
            await live.pass_minutes(minutes, flush_every=90)
            found = await scrape()
            assert found["ventwatch_margin", "combustion", "unit-1", "degC"] == margin
            assert found["ventwatch_excursion", "combustion", "unit-1"] == excursion
            assert [n for key, n in found.items() if key[:2] == ("ventwatch_channels", "good")] == [good]
        assert (await live.client.get("/metrics", headers={"Authorization": ""})).status_code == 401
    used = set(re.findall(r"ventwatch_\w+", (ROOT / "deploy/prometheus-rules.yml").read_text()))
    assert used <= {key[0] for key in found}


@pytest.mark.slow
def test_systemd_hears_that_it_is_ready_alive_and_stopping(start_service, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0ventwatch-test-{os.getpid()}")
        systemd.settimeout(60)
        environment = os.environ | {"NOTIFY_SOCKET": f"@ventwatch-test-{os.getpid()}", "WATCHDOG_USEC": "300000"}
        service = start_service("run", shutil.copy(DIP / "plant.toml", tmp_path), env=environment)
        assert [systemd.recv(999).split(b"\n")[0] for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        assert service.wait_until_up().client.get("/healthz").status_code == 200
        assert service.stop() == 0
        while (message := systemd.recv(999)).startswith(b"WATCHDOG"):
            pass
        assert message == b"STOPPING=1"
