"""Alarms and forecasts on a device that is under several requirements."""

import math
import random

import pytest

from tests.support.live import MINUTE, START, by_minute
from tests.support.permits import NORMAL, at, permitted_plant
from ventwatch.alarms.board import Moment
from ventwatch.alarms.notifications import Schedule

ON_THE_BASELINE = ('averaging = "block"\nminutes = 15\nlow = 1400', "low = { times = 1 }")


async def raised(live):
    await live.collector.flush()
    rows = [row for row in await live.all_items("/alarms/journal") if row["event"] == "raised"]
    return [(row["kind"], row["subject"]) for row in rows]


async def active(live):
    return {(row["kind"], row["subject"]): row for row in await live.all_items("/alarms") if row["active"]}


async def check(live, name):
    return (await live.get("/devices/rto-1"))["checks"][name]


@pytest.mark.slow
async def test_a_noisy_normal_day_raises_nothing_though_its_readings_cross_the_limit(running):
    rng, readings = random.Random(1), []

    def script(device, role, now):
        if role not in ("te_a", "te_b"):
            return NORMAL[role] * rng.gauss(1, 0.01)
        readings.append(1532 + 4 * math.sin(now / MINUTE / 25) + rng.gauss(0, 8))
        return readings[-1]

    async with running(
        permitted_plant(ON_THE_BASELINE, ("disagree_above = 30", "disagree_above = 60")), script
    ) as live:
        await live.pass_minutes(1445, flush_every=3)
        assert await raised(live) == []
        assert await live.all_items("/excursions") == []
    assert sum(reading < 1525 for reading in readings) > len(readings) / 6


@pytest.mark.slow
async def test_a_day_under_the_test_is_forecast_and_holding_the_advice_saves_it(running):
    level = {"now": 1505}
    async with running(permitted_plant(), lambda _, role, now: at(level["now"])[role]) as live:
        await live.pass_minutes(17)
        assert await raised(live) == [("forecast", "daily")]
        await live.pass_minutes(343, flush_every=49)
        outlook = (await check(live, "daily"))["forecast"]
        assert (
            outlook["advice"]
            == "At 1,505 °F, today's average will breach the limit. Hold 1,532 °F or more until midnight"
        )
        assert (outlook["minutes"], outlook["hold"]) == (1080, 1531.67)
        level["now"] = 1532
        await live.pass_minutes(60, flush_every=2)
        assert await active(live) == {}
        assert (await check(live, "daily"))["forecast"]["advice"].endswith(
            "If the line stops now, today's average will breach the limit"
        )
        await live.pass_minutes(1021, flush_every=200)
        assert (await check(live, "daily"))["state"] == "ok"
        assert await raised(live) == [("forecast", "daily")]


async def test_a_day_in_daylight_time_ends_at_one(running):
    async with running(permitted_plant(), lambda _, role, now: NORMAL[role], START + 90 * 1440 * MINUTE) as live:
        await live.pass_minutes(2)
        assert (await check(live, "daily"))["forecast"]["advice"] == "Hold 1,525 °F or more until 01:00"


async def test_a_fixed_limit_is_forecast_with_no_test(running):
    async with running(
        permitted_plant(("passed = true", "passed = false")), by_minute((5, at(1410)), (1, at(1380)))
    ) as live:
        await live.pass_minutes(7)
        alarms = await active(live)
        assert alarms["forecast", "minimum"]["message"] == (
            "Deviation ahead for minimum (Title V permit 123). "
            "At 1,380 °F, the average will breach the limit in 9 min. Hold 1,400 °F or more. "
            "Check the burner. If it will not relight, stop the cementer"
        )
        untested = "combustion, Daily firebox temperature, capture, so those limits are not being checked"
        assert untested in alarms["no_baseline", ""]["message"]
        assert [(await check(live, "minimum"))[key] for key in ("limit", "test", "baseline")] == [1400, None, None]


async def test_a_reading_that_rests_on_its_limit_clears(running):
    plant = permitted_plant(("low = { times = 0.9 }", "low = 12000"))
    async with running(plant, by_minute((3, at(bypass=1, flow=11990)), (1, NORMAL))) as live:
        await live.pass_minutes(2)
        assert {("reading", "bypass"), ("excursion", "bypass"), ("reading", "capture")} <= set(await active(live))
        await live.pass_minutes(20)
        assert ("reading", "capture") not in await active(live)
        assert not any(subject == "bypass" for _, subject in await active(live))


async def test_one_trip_is_announced_once_for_each_thing_that_is_news(running):
    plant = permitted_plant(more='[notifications.shift]\nurl_env = "SHIFT_HOOK"')
    schedule, titles = Schedule(plant, "shift"), {}
    async with running(permitted_plant(), by_minute((240, NORMAL), (1, at(1300)))) as live:
        await live.pass_minutes(240, flush_every=60)
        for minute in range(60):
            await live.pass_minutes(1)
            for notice in schedule.due(live.collector.board.alarms.values(), Moment(live.clock.now(), 60 * minute)):
                titles.setdefault(notice.id, notice)
            if minute == 10:
                [leader] = [row for row in (await active(live)).values() if not row["announced_with"]]
                assert len(await active(live)) == 5
        assert len(await raised(live)) == 7
        first, *later = titles.values()
        assert (leader["kind"], first.body.count("Also:")) == ("forecast", 3)
        assert [notice.title.rpartition(" ")[2] for notice in later] == ["excursion", "excursion"]


async def test_acknowledging_together_takes_only_that_channels_alarms(running):
    async with running(permitted_plant(), by_minute((1, at(1300, flow=5000)))) as live:
        await live.pass_minutes(2)
        leader = (await active(live))["reading", "minimum"]["announced_with"]
        await live.post(f"/alarms/{leader}/ack", together=True)
        waiting = {subject for (_, subject), row in (await active(live)).items() if row["state"] == "unacknowledged"}
        assert waiting == {"capture"}


async def test_a_pair_alarms_when_it_disagrees_and_rides_out_a_loss_and_a_calibration(running):
    runs = (3, NORMAL), (3, at(te_b=1490)), (3, NORMAL), (3, at(te_b=None)), (3, NORMAL), (5, at(te_a=70)), (1, NORMAL)
    async with running(permitted_plant(), by_minute(*runs)) as live:
        span = {"start": "2026-03-02T06:15:00Z", "end": "2026-03-02T06:20:00Z", "why": "a test"}
        await live.post("/devices/rto-1/exclusions", span | {"kind": "calibration", "channels": ["te_a"]})
        await live.pass_minutes(17)
        assert (await check(live, "combustion"))["reading"] == 1539
        await live.pass_minutes(5)
        assert await raised(live) == [("disagreement", "combustion"), ("instrument", "te_b")]
        assert {row["downtime_minutes"] for row in await live.all_items("/summary")} == {0}
        minutes = await live.all_items("/devices/rto-1/minutes", channel="combustion")
        assert [minutes[at]["mean"] for at in (0, 3, 9, 15)] == [1540, 1515.5, 1541, 1539]
        report = await live.get("/report", **{"from": "2026-03-02", "to": "2026-03-02"})
        assert "differed by more than 30 °F for 3 min, and by up to 51 °F" in " ".join(report["unexplained"])


async def test_a_notice_is_a_duty_and_alarms_when_nearly_due_until_it_is_recorded(running):
    plant = permitted_plant(("notify_hours = 24", "notify_hours = 2"))
    async with running(plant, by_minute((5, at(bypass=1)), (1, NORMAL))) as live:

        async def standing():
            await live.collector.breach_watch.round()
            duties = [duty for duty in await live.all_items("/duties") if duty["kind"] == "notice"]
            alarms = [row["message"] for (kind, _), row in (await active(live)).items() if kind.startswith("notice")]
            return [(duty["due_time"], duty["overdue"]) for duty in duties], alarms

        await live.pass_minutes(59, flush_every=30)
        assert await standing() == ([("2026-03-02T08:01:00Z", False)], [])
        await live.pass_minutes(3)
        assert "is due by 2026-03-02 02:01 CST" in (await standing())[1][0]
        await live.pass_minutes(61, flush_every=30)
        assert (await standing())[0] == [("2026-03-02T08:01:00Z", True)]
        assert (await raised(live))[-2:] == [("notice_due", "permit"), ("notice_overdue", "permit")]

        [found] = await live.all_items("/excursions", requirement="permit")
        path = f"/excursions/{found['id']}/notices"
        for time, words in (
            ("2026-03-03T00:00:00Z", "in the future"),
            ("2026-03-01T00:00:00Z", "before the excursion"),
        ):
            assert words in (await live.post(path, {"notified": time, "recipient": "x"}, status=[400, 422]))["detail"]
        entry = await live.post(path, {"notified": "2026-03-02T08:02:00Z", "recipient": "the district"})
        assert (entry["details"]["notified_by"], await standing()) == ("the admin", ([], []))
        await live.post(f"/entries/{entry['number']}/void", {"why": "the wrong excursion"})
        assert len((await standing())[1]) == 1


async def test_an_excursion_that_is_over_before_anyone_looks_is_announced(running):
    runs = (5, NORMAL), (1, at(bypass=1)), (3, NORMAL), (1, at(bypass=1)), (1, NORMAL)
    async with running(permitted_plant(), by_minute(*runs)) as live:
        await live.pass_minutes(16, flush_every=8)
        await live.pass_minutes(1)
        assert len(await live.all_items("/excursions")) == 2
        assert (await raised(live)).count(("excursion", "bypass")) == 2


async def test_a_removed_checks_last_period_is_announced(running):
    script = by_minute((1, at(1380)))
    async with running(permitted_plant(), script) as live:
        await live.pass_minutes(10)
    async with running(permitted_plant(("checks.minimum", "checks.floor")), script, START + 10 * MINUTE) as live:
        await live.pass_minutes(7)
        assert (await raised(live)).count(("excursion", "minimum")) == 1


async def test_one_shift_a_little_under_is_told_of_in_the_shift_and_stays_in_alarm_after_it(running):
    async with running(permitted_plant(), by_minute((240, at(1522)), (1, at(operating=0)))) as live:
        await live.pass_minutes(170, flush_every=34)
        assert await raised(live) == []
        await live.pass_minutes(15)
        assert await raised(live) == [("forecast", "daily")]
        await live.pass_minutes(100, flush_every=10)
        message = (await active(live))["forecast", "daily"]["message"]
        assert "average so far is 1,522 °F, and will breach the limit unless it recovers by midnight" in message
        assert await raised(live) == [("forecast", "daily")]


async def test_a_short_run_a_little_under_alarms_once_the_stop_is_more_than_a_break(running):
    async with running(permitted_plant(), by_minute((60, at(1522)), (1, at(operating=0)))) as live:
        await live.pass_minutes(85, flush_every=17)
        assert await raised(live) == []
        await live.pass_minutes(10)
        assert await raised(live) == [("forecast", "daily")]


async def test_a_day_lost_for_want_of_data_alarms(running):
    async with running(permitted_plant(), by_minute((1, at(te_a=None, te_b=None))), START + 1380 * MINUTE) as live:
        await live.pass_minutes(125, flush_every=5)
        assert "too little valid data" in (await active(live))["missing_data", "daily"]["message"]
        assert ("missing_data", "minimum") not in await active(live)


async def test_a_day_is_not_called_safe_when_its_reading_could_change_sign(running):
    plant = permitted_plant(
        ('averaging = "hourly"\nminutes = 180\nlow = { times = 0.9 }', 'averaging = "daily"\nhigh = -1')
    )
    async with running(plant, by_minute((1, at(flow=-5))), START + 1200 * MINUTE) as live:
        await live.pass_minutes(181, flush_every=60)
        assert (await check(live, "capture"))["forecast"]["advice"] == "Hold 11.2 scfm or less until midnight"


async def test_disagreement_waits_for_the_line_and_clears_when_the_bad_sensor_is_excluded(running):
    async with running(permitted_plant(), by_minute((5, at(te_a=1600, operating=0)), (1, at(te_a=1600)))) as live:
        await live.pass_minutes(4)
        assert await raised(live) == []
        await live.pass_minutes(3)
        assert set(await active(live)) == {("disagreement", "combustion")}
        span = {"start": "2026-03-02T06:05:00Z", "end": "2026-03-02T07:00:00Z", "why": "it has failed"}
        await live.post("/devices/rto-1/exclusions", span | {"kind": "maintenance", "channels": ["te_a"]})
        await live.pass_minutes(3)
        assert await active(live) == {}


async def test_a_notification_does_not_state_a_cleared_alarm_as_current(running):
    schedule = Schedule(permitted_plant(more='[notifications.shift]\nurl_env = "SHIFT_HOOK"'), "shift")
    async with running(permitted_plant(), by_minute((2, at(1300)), (1, at(1450)))) as live:
        await live.pass_minutes(5)
        notices = schedule.due(live.collector.board.alarms.values(), Moment(live.clock.now(), 0))
        assert "Earlier: The combustion reading is 1,300 °F" in notices[0].body
