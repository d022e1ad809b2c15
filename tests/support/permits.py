"""The manual's plant, which is under three requirements, and ways to vary it."""

import re
from datetime import UTC, datetime, timedelta

from tests.support.cases import ROOT
from tests.support.live import polled_plant

MANUAL = "\n".join(re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "requirements.md").read_text(), re.DOTALL))
PERMITTED = MANUAL.replace("2026-03-04T15", "2026-02-04T15")
"""With its test before the simulated days, which begin at the site's midnight on 2 March."""
NORMAL = {"te_a": 1541, "te_b": 1539, "bypass": 0, "flow": 12000, "operating": 1}
COLUMNS = {"te_a": "TE-101A", "te_b": "TE-101B", "bypass": "ZS-110", "flow": "FT-120", "operating": "LINE_RUN"}


def varied(*changes):
    text = PERMITTED
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return text


def permitted_plant(*changes, more=""):
    return polled_plant(f"{varied(*changes)}\n[alarms]\nflat_line_minutes = 0\n{more}")


def at(temperature=None, **others):
    return NORMAL | ({} if temperature is None else {"te_a": temperature, "te_b": temperature}) | others


def write_readings(path, *runs, first=0):
    """A row a minute, from runs of (minutes, readings)."""
    start = datetime(2026, 3, 2, 6, tzinfo=UTC) + timedelta(minutes=first)
    rows = [readings for count, readings in runs for _ in range(count)]
    lines = [
        ",".join(
            [(start + timedelta(minutes=n)).isoformat(), *("fault" if v is None else str(v) for v in row.values())]
        )
        for n, row in enumerate(rows)
    ]
    path.write_text("\n".join([",".join(["time", *COLUMNS.values()]), *lines]))
    return path
