"""The time in which redundant sensors were further apart than they may be."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.disagreement import disagreement
from ventwatch.engine.exact import as_number
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.plant.wording import breach_and_limit, channel_name, duration
from ventwatch.times import time_of_minute


class DisagreementRow(BaseModel):
    device: str
    channel: str
    sensors: list[str]
    unit: str
    allowed: float
    widest: float = Field(description="Between the sensors' means of one minute")
    minutes: int = Field(description="Operating minutes in which they were further apart than allowed")
    start: datetime = Field(description="Of the first such minute")
    end: datetime = Field(description="Of the last")

    @property
    def sentence(self) -> str:
        widest, allowed = breach_and_limit(self.widest, self.allowed, self.unit)
        return (
            f"the {channel_name(self.channel)} sensors ({', '.join(self.sensors)}) differed by more than "
            f"{allowed} for {duration(self.minutes)}, and by up to {widest}"
        )


class Disagreements:
    """Of one device. Give it the minutes in order, with their sensors."""

    def __init__(self, device: str) -> None:
        self._device = device
        self._rows: dict[tuple[object, ...], DisagreementRow] = {}

    @property
    def rows(self) -> list[DisagreementRow]:
        return list(self._rows.values())

    def add(self, block: DeviceMinutes, terms: Terms, channels: Iterable[str]) -> None:
        for role in filter(terms.redundant.__contains__, channels):
            redundancy = terms.redundant[role]
            gaps = disagreement(block, redundancy)
            at = np.flatnonzero(gaps)
            if not len(at):
                continue
            start = time_of_minute(block.start + int(at[0]))
            first = DisagreementRow(
                device=self._device,
                channel=role,
                sensors=list(redundancy.sensors),
                unit=terms.units[role],
                allowed=redundancy.disagree_above,
                widest=0,
                minutes=0,
                start=start,
                end=start,
            )
            row = self._rows.setdefault((role, redundancy, terms.units[role]), first)
            row.widest = max(row.widest, as_number(gaps.max()))
            row.minutes += len(at)
            row.end = time_of_minute(block.start + int(at[-1]) + 1)
