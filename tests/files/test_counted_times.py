"""Times that are counted: an hour's number beside a date, and the time since a start."""

import pytest

from tests.support.recorders import inspected, read
from ventwatch.errors import InputError


def times(content, warnings=None, **options):
    return [time for time, _ in read(content, warnings, **options)]


@pytest.mark.parametrize(
    "content",
    [
        "Date,Hour,TE-101|2026-07-14,23,1|2026-07-15,0,2",
        "Facility,OP_DATE,OP_HOUR,TE-101|A,07/14/2026,23,1|A,07/15/2026,00,2",
        "Hora,Fecha,TE-101|23.0,20260714,1|0.0,20260715,2",
        "Date,Hour,TE-101|2026-07-14 00:00:00,23,1|2026-07-15 00:00:00,0,2",
        "Date,Hour,TE-101|46217,23,1|46218,0,2",
        "Date,Time,TE-101|2026-07-14,23,1|2026-07-15,0,2",
        "Date,Hour Ending,TE-101|2026-07-14,24,1|2026-07-15,1,2",
        "Date,Hour Ending,TE-101|2026-07-14,24:00,1|2026-07-15,01:00,2",
        "Date,HE,TE-101|2026-07-14,24:00:00,1|2026-07-15,1:00:00,2",
        "Hour Ending,TE-101|2026-07-15 00:00,1|2026-07-15 01:00,2",
        "Date,Hour Beginning,TE-101|2026-07-14,23:00,1|2026-07-15,00:00,2",
        "Date,Hour (UTC),TE-101|2026-07-15,4,1|2026-07-15,5,2",
        "Date,Hour,Minute,TE-101|2026-07-14,23,0,1|2026-07-15,0,0,2",
        "Date,Hour,Tag,Value|2026-07-14,23,TE-101,1|2026-07-14,23,X,9|2026-07-15,0,TE-101,2",
    ],
)
def test_an_hour_number_gives_the_start_of_its_hour(content):
    assert read(content) == [("07-15 04:00", 1), ("07-15 05:00", 2)]


def test_minutes_may_have_a_column_and_an_hour_beside_a_whole_time_is_only_a_tag():
    assert times("Date,Hr,Min,TE-101|2026-07-14,6,5,1") == ["07-14 11:05"]
    assert times("Date,Time,Hour,TE-101|2026-07-14,06:30,9,1") == ["07-14 11:30"]


def test_hours_from_1_to_24_are_never_guessed():
    with pytest.raises(InputError, match=r"row 3.*'24' is not an hour from 0 to 23.*Hour ending"):
        read("Date,Hour,TE-101|2026-07-14,23,1|2026-07-14,24,1")
    with pytest.raises(InputError, match="'0' is not from 1 to 24"):
        read("Date,HE,TE-101|2026-07-14,0,1")
    assert "no row has hour 0 or 24" in inspected("Date,Hour,T|2026-07-14,1,5|2026-07-14,2,5").warnings[0]
    assert inspected("Date,Hour,T|2026-07-14,0,5|2026-07-14,1,5").warnings == []


@pytest.mark.parametrize(("clock", "problem"), [("00:00", "the day before"), ("01:30", "not the end of an hour")])
def test_a_time_that_ends_no_certain_hour_is_refused(clock, problem):
    with pytest.raises(InputError, match=problem):
        read(f"Date,Hour Ending,TE-101|2026-07-14,23:00,1|2026-07-14,{clock},1")


START = "Start time: 2026-07-14 06:00:00"
LABVIEW = (
    "LabVIEW Measurement,|Date,2026/07/14|Time,05:59:00.25|***End_of_Header***||Channels,1|Date,2026/07/14"
    "|Time,06:00:00.0949688911437988282|X0,0.0E+0|***End_of_Header***|X_Value,TE-101,Comment"
)


@pytest.mark.parametrize(
    "content",
    [
        f"{START}|Elapsed (s),TE-101|0,1|90000,2",
        f"{START}|No,Time [min],TE-101|1,0.0,1|2,1500.0,2",
        f"{START}|Time,TE-101|h,|0,1|25,2",
        f"{START}|Time,TE-101|00:00:00,1|25:00:00,2",
        f"{START}|Elapsed Time,TE-101|0d 00:00:00,1|1d 01:00:00,2",
        f"{START}|Elapsed (hh:mm),TE-101|00:00,1|25:00,2",
        f"{START}|Elapsed (mm:ss),TE-101|00:00,1|1500:00,2",
        f"{START}|Elapsed,TE-101|1899-12-31 00:00:00,1|1900-01-01 01:00:00,2",
        f"{START}|Elapsed (h);TE-101|0,0;1|25,0;2",
        "Start Date,07/14/2026|Start Time,6:00 AM|Stop Date,07/15/2026||Time (s),TE-101|0,1|90000,2",
        "Date,2026-07-14|Start time,06:00|ElapsedSeconds,TE-101|0,1|90000,2",
        "Start\xa0time,46217.25|Hours,TE-101|0,1|25,2",
        "Started,July 14,2026 6:00 AM,End,July 15,2026 7:00 AM|t_ms,TE-101|0,1|90000000,2",
        "Start time (UTC): 2026-07-14 11:00|Time (s),TE-101|0,1|90000,2",
        "Start: 2026-07-14T05:00:00-06:00|Time (s),TE-101|0,1|90000,2",
        "Time zone: UTC|Start: 2026-07-14 04:00|Elapsed seconds,TE-101|25200,1|115200,2",
        f"{LABVIEW}|0.000000,1|90000.000000,2",
    ],
)
def test_elapsed_time_counts_from_the_start_in_the_title(content):
    warnings = []
    assert read(content, warnings) == [("07-14 11:00", 1), ("07-15 12:00", 2)]
    assert [warning for warning in warnings if "minutes apart" not in warning] == []


def test_elapsed_time_runs_on_when_the_clocks_change():
    content = "Start: 2026-03-08 01:30|Elapsed (h),TE-101|0,1|1,1|2,1"
    assert times(content) == ["03-08 07:30", "03-08 08:30", "03-08 09:30"]


def test_rows_that_have_their_own_time_ignore_the_start():
    assert times(f"{START}|Time (s),TE-101|1784030460,1") == ["07-14 12:01"]
    assert times(f"{START}|Elapsed (s),Time,TE-101|0,2026-07-14 07:01,1") == ["07-14 12:01"]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("Elapsed (s),TE-101|46217,1|46218,1", "no title gives the date and time of the start"),
        (f"{START}|Elapsed,TE-101|0,1", "no unit"),
        (f"{START}|Elapsed,TE-101|00:00,1|05:00,1", "no unit"),
        ("Start: 2026-07-14|Elapsed (s),TE-101|0,1", "no time of day"),
        ("Start: 03/04/2026 06:00|Elapsed (s),TE-101|0,1", "--date-order"),
        (f"{START}|Trigger time: 2026-07-14 06:10|Elapsed (s),TE-101|0,1", "more than one start"),
        (f"{START}|Time (s),TE-101|0,1|60,1|Start time: 2026-07-15 06:00|Time (s),TE-101|0,1", "row 7.*is less than"),
        (f"{START}|Time (s),TE-101|0,1||Start time: 2026-07-15 06:00|Time (s),TE-101|60,1", "row 5.*second start"),
        ("Start,2026-07-14,06:00|Time (s),TE-101|0,1|Start,2026-07-14,09:00|60,1", "row 4.*second start"),
        ("Date: 2026-07-14|Start: 06:00|No,Time (s),TE-101|1,0,1|Date: 2026-07-15|2,60,1", "row 5.*second start"),
        (f"{START}|Time,TE-101|06:00:00,1|06:01:00,1", "date and time"),
        (f"{START}|Time (s),TE-101|0,1|1e300,1", "too long"),
    ],
)
def test_an_elapsed_time_that_cannot_be_placed_is_refused(content, problem):
    with pytest.raises(InputError, match=problem):
        read(content)


def test_a_page_may_repeat_the_start():
    assert times(f"{START}|Time (s),TE-101|0,1||{START}|Time (s),TE-101|60,1") == ["07-14 11:00", "07-14 11:01"]


@pytest.mark.parametrize(
    "title",
    [
        *(f"Start: 2026-07-14 12:30 {zone}" for zone in ("(Eastern)", "Eastern", "[EDT]", "America/New_York")),
        *("Start (Eastern): 2026-07-14 12:30", "Start,2026-07-14 12:30,Eastern Daylight Time"),
    ],
)
def test_a_zone_beside_the_start_is_used(title):
    assert times(f"{title}|Time (s),TE-101|0,1") == ["07-14 16:30"]


@pytest.mark.parametrize(
    ("words", "is_said"),
    [
        *((words, True) for words in (" (Moscow)", " Moscow", ",Mountain Plant", " Eastern Standard Time")),
        *((words, False) for words in (" (local)", " Interval: 60 s", ",Operator,Smith")),
    ],
)
def test_other_words_beside_the_start_are_said_if_they_may_be_a_zone(words, is_said):
    warnings = []
    assert times(f"{START}{words}|Time (s),TE-101|0,1", warnings) == ["07-14 11:00"]
    assert any("seems to state a time zone" in warning for warning in warnings) == is_said
