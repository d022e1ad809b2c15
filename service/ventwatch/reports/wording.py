"""Figures and phrases that several sections of a report print."""

import re
from collections.abc import Iterable, Sequence
from zoneinfo import ZoneInfo

from ventwatch.history.phrases import channel_name
from ventwatch.plant.wording import breach_and_limit, capitalised, counted, duration, local_span, local_time
from ventwatch.reports.model import DeviceReport, Share, SourceRow
from ventwatch.views.excursions.rows import ExcursionRow

SPAN_COLUMNS = ["device", "start", "end", "minutes"]
"""Of a workbook's sheet."""
EXCURSION_COLUMNS = ["device", "check", "start", "detected", "end", "limit", "worst", "unit", "minutes"]


def hours(minutes: int) -> str:
    return f"{minutes / 60:,.2f}"


def percent(share: Share, threshold: int) -> str:
    """Never rounded up to its threshold."""
    enough = (count for count in range(2, 9) if (round(share.percent, count) < threshold) == share.under_threshold)
    return f"{share.percent:.{next(enough, 9)}f} %"


def unjudged_share(device: DeviceReport) -> str:
    if not device.operating_minutes:
        return "No operating time"
    return f"{duration(device.unjudged_minutes)} ({100 * device.unjudged_minutes / device.operating_minutes:.2f} %)"


def origin_of_readings(sources: Sequence[SourceRow]) -> str:
    files = {name for row in sources for name in row.files}
    ways = ["read from the instruments by ventwatch"] if any(row.kind == "polled" for row in sources) else []
    if files:
        ways.append(f"imported from {counted(len(files), 'recorder file')}")
    return capitalised(", and ".join(ways) or "none is on record")


def excursion_figures(row: ExcursionRow, zone: ZoneInfo) -> str:
    worst, limit = breach_and_limit(row.worst, row.limit, row.unit)
    times = f"{local_span(row.start, row.end, zone)}, detected {local_time(row.detected, zone)}"
    return f"{times}; {counted(row.minutes, 'minute')}; worst value {worst}, limit {limit}"


def channels_in_words(text: str) -> str:
    """For a report's data, which keeps the channels' keys."""
    return re.sub(r"\w+_\w+", lambda role: channel_name(role[0]), text)


def listed(items: Iterable[str], last_joint: str = " and ") -> str:
    """As in "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)}{last_joint}{last}" if first else last
