"""A facility's month as a row."""

from datetime import date
from typing import Self

from pydantic import Field

from ventwatch.compliance.months import RecordedMonth
from ventwatch.rules.month import MonthResult


class MonthRow(MonthResult):
    entry: int
    facility: str
    operation: str
    standard: str
    first_day: date
    last_day: date
    days: int
    from_usage: bool = Field(default=False, description="It is made from rows of usage, and `entry` is their last")
    open: bool = Field(default=False, description="Its usage has not been closed")

    @classmethod
    def of(cls, found: RecordedMonth) -> Self:
        return cls(
            **found.result.model_dump(),
            entry=found.entry.number,
            facility=found.facility,
            operation=found.month.operation,
            standard=found.month.standard,
            first_day=found.span.first_day,
            last_day=found.span.last_day,
            days=found.span.days,
            from_usage=found.from_usage is not None,
            open=found.is_open,
        )
