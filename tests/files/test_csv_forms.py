"""One history, saved as people and programs save it."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.support.cases import CASES

PLANT = CASES["thermal-dip"] / "plant.toml"
CHICAGO = ZoneInfo("America/Chicago")
# It crosses midnight and the end of daylight time, on dates that read both ways.
TIMES = [datetime(2026, 11, 1, 2, tzinfo=UTC) + timedelta(minutes=n) for n in range(720)]
VALUES = [740.5 if 240 <= n < 360 else 1000.25 if n == 5 else 800 for n in range(720)]


def local(form, zone=CHICAGO):
    return lambda time: time.astimezone(zone).strftime(form)


def serial(digits):
    return lambda time: f"{(time.astimezone(CHICAGO).replace(tzinfo=UTC).timestamp() / 86400 + 25569):.{digits}f}"


def saved(
    header="time,TE-101", time=datetime.isoformat, value=str, gap=",", order=1, end="\n", footer="", encoding="utf-8"
):
    rows = [f"{time(t)}{gap}{value(v)}" for t, v in zip(TIMES, VALUES, strict=True)][::order]
    return (end.join([header, *rows, footer])).encode(encoding)


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "local time": saved(time=local("%Y-%m-%d %H:%M:%S")),
    "offsets": saved(time=local("%Y-%m-%dT%H:%M%z")),
    "zone names": saved(time=local("%Y-%m-%d %H:%M %Z")),
    "newest first": saved(time=local("%Y-%m-%d %H:%M"), order=-1),
    "US with AM and PM": saved(time=local("%m/%d/%Y %I:%M:%S %p")),
    "two-digit year": saved(time=local("%m/%d/%y %H:%M")),
    "month names": saved(time=local("%d-%b-%y %H:%M:%S")),
    "European": saved("Zeit;TE-101", local("%d.%m.%Y %H:%M"), european, ";"),
    "date and time apart": saved("Date,Time,TE-101", local("%Y/%m/%d,%H:%M:%S")),
    "time before date": saved("Time,Date,TE-101", local("%I:%M %p,%m/%d/%Y")),
    "serial days": saved(time=serial(5)),
    "long serial days": saved(time=serial(10)),
    "epoch seconds": saved(time=lambda time: int(time.timestamp())),
    "epoch milliseconds": saved(time=lambda time: int(time.timestamp()) * 1000),
    "header says UTC": saved("Time (UTC),TE-101", local("%Y-%m-%d %H:%M", UTC)),
    "thousands": saved(value=lambda value: f'"{value:,.2f}"'),
    "tabs in UTF-16": saved("time\tTE-101", gap="\t", end="\r\n", encoding="utf-16"),
    "byte-order mark": saved(encoding="utf-8-sig"),
    "code page and unit": saved("time,TE-101 (°C)", encoding="cp1252"),
    "Fahrenheit header": saved("time,TE-101 [°F]", value=lambda value: round(value * 1.8 + 32, 2)),
    "Fahrenheit in a row of units": saved("time,TE-101\n,degF", value=lambda value: round(value * 1.8 + 32, 2)),
    "padded, other case": saved(" Time , te-101 ", gap=" , "),
    "title and footer": saved("Export of TE-101\nPrinted,2026-01-05 10:00\n\ntime,TE-101", footer="\nAverage,790\nEnd"),
    "empty rows, old Mac": saved(end="\r\r"),
    "index column": saved(",time,TE-101", lambda time: f"7,{time.isoformat()}"),
    "date with its own midnight": saved("Date,Time,TE-101", local("%m/%d/%Y 12:00:00 AM,%H:%M:%S")),
    "date with midnight to the millisecond": saved("Date,Time,TE-101", local("%Y-%m-%d 00:00:00.000,%H:%M")),
    "serial date and fraction": saved("Date,Time,TE-101", lambda time: serial(8)(time).replace(".", ",0.")),
    "AM and PM apart": saved("Date,Time,AM/PM,TE-101", local("%Y-%m-%d,%I:%M:%S,%p")),
    "hour meter first": saved("Runtime,Timestamp,TE-101", lambda time: f"45000,{time.isoformat()}"),
    "header with an offset": saved("Time (UTC-05:00),TE-101", local("%Y-%m-%d %H:%M", ZoneInfo("Etc/GMT+5"))),
    "header says GMT": saved("Time (GMT),TE-101", local("%Y-%m-%d %H:%M", UTC)),
    "tags that look like dates": saved("time,TE-101,20-FT-300,RTO 1 Zone 2", value=lambda value: f"{value},1,2"),
    "Java dates": saved(time=local("%a %b %d %H:%M:%S %Z %Y")),
    "compact dates": saved("Date,Time,TE-101", local("%Y%m%d,%H:%M")),
    "trailing comma": saved(value=lambda value: f"{value},"),
}


@pytest.fixture
def check(ventwatch, tmp_path):
    def run(content, *flags):
        (tmp_path / "data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return ventwatch("check", PLANT, tmp_path / "data.csv", "--format", "json", *flags)

    return run


def answer(outcome):
    found = outcome.json()
    return json.dumps([found["excursions"], found["summary"]])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_answer(check, form):
    clean = answer(check(saved()))
    assert '"detected": "2026-11-01T07:25:00Z"' in clean
    assert answer(check(FORMS[form])) == clean


@pytest.mark.parametrize(("clock", "zone"), [("standard", ZoneInfo("Etc/GMT+6")), ("utc", UTC)])
def test_a_flag_covers_recorders_that_ignore_daylight_time(check, clock, zone):
    assert answer(check(saved(time=local("%Y-%m-%d %H:%M", zone)), "--clock", clock)) == answer(check(saved()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        ("time,TE-101\n", "no reading with a date and time under the header"),
        ("time,TE-110\n2026-03-02 06:00,800", "did you mean 'TE-110'? `ventwatch inspect`"),
        (
            "time,TE-101,TE-101\n2026-03-02 06:00,800,1",
            "one of these as the channel's column: 'TE-101 #1', 'TE-101 #2'",
        ),
        ("time,TE-101 (K)\n2026-03-02 06:00,1073", "cannot convert 'K'"),
        ("time,TE-101\n2026-03-02 06:00,800\n2026-03-02 06:01,800,5", "row 3: the row has more cells"),
        (
            "time,TE-101\n2026-03-02 06:00,800\n\nsoon,800\n2026-03-02 06:02,800",
            "row 4, column 'time': 'soon' is not a date",
        ),
        ("time,TE-101\n2026-03-02 06:00,800\n,800\n2026-03-02 06:02,800", "row 3, column 'time': the empty cell"),
        (
            "time,TE-101\n2026-03-02 06:00,800\n2026-02-30 06:01,800",
            "row 3, column 'time': '2026-02-30 06:01' is not a date",
        ),
        ("time,TE-101\n2026-03-02 06:00,800\n1970-01-01 00:00,800", "was the recorder's clock set?"),
        ("time,TE-101\n2026-03-02,800\n2026-03-02,800", "has no time of day"),
        ("time,TE-101\n06:00:00,800", "no date and time"),
        ("time,TE-101\n2026-03-08 02:30,800", "--clock standard"),
        ("time,TE-101\n03/02/2026 06:00,800\n03/02/2026 06:01,800", "--date-order dmy or --date-order mdy"),
        ("time;TE-101\n2026-03-02 06:00;1.025", "give --decimal"),
        ('time,TE-101\n2026-03-02 06:00,"800\n2026-03-02 06:01,800\n', "row 2: a quote is not closed"),
    ],
)
def test_what_cannot_be_read_is_named(check, content, message):
    outcome = check(content)
    assert (outcome.status, outcome.out) == (2, "")
    assert "data.csv" in outcome.err
    assert message in outcome.err


def test_flags_settle_what_the_file_cannot(check):
    rows = "".join(f"03/02/2026 {hour:02}:{minute:02};761,525\n" for hour in range(3) for minute in (0, 15, 30, 45))
    [found] = check(f"time;TE-101\n{rows}", "--date-order", "dmy", "--decimal", "comma").json()["excursions"]
    assert (found["start"], found["worst"]) == ("2026-02-03T06:00:00Z", 761.525)


def test_different_values_at_one_time_are_reported(check):
    outcome = check("time,TE-101\n2026-03-02T06:00Z,800\n2026-03-02T06:00Z,700\n")
    assert "different values, the first 2026-03-02T06:00:00Z" in outcome.err
