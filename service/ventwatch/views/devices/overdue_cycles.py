"""The times in which a device's next cycle was overdue."""

from collections.abc import Mapping
from datetime import datetime
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from ventwatch.engine.stream import CheckEngine, CheckResult
from ventwatch.engine.windows.cycles import overdue_clause
from ventwatch.plant.wording import local_span
from ventwatch.times import time_of_minute


class OverdueRow(BaseModel):
    device: str
    start: datetime
    end: datetime
    minutes: int
    reason: str = Field(description="What the line had done by its start")

    def sentence(self, zone: ZoneInfo) -> str:
        return f"a cycle was overdue from {local_span(self.start, self.end, zone)}, since the line had {self.reason}"


class OverdueCycles:
    """Give it each block's results, in order."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._spans: dict[str, list[tuple[int, int]]] = {}
        """By reason, which the checks on one cycle share."""

    def add(self, engines: Mapping[str, CheckEngine], results: Mapping[str, CheckResult]) -> None:
        by_reason = {}
        for name, result in results.items():
            cycle = engines[name].check.cycle
            if cycle and result.overdue:
                by_reason[overdue_clause(cycle)] = result.overdue
        for reason, new in by_reason.items():
            spans = self._spans.setdefault(reason, [])
            for start, end in new:
                carries_on = bool(spans) and spans[-1][1] == start
                spans.append((spans.pop()[0] if carries_on else start, end))

    @property
    def rows(self) -> list[OverdueRow]:
        return [
            OverdueRow(
                device=self._device,
                start=time_of_minute(start),
                end=time_of_minute(end),
                minutes=end - start,
                reason=reason,
            )
            for reason, spans in self._spans.items()
            for start, end in spans
        ]
