"""What a report says of limits on tons and of the monthly HAP limit."""

import tomllib
from dataclasses import replace

import pytest

from tests.support.emission_reports import (
    USAGE_HEADER,
    correct_usage,
    points,
    printed_rows,
    printed_text,
    report_of,
    usage_entry,
)
from tests.support.emissions import EMISSION_CASES, MAY, close_months, enter_case, plant_of, upload
from ventwatch.plant.site import Plant
from ventwatch.reports.differences import differences
from ventwatch.reports.model import Report

TONS = EMISSION_CASES["credit-by-minutes"]
HAP = EMISSION_CASES["hap-lost-day-exceeds"]
ONLY_LIMITS = """
[site]
id = "riverside"
name = "Riverside"
timezone = "America/Chicago"
[requirements.permit]
citation = "Condition 4"
[requirements.title-v]
includes = ["permit"]
[facilities.cleanup]
name = "Clean-up"
operation = "other"
since = 2026-02-01
[limits.voc]
name = "Plant VOC"
requirement = "permit"
pollutant = "voc"
tons = 1
months = 2
"""


def only_limits(*more, old="", new=""):
    return Plant.model_validate(tomllib.loads("\n".join([ONLY_LIMITS.replace(old, new), *more])))


async def enter_cleaner(live, **pounds_by_month):
    await upload(live, "/materials/file", TONS / "materials.csv")
    rows = (f"2026-{month[1:]},cleanup,Cleaner,{pounds},lb,\n" for month, pounds in pounds_by_month.items())
    await upload(live, "/usage/file", USAGE_HEADER + "".join(rows))


async def test_a_total_can_be_checked_from_the_pages_alone(running, db):
    async with running(plant_of(TONS), None, MAY) as live:
        await enter_case(live, TONS)
        rows = printed_rows(report_of(live, db, "permit"))
    assert ["2026-03", "VOC", "0.7344 tons", "1 ton", "Complies", "—"] in rows
    assert ["2026-03", "293.5", "1,175.3", "1,468.8", "0.7344"] in rows
    # Of 960 minutes, 180 were cold, 30 bypassed and 180 had no reading. 570 × 0.855 ÷ 960 = 0.507656.
    # 2,204.6 lb × 90 % × (1 − 0.507656) = 976.9 lb.
    assert ["2026-03", "2", "Cement, 1,000 kg", "2,204.6", "960", "570 at 85.5 %", "0.507656", "976.9", "65.13"] in rows
    # 55 gal × 5.7 lb/gal, less 20 lb.
    assert ["2026-03", "All", "Cleaner, 55 gal", "313.5", "—", "—", "0", "313.5", "1.881"] in rows
    assert ["2026-03", "All", "Less waste of Cleaner, 20 lb", "-20", "—", "—", "0", "-20", "-0.12"] in rows
    [cement] = [row for row in rows if row[0] == "Cement"]
    assert cement[1:3] == ["6.25 lb/gal (basis not stated)", "90 % (basis not stated)"]
    # 900 kg × 0.855 × 30 ÷ 960.
    assert ["unit-1 bypass: past its limit", "No", "30", "53.01", "3.534"] in rows


async def test_no_deviations_is_never_said_over_a_result_that_is_absent_or_open(running, db):
    quarter = "2026-01-01", "2026-03-31"
    async with running(only_limits(), None, MAY) as live:
        nothing = report_of(live, db, "permit", quarter)
        assert [row.status for row in nothing.emissions.totals] == ["not_due", "no_result", "no_result"]
        assert nothing.headline.endswith("No month has a result, so nothing shows that the emission limits were met.")
        assert points(nothing, "emissions") == ["The limit “Plant VOC” has no result for February 2026 to March 2026."]
        due = [duty["requirement"] for duty in await live.all_items("/duties") if duty["kind"] == "report"]
        assert {"permit", "title-v"} <= set(due)

        await enter_cleaner(live, m02=500, m03=700)
        for requirement in ("permit", "title-v"):
            still_open = report_of(live, db, requirement, quarter)
            assert still_open.headline.startswith("An emission limit's result is incomplete.")
            assert still_open.statements[0].startswith("This report cannot state that there were no")
        assert still_open.gaps == ["under permit, an emission limit's result is incomplete"]

        await close_months(live, "2026-02", "2026-03")
        closed = report_of(live, db, "permit", quarter)
        assert [row.tons for row in closed.emissions.totals] == [None, 0.25, 0.6]
        assert (closed.headline, closed.gaps) == ("No emission limit was exceeded.", [])
        assert closed.statements[1] == "This report covers the limit on tons “Plant VOC”."
        assert report_of(live, db, "title-v", quarter).gaps == []
        assert (
            "not judged for a month that ends" in report_of(live, db, "permit", ("2026-02-01", "2026-03-15")).headline
        )


async def test_a_lower_bound_under_its_cap_is_not_compliance(running, db):
    belt = '[facilities.belt]\noperation = "other"\nsource = "belt-grinding"\nsince = 2026-03-01'
    async with running(only_limits(belt, old='"voc"\ntons', new='"108-88-3"\ntons'), None, MAY) as live:
        await enter_cleaner(live, m02=500, m03=700)
        await upload(live, "/usage/file", USAGE_HEADER + "2026-03,belt,,10000,lb,rubber\n")
        await close_months(live, "2026-02", "2026-03")
        report = report_of(live, db, "permit")
    [total] = report.emissions.totals
    # 1,200 lb × 0.5 %, and 10,000 lb × 6.3e-6.
    assert (total.total, total.verdict) == ("at least 0.003032 tons", "Not known to exceed")
    assert report.gaps == ["an emission total is only a lower bound"]


async def test_a_corrected_limit_is_disclosed_and_outdates_the_issued_report(running, db):
    async with running(only_limits(), None, MAY) as live:
        await enter_cleaner(live, m02=500, m03=7000)
        await close_months(live, "2026-02", "2026-03")
        await live.collector.emission_watch.round()
        issued = report_of(live, db, "permit")
        assert issued.headline == "1 exceeded emission limit."
        assert "1 exceeded emission limit has no cause or corrective action." in points(issued, "emissions")
        assert differences(issued, issued) == []

        await correct_usage(live, await usage_entry(live, "cleanup"), "cleanup", ("2026-03", "Cleaner", 45.359237))
        await close_months(live, "2026-03", "2026-03")
        now = report_of(live, db, "permit")
    assert now.headline == "No emission limit was exceeded. 1 emission limit that was found exceeded no longer is."
    [revised] = now.revised_limits
    assert ("3.75 tons" in revised.was, "0.3 tons" in revised.now, revised.why) == (True, True, "recounted")
    assert differences(issued, now)[1:] == [
        "Plant VOC, VOC, March 2026: the result was 3.75 tons against 1 ton (exceeds), "
        "and is now 0.3 tons against 1 ton (complies).",
        "Clean-up, March 2026: VOC was 7,000 lb, and is now 100 lb.",
    ]


async def test_a_backdated_cap_outdates_an_issued_report(running):
    async with running(only_limits(), None, MAY) as live:
        await enter_cleaner(live, m02=500, m03=700)
        await close_months(live, "2026-02", "2026-03")
        days = {"first_day": "2026-03-01", "last_day": "2026-03-31"}
        await live.post("/reports", days | {"requirement": "permit", "why": "due"})
    plant = only_limits(old="tons = 1", new="tons = 2\neffective = 2026-01-01")
    async with running(plant, None, MAY + 10**12) as live:
        [row] = (await live.get("/reports"))["items"]
    assert "was 0.6 tons against 1 ton (complies), and is now 0.6 tons against 2 tons" in row["differences"][0]


async def test_an_accepted_estimate_that_the_record_has_changed_is_an_open_point(running, db):
    async with running(plant_of(TONS), None, MAY) as live:
        await enter_case(live, TONS)
        [breach] = report_of(live, db, "permit").breaches
        proposal = await live.get(f"/breaches/{breach.id}/estimate")
        said = {"category": "process", "cause": "A damper stuck", "corrective_action": "Freed"}
        said |= {key: proposal[key] for key in ("excess_emissions", "estimate_method")}
        await live.post(f"/breaches/{breach.id}/notes", said)
        assert points(report_of(live, db, "permit"), "estimates") == []

        entry = await usage_entry(live, "undertread")
        await correct_usage(live, entry, "undertread", ("2026-03-02", "Cement", 2000))
        [point] = points(report_of(live, db, "permit"), "estimates")
    assert "“53.01 lb of VOC, and 3.534 lb of HAP”, and the record now gives “106 lb of VOC" in point


async def test_the_neshaps_report_has_its_option_results_and_lost_days(running, db):
    async with running(plant_of(HAP), None, MAY) as live:
        await enter_case(live, HAP)
        report = report_of(live, db, "neshap", ("2026-02-01", "2026-04-30"))
        rows = printed_rows(report)
        assert [row.status for row in report.emissions.hap] == ["not_due", "exceeds", "complies", "no_result"]
        # 51.49 kg of toluene in 5,000 kg.
        assert [
            "2026-03",
            "Toluene (108-88-3)",
            "113.5",
            "11,023.1",
            "10,298 g/Mg",
            "10,000 g/Mg",
            "EXCEEDS",
            "—",
        ] in rows
        assert "63.5985(c)" in dict(row for row in rows if len(row) == 2)["Compliance alternative"]
        assert [row.day.day for row in report.emissions.lost_days if not row.lack_of_data] == [3]
        assert "offers no proration" not in printed_text(report)
        assert "not followed" not in printed_text(report)

        await upload(live, "/usage/file", USAGE_HEADER + "2026-03,undertread,Cement,1,kg,\n")
        assert "offers no proration" in printed_text(report_of(live, db, "neshap"))


@pytest.mark.parametrize("note", ["", "It also needs the monthly HAP results, which are not in this one."])
async def test_a_neshap_with_no_option_says_once_that_its_hap_is_not_followed(running, db, note):
    table = tomllib.loads((HAP / "plant.toml").read_text())
    table["requirements"]["neshap"] = {"preset": "63-XXXX", "devices": ["unit-1"]} | (
        {"report_note": note} if note else {}
    )
    async with running(Plant.model_validate(table), None, MAY) as live:
        report = report_of(live, db, "neshap")
    text = printed_text(report)
    assert (text.count("monthly HAP results"), text.count("choose the requirement's HAP option")) == (1, 1)
    assert report.headline.endswith("The monthly HAP limit is not followed here.")

    fields = report.model_dump(exclude={"emissions", "revised_limits", "outdated_estimates"})
    earlier = Report.model_validate(fields | {"statements": []})
    earlier.requirement = replace(earlier.requirement, report_note="Other words")
    assert differences(earlier, report) == []
