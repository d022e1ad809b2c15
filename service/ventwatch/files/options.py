"""Options for files that leave their date order, decimal mark or time zone unclear."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
RecorderClock = Literal["local", "standard", "utc"]


@dataclass(frozen=True)
class FileOptions:
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    clock: RecorderClock | None = None
    """The zone of times that name none. By default it is the header's zone, or else the site's local time."""
