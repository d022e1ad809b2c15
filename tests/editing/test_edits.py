import tomllib
from importlib.resources import files

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ventwatch.editing.edits import Edit, as_json, edited
from ventwatch.editing.effects import difference

STARTER = files("ventwatch.plant").joinpath("starter.toml").read_text()
DOTTED = """\
site.id = "a"  # for good
site.name = "A"
[devices.one]
kind = "thermal"
channels.combustion = { unit = "degF", column = "TE" }  # north
tests = [{ id = "t", ended = 2026-01-01T00:00:00Z, passed = true }]
[requirements.permit]
[devices.one.checks.minimum]  # out of order
low.times = 0.9
"""
INLINE = 'site = { id = "a" }\ndevices = { one = { kind = "thermal", channels = { combustion = { column = "TE" } } } }'
DEVICE = {
    "tests": [{"id": "t", "ended": "2026-03-04T15:00:00", "passed": False, "averages": {"a.b": 1}}],
    "channels": {"a.b": {"unit": "degF", "range": [1, 2], "status": {"address": 1}}},
    "name": 'Say "hi" # \\ \n[site]\n°',
    "checks": {"minimum": {"low": {"times": 0.9}}},
}


def edit(text, path, value):
    return edited(text, [Edit(path=path.split("/"), value=value)])


def changed_lines(before, after):
    return [line for line in difference(before, after) if line[0] in "+-"]


def test_a_whole_table_sent_back_changes_only_the_line_that_differs():
    device = as_json(tomllib.loads(STARTER))["devices"]["rto-1"]
    assert edit(STARTER, "devices/rto-1", device) == STARTER
    device["averaging"] = "block"
    assert changed_lines(STARTER, edit(STARTER, "devices/rto-1", device)) == [
        '-averaging = "rolling"             # rolling, hourly or block, as the permit says',
        '+averaging = "block"             # rolling, hourly or block, as the permit says',
    ]


def test_comments_stay_with_the_table_under_them():
    with_test = edit(
        STARTER, "devices/rto-1/tests", [*as_json(tomllib.loads(STARTER))["devices"]["rto-1"]["tests"], {"id": "2"}]
    )
    assert 'id = "2"\n\n# A catalytic incinerator' in with_test
    without_bed = edit(STARTER, "devices/cat-1", None)
    assert "# A catalytic" not in without_bed
    assert "baseline.\n[devices.carbon-1]" in without_bed
    without_facility = edit(STARTER, "facilities/undertread", None)
    assert "# An affected facility" not in without_facility
    assert without_facility.endswith("# low = 1400\n")


def test_a_windows_file_keeps_its_line_ends():
    result = edit(STARTER.replace("\n", "\r\n"), "devices/new", DEVICE)
    assert result.count("\n") == result.count("\r\n") > STARTER.count("\n")


def test_times_and_days_are_written_as_toml_has_them():
    result = edit(edit(STARTER, "devices/new", DEVICE), "facilities/undertread/since", "2026-02-01")
    assert "ended = 2026-03-04T15:00:00\n" in result
    assert "since = 2026-02-01\n" in result


def test_a_fault_code_that_json_cannot_hold_is_left_alone():
    text = "[devices.one.channels]\nt = { bad_values = [nan, -1], scale = 1 }\n"
    assert "[nan, -1], scale = 2" in edit(text, "devices/one/channels/t", {"bad_values": [-1], "scale": 2})


@pytest.mark.parametrize("text", [STARTER, DOTTED, INLINE], ids=["starter", "dotted", "inline"])
@settings(max_examples=40)
@given(data=st.data())
@pytest.mark.slow
def test_any_edits_give_just_the_tables_that_were_asked_for(text, data):
    for _ in range(3):
        wanted = as_json(tomllib.loads(text))
        device = data.draw(st.sampled_from([*wanted["devices"], "new one"]))
        key = data.draw(st.sampled_from(list(DEVICE)))
        wanted["devices"][device] = wanted["devices"].get(device, {"kind": "other"}) | {key: DEVICE[key]}
        if data.draw(st.booleans()):
            del wanted["devices"][device][key]
        wanted["site"]["company"] = data.draw(st.text(min_size=1, max_size=5))
        edits = [
            Edit(path=["devices", device], value=wanted["devices"][device]),
            Edit(path=["site"], value=wanted["site"]),
        ]
        text = edited(text, edits)
        assert as_json(tomllib.loads(text)) == wanted


def test_a_line_of_a_long_text_is_not_taken_for_a_heading_or_a_comment():
    note = "\n# first\n[devices.cat-1]\n\n[requirements.other]\nlast"
    text = STARTER + f'\n[requirements.permit]\nreport_note = """x{note}"""\nname = "A"\n'
    assert edit(text, "requirements/permit/name", "B") == text.replace('name = "A"', 'name = "B"')
