"""What the official signs for an adsorber or another recovery device, also after a correction."""

import json
import re
from datetime import date

import pytest

from tests.support.adsorbers import BARE, PLANT, cooling, resting, steaming, two_beds
from tests.support.databases import assert_verifies
from tests.support.live import MINUTE, START, by_minute
from tests.support.neshap import import_text, when
from tests.support.pdfs import text_of
from ventwatch.errors import InputError
from ventwatch.inputs.toml import parse_toml
from ventwatch.jobs.reporting import ReportOrder, write_report
from ventwatch.plant.site import Plant
from ventwatch.reports.assembly import build_report
from ventwatch.reports.bundle.checking import examine_bundle

DAY = 1440
MARCH_2 = date(2026, 3, 2)
LATER = START + 40 * DAY * MINUTE


def recorder_file(*runs, first=0):
    rows = [values for count, values in runs for _ in range(count)]
    lines = [",".join([when(first + minute), *map(str, values.values())]) for minute, values in enumerate(rows)]
    return "\n".join([",".join(["time", *rows[0]]), *lines])


def from_files(text=PLANT):
    return parse_toml(Plant, text, "plant.toml")


def report_of(live, requirement="neshap", day=MARCH_2):
    site = live.collector.plant.site
    with live.collector.sink.record.reading(site.id) as tx:
        return build_report(tx, site, day, day, live.clock.now(), requirement_id=requirement)


async def test_a_short_cycle_at_midnight_with_the_line_stopped_is_in_its_days_report(running, db, tmp_path):
    short = (20, steaming(line_a=0))
    async with running(from_files(), None, LATER) as live:
        import_text(live, tmp_path, recorder_file((DAY - 20, resting(line_a=0)), short))
        assert await live.all_items("/excursions") == []  # it may yet go on
        import_text(live, tmp_path, recorder_file((5, cooling()), (5, resting()), first=DAY))
        site = live.collector.plant.site
        working = await live.get("/devices/carbon-1/working", check="flow_a", end=when(DAY))
        assert not report_of(live, day=date(2026, 3, 3)).excursions
    order = ReportOrder(site=site, first_day=MARCH_2, last_day=MARCH_2, now=LATER, requirement="neshap")
    report = write_report(db, order, "zip", tmp_path / "bundle.zip")

    [deviation] = json.loads(report.model_dump_json())["excursions"]
    assert (deviation["minutes_in_report"], deviation["period_averages"]) == (20, [[when(DAY - 20), when(DAY), 400]])
    assert report.breaches[0].finding.startswith("The worst cycle's total was 400 lb; the limit is 600 lb")
    assert (report.devices[0].operating_minutes, report.devices[0].excursions.minutes) == (20, 20)
    assert working["steps"][0] == "Total: 20 valid minutes sum to 24,000; ÷ 60 for a rate per hour, which gives 400 lb."
    assert examine_bundle(tmp_path / "bundle.zip").problems == []
    assert_verifies(db)


async def test_the_valves_may_come_in_a_file_of_their_own(running, db, tmp_path):
    runs = (5, resting()), (20, steaming()), (5, resting())
    async with running(from_files(), None, LATER) as live:
        for role in ("steaming_a", "steam"):
            import_text(live, tmp_path, recorder_file(*((count, {role: values[role]}) for count, values in runs)))
        assert [(row["check"], row["worst"]) for row in await live.all_items("/excursions")] == [("flow_a", 400)]


async def test_excluding_a_short_cycle_leaves_a_breach_and_voiding_that_restores_it(running, db, tmp_path):
    async with running(from_files(), None, LATER) as live:
        import_text(live, tmp_path, recorder_file((10, resting()), (20, steaming()), (10, resting(line_a=0))))
        exclusion = {"kind": "maintenance", "start": when(0), "end": when(40), "why": "flow meter"}
        [entry] = (await live.post("/devices/carbon-1/exclusions", exclusion))["entries"]
        assert entry["details"]["channels"] == ["bed_a", "bed_b", "steam"]
        report = report_of(live)
        assert [row.kind for row in report.breaches] == ["missing_data"] * 2
        assert [row.check for row in report.revised_excursions] == ["flow_a"]
        await live.post(f"/entries/{entry['number']}/void", {"why": "the meter was right"})
        assert [(row.kind, row.check) for row in report_of(live).breaches] == [("excursion", "flow_a")]
    assert_verifies(db)


async def test_a_cycle_cut_off_by_the_start_of_the_record_is_a_breach_that_can_be_explained(running, tmp_path):
    async with running(from_files(), None, LATER) as live:
        import_text(live, tmp_path, recorder_file((10, cooling()), (10, resting())))
        [breach] = await live.all_items("/breaches")
        assert breach["finding"].startswith("The record does not have the whole of this cycle")
        note = {"category": "other_known", "cause": "Recording began", "corrective_action": "None"}
        await live.post(f"/breaches/{breach['id']}/notes", note)
        assert report_of(live).breaches[0].cause == "Recording began"


async def test_a_day_with_no_regeneration_is_not_reported_as_free_of_deviations(running, db, tmp_path):
    async with running(from_files(), None, LATER) as live:
        import_text(live, tmp_path, recorder_file((DAY + 60, resting()), first=-60))
        site = live.collector.plant.site
    order = ReportOrder(site=site, first_day=MARCH_2, last_day=MARCH_2, now=LATER, requirement="neshap")
    report = write_report(db, order, "pdf", tmp_path / "report.pdf")
    assert report.headline.startswith("A cycle, such as a bed's regeneration, was overdue.")
    assert report.statements[0].startswith("This report cannot state that there were no deviations")
    assert "a cycle was overdue from 2026-03-02 22:59 CST" in text_of((tmp_path / "report.pdf").read_bytes())


async def test_beds_added_to_a_running_device_have_no_cycle_that_reaches_back(running, db):
    script = by_minute((12, steaming()), (3, resting()), (20, steaming()), (1, resting()))
    async with running(two_beds(BARE), script) as live:
        await live.pass_minutes(10, flush_every=10)
    async with running(two_beds(), script, START + 10 * MINUTE) as live:
        await live.pass_minutes(28, flush_every=14)
        cycles = await live.all_items("/devices/carbon-1/periods", check="flow_a")
    assert [(row["start"], row["verdict"]) for row in cycles] == [
        (when(10), "insufficient_data"),
        (when(15), "violated"),
    ]
    assert_verifies(db)


async def test_a_changed_formula_leaves_earlier_minutes_as_they_were_until_it_is_backdated(running, db):
    script = by_minute((1, resting()))
    async with running(two_beds(), script) as live:
        await live.pass_minutes(5, flush_every=5)
    async with running(two_beds(PLANT.replace("a or line", "a and line")), script, START + 5 * MINUTE) as live:
        await live.pass_minutes(2, flush_every=2)

        async def run_signal():
            return [row["mean"] for row in await live.all_items("/devices/carbon-1/minutes", channel="operating")]

        assert await run_signal() == [1] * 5 + [0] * 2
        await live.post("/devices/carbon-1/backdatings", {"why": "it always needed both"})
        assert await run_signal() == [0] * 7
    assert_verifies(db)


def joining(minutes):
    return PLANT.replace('flow = "steam" }\nb', f'flow = "steam", join_minutes = {minutes} }}\nb')


LOWERED = PLANT + "[devices.carbon-1.checks.flow_a]\nlow = 100\n"
NO_BED = PLANT.replace("\na = {", "\n# a = {")
NO_CHANNELS = re.sub(r"\n(bed|steaming|cooling)_a = .*", "", NO_BED)
RETIRED = PLANT.replace("carbon-1", "carbon-2")
SHORT = (5, 25, "violated")
EDITS = {
    "lowered": (PLANT, LOWERED, 15, [SHORT, (175, 185, "passed")]),
    "bed removed": (PLANT, NO_BED, 15, [SHORT]),
    "channels removed in it": (PLANT, NO_CHANNELS, 15, [(5, 15, "insufficient_data")]),
    "channels removed after it": (joining(10), NO_CHANNELS, 28, [SHORT]),
    "retired in it": (PLANT, RETIRED, 15, [(5, 15, "insufficient_data")]),
    "retired after it": (joining(10), RETIRED, 28, [SHORT]),
    "pause shortened": (joining(10), PLANT, 28, [SHORT, (175, 185, "violated")]),
    "pause lengthened": (PLANT, joining(160), 28, [SHORT, (175, 185, "violated")]),
}


@pytest.mark.parametrize(("before", "after", "edited", "wanted"), EDITS.values(), ids=EDITS)
async def test_an_edit_neither_erases_a_cycle_nor_judges_it_twice(running, db, tmp_path, before, after, edited, wanted):
    runs = (5, resting()), (20, steaming()), (150, resting()), (10, steaming()), (170, resting())
    found = await cycles_across_an_edit(running, tmp_path, runs, before, after, edited)
    assert found == [(when(start), when(end), verdict) for start, end, verdict in wanted]
    assert_verifies(db)


async def test_a_cycle_that_outlasts_the_old_check_does_not_pass_on_the_new_one(running, db, tmp_path):
    runs = (5, resting()), (150, steaming(200)), (5, resting())
    found = await cycles_across_an_edit(running, tmp_path, runs, PLANT, LOWERED, 30)
    assert found == [(when(5), when(126), "insufficient_data"), (when(126), when(155), "insufficient_data")]
    assert_verifies(db)


async def cycles_across_an_edit(running, folder, runs, before, after, edited):
    minutes = [(1, values) for count, values in runs for _ in range(count)]
    async with running(from_files(before), None, LATER) as live:
        import_text(live, folder, recorder_file(*minutes[:edited]))
    async with running(from_files(after), None, LATER + MINUTE) as live:
        import_text(live, folder, recorder_file(*minutes[edited:], first=edited))
        cycles = await live.all_items("/devices/carbon-1/periods", check="flow_a")
        for cycle in cycles:
            await live.get("/devices/carbon-1/working", check="flow_a", end=cycle["end"])
        await live.get("/devices/carbon-1/trend")
    return [(row["start"], row["end"], row["verdict"]) for row in cycles]


async def test_a_formula_must_follow_a_change_of_its_inputs_unit(running):
    hot = PLANT.replace(
        "bed_a = {", 'hot = { unit = "state", formula = "t > 120" }\nt = { unit = "degF", column = "t" }\nbed_a = {'
    )
    async with running(from_files(hot), None, LATER):
        pass
    with pytest.raises(InputError, match="its formula took t in degF, which is now in degC"):
        async with running(from_files(hot.replace("degF", "degC")), None, LATER):
            pass


async def test_a_pass_on_an_analyzer_over_its_range_or_a_meter_not_yet_reset_is_qualified(running, tmp_path):
    channels = """meter = { unit = "lb", column = "meter" }
voc = { unit = "ppmv", column = "voc", range = [0, 100] }
removal = { unit = "%", formula = "100 - voc / 30" }
"""
    text = PLANT.replace("bed_a = {", channels + "bed_a = {").replace('flow = "steam"', 'meter = "meter"')
    text += '[devices.carbon-1.checks.removal]\nrequirement = "neshap"\nchannel = "removal"\nminutes = 1\nlow = 95'
    sound = [(1, steaming(meter=meter, voc=30)) for meter in (620, 20, 610)]
    short = [(1, steaming(meter=meter, voc=30)) for meter in (610, 20, 280)]
    never_reset = [(1, steaming(meter=meter, voc=30)) for meter in (620, 700)]
    between = 2, resting(meter=620, voc=2500)
    async with running(from_files(text), None, LATER) as live:
        import_text(live, tmp_path, recorder_file(between, *sound, between, *short, between, *never_reset, between))
        report = report_of(live)
    assert [(row.check, row.count) for row in report.doubtful_passes] == [("flow_a", 2), ("removal", 8)]
    assert report.headline.startswith("Some readings cannot show that a limit was met.")


async def test_correcting_a_test_keeps_the_baseline_of_a_bed_that_has_since_been_removed(running, tmp_path):
    test = {"id": "second", "ended": when(0), "passed": True, "cycles": {"flow_a": 500, "flow_b": 500}, "why": "test"}
    async with running(from_files(), None, LATER) as live:
        await live.post("/devices/carbon-1/tests", test)
        import_text(live, tmp_path, recorder_file((5, resting()), (20, steaming()), (5, resting())))
    async with running(from_files(NO_BED), None, LATER + MINUTE) as live:
        await live.post("/devices/carbon-1/tests", test | {"cycles": {"flow_b": 550}})
        assert [(row["test"], row["limit"]) for row in await live.all_items("/excursions")] == [("second", 500)]


async def test_a_condenser_earns_credit_by_what_it_recovers_and_the_report_says_why_nothing_is_checked(running):
    more = """
[devices.condenser]
kind = "other"
channels = { coolant = { unit = "degC", column = "coolant" } }

[facilities]
ends = { operation = "tread-end", standard = "per-unit", devices = ["condenser"] }
"""
    cement = {"name": "Cement", "litres": 1000, "grams_per_litre": 1000, "voc_fraction": 1}
    month = {"day": "2026-03-01", "count": 50_000, "materials": [cement], "why": "month end"}
    async with running(from_files(PLANT + more), None, LATER) as live:
        assert "give what it recovered" in str(await live.post("/facilities/ends/months", month, status=[422]))
        month["recovered"] = {"litres": 750, "grams_per_litre": 800}
        [result] = (await live.post("/facilities/ends/months", month))["months"]
        statements = " ".join(report_of(live, "bbb").statements)
    assert (result["value"], result["complies"]) == (8, True)
    assert "carbon-1 has no organics analyzer, so it has no Subpart BBB check" in statements
    assert "condenser is a recovery device other than a carbon adsorber" in statements
