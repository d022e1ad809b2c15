"""A check's hours with too few readings, as a row and a sentence."""

from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from ventwatch.engine.sparse_hours import SparseHours
from ventwatch.plant.wording import counted, local_time
from ventwatch.rules.checks import Check
from ventwatch.times import time_of_minute


class SparseRow(BaseModel):
    device: str
    check: str
    requirement: str
    readings_per_hour: int = Field(description="How many the requirement asks for")
    hours: int = Field(description="How many had fewer, and were averaged all the same")
    start: datetime = Field(description="Of the first of them")
    end: datetime = Field(description="Of the last")

    @classmethod
    def all_of(cls, device: str, check: Check, sparse: SparseHours) -> list[Self]:
        return [
            cls(
                device=device,
                check=check.name,
                requirement=check.requirement,
                readings_per_hour=asked,
                hours=len(starts),
                start=time_of_minute(starts[0]),
                end=time_of_minute(starts[-1] + 60),
            )
            for asked, starts in sparse.starts_by_number_asked().items()
        ]

    def sentence(self, zone: ZoneInfo) -> str:
        hours = counted(self.hours, "hour was", "hours were")
        asked = counted(self.readings_per_hour, "reading")
        between = f"between {local_time(self.start, zone)} and {local_time(self.end, zone)}"
        return f"{hours} averaged on fewer than the {asked} an hour that the requirement asks for, {between}"
