"""`ventwatch check` on one-minute rows for a catalytic device, as a whole process."""

import json
from statistics import median

import numpy as np
import polars as pl

from tests.benchmarks.measuring import HERE, Figure, run_to_end

YEAR = 525_600
PLANT = """
site = { id = "bench", name = "Simulated plant", timezone = "America/Chicago" }
[devices.cat]
kind = "catalytic"
channels.inlet = { unit = "degF", column = "IN" }
channels.outlet = { unit = "degF", column = "OUT" }
channels.operating = { column = "RUN" }
tests = [{ id = "t", ended = 2010-01-01T00:00:00Z, passed = true, averages = { inlet = 650, outlet = 760 } }]
"""


def write_years(path, years):
    minute, random = np.arange(years * YEAR), np.random.default_rng(1)
    inlet = 650 + random.normal(0, 2, len(minute)) - 90 * (minute % 20_160 // 300 == 9)
    time = pl.from_epoch(pl.Series(1_420_070_400 + 60 * minute)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    columns = {"IN": inlet, "OUT": inlet + random.normal(110, 2, len(minute)), "RUN": (minute % 10_080 < 8640) * 1}
    pl.DataFrame({"time": time, **columns}).write_csv(path, float_precision=1)
    return path


def run(folder):
    (plant := folder / "plant.toml").write_text(PLANT)
    year, ours, theirs = write_years(folder / "year.csv", 1), [], []
    for _ in range(9):
        ours.append(run_to_end("-m", "ventwatch", "check", plant, year, "--format", "json"))
        theirs.append(run_to_end(HERE / "bare_check.py", year))
    assert len(json.loads(ours[0][2])["excursions"]) == int(theirs[0][2]) > 0
    seconds, bare = (median(one[0] for one in runs) for runs in (ours, theirs))
    yield Figure("check, a year", seconds / bare, "×", 1, f"{seconds:.2f} s; pandas {bare:.2f} s")
    longer, peak, _ = run_to_end("-m", "ventwatch", "check", plant, write_years(folder / "decade.csv", 10))
    yield Figure("check, ten years against one: time", longer / seconds, "×", 10, f"{longer:.1f} s")
    yield Figure("check, ten years against one: memory", peak / ours[0][1], "×", 10, f"{peak:.0f} MB")
