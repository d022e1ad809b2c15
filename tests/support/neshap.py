"""A simulated oxidizer under Subpart BBB and the tire NESHAP, tested at 800 °C."""

from datetime import UTC, datetime, timedelta

from tests.support.live import polled_plant
from ventwatch.files.options import FileOptions
from ventwatch.jobs.imports import import_paths
from ventwatch.store.entries import Author

DAY = 1440
ONE_SENSOR = 'combustion = { unit = "degC", column = "TE" }'
TWO_SENSORS = """combustion = { unit = "degC", of = ["te_a", "te_b"], take = "mean" }
te_a = { unit = "degC", column = "A" }
te_b = { unit = "degC", column = "B" }"""


def plant_text(channels=ONE_SENSOR, more=""):
    """`more` goes under the requirement."""
    return f"""
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "America/Chicago"

[alarms]
flat_line_minutes = 0

[devices.rto-1]
kind = "thermal"
tests = [{{ id = "first", ended = 2025-06-02T12:00:00Z, passed = true, averages = {{ combustion = 800 }} }}]

[devices.rto-1.channels]
{channels}

[requirements.neshap]
preset = "63-XXXX"
devices = ["rto-1"]
{more}
"""


def neshap_plant(channels=ONE_SENSOR, more=""):
    return polled_plant(plant_text(channels, more))


def when(minute):
    """Counted from the site's midnight on 2 March 2026."""
    return (datetime(2026, 3, 2, 6, tzinfo=UTC) + timedelta(minutes=minute)).strftime("%Y-%m-%dT%H:%M:%SZ")


def calibration(minute, reading, channel="combustion", reference=800, minutes=10):
    return {
        "channel": channel,
        "start": when(minute),
        "end": when(minute + minutes),
        "reference_instrument": "Simulated reference",
        "points": [{"reference": reference, "reading": reading}],
        "why": "half-yearly check",
    }


def readings(minutes, every=15, first=0, **columns):
    """A recorder's file with the same values in each row."""
    rows = [",".join([when(minute), *map(str, columns.values())]) for minute in range(first, first + minutes, every)]
    return "\n".join([",".join(["time", *columns]), *rows])


def import_text(live, folder, text):
    """In this process, since the route takes seconds to start its own."""
    path = folder / "days.csv"
    path.write_text(text)
    sink = live.collector.sink
    author = Author("a test", "history", live.clock.now())
    return import_paths(sink.record, sink.plant, [(path.name, path)], FileOptions(), author, print, print)
