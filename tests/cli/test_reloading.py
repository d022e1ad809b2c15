"""SIGHUP, --last-good and the one-time link, in real processes."""

import re
import signal
import tomllib

import httpx2
import pytest

from tests.support.crashing_changes import kill_during_changes
from tests.support.editing import SITE, connection, oxidizer
from tests.support.processes import create_token, wait_for
from tests.support.served import PASSWORD
from ventwatch.access.invitations import Invitation

PLANT = SITE + connection("plc") + oxidizer("rto-1")


def refusals(service):
    return [row["message"] for row in service.get("/alarms")["items"] if row["kind"] == "plant_file" and row["active"]]


@pytest.mark.slow
def test_sighup_applies_a_good_file_and_a_restart_survives_a_bad_one(start_service, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    token = create_token(path)
    service = start_service("run", path).wait_until_up(token)
    path.write_text(PLANT + oxidizer("rto-2"))
    for _ in range(3):
        service.process.send_signal(signal.SIGHUP)
    wait_for(lambda: len(service.get("/devices")["items"]) == 2)
    # Only the record can tell that this one is wrong.
    path.write_text(PLANT.replace("degC", "degF"))
    service.process.send_signal(signal.SIGHUP)
    assert "convert the average" in wait_for(lambda: refusals(service))[0]
    entries = service.get("/entries")
    assert service.stop() == 0

    assert start_service("run", path).process.wait(90) == 2
    service = start_service("run", path, "--last-good").wait_until_up(token)
    assert "convert the average" in refusals(service)[0]
    assert (len(service.get("/devices")["items"]), service.get("/entries")) == (2, entries)


@pytest.mark.parametrize(("text", "reason"), [("oops", "not valid TOML"), (PLANT.replace("riverside", "b"), "site.id")])
async def test_the_last_good_version_stands_in_for_a_file_that_cannot_start(editing, text, reason):
    async with editing(PLANT, lambda *_: 800):
        pass
    async with editing(text, lambda *_: 800) as live:
        assert reason in (await live.alarms())["plant_file", None]["message"]
        assert live.reloader.running_text == PLANT


@pytest.mark.slow
def test_the_link_works_once_and_under_a_proxys_name(start_service, tmp_path):
    service = start_service("setup", "--url", "https://plant.example/", cwd=tmp_path)
    token = wait_for(lambda: re.search(r"open https://plant.example/welcome#(\S+)", service.output), 90)[1]
    own_url = wait_for(lambda: re.search(r"waiting at (http://\S+)", service.output))[1]
    proxied = {"Host": "plant.example", "Origin": "https://plant.example", "X-Forwarded-Proto": "https"}
    admin = {"token": token, "name": "env engineer", "password": PASSWORD}
    site = {"site": {"id": "riverside", "name": "Riverside", "timezone": "America/Chicago"}}
    with httpx2.Client(base_url=own_url, headers=proxied, timeout=60, trust_env=False) as browser:
        assert [browser.get(path).status_code for path in ("/welcome", "/", "/api/v1/devices")] == [200, 503, 503]
        assert browser.post("/welcome/site", json=admin | site | {"token": "guess"}).status_code == 403
        assert (
            browser.post("/welcome/site", json=admin | site, headers={"Origin": "https://other.example"}).status_code
            == 403
        )
        assert browser.post("/welcome/site", json=admin | site | {"password": "short"}).status_code == 422
        assert list(tmp_path.iterdir()) == []

        assert browser.post("/welcome/site", json=admin | site).status_code == 204
        service.wait_until_up()
        assert browser.post("/welcome/admin", json=admin | {"token": ""}).status_code == 403
        assert browser.post("/welcome/admin", json=admin).status_code == 204
        assert browser.post("/welcome/admin", json=admin | {"name": "another"}).status_code == 403
        assert "Secure" in browser.post("/sign-in", json=admin).headers["set-cookie"]
    assert service.stop() == 0

    again = start_service("setup", cwd=tmp_path).wait_until_up()
    assert "welcome" not in again.output
    assert again.client.post("/welcome/admin", json=admin).status_code == 401


def test_the_link_lapses():
    seconds = 0
    invitation = Invitation(lambda: seconds)
    assert invitation.admits(invitation.token)
    seconds = 24 * 3600
    assert not invitation.admits(invitation.token)


@pytest.mark.parametrize("db_target", ["timescale"], indirect=True)
@pytest.mark.slow
def test_kills_during_changes_lose_none_that_reached_the_file(tmp_path, db_target):
    kill_during_changes(tmp_path, db_target, kills=2)


@pytest.mark.slow
def test_a_service_that_does_not_poll_takes_sighup_and_enters_nothing(start_service, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    token = create_token(path)
    service = start_service("run", path, "--no-poll").wait_until_up(token)
    entries = service.get("/entries")
    path.write_text(PLANT.replace("Riverside", "Head office"))
    service.process.send_signal(signal.SIGHUP)
    wait_for(lambda: service.get("/names")["site"] == "Head office")
    assert (service.get("/entries"), service.stop()) == (entries, 0)


HANGS_UP_WHILE_LOADING = """
import signal, sys
from importlib.metadata import EntryPoint

def hang_up(event, details):
    if event == "import" and details[0] == "typer":
        signal.raise_signal(signal.SIGHUP)

signal.signal(signal.SIGHUP, signal.SIG_DFL)
sys.addaudithook(hang_up)
EntryPoint("ventwatch", {script!r}, "console_scripts").load()()
"""


@pytest.mark.parametrize("command", ["run", pytest.param("setup", marks=pytest.mark.slow), "verify"])
@pytest.mark.slow
def test_sighup_while_the_commands_load_ends_any_but_the_service(start_service, tmp_path, pytestconfig, command):
    path = tmp_path / "plant.toml"
    path.write_text(PLANT)
    script = tomllib.loads((pytestconfig.rootpath / "pyproject.toml").read_text())["project"]["scripts"]["ventwatch"]
    service = start_service(command, path, program=("-c", HANGS_UP_WHILE_LOADING.format(script=script)))
    if command == "verify":
        assert service.process.wait(90) == -signal.SIGHUP
    else:
        assert service.wait_until_up().stop() == 0
