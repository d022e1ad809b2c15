"""Who hears of a duty: the daily digest, the console's banner and the calendar feed."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from itertools import pairwise

import pytest
import vobject

from tests.support.duties import ZONE, duty, local, office, plant_of
from tests.support.live import bearer
from tests.support.polling import until
from tests.support.receivers import mail_receiver, web_receiver
from ventwatch.collector.notifications.digests import routes_for

ROUTES = """
[notifications.shift]
url_env = "SHIFT_HOOK"
priorities = []
owners = ["operators"]
[notifications.fitters]
url_env = "FITTERS_HOOK"
priorities = []
owners = ["Maintenance"]
"""
DAY = timedelta(days=1)


@pytest.fixture
def hooks(monkeypatch):
    with web_receiver() as receiver:
        monkeypatch.setenv("SHIFT_HOOK", f"json://{receiver.host}/shift")
        monkeypatch.setenv("FITTERS_HOOK", f"json://{receiver.host}/fitters")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield receiver


async def look_and_send(plant):
    collector = plant.live.collector
    await collector.duty_watch.round()
    for task in collector._route_tasks.values():  # they would send at the same time
        task.cancel()
    for route in collector.notifier.routes.values() if collector.notifier else ():
        await route.send_waiting()


def test_an_owner_with_no_route_of_its_own_is_not_forgotten():
    routes = """
        [notifications]
        pager = { url_env = "A", priorities = ["high"] }
        office = { url_env = "A" }
        manager = { url_env = "A", after_minutes = 30 }
        lab = { url_env = "A", priorities = ["low"], after_minutes = 5 }
        quiet = { url_env = "A", owners = [] }
        watchdog = { url_env = "A", heartbeat_minutes = 5 }
    """
    plant = plant_of(routes)
    assert [routes_for(plant, owner) for owner in ("engineer", "Lab")] == [["office"], ["lab"]]
    assert routes_for(plant_of(ROUTES), "engineer") == []


async def test_63_overdue_duties_are_one_mail_and_no_alarm_though_nothing_is_polled(running, monkeypatch, hooks):
    duties = [duty(f"d{n}", 'every = "week"', "since = 2026-02-23", name=f"Round number {n}") for n in range(63)]
    routes = '[notifications.office]\nurl_env = "MAIL"\n[notifications.chat]\nurl_env = "CHAT"'
    with mail_receiver() as mailbox:
        monkeypatch.setenv("MAIL", f"mailto://{mailbox.host}?from=vw@example.com&to=dana@example.com&mode=insecure")
        monkeypatch.setenv("CHAT", f"http://{hooks.host}/chat")
        async with office(running, plant_of(*duties, routes), "2026-03-02T06:59:30") as plant:
            await plant.live.clock.advance(61)
            collector = plant.live.collector
            await until(lambda: mailbox.messages and hooks.calls and not collector.notifier.waiting)
            await plant.live.clock.advance(120)
            assert await plant.live.all_items("/alarms") == []
    [mail] = mailbox.got("dana@example.com")
    assert mail["Subject"] == "[DUE] Riverside tire plant: 63 duties overdue"
    assert all(f"“Round number {n}” was missed" in " ".join(mail.get_content().split()) for n in range(63))
    [chat] = hooks.calls
    assert len(chat.body) < 2000
    assert b"Due page has the whole list" in chat.body


async def test_each_banner_has_only_its_own_duties(running, db):
    duties = [
        duty("round", 'every = "day"', "since = 2026-03-03", name="Round"),
        duty("belts", 'every = "day"', "since = 2026-03-02", 'owner = "Maintenance"', name="Belts"),
        duty("mine", 'every = "day"', "since = 2026-03-03", 'owner = "The Engineer"', name="Files"),
        duty("far", 'every = "month"', "since = 2026-03-01", name="Not yet"),
    ]
    async with office(running, plant_of(*duties), "2026-03-03T09:00") as plant:

        async def banner(role):
            reply = await plant.live.client.get("/api/v1/reminders", headers=bearer(db, "riverside", role))
            return [(row["duty"], row["overdue"]) for row in reply.json()["items"]]

        assert await banner("viewer") == []
        assert await banner("operator") == [("round", False)]
        assert await banner("engineer") == [("belts", True), ("mine", False)]
        await plant.post("/duties/round/done", {"note": "All quiet"})
        assert await banner("operator") == []

        rows = await plant.due("duty", days=90, owner="operators")
        assert len([row for row in rows if row["duty"] == "round"]) == 90
        assert [row["due"] for row in rows if row["duty"] == "far"] == ["2026-03-31", "2026-04-30", "2026-05-31"]
        assert rows[0]["last_time"]["sentence"].endswith("at 2026-03-03 09:00 CST. All quiet.")


async def test_another_parser_reads_the_feed_and_users_text_stays_text(running, db):
    name = "Hood; ₂, \\n \\N <b>\r\nEND:VEVENT\nBEGIN:VEVENT\u2028SUMMARY:forged \x07" + "ü" * 90
    site = plant_of(duty("a", 'every = "week"', "since = 2026-02-23"), permit="notify_hours = 24")
    site.duties["a"] = site.duties["a"].model_copy(update={"name": name, "instructions": name})
    async with office(running, site, "2026-03-02T09:00") as plant:
        client = plant.live.client
        reply = await client.get("/api/v1/calendar.ics")
        assert reply.headers["content-type"] == "text/calendar; charset=utf-8"
        assert max(map(len, reply.content.split(b"\r\n"))) <= 75
        events = vobject.readOne(reply.text).vevent_list
        by_kind = defaultdict(list)
        for event in events:
            by_kind[event.uid.value.partition("-")[0]].append(event)
        assert len({event.uid.value for event in events}) == len(events)
        assert [event.dtstart.value for event in by_kind["duty"]] == [date(2026, 3, 8) + 7 * n * DAY for n in range(13)]
        as_text = "Hood; ₂, \\n \\N <b>\nEND:VEVENT\nBEGIN:VEVENT\nSUMMARY:forged " + "ü" * 90
        assert by_kind["duty"][0].summary.value == as_text
        assert as_text in by_kind["duty"][0].description.value
        assert by_kind["duty"][0].url.value == "http://127.0.0.1/duties/a?do=now"
        assert by_kind["duty_breach"][0].summary.value.startswith("OVERDUE: ")
        assert by_kind["notice"][0].dtstart.value == datetime(2026, 3, 3, 9, tzinfo=ZONE)

        viewer = bearer(db, "riverside", "viewer")
        key = (await client.get("/api/v1/calendar-key", headers=viewer)).json()["key"]
        del client.headers["Authorization"]
        asked = [("calendar.ics", key), ("calendar.ics", key[::-1]), ("calendar.ics", ""), ("duties", key)]
        replies = [await client.get(f"/api/v1/{path}", params={"key": given}) for path, given in asked]
        assert [reply.status_code for reply in replies] == [200, 401, 401, 401]


FIRST = date(2027, 7, 1)
YEAR = [FIRST + n * DAY for n in range(366)]
# Each with its route, its days of reminders, and whether a day begins one of its periods.
RULES = {
    "daily": ("shift", 0, lambda day: True),
    "weekly": ("shift", 2, lambda day: day.weekday() == 0),
    "monthly": ("fitters", 7, lambda day: day.day == 31 or (day + DAY).day == 1),
    "quarterly": ("fitters", 14, lambda day: day.day == 1 and day.month % 3 == 1),
}
YEARS_PLANT = plant_of(
    duty("daily", 'every = "day"', f"since = {FIRST}", name="daily"),
    duty("weekly", 'every = "week"', f"since = {FIRST}", name="weekly"),
    duty("monthly", 'every = "month"', 'period_starts = "01-31"', 'owner = "maintenance"', name="monthly"),
    duty("quarterly", 'every = "quarter"', f"since = {FIRST}", 'owner = "maintenance"', name="quarterly"),
    ROUTES,
)
# The days on which daylight time ends and begins, the leap day, and the last day of a month.
FORGOTTEN = {date(2027, 11, 7), date(2028, 3, 12), date(2028, 2, 29), date(2027, 12, 31)}
STOPPED = {date(2027, 9, 14), date(2027, 9, 15)}


def periods_by_hand(key):
    starts = [day for day in (FIRST + n * DAY for n in range(470)) if RULES[key][2](day)]
    return [(first, following - DAY) for first, following in pairwise(starts)]


@pytest.mark.slow
async def test_a_year_gives_exactly_the_expected_duties_reminders_and_breaches(running, hooks):
    """People do each duty at 23:30 on its last day, and explain a miss on the morning that they hear of it."""
    periods = {key: periods_by_hand(key) for key in RULES}
    missed = [(key, *days) for key in RULES for days in periods[key] if days[1] in FORGOTTEN | STOPPED]

    def expected_lines(today, heard):
        lines = defaultdict(set)
        for key, (route, lead, _) in RULES.items():
            lines[route] |= {
                (str(last), key) for first, last in periods[key] if first <= today <= last <= today + lead * DAY
            }
            if late := [last for own, _, last in missed if own == key and last < today and (key, last) not in heard]:
                lines[route].add((str(min(late)), f"“{key}”"))
                heard |= {(key, last) for last in late}
        return {route: own for route, own in lines.items() if own}

    async def live_through(plant, today):
        plant.go_to(f"{today}T06:59")
        await look_and_send(plant)
        assert hooks.calls == []
        for time in ("07:00", "12:00"):
            plant.go_to(f"{today}T{time}")
            await look_and_send(plant)
        if today == date(2028, 1, 20):  # the clock is set a day back, and then right again
            for seconds in (-86_400, 86_400):
                plant.live.clock.step(seconds)
                plant.live.clock._passed += 3600 * 10**6
                await look_and_send(plant)

    def digests_so_far():
        found = {}
        for call in hooks.calls:
            assert call.path[1:] not in found
            lines = [line.split() for line in call.json["message"].splitlines() if line.startswith("- ")]
            found[call.path[1:]] = {(words[1].rstrip(":"), words[2]) for words in lines}
        hooks.calls.clear()
        return found

    heard = set()
    days = [day for day in YEAR if day not in STOPPED]
    runs = [days[first : first + 75] for first in range(0, len(days), 75)]
    for run in runs:
        # It starts on the evening before, whose digest was sent before the restart.
        start = f"{run[0] - DAY}T23:45" if run[0] - DAY in days else f"{run[0]}T00:00:01"
        async with office(running, YEARS_PLANT, start) as plant:
            await look_and_send(plant)
            for today in run:
                await live_through(plant, today)
                wanted = expected_lines(today, heard)
                assert digests_so_far() == wanted, today
                if any(name.startswith("“") for lines in wanted.values() for _, name in lines):
                    for breach in await plant.breaches(lacking=True):
                        await plant.explain(breach["id"])
                plant.go_to(f"{today}T23:30")
                for key in RULES:
                    if today not in FORGOTTEN and any(last == today for _, last in periods[key]):
                        await plant.post(f"/duties/{key}/done", {})
            plant.go_to(f"{run[-1] + DAY}T00:00")
            breaches = await plant.breaches()

    def utc(day):
        return local(f"{day}T00:00") / 1e6

    listed = [
        (row["duty"], *(datetime.fromisoformat(row[end]).timestamp() for end in ("start", "end"))) for row in breaches
    ]
    assert sorted(listed) == sorted((key, utc(first), utc(last + DAY)) for key, first, last in missed)
    assert len(listed) == 9
