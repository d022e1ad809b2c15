import io
from datetime import date

import pytest
import xlsxwriter

from tests.support.cases import ROOT
from tests.support.clock import micros
from tests.support.databases import assert_verifies
from tests.support.live import by_minute, polled_plant
from tests.support.pdfs import text_of
from tests.support.records import DIP
from ventwatch.rules.schedules import month_of

TEXT = (DIP / "plant.toml").read_text()
OCTOBER = micros("2026-10-05T12:00:00Z")
CEMENT = {"grams_per_litre": 1000, "voc_fraction": 1}


def plant(**facilities):
    return polled_plant(
        TEXT + "\n[facilities]\n" + "".join(f"{name} = {{ {keys} }}\n" for name, keys in facilities.items())
    )


def runs_from(hour, fugitive=500):
    vents = {
        "before": [{"ppmv": 2000, "flow": 10_000}],
        "after": [{"ppmv": 40, "flow": 11_000}],
        "fugitive": [{"ppmv": fugitive, "flow": 8000}],
    }
    runs = [
        {"start": f"2026-03-02T{at:02}:00:00Z", "end": f"2026-03-02T{at + 1:02}:00:00Z"} | vents
        for at in range(hour, hour + 3)
    ]
    return {"id": "#retest *bold*", "why": "stack test", "operation": "michelin-a", "runs": runs}


async def test_recorded_minutes_become_a_baseline_and_excursions_follow(running, db):
    site = plant(line='operation = "sidewall", standard = "reduction", devices = ["unit-1"]')
    async with running(site, by_minute((60, 830), (60, 840), (60, 851), (200, 800), (16, None), (1, 800))) as live:
        await live.pass_minutes(600, flush_every=200)
        assert await live.all_items("/excursions") == []

        # Enough for Michelin-A's 65 %, but not for the sidewall facility that the device also serves.
        failed = await live.post("/devices/unit-1/performance-tests", runs_from(6, fugitive=1000), preview=True)
        assert (failed["entries"][0]["details"]["passed"], failed["added"]) == (False, [])
        refusal = await live.post("/devices/unit-1/performance-tests", runs_from(11), status=[422])
        assert (
            "runs[2]: the record has no combustion reading for 17 minutes from 2026-03-02 06:19 CST"
            in refusal["detail"]
        )

        [entry] = (await live.post("/devices/unit-1/performance-tests", runs_from(6)))["entries"]
        [found] = await live.all_items("/excursions")
        assert (found["test"], found["limit"], found["worst"]) == ("#retest *bold*", 812.333333, 800)
        report = text_of((await live.client.get(f"/api/v1/entries/{entry['number']}/report.pdf")).content)
        for text in (
            "Performance test #retest *bold*",
            "840.333333 °C",
            "The test passed",
            "0.815",
            "Overall reduction, sidewall",
        ):
            assert text in report
    assert_verifies(db)


@pytest.mark.parametrize(
    ("reference", "reading", "passed"), [(800, 808, True), (800, 808.001, False), (20, 19.5, True), (20, 19.499, False)]
)
async def test_a_calibration_is_judged_and_its_minutes_excluded(running, reference, reading, passed):
    async with running(plant(), lambda *_: 800) as live:
        await live.pass_minutes(30, flush_every=30)
        check = {
            "channel": "combustion",
            "start": "2026-03-02T06:10:30Z",
            "end": "2026-03-02T06:20:00Z",
            "reference_instrument": "Dry block",
            "why": "yearly",
        }
        [entry] = (
            await live.post(
                "/devices/unit-1/calibrations", check | {"points": [{"reference": reference, "reading": reading}]}
            )
        )["entries"]
        assert entry["details"]["calibration"]["passed"] is passed
        assert (await live.all_items("/summary"))[0]["downtime_minutes"] == 10
        assert [duty["due"] for duty in await live.all_items("/duties") if duty["kind"] == "calibration"] == [
            "2027-03-02" if passed else "2026-03-02"
        ]


async def enter(live, facility, day, kg, **more):
    body = {"day": day, "materials": [CEMENT | {"litres": kg}], "why": "month end"} | more
    return (await live.post(f"/facilities/{facility}/months", body))["months"][0]


async def test_a_late_test_changes_the_months_after_it_and_a_correction_keeps_the_original(running):
    async with running(
        plant(ends='operation = "tread-end", standard = "per-unit", devices = ["unit-1"]'), lambda *_: 800, OCTOBER
    ) as live:
        for day in ("2026-07-15", "2026-08-15"):
            assert (await enter(live, "ends", day, 2000, count=100_000))["value"] == 20
        test = {
            "id": "b",
            "ended": "2026-08-31T20:00:00",
            "passed": True,
            "averages": {"combustion": 800},
            "overall_reduction": 0.5,
            "why": "x",
        }
        await live.post("/devices/unit-1/tests", test)
        corrected = await enter(live, "ends", "2026-07-01", 900, count=100_000)
        [facility] = await live.all_items("/facilities")
        assert [(month["first_day"], month["value"], month["complies"]) for month in facility["months"]] == [
            ("2026-08-01", 10, True),
            ("2026-07-01", 9, True),
        ]
        assert [entry["replaced_by"] for entry in await live.all_items("/entries", kind="month")] == [
            corrected["entry"],
            None,
            None,
        ]
        assert "9 g/tire" in text_of(
            (await live.client.get(f"/api/v1/entries/{corrected['entry']}/report.pdf")).content
        )
        assert "is not over" in str(
            await live.post("/facilities/ends/months", {"day": "2026-10-01", "materials": [], "why": "x"}, status=[422])
        )


async def test_moving_to_the_use_limit_takes_six_months_within_it_and_notice(running):
    keys = 'operation = "michelin-b", devices = ["unit-1"], standard = '
    async with running(plant(b=keys + '"reduction"'), lambda *_: 800, OCTOBER) as live:
        for month, kg in zip(range(1, 8), (1451, 1310, 1000, 0, 1000, 1000, 1000), strict=True):
            await enter(live, "b", f"2026-{month:02}-01", kg)
    async with running(plant(b=keys + '"use", use_notified = 2026-07-03'), lambda *_: 800, OCTOBER) as live:
        august, september = [await enter(live, "b", day, 1000) for day in ("2026-08-01", "2026-09-01")]
    assert (august["standard"], september["standard"]) == ("reduction", "use")
    assert "the month from 2026-01-01 was over the cap; the agency has not had 30 days' notice" in august["notes"][0]


def test_4_4_5_months():
    spans = [
        month_of(date(2026, month, day), date(2026, 1, 4))
        for month, day in ((1, 3), (1, 4), (2, 28), (3, 1), (4, 4), (4, 5))
    ]
    assert [(str(span.first_day), span.days) for span in spans] == [
        ("2025-11-30", 35),
        ("2026-01-04", 28),
        ("2026-02-01", 28),
        ("2026-03-01", 35),
        ("2026-03-01", 35),
        ("2026-04-05", 28),
    ]


async def test_months_from_a_spreadsheet_in_us_units(running):
    text = TEXT.replace('"thermal"', '"adsorber"').replace("combustion", "organics").replace("degC", "ppmv")
    site = polled_plant(
        text + '\n[facilities.tread-end]\noperation = "tread-end"'
        '\nstandard = "per-unit"\ndevices = ["unit-1"]\nsince = 2026-01-01'
    )
    sheet, workbook = (ROOT / "examples" / "calc" / "months.csv").read_text(), io.BytesIO()
    with xlsxwriter.Workbook(workbook, {"strings_to_numbers": True, "default_date_format": "mmm yy"}) as book:
        page = book.add_worksheet()
        for number, line in enumerate(sheet.splitlines()):
            page.write_row(
                number + 2,
                0,
                [date.fromisoformat(cell) if cell.startswith("2026-") else cell for cell in line.split(",")],
            )
    async with running(site, lambda *_: 30, OCTOBER) as live:

        async def upload(content):
            return (
                await live.client.post("/api/v1/months", params={"name": "m.csv", "why": "x"}, content=content)
            ).json()

        assert "m.csv, row 4: gallons: must be at least 0" in (await upload(sheet.replace("1100", "-1100")))["detail"]
        assert "did you mean 'share'" in (await upload(sheet.replace("share", "shares")))["detail"]
        assert await live.all_items("/entries", kind="month") == []
        months = (await upload(workbook.getvalue()))["months"]
        # January: 5,625 lb and 145 lb are 2,617.2279749 kg, of which 700 kg came back.
        assert [(month["voc_kg"], month["complies"]) for month in months] == [
            (2617.2279749, True),
            (pytest.approx(2806.6028), False),
        ]
        assert (await upload(sheet.replace(",", ";").replace(".", ",")))["months"] == []
        due = [(duty["due"], duty["overdue"]) for duty in await live.all_items("/duties") if duty["kind"] == "month"]
    assert (due[0], due[-2:]) == (("2026-04-30", True), [("2026-10-30", False), ("2026-11-30", False)])


async def test_formulation_data_and_reports_fall_due(running):
    site = plant(spray='operation = "water-spray-inside", standard = "per-unit", low_voc = true, since = 2026-01-01')
    async with running(site, lambda *_: 800, OCTOBER) as live:

        async def due(kind):
            return [duty["due"] for duty in await live.all_items("/duties") if duty["kind"] == kind]

        assert (await due("formulation"), await due("report"), await due("month")) == (
            ["2026-03-02"],
            ["2027-01-30"],
            [],
        )
        for event, day in (("reported", "2026-02-10"), ("changed", "2026-09-20")):
            await live.post("/facilities/spray/formulation", {"event": event, "day": day, "why": "x"})
        assert await due("formulation") == ["2026-10-20", "2027-02-10"]
