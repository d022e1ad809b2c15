"""Excursions and summaries in the form that `check` and the API share."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.engine.exact import as_number
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.missing_data import MissingRun
from ventwatch.rules.checks import Check
from ventwatch.rules.requirements import BBB
from ventwatch.times import time_of_minute


class ExcursionRow(BaseModel):
    """A run of violating periods of one check against one limit."""

    device: str
    check: str
    test: str | None = Field(description="The performance test that the limit comes from; null for a fixed limit")
    unit: str
    limit: float
    start: datetime = Field(description="Start of its first period")
    detected: datetime = Field(description="End of its first period")
    end: datetime = Field(description="End of its last period so far")
    worst: float = Field(description="Its lowest average; the highest under a high limit")
    periods: int
    minutes: int = Field(description="Operating minutes that lie in at least one of its periods")
    open: bool = Field(description="No period has passed since")
    requirement: str = BBB

    @classmethod
    def of(cls, device: str, excursion: Excursion, **more: object) -> Self:
        return cls(
            device=device,
            check=excursion.check,
            test=excursion.test,
            unit=excursion.unit,
            limit=as_number(excursion.limit),
            start=time_of_minute(excursion.start),
            detected=time_of_minute(excursion.detected),
            end=time_of_minute(excursion.end),
            worst=as_number(excursion.worst),
            periods=excursion.periods,
            minutes=excursion.minutes,
            open=excursion.closed is None,
            requirement=excursion.requirement,
            **more,
        )


class MissingDataRow(BaseModel):
    """A run of periods with too little valid data, under a requirement that counts that as a breach."""

    device: str
    check: str
    requirement: str
    start: datetime = Field(description="Start of its first period")
    detected: datetime = Field(description="End of its first period")
    end: datetime = Field(description="End of its last period so far")
    periods: int

    @classmethod
    def of(cls, device: str, check: Check, run: MissingRun) -> Self:
        return cls(
            device=device,
            check=check.name,
            requirement=check.requirement,
            start=time_of_minute(run.start),
            detected=time_of_minute(run.detected),
            end=time_of_minute(run.end),
            periods=run.periods,
        )


class SummaryRow(BaseModel):
    """A check's minutes. One minute can be both downtime and excursion."""

    device: str
    check: str
    averaging: str
    operating_minutes: int
    downtime_minutes: int = Field(description="Operating minutes with no valid reading")
    excursion_minutes: int = Field(description="Operating minutes in at least one excursion")
    assumed_minutes: int = Field(description="Minutes that are operating only because the run signal was lost")
    unjudged_minutes: int = Field(default=0, description="Operating minutes that lie in no judged period")
    unjudged_past_limit_minutes: int = Field(default=0, description="Those whose own reading is past the limit")
    requirement: str = BBB
