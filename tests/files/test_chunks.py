"""A file gives the same results however it is cut into chunks and windows, and in whatever order its rows are."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.test_csv_forms import FORMS
from tests.files.test_layouts import LAYOUTS
from tests.support.recorders import PLANT, plant_with
from ventwatch.checking.findings import Findings
from ventwatch.engine import holding
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.files import spool
from ventwatch.files.formats.file_bytes import FileBytes
from ventwatch.files.formats.recordings import Recording
from ventwatch.files.merging import device_blocks
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import FileReader
from ventwatch.inputs.toml import parse_toml
from ventwatch.plant.site import Plant

WHOLE = 2**24
START = datetime(2026, 10, 30, 20, tzinfo=UTC)


def read(content, chunk_bytes, plant=PLANT):
    warnings = []
    reader = FileReader(plant, FileOptions(), warnings.append, lambda _: None)
    [file] = reader.read(Recording(FileBytes.of("f", content), chunk_bytes=chunk_bytes))
    return file, warnings


def outcome(content, chunk_bytes):
    try:
        file, warnings = read(content, chunk_bytes, plant_with('unit = "degC", column = "TE-101"'))
    except InputError as error:
        return str(error)
    samples = file.readings["d", "combustion"].samples
    return str(file), warnings, samples.micros.tolist(), samples.values.tolist(), samples.quality.tolist()


TEXTS = {name: content for name, content in (FORMS | LAYOUTS).items() if not content.startswith(b"PK")}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.slow
def test_each_form_reads_the_same_in_small_chunks(name):
    assert outcome(TEXTS[name], len(TEXTS[name]) // 11) == outcome(TEXTS[name], WHOLE)


@pytest.mark.parametrize(
    "content",
    [
        "time,TE-101|1/2/2026 10:00,1|1/2/2026 10:01,2|13/2/2026 10:00,3",
        "time;TE-101|2026-01-13 10:00;1.025|2026-01-13 10:01;980|2026-01-13 10:02;1.025,5",
        'time,TE-101|2026-01-13 10:00,"1,025"|2026-01-13 10:01,980.5',
        "time,TE-101,UOM|2026-01-13 10:00,1472,|2026-01-13 10:01,1472,degF",
        "time,TE-101|46035.41667,1|46035.41736,2|46035.41754,3",
        "time,TE-101|2026-11-01 01:30,1|2026-11-01 01:45,2|2026-11-01 02:00,3",
        "time,TE-101|2026-11-01 02:00,1|2026-11-01 01:30,2|2026-11-01 01:00,3|2026-11-01 01:30,4|2026-11-01 00:30,5",
        "time,TE-101|2026-01-13 10:00,1|Total,2|2026-01-13 10:02,3",
        "time,TE-101|2026-01-13 12:58,1|2026-01-13 12:59,1|2026-01-13 01:00,1|2026-01-13 01:01,1",
        "time,TE-101|2026-01-13 10:00,1|2026-01-13,2|2026-01-13 10:02,3",
        'time,TE-101,Note|2026-01-13 10:00,1,"two|lines"|2026-01-13 10:01,2,',
    ],
)
def test_a_late_row_settles_the_early_ones(content):
    content = content.replace("|", "\n").encode()
    assert outcome(content, 8) == outcome(content, WHOLE)


def plant_of(averaging, hold):
    return parse_toml(
        Plant,
        f"""site = {{ id = "s", name = "S", timezone = "America/Chicago" }}
        [devices.d]
        kind = "thermal"
        averaging = "{averaging}"
        channels.combustion = {{ unit = "degF", column = "T" }}
        channels.operating = {{ column = "RUN" {f", hold_minutes = {hold}" if hold else ""} }}
        tests = [{{ id = "t", ended = 2026-10-31T05:00:00Z, passed = true, averages = {{ combustion = 1500 }} }}]""",
        "plant",
    )


def simulated_rows(chance):
    rows = []
    second = 0
    level = 1500
    step = chance.choice([150, 420, 900])
    for _ in range(700):
        second += chance.choices([step, 0, 20, 30 * 3600], [400, 20, 40, 1])[0]
        level = chance.choice([1400, 1500]) if chance.random() < 0.02 else level
        value = chance.choices([level + chance.randrange(9), "", "Bad"], [30, 1, 1])[0]
        running = chance.choices([1, 0, "", "?"], [8, 2, 20, 1])[0]
        time = (START + timedelta(seconds=second)).astimezone(ZoneInfo("America/Chicago"))
        rows.append(f"{time.isoformat()},{value},{running}")
    return rows


def all_at_once(device, readings):
    start, end = holding.covered_span(device, readings)
    channels = {}
    for role, [part] in readings.items():
        whole = holding.held(part.samples, device.channels[role].hold_minutes)
        sampled = holding.sampled_minutes([whole], start, end, role == "operating")
        holding.repeat_held(sampled.minutes, sampled.hold)
        channels[role] = sampled.minutes
    return DeviceMinutes(start, end, channels)


@settings(max_examples=25)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["rolling", "hourly", "block"]),
    st.sampled_from([None, 45, 4000]),
    st.sampled_from([list, lambda rows: rows[::-1], lambda rows: rows[300:] + rows[:300], "shuffled"]),
)
@pytest.mark.slow
def test_any_order_in_any_pieces_gives_the_results_of_the_whole(seed, averaging, hold, order):
    chance = random.Random(seed)
    plant = plant_of(averaging, hold)
    terms = Terms.of(plant.devices["d"], plant.site.zone)
    rows = simulated_rows(chance)

    def readings(rows, chunk_bytes):
        file, _ = read("\n".join(["time,T,RUN", *rows]).encode(), chunk_bytes, plant)
        return {role: [part] for (_, role), part in file.readings.items()}

    whole = all_at_once(plant.devices["d"], readings(rows, WHOLE))
    wanted = Findings()
    wanted.add("d", terms, whole, wanted.warnings.append)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(holding, "_MOST_DAYS_IN_WINDOW", 1)
        patch.setattr(spool, "_KEPT_IN_MEMORY_BYTES", 2000)
        rows = chance.sample(rows, len(rows)) if order == "shuffled" else order(rows)
        blocks = list(device_blocks(plant, "d", readings(rows, chance.randrange(1500, 6000)), lambda _: None))
    found = Findings()
    found.add_blocks("d", terms, (whole.start, whole.end), blocks, found.warnings.append)
    assert len(blocks) > 1
    assert found == wanted
    for role, minutes in DeviceMinutes.joined(blocks).channels.items():
        for field in ("mean", "low", "high", "count", "quality"):
            assert np.array_equal(getattr(minutes, field), getattr(whole.channels[role], field))
