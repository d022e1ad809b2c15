"""What a user can state about files that do not say it themselves."""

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
    """What a time that names no zone is in. By default, what its header says, or else the site's local time."""
