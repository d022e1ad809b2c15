"""One list of breaches, with their causes, estimates and notices."""

import pytest

from tests.support.breaches import DAYS, LOST, TRIPS, at, month, note
from tests.support.clock import micros
from tests.support.databases import every_database
from ventwatch.store import excursions
from ventwatch.store.schema import excursions as excursion_table

NO_INCLUDES = 'includes = ["bbb", "neshap"]', ""
NO_DEADLINE = "notify_hours = 24", ""


def kinds(rows):
    return [(row["kind"], row["requirement"]) for row in rows]


def said(rows):
    return [(row["cause"], row["excess_emissions"], [one["recipient"] for one in row["notices"]]) for row in rows]


async def explain_each(plant):
    for number, row in enumerate(await plant.excursions()):
        await plant.post(f"/excursions/{row['id']}/notes", note(f"cause {number}"))
        if number < 2:
            notice = {"notified": at(TRIPS[number] + 5), "recipient": f"desk {number}"}
            await plant.post(f"/excursions/{row['id']}/notices", notice)
    return said(await plant.excursions())


@every_database
async def test_a_permit_lists_the_breaches_of_the_rules_under_it(troubled):
    async with troubled(NO_DEADLINE) as plant:
        await plant.post("/facilities/tread/months", month(12.82))
        assert kinds(await plant.breaches("permit")) == [
            ("month", "bbb"),
            ("excursion", "bbb"),
            ("excursion", "neshap"),
            ("excursion", "bbb"),
            ("excursion", "permit"),
            ("excursion", "bbb"),
            ("missing_data", "neshap"),
        ]
        assert kinds(await plant.breaches("neshap")) == [("excursion", "neshap"), ("missing_data", "neshap")]
        assert await plant.breaches(limit=2) == await plant.breaches("permit")
        assert kinds(await plant.breaches(days=(DAYS[1], DAYS[1]))) == []
        for mistake in ({"requirement": "permitt"}, {"kind": "months"}, {"device": "rto"}):
            reply = await plant.live.client.get("/api/v1/breaches", params=mistake)
            assert reply.status_code in (400, 404, 422)
        exported = (await plant.live.client.get("/api/v1/breaches.csv")).text
        assert "VOC emissions were 12.82 g/tire; the limit is 10 g/tire." in exported


@pytest.mark.parametrize("undo", ["correct", "void"])
async def test_each_excursion_gets_its_own_cause_back_when_a_merge_is_undone(troubled, undo):
    async with troubled() as plant:
        before = await explain_each(plant)
        wrong = await plant.enter_test(1650)
        [merged] = await plant.excursions()
        assert merged["cause"] == "cause 0; cause 1; cause 2"
        await plant.post(f"/excursions/{merged['id']}/notes", note("the whole week"))
        await (plant.enter_test(1560) if undo == "correct" else plant.void(wrong))
        after = await plant.excursions()
        assert said(after) == before
        assert [row["notice_state"] for row in await plant.breaches("permit", kind="excursion") if row["cause"]] == [
            "in_time",
            "in_time",
            "overdue",
        ]

        await plant.exclude(TRIPS[1], TRIPS[1] + 1)
        report = plant.report()
        assert [(row.fate, row.why, row.earlier_facts) for row in report.revised_excursions] == [
            ("removed", "a loose wire", [])
        ]
        assert "Later entries and exclusions have removed 1 excursion." in report.headline


async def test_a_record_whose_predecessors_were_mixed_reads_right(troubled, db):
    async with troubled() as plant:
        before = await explain_each(plant)
        await plant.void(await plant.enter_test(1650))
        with db.writing("riverside") as tx:
            everyone = [row.id for row in excursions.read_page(tx, excursions.Selection(superseded=True))]
            tx.connection.execute(excursion_table.update().values(predecessors=str(everyone).replace("'", '"')))
        assert said(await plant.excursions()) == before


async def test_an_exclusion_made_while_a_test_was_wrong_is_still_disclosed(troubled):
    async with troubled() as plant:
        wrong = await plant.enter_test(1650)
        exclusion = await plant.exclude(TRIPS[2], TRIPS[2] + 1)
        await plant.void(wrong)
        assert [(row.fate, row.entry) for row in plant.report().revised_excursions] == [("removed", exclusion)]


async def test_lowering_the_baseline_in_two_steps_hides_no_excursion(troubled):
    async with troubled() as plant:
        await plant.enter_test(1560, "2026-A", "2026-02-04T15:00:00Z")
        lowered = await plant.enter_test(1400, "2026-A", "2026-02-04T15:00:00Z")
        assert [(row.fate, row.entry) for row in plant.report().revised_excursions] == [("removed", lowered)] * 3


async def test_a_cause_written_on_a_superseded_excursion_is_saved_on_its_successor(troubled):
    async with troubled() as plant:
        old, _, gone = await plant.excursions()
        first = await plant.post(f"/excursions/{old['id']}/notes", note("a guess"))
        await plant.enter_test(1562)
        saved = await plant.post(f"/excursions/{old['id']}/notes", note("the truth"), corrects=first["number"])
        new = (await plant.excursions())[0]
        assert (saved["details"]["excursion"], saved["replaces"]) == (new["id"], first["number"])
        assert new["cause"] == "the truth"
        await plant.exclude(TRIPS[2], TRIPS[2] + 1)
        refusal = await plant.post(f"/excursions/{gone['id']}/notes", note("too late"), status=[400, 422])
        assert "no other stands in its place" in refusal["detail"]


async def test_one_event_is_explained_once_and_its_estimate_counted_once(troubled):
    async with troubled(NO_DEADLINE) as plant:
        [own] = [row for row in await plant.breaches() if row["requirement"] == "permit"]
        event = (await plant.get(f"/breaches/{own['id']}"))["event_breaches"]
        assert [row["requirement"] for row in event] == ["neshap", "bbb", "permit"]
        stranger = (await plant.excursions())[0]["id"]
        refusal = await plant.post(f"/breaches/{own['id']}/notes", note("41", also=[stranger]), status=[400, 422])
        assert "not a breach of the same event" in refusal["detail"]

        await plant.post(f"/breaches/{own['id']}/notes", note("41", also=[row["id"] for row in event]))
        rows = [row for row in await plant.breaches("permit") if row["cause"]]
        assert [row["counted_emissions"] for row in rows] == ["41 pounds", None, None]
        assert plant.pdf("permit").count("41 pounds") == 1
        assert plant.pdf("bbb").count("41 pounds") == 1
        await plant.post(f"/breaches/{own['id']}/notes", note("41", corrective_action="Relit it"))
        await plant.post(f"/breaches/{own['id']}/notes", note("a trip", excess_emissions="41 pounds"))
        assert [row["counted_emissions"] for row in await plant.breaches() if row["cause"]] == ["41 pounds", None, None]
        text = (await plant.get(f"/breaches/{own['id']}"))["notice_text"]
        assert (text.count("41 pounds"), text.count("North oxidizer"), "[" in text) == (1, 3, False)


async def test_a_merged_excursions_parts_are_corrected_apart_and_come_back_as_they_were(troubled):
    async with troubled() as plant:
        first, second, _ = await plant.excursions()
        for row, cause in ((first, "a valve"), (second, "a fan")):
            await plant.post(f"/breaches/{row['id']}/notes", note(cause))
        wrong = await plant.enter_test(1650)
        saved = await plant.post(f"/excursions/{first['id']}/notes", note("a solenoid"))
        [merged] = await plant.excursions()
        assert (merged["id"], merged["cause"]) == (saved["details"]["excursion"], "a solenoid; a fan")
        assert first["id"] not in plant.report().changes[-1].what
        await plant.post(f"/breaches/{merged['id']}/notes", note("the test was mistyped"))
        await plant.void(wrong)
        assert [row["cause"] for row in await plant.excursions()] == ["a solenoid", "a fan", None]


async def test_the_parts_of_a_split_excursion_share_its_cause_and_one_estimate(troubled):
    async with troubled() as plant:
        await plant.enter_test(1650)
        [whole] = await plant.excursions()
        await plant.post(f"/breaches/{whole['id']}/notes", note("a low setpoint"))
        await plant.enter_test(1640, "2026-C", at(45))
        rows = await plant.excursions()
        assert [(row["cause"], row["counted_emissions"]) for row in rows] == [
            ("a low setpoint", "a low setpoint pounds"),
            ("a low setpoint", None),
        ]


@pytest.mark.parametrize("together", [False, True])
async def test_two_trips_in_one_day_are_two_estimates(troubled, monkeypatch, together):
    monkeypatch.setattr("tests.support.breaches.TRIPS", (3, 18, 58))
    async with troubled(NO_DEADLINE) as plant:
        morning, evening, _ = await plant.excursions()
        day = (await plant.breaches("neshap"))[0]
        for trip in (morning, evening):
            event = [row["id"] for row in (await plant.get(f"/breaches/{trip['id']}"))["event_breaches"]]
            assert {morning["id"], evening["id"], day["id"]} & set(event) == {trip["id"], day["id"]}
            await plant.post(f"/breaches/{trip['id']}/notes", note("20", also=event if together else []))
        await plant.post(f"/breaches/{day['id']}/notes", note("20"))
        for requirement in ("bbb", "permit"):
            counted = [row["counted_emissions"] for row in await plant.breaches(requirement)]
            assert counted.count("20 pounds") == 2


async def test_explaining_missing_data_explains_its_downtime_but_a_calibration_stays_one(troubled):
    async with troubled() as plant:
        [missing] = await plant.breaches(kind="missing_data")
        await plant.post(
            f"/breaches/{missing['id']}/notes", note("a dead card", downtime_category="monitor_malfunction")
        )
        await plant.post(f"/breaches/{missing['id']}/notices", {"notified": at(100), "recipient": "the district"})
        wrong = await plant.exclude(LOST[2], LOST[4], "calibration", "the yearly check")
        await plant.exclude(LOST[2], LOST[3], "calibration", "typo", corrects=wrong)
        assert [(row.minutes, row.category, row.cause) for row in plant.report().downtime] == [
            (120, "monitor_malfunction", "a dead card"),
            (60, "calibration", "Calibration: the yearly check"),
            (300, "monitor_malfunction", "a dead card"),
        ]
        [missing] = await plant.breaches(kind="missing_data")
        assert said([missing]) == [
            ("a dead card; Calibration: the yearly check", "a dead card pounds", ["the district"])
        ]


async def test_missing_data_that_grows_keeps_what_was_written_and_lacks_the_rest(troubled, monkeypatch):
    # The next day loses two hours too, which is not enough for a breach until an exclusion takes six more.
    monkeypatch.setattr("tests.support.breaches.LOST", [*LOST, 100, 101])
    async with troubled() as plant:
        [missing] = await plant.breaches(kind="missing_data")
        broke = note("TC broke", excess_emissions="5 lb", downtime_category="monitor_malfunction")
        await plant.post(f"/breaches/{missing['id']}/notes", broke)
        await plant.exclude(104, 110, "calibration", "the yearly check")
        [grown] = await plant.breaches(kind="missing_data")
        assert (grown["end"], grown["lacks"], grown["counted_emissions"]) == (at(120), ["cause"], "5 lb")
        assert (await plant.get(f"/breaches/{grown['id']}"))["written"][grown["id"]]["cause"] == "TC broke"
        assert [row.cause for row in plant.report("neshap").missing_data] == [None]
        pdf = " ".join(plant.pdf("neshap").split())
        assert "TC broke; Calibration: the yearly check. The rest of the downtime is UNEXPLAINED" in pdf
        assert "5 lb" in pdf

        await plant.post(f"/breaches/{grown['id']}/notes", broke)
        [whole] = await plant.breaches(kind="missing_data")
        assert (whole["lacks"], whole["counted_emissions"]) == ([], "5 lb")
        assert [row.cause for row in plant.report("neshap").missing_data] == ["TC broke; Calibration: the yearly check"]


async def test_a_breach_for_missing_data_is_whole_whichever_days_are_asked_for(troubled):
    async with troubled() as plant:
        await plant.exclude(0, 80)
        [whole] = await plant.breaches(kind="missing_data")
        assert (whole["start"], whole["end"]) == (at(0), at(96))
        assert await plant.breaches(days=(DAYS[0], DAYS[0]), kind="missing_data") == [whole]


async def test_a_month_over_its_limit_has_a_breachs_whole_workflow(troubled):
    bbb_deadline = "[requirements.neshap]", "[requirements.bbb]\nnotify_hours = 48\n[requirements.neshap]"
    async with troubled(NO_INCLUDES, NO_DEADLINE, bbb_deadline) as plant:

        async def month_alarms():
            await plant.live.collector.breach_watch.round()
            return [
                f"{row['subject']}: {row['message']}"
                for row in await plant.all_items("/alarms")
                if row["kind"] == "month" and row["active"]
            ]

        await plant.post("/facilities/tread/months", month(12.82))
        [breach] = await plant.breaches(kind="month")
        assert (breach["start"], breach["end"]) == ("2026-02-01T00:00:00Z", "2026-03-01T00:00:00Z")
        assert (breach["notice_due"], breach["lacks"]) == ("2026-04-12T12:00:00Z", ["cause", "notice"])
        assert breach["id"] in [duty["breach"] for duty in await plant.all_items("/duties")]
        [message] = await month_alarms()
        assert message.startswith("Tread end line, from 2026-02-01: The month is over its limit.")

        await plant.post(f"/breaches/{breach['id']}/notes", note("thick cement"))
        await plant.post(f"/breaches/{breach['id']}/notices", {"notified": "2026-04-10T11:00:00Z", "recipient": "x"})
        await plant.post("/facilities/tread/months", month(12.9))
        [breach] = await plant.breaches(kind="month")
        assert (breach["cause"], breach["notice_state"], breach["lacks"]) == ("thick cement", "in_time", [])
        assert await month_alarms() == []


async def test_a_late_notice_is_a_breach_of_the_requirement_that_set_the_deadline(troubled):
    async with troubled(now=micros(at(TRIPS[0] + 20))) as plant:
        assert await plant.breaches(kind="late_notice") == []
    async with troubled() as plant:
        first = (await plant.excursions())[0]
        await plant.post(f"/breaches/{first['id']}/notices", {"notified": at(TRIPS[0] + 10 * 24), "recipient": "x"})
        late, *never_given = await plant.breaches("permit", kind="late_notice")
        assert (late["start"], late["end"], late["open"]) == (first["detected"], at(TRIPS[0] + 240), False)
        assert [row["open"] for row in never_given] == [True] * 4
        event = (await plant.get(f"/breaches/{never_given[0]['id']}"))["event_breaches"]
        assert {row["kind"] for row in event} == {"late_notice"}
        assert {"combustion", "minimum", "daily"} == {row["check"] for row in event}
        assert await plant.breaches("bbb", kind="late_notice") == []

        await plant.post(f"/breaches/{late['id']}/notes", note("a holiday"))
        await plant.enter_test(1562)
        late = (await plant.breaches(kind="late_notice"))[0]
        assert (late["cause"], (await plant.excursions())[0]["cause"]) == ("a holiday", None)
        points = [point.text for point in plant.report("permit").open_points if point.kind == "notices"]
        assert "North oxidizer: 1 deviation was reported to the agency LATE." in points
