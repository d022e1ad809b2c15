"""An engineer sets up two lines, two beds and a condenser in the browser."""

import tomllib
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.browser import assert_sound
from tests.support.editing import SITE, connection, editing_plant, oxidizer
from tests.support.served import served
from tests.support.setup_pages import add_device, apply, button, fill, keep, review_and_apply, step

UNDER_NESHAP = "It is under 40 CFR 63 Subpart XXXX"


@contextmanager
def setting_up(db, page, path, text):
    path.write_text(text)

    def reading(device, role, micros):
        return 1 if role == "operating" else 810

    with served(lambda _, script: editing_plant(db, path, script), None, reading) as service:
        service.pass_minutes(1)
        service.sign_in(page, "admin", "/setup")
        yield


def set_up(page, channel, values):
    button(page, f"Set up {channel}").click()
    fill(page, values)
    keep(page)


def test_a_second_line_and_a_second_thermocouple_keep_the_first_ones_settings(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    place = 'address = 100, type = "float32", range = [0, 1200], monitor = "Type K", column = "TE", bad_codes = [7]'
    run_signal = '\noperating = { connection = "plc", table = "coil", address = 0 }\n\n[['
    text = SITE + connection("plc") + oxidizer("rto-1", place=place).replace("\n\n[[", run_signal)
    before = tomllib.loads(text)["devices"]["rto-1"]["channels"]
    dialog = page.get_by_role("dialog")
    with setting_up(db, page, path, text):
        step(page, "Devices")
        button(page, "Edit rto-1").click()
        button(page, "It serves more than one line").click()
        fill(page, {"Second line": "Line B"})
        keep(page)
        button(page, "Review and apply").click()
        expect(dialog).to_contain_text("First set up each channel that is marked Needed: line_b")
        button(page, "Cancel").click()
        set_up(page, "line_b", {"Table": ["coil"], "Address": "1"})

        button(page, "Edit Run signal").click()
        expect(dialog).to_contain_text("Present value: On")
        fill(page, {"Formula": "line_1 and line_b"})
        assert "Present value: On" not in dialog.inner_text()
        expect(dialog).to_contain_text("It is not polled until its settings are applied")
        assert_sound(page)
        fill(page, {"Formula": "line_1 | line_b"})
        button(page, "Keep").click()
        expect(dialog).to_contain_text("Correct the formula first")
        expect(dialog).to_contain_text("line_1 ▶| line_b")
        button(page, "Discard").click()

        button(page, "Edit Combustion").click()
        page.get_by_label("Read from").select_option("(formula)")
        expect(dialog).to_contain_text("Present value: 810")
        page.get_by_label("Read from").select_option("(sensors)")
        page.get_by_label("A new sensor").check()
        fill(page, {"Reading to use": ["mean"]})
        keep(page)
        set_up(page, "combustion_2", {"Address": "102", "Type": ["float32"]})
        button(page, "Review and apply").click()
        expect(dialog).to_contain_text("the instrument of combustion becomes combustion_1")
        apply(page, "a second line and thermocouple")
    assert tomllib.loads(path.read_text())["devices"]["rto-1"]["channels"] == {
        "combustion": {"unit": "degC", "of": ["combustion_1", "combustion_2"], "take": "mean"},
        "combustion_1": before["combustion"],
        "combustion_2": {"unit": "degC", "connection": "plc", "address": 102, "type": "float32"},
        "operating": {"formula": "line_1 or line_b"},
        "line_1": before["operating"] | {"unit": "state"},
        "line_b": {"unit": "state", "connection": "plc", "table": "coil", "address": 1},
    }


def test_two_beds_with_no_analyzer_come_under_the_neshap(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    main = page.locator("main")
    with setting_up(db, page, path, SITE):
        add_device(page, "carbon-1", "Carbon adsorber", "adsorber")
        button(page, "It has beds that regenerate").click()
        keep(page)
        button(page, "Add another bed").click()
        keep(page)
        expect(main).to_contain_text("No check reads Bed A or Bed B")
        for bed in "ab":
            set_up(page, f"regenerating_{bed}", {"Tag in recorder files": f"STEAM_{bed}"})
            set_up(page, f"cooling_{bed}", {"Tag in recorder files": f"COOL_{bed}"})
            set_up(page, f"bed_{bed}", {"Unit": "degC", "Tag in recorder files": f"TE_{bed}"})
        flow = {"Unit": "lb/h", "Tag in recorder files": "FT", "Quality codes that mean bad": "CAL, 7"}
        set_up(page, "Regeneration flow", flow)

        button(page, UNDER_NESHAP).click()
        expect(main).to_contain_text("with the cycle's value for: Bed A regeneration flow;")
        button(page, "Change its limit for Bed B temperature after cooling").click()
        fill(page, {"At most": "50"})
        keep(page)
        button(page, "Add a test").click()
        fill(page, {"Test name": "first", "Last run ended": "2026-02-04T15:00", "Result": ["passed"]})
        for bed in "AB":
            fill(page, {f"Bed {bed} regeneration flow": "1200", f"Bed {bed} temperature after regeneration": "110"})
        fill(page, {"Bed A temperature after cooling": "45"})
        page.get_by_text("More settings").click()
        fill(page, {"Its limits apply from": "2026-02-20T00:00"})
        keep(page)
        expect(main).to_contain_text("Bed A regeneration flow 1,200 lb")
        expect(main).not_to_contain_text("Cycles not judged")
        assert_sound(page)
        button(page, "Review and apply").click()
        expect(page.get_by_role("cell", name="at least 1,200 lb")).to_have_count(2)
        apply(page, "the adsorber is on line")
    written = tomllib.loads(path.read_text())
    assert written["requirements"] == {"neshap": {"preset": "63-XXXX", "devices": ["carbon-1"]}}
    device = written["devices"]["carbon-1"]
    assert device["beds"]["b"] == {
        **{"regenerating": "regenerating_b", "cooling": "cooling_b"},
        **{"temperature": "bed_b", "flow": "regeneration_flow"},
    }
    assert device["channels"]["regeneration_flow"]["bad_codes"] == ["CAL", "7"]
    assert device["checks"] == {"cooled_b": {"high": 50}}
    assert device["tests"][0]["effective"].isoformat() == "2026-02-20T00:00:00-06:00"


def test_a_condenser_joins_the_preset_with_its_own_check_and_serves_a_facility(db, page, tmp_path):
    path = tmp_path / "plant.toml"
    channels = 'coolant = { unit = "gpm", column = "FT" }\nchilling = { unit = "state", column = "XS" }\n'
    dialog = page.get_by_role("dialog")
    with setting_up(db, page, path, f'{SITE}[devices.cold]\nkind = "other"\n[devices.cold.channels]\n{channels}'):
        step(page, "Devices")
        button(page, "Edit cold").click()
        button(page, UNDER_NESHAP).click()
        button(page, "Add a check").click()
        fill(page, {"Short id": "flow", "Requirement": ["neshap"], "Channel": ["coolant"], "Averaging": ["block"]})
        fill(page, {"Length of a period, minutes": "15", "State that must be on": ["chilling"]})
        fill(page, {"The average must be": ["low"], "Fixed limit": "900"})
        keep(page)
        expect(page.locator("main")).to_contain_text("900 gpm (15 min, block, only while Chilling is on)")

        button(page, "Edit check flow").click()
        fill(page, {"Averaging": ["cycle"], "State that is on during a cycle": ["chilling"]})
        fill(page, {"Value of a cycle": ["total"]})
        expect(dialog.get_by_label("Length of a period")).to_be_hidden()
        expect(dialog).to_contain_text("Coolant is a rate per minute, so the total and its limit are in gal")
        keep(page)
        button(page, "Review and apply").click()
        apply(page, "our monitoring plan")

        step(page, "Facilities")
        button(page, "Add a facility").click()
        fill(page, {"Short id": "undertread", "Operation": ["undertread"], "Standard": ["reduction"]})
        page.get_by_label("cold", exact=True).check()
        review_and_apply(page, "it recovers the solvent")
    written = tomllib.loads(path.read_text())
    assert written["facilities"]["undertread"]["devices"] == written["requirements"]["neshap"]["devices"] == ["cold"]
    assert written["devices"]["cold"]["checks"]["flow"] == {
        **{"requirement": "neshap", "channel": "coolant", "low": 900},
        **{"averaging": "cycle", "during": "chilling", "take": "total", "per": "minute", "unit": "gal"},
    }
