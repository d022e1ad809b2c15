"""An engineer who is no programmer sets a plant up in the browser, and changes it."""

import os
import re
import signal
import stat
import tomllib
from contextlib import closing
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import pytest
from aiosmtpd.controller import Controller
from playwright.sync_api import expect

from tests.support.browser import assert_sound, stop_watching
from tests.support.databases import assert_verifies
from tests.support.editing import SITE, connection, oxidizer
from tests.support.instruments import instruments
from tests.support.processes import free_port, wait_for
from tests.support.receivers import web_receiver
from tests.support.served import PASSWORD
from tests.support.setup_pages import add_device, apply, button, fill, keep, review_and_apply, step
from ventwatch.store.database import Database

REFUSED, STARTING = "status of 422", "status of 503"
EXAMPLE_DAY = Path(__file__).parents[2] / "examples/simulated-day.csv"
POLL_SECONDS = 3  # so that a busy machine cannot make a gap


def welcome(page, service, has_site=False):
    link = wait_for(lambda: re.search(r"open (http://\S+/welcome#\S+)", service.output), 90)[1]
    page.goto(link)
    if not has_site:
        page.get_by_label("Plant name").fill("Riverside")
        page.get_by_label("Time zone").select_option("America/Chicago")
    page.get_by_label("Your name").fill("env engineer")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Repeat the password").fill(PASSWORD)
    page.get_by_role("button", name="Start").click()
    page.wait_for_url("**/setup")
    return link.partition("/welcome")[0]


def add_test(page, channel, average):
    button(page, "Add a test").click()
    values = {"Test name": "first", "Last run ended": "2026-03-04T15:00", "Result": ["passed"]}
    fill(page, values | {f"{channel} average": average})
    keep(page)


def add_oxidizer(page, device, name, address, decoding):
    add_device(page, device, name, "thermal")
    button(page, "Set up Combustion").click()
    page.get_by_label("Read from").select_option("plc")
    fill(page, {"Unit": ["degF"], "Address": address, "Range from": "32", "Range to": "2200"})
    button(page, "Read it now").click()
    button(page, f"Use {decoding}").click()
    keep(page)
    add_test(page, "Combustion", "1525")
    button(page, "Review and apply").click()
    expect(page.get_by_role("cell", name="combustion at least 1,475 °F")).to_be_visible()
    apply(page, f"{name} is on line")


def get(page, url, path):
    reply = page.request.get(f"{url}/api/v1{path}")
    assert reply.ok, reply.text()
    return reply.json()


@pytest.mark.parametrize("db_target", ["sqlite", pytest.param("timescale", marks=pytest.mark.soak)], indirect=True)
def test_from_an_empty_folder_to_live_readings_and_on(start_service, page, tmp_path, db_target):
    folder = tmp_path / "plant"
    folder.mkdir()
    page.expected_errors += [REFUSED, STARTING]
    with instruments() as plant:
        service = start_service("setup", "--db", db_target, cwd=folder)
        url = welcome(page, service)

        step(page, "Connections")
        button(page, "Add Modbus TCP").click()
        fill(page, {"Short id": "plc", "Host": "127.0.0.1", "Port": str(plant.plc.port)})
        review_and_apply(page, "the oxidizers' PLC")
        button(page, "Add OPC UA").click()
        fill(page, {"Short id": "scada", "Address": plant.scada.url, "User name": "reader", "Password": "right"})
        fill(page, {"Time between polls, seconds": str(POLL_SECONDS)})
        button(page, "Look at the server").click()
        expect(page.get_by_text(plant.scada.fingerprint)).to_be_visible()
        button(page, "Trust it").click()
        review_and_apply(page, "the analyzers' server")

        add_device(page, "carbon-1", "Carbon bed", "adsorber")
        button(page, "Set up Organics").click()
        page.get_by_label("Read from").select_option("scada")
        fill(page, {"Unit": ["ppmv"]})
        button(page, "Browse the server").click()
        button(page, "Open Adsorbers").click()
        button(page, "Use AT301.PV").click()
        keep(page)
        add_test(page, "Organics", "35")
        button(page, "Review and apply").click()
        apply(page, "the carbon bed is on line")
        add_oxidizer(page, "rto-1", "Undertread oxidizer", "100", "float32 CDAB")
        expect(page.get_by_text("1 of 1 channel good")).to_have_count(2)
        sessions = plant.scada.sessions_opened

        overview = page.context.new_page()
        overview.goto(url)
        expect(overview.locator(".tile .reading")).to_have_text(["31.5", "1,512.5"])

        step(page, "Connections")
        button(page, "Edit plc").click()
        fill(page, {"Port": str(plant.spare.port)})
        button(page, "Review").click()
        expect(page.locator("ins")).to_have_text([f'+ url = "{plant.spare.url}"'])
        apply(page, "the PLC was replaced")
        add_oxidizer(page, "rto-2", "Zone oxidizer", "110", "int16 ABCD × 0.1")
        expect(overview.locator(".tile .reading")).to_have_text(["31.5", "1,530.3", "1,498.5"])
        overview.close()

        step(page, "Connections")
        expect(page.get_by_text("2 of 2 channels good")).to_be_visible()
        button(page, "Edit scada").click()
        fill(page, {"Address": "opc.tcp://127.0.0.1:1"})
        button(page, "Review").click()
        expect(page.get_by_text("type the user name and the password again")).to_be_visible()
        button(page, "Discard").click()

        changed_at = datetime.fromisoformat(get(page, url, "/devices/rto-2")["channels"]["combustion"]["time"])

        def samples_past_the_changes():
            items = get(page, url, "/devices/carbon-1/samples?channel=organics")["items"]
            return items and datetime.fromisoformat(items[-1]["time"]) > changed_at and items

        samples = wait_for(samples_past_the_changes)
        polls = [datetime.fromisoformat(sample["time"]).timestamp() // POLL_SECONDS for sample in samples]
        assert max(later - earlier for earlier, later in pairwise(polls)) == 1
        assert {sample["quality"] for sample in samples} == {"good"}
        assert plant.scada.sessions_opened == sessions

        entries = get(page, url, "/entries")["items"]
        assert {entry["who"] for entry in entries} == {"env engineer"}
        assert "the PLC was replaced" in [entry["why"] for entry in entries]
        stop_watching(page)
        assert service.stop() == 0

    kept = sorted((folder / "secrets").iterdir())
    assert [(path.read_text(), stat.S_IMODE(path.stat().st_mode)) for path in kept] == [
        ("right", 0o600),
        ("reader", 0o600),
    ]
    assert "right" not in (folder / "plant.toml").read_text() + str(entries) + service.output
    with closing(Database(db_target)) as db:
        assert_verifies(db)


@pytest.fixture
def mail_server():
    class Handler:
        async def handle_DATA(self, server, session, envelope):
            controller.recipients += envelope.rcpt_tos
            return "250 OK"

    controller = Controller(Handler(), hostname="127.0.0.1", port=free_port())
    controller.recipients = []
    controller.start()
    yield controller
    controller.stop()


def test_from_a_recorder_file_to_a_permit_a_route_and_a_restored_version(start_service, page, tmp_path, mail_server):
    page.expected_errors += [REFUSED, STARTING]
    path = tmp_path / "plant.toml"
    service = start_service("setup", path)
    welcome(page, service)
    button(page, "Edit the site").click()
    fill(page, {"Company": '<b>Rio</b> "Tire"'})
    review_and_apply(page, "for reports")
    step(page, "Requirements")
    button(page, "Add a requirement").click()
    fill(page, {"Short id": "permit"})
    review_and_apply(page, "the permit")

    add_device(page, "rto-1", "Undertread oxidizer", "thermal")
    button(page, "Pick from a recorder file").click()
    page.get_by_label("Recorder file: CSV").set_input_files(EXAMPLE_DAY)
    button(page, "Show its tags").click()
    page.get_by_label("Channel for TE-101").fill("combustion")
    page.get_by_label("Channel for LINE_RUN").fill("operating")
    button(page, "Keep").click()
    expect(page.get_by_text("Give the unit of TE-101")).to_be_visible()
    page.get_by_label("Unit of TE-101").fill("degF")
    assert_sound(page)
    keep(page)
    add_test(page, "Combustion", "1525")
    button(page, "Add a check").click()
    fill(
        page,
        {"Short id": "minimum", "Requirement": ["permit"], "Channel": ["combustion"], "The average must be": ["low"]},
    )
    fill(page, {"Or the test's average times": "0.9", "Averaging": ["block"], "Length of a period, minutes": "15"})
    keep(page)
    page.reload()
    button(page, "Review and apply").click()
    expect(page.get_by_role("cell", name="at least 1,372.5 °F")).to_be_visible()
    assert_sound(page)
    apply(page, "from the recorder")

    step(page, "Facilities")
    button(page, "Add a facility").click()
    fill(page, {"Short id": "undertread", "Operation": ["undertread"], "Standard": ["reduction"]})
    button(page, "Review").click()
    expect(page.get_by_text("a reduction needs a control device")).to_be_visible()
    page.get_by_label("Undertread oxidizer", exact=True).check()
    review_and_apply(page, "its operation")

    step(page, "Alarms and notifications")
    button(page, "Add a route").click()
    page.get_by_text("By mail").click()
    fill(
        page,
        {"Short id": "shift", "Mail server": "127.0.0.1", "Port": str(mail_server.port), "Encryption": ["insecure"]},
    )
    fill(page, {"From": "ventwatch@example.com", "To": "shift+a@example.com, engineer@example.com"})
    button(page, "Send a test").click()
    expect(page.get_by_text("The test was sent")).to_be_in_viewport(ratio=1)
    assert sorted(mail_server.recipients) == ["engineer@example.com", "shift+a@example.com"]
    fill(page, {"Time between “still running” calls, minutes": "5"})
    expect(page.get_by_text("untick every priority")).to_be_visible()
    expect(page.get_by_text("The test was sent")).to_have_count(0)
    fill(page, {"Time between “still running” calls, minutes": ""})
    review_and_apply(page, "for the shift")
    button(page, "Edit shift").click()
    expect(page.get_by_role("textbox", name="To", exact=True)).to_have_value(
        "shift+a@example.com, engineer@example.com"
    )
    fill(page, {"To": "shift+b@example.com, engineer@example.com"})
    review_and_apply(page, "a slip in an address")
    expect(page.get_by_role("cell", name="shift+b@example.com, engineer@example.com")).to_be_visible()
    written = tomllib.loads(path.read_text())
    assert written["devices"]["rto-1"]["tests"][0]["ended"].isoformat() == "2026-03-04T15:00:00-06:00"
    assert written["site"]["company"] == '<b>Rio</b> "Tire"'
    assert written["devices"]["rto-1"]["channels"] == {
        "combustion": {"unit": "degF", "column": "TE-101"},
        "operating": {"column": "LINE_RUN"},
    }

    path.write_text(path.read_text().replace('"thermal"', '"termal"'))
    expect(page.get_by_text("The plant file has been edited")).to_be_visible()
    service.process.send_signal(signal.SIGHUP)
    expect(page.get_by_text("The file was last refused")).to_contain_text("did you mean 'thermal'")
    assert_sound(page)
    button(page, "Put it back").click()
    apply(page, "a slip")
    expect(page.get_by_text("The plant file has been edited")).to_be_hidden()
    step(page, "Versions")
    button(page, "Show version 4").click()
    button(page, "Restore it").click()
    expect(page.get_by_text("Nobody will be notified through 'shift'")).to_be_visible()
    apply(page, "back to before")
    assert list(tomllib.loads(path.read_text())) == ["site", "requirements", "devices"]
    stop_watching(page)


def test_a_watchdog_is_added_and_its_route_shows_how_it_is_doing(start_service, page, tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(SITE)
    welcome(page, start_service("setup", path, env=os.environ | {"no_proxy": "127.0.0.1"}), has_site=True)
    step(page, "Alarms and notifications")
    with web_receiver() as watchdog:
        button(page, "Add a watchdog").click()
        expect(page.get_by_role("dialog", name="A new watchdog")).to_be_visible()
        url = f"http://{watchdog.host}/ping?key=abc"
        fill(page, {"Short id": "watchdog", "Time between “still running” calls, minutes": "0.01", "URL": url})
        review_and_apply(page, "to notice a dead server")
        expect(page.get_by_text("Last delivery")).to_be_visible()
        watchdog.answer = lambda _: 500
        expect(page.get_by_text("Last failure")).to_contain_text("answered 500")
        assert_sound(page)
        button(page, "Edit watchdog").click()
        fill(page, {"Time between “still running” calls, minutes": "5"})
        review_and_apply(page, "less often")
    assert watchdog.calls[0].path == "/ping?key=abc"
    assert tomllib.loads(path.read_text())["notifications"]["watchdog"].keys() == {"url_file", "heartbeat_minutes"}
    stop_watching(page)


def test_the_forms_write_what_was_meant_and_undo_nobodys_change(start_service, page, tmp_path):
    path = tmp_path / "plant.toml"

    def channels():
        return tomllib.loads(path.read_text())["devices"]["rto-1"]["channels"]

    with instruments() as plant:
        sensors = "".join(f'{name} = {{ unit = "degC", column = "{name}" }}\n' for name in "abc")
        sensors += 'pair = { unit = "degC", of = ["c", "b"], take = "first" }\n'
        device = oxidizer("rto-1", place='address = 110, type = "int16", scale = 0.01, offset = -1.5')
        connections = connection("plc", plant.plc.url) + connection("scada", plant.scada.url, 'security = "none"')
        path.write_text(SITE + connections + device.replace("channels]\n", f"channels]\n{sensors}"))
        url = welcome(page, start_service("setup", path), has_site=True)
        page.goto(f"{url}/setup?step=devices&device=rto-1")

        button(page, "Edit Combustion").click()
        button(page, "Read it now").click()
        button(page, "Use int16 ABCD × 0.1").click()
        expect(page.get_by_text("Selected: the register read 1497.")).to_be_visible()
        page.get_by_label("Read from").select_option("scada")
        for node, words in (
            ("nsu=urn:plant;s=AT3011.PV", "BadNodeIdUnknown; it has no such node"),
            ("nsu=urn:plan;s=AT301.PV", "cannot be read: the server has no namespace 'urn:plan'"),
            ("nsu=urn:plant;s=AT301.PV", "AT301.PV reads 31.5"),
        ):
            fill(page, {"Node": node})
            button(page, "Browse the server").click()
            expect(page.get_by_text(words)).to_be_visible()
        fill(page, {"Range from": "0"})
        page.get_by_label("Range to").press_sequentially("1200,5")
        button(page, "Keep").click()
        assert "without a comma" in page.get_by_label("Range to").evaluate("(input) => input.validationMessage")
        page.get_by_label("Range to").fill("1200.5")
        page.get_by_text("The instrument", exact=True).click()
        page.get_by_label("Alarm if it stops moving").uncheck()
        keep(page)
        button(page, "Edit Pair").click()
        page.get_by_label("a", exact=True).check()
        keep(page)
        button(page, "Review and apply").click()
        apply(page, "it has moved")
        assert channels()["pair"]["of"] == ["c", "b", "a"]
        assert channels()["combustion"] == {
            **{"unit": "degC", "connection": "scada", "node": "nsu=urn:plant;s=AT301.PV"},
            **{"range": [0, 1200.5], "flat_line": False},
        }

        button(page, "Edit rto-1").click()
        button(page, "Remove a").dblclick()
        expect(button(page, "Remove b")).to_be_visible()
        page.on("dialog", lambda question: question.accept())
        button(page, "Discard the changes").click()
        button(page, "Edit rto-1").click()
        button(page, "Edit a").click()
        other = page.context.new_page()
        other.goto(page.url)
        button(other, "Edit b").click()
        fill(other, {"Tag in recorder files": "TE-2"})
        keep(other)
        button(other, "Review and apply").click()
        apply(other, "its new tag")
        other.close()
        expect(page.get_by_text("the tag TE-2 in files")).to_be_attached()
        keep(page)
        button(page, "Review and apply").click()
        expect(page.get_by_text("Someone has changed this device")).to_be_visible()
        assert channels()["b"]["column"] == "TE-2"
        stop_watching(page)


def test_a_permit_includes_the_rules_and_a_restore_voids_a_wrong_test(start_service, page, tmp_path):
    page.expected_errors += [STARTING]
    path = tmp_path / "plant.toml"
    device = oxidizer("rto-1").replace('connection = "plc", address = 100, type = "float32"', 'column = "TE"')
    path.write_text(SITE + device)
    welcome(page, start_service("setup", path), has_site=True)

    step(page, "Requirements")
    button(page, "Edit 40 CFR 60 Subpart BBB").click()
    fill(page, {"Time allowed to notify the agency, hours": "24"})
    review_and_apply(page, "the state asks")
    button(page, "Add a preset rule").click()
    fill(page, {"Short id": "neshap", "Preset": ["63-XXXX"]})
    page.get_by_role("checkbox", name="rto-1", exact=True).check()
    review_and_apply(page, "a major source")
    button(page, "Add a requirement").click()
    fill(page, {"Short id": "permit", "Name": "Title V permit"})
    expect(page.get_by_label("40 CFR 60 Subpart BBB", exact=True)).to_be_checked()
    review_and_apply(page, "the permit")
    written = tomllib.loads(path.read_text())["requirements"]
    assert (written["bbb"], written["permit"]["includes"]) == ({"notify_hours": 24}, ["bbb", "neshap"])

    step(page, "Devices")
    button(page, "Edit rto-1").click()
    button(page, "Add a test").click()
    fill(page, {"Test name": "wrong", "Last run ended": "2026-03-04T15:00", "Result": ["passed"]})
    fill(page, {"Combustion average": "900"})
    keep(page)
    button(page, "Review and apply").click()
    apply(page, "a new test")
    step(page, "Versions")
    button(page, "Show version 4").click()
    button(page, "Restore it").click()
    page.get_by_label("Also void test wrong of rto-1").click()
    expect(page.get_by_role("cell", name="at least 772 °C")).to_be_visible()
    assert_sound(page)
    apply(page, "it was another device's")

    step(page, "Devices")
    button(page, "Edit rto-1").click()
    button(page, "Void test first").click()
    page.get_by_label("Reason for this entry").fill("a slip")
    button(page, "Show what would change").click()
    button(page, "Save entry").click()
    expect(page.get_by_text("Voided, so not in force")).to_be_visible()
    expect(page.get_by_role("cell", name="wrong", exact=True)).to_have_count(0)
    button(page, "Enter again as test first").click()
    page.get_by_label("Reason for this entry").fill("it was right")
    button(page, "Show what would change").click()
    button(page, "Save entry").click()
    expect(page.get_by_text("In force, as entry")).to_be_visible()
    stop_watching(page)
