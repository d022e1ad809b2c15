"""The letters of time zones, in cells and in headings."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo, available_timezones

import pytest

from tests.support.recorders import inspected, plant_with, read
from ventwatch.errors import InputError
from ventwatch.files.times.zone_letters import minutes_east

NOON = "2026-07-14 12:00"


def utc(content, zone, warnings=None, **options):
    return [time[6:] for time, _ in read(content, warnings, plant_with(zone=zone), **options)]


@pytest.mark.parametrize(
    ("zone", "letters", "time"),
    [
        *(("Asia/Bangkok", "ICT", "05:00"), ("America/Sao_Paulo", "BRT", "15:00"), ("Asia/Kolkata", "IST", "06:30")),
        *(("Europe/Dublin", "IST", "11:00"), ("Asia/Jerusalem", "IST", "10:00"), ("Asia/Shanghai", "CST", "04:00")),
        *(("America/New_York", "CST", "18:00"), ("Asia/Manila", "PST", "04:00"), ("Asia/Riyadh", "AST", "09:00")),
        *(("Asia/Dhaka", "BST", "06:00"), ("America/Manaus", "AMT", "16:00"), ("America/Manaus", "BRT", "15:00")),
        *(("America/Santiago", "CLST", "15:00"), ("Asia/Makassar", "WITA", "04:00")),
    ],
)
def test_letters_mean_what_they_do_at_the_site(zone, letters, time):
    assert utc(f"time,TE-101|{NOON} {letters},1", zone) == [time]
    assert utc(f"Time ({letters}),TE-101|{NOON},1", zone) == [time]


@pytest.mark.parametrize(
    "content",
    [
        "Date,Time,TE-101|2026-07-14,12:00:00 PM ICT,1",
        "time,TE-101|Tue Jul 14 12:00:00 ICT 2026,1",
        f"time,Time Zone,TE-101|{NOON},ICT,1",
        f"time,TE-101|{NOON} ICT+07:00,1",
        f"time,TE-101|{NOON} +07,1",
        f"Time zone: ICT|time,TE-101|{NOON},1",
        f"Time (+07),TE-101|{NOON},1",
        f"time,Area,TE-101|{NOON},WEST,1",
    ],
)
def test_wherever_they_stand(content):
    assert utc(content, "Asia/Bangkok") == ["05:00"]


def test_every_zones_own_letters_are_known():
    for zone in map(ZoneInfo, available_timezones()):
        for time in (datetime(2026, month, 15, 12, tzinfo=UTC).astimezone(zone) for month in (1, 7)):
            if time.tzname().isalpha():
                assert minutes_east(time.tzname().upper(), zone, time.date()) * 60 == time.utcoffset().total_seconds()


def test_letters_tell_the_repeated_hour_apart_and_follow_a_change_of_offset():
    rows = "2026-04-05 02:30 AEST,2|2026-04-05 02:30 AEDT,1"
    assert sorted(read(f"time,TE-101|{rows}", plant=plant_with(zone="Australia/Sydney"))) == [
        ("04-04 15:30", 1),
        ("04-04 16:30", 2),
    ]
    assert utc("time,TE-101|2024-02-20 12:00 ALMT,1|2024-03-20 12:00 ALMT,1", "Asia/Almaty") == ["06:00", "07:00"]


@pytest.mark.parametrize(("zone", "letters"), [("America/Chicago", "IST"), ("Europe/Berlin", "CST"), ("UTC", "XQT")])
def test_letters_that_could_mean_something_else_are_refused_until_the_clock_is_given(zone, letters):
    for content in (f"time,TE-101|{NOON} {letters},1", f"time,TE-101|{NOON} ({letters}),1"):
        with pytest.raises(InputError, match=f"{letters}, which does not settle.*--clock"):
            utc(content, zone)
        assert utc(content, zone, clock="utc") == ["12:00"]


@pytest.mark.parametrize("heading", ["Time (CET/CEST)", "Time zone: (UTC+01:00) Amsterdam Berlin|time"])
def test_a_zone_that_is_named_by_its_winter_still_has_a_summer(heading):
    assert utc(f"{heading},TE-101|{NOON},1", "Europe/Berlin") == ["10:00"]


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        *(("Time (Moscow)", "Moscow"), ("Time XQT", "XQT"), ("Time [Europe/Berlim]", "Europe/Berlim")),
        *(("Time (+7)", "+7"), ("Time zone: Romance Standard Time|time", "Romance Standard Time")),
        *(("Exported in UTC+7|time", "UTC+7"), ("Log (ICT)|time", "ICT"), ("Timezone,Bangkok|time", "Bangkok")),
    ],
)
def test_what_only_seems_to_be_a_zone_is_said_until_the_clock_is_given(heading, text):
    content = f"{heading},TE-101|{NOON},1"
    warnings = []
    assert utc(content, "Europe/Berlin", warnings, clock="local") == ["10:00"]
    assert warnings == []
    assert utc(content, "Europe/Berlin", warnings) == ["10:00"]
    for [warning] in (warnings, inspected(content, "Europe/Berlin").warnings):
        assert f"'{text}' seems to state a time zone" in warning
        assert "read in Europe/Berlin" in warning


@pytest.mark.parametrize(
    "heading",
    [
        "Time (yyyy-MM-dd HH:mm:ss)",
        "Time (local)",
        "START TIME",
        "Time zone: Local|time",
        "Pacific Tire WEST|time",
        "Time (no daylight time)",
        "Date Standard Time",
        "Time (LST)",
    ],
)
def test_other_words_state_no_zone(heading):
    assert inspected(f"{heading},TE-101|{NOON},1").warnings == []
