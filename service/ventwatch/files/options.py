"""Options for files that leave their date order, decimal mark or time zone unclear."""

from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
RecorderClock = Literal["local", "standard", "utc"]


@dataclass(frozen=True)
class FileOptions:
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    clock: RecorderClock | None = None
    """The zone of times that name none. By default it is the header's zone, or else the site's local time."""
    site_zone: ZoneInfo = field(default_factory=lambda: ZoneInfo("UTC"))
    """Settles letters such as IST. It is filled in by whatever reads the file, and not by the user."""
