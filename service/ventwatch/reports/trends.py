"""A device's record in the shape that a chart draws."""

from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.exact import MILLION, Flags, Ints
from ventwatch.record.history import DeviceHistory
from ventwatch.record.minutes import read_minutes
from ventwatch.record.replay import engine_at
from ventwatch.record.series import series_of
from ventwatch.store import excursions
from ventwatch.store.database import Tx
from ventwatch.times import time_of_minute

Column = list[float | None]
Span = tuple[datetime, datetime]


class TrendLine(BaseModel):
    unit: str
    reading: Column = Field(description="The mean of each step's valid minutes")
    average: Column | None = Field(None, description="Of the period that ended with the step; checks only")
    limit: Column | None = None
    excursions: list[Span] = Field([], description="From detection to end")


class Trend(BaseModel):
    start: datetime
    step_minutes: int
    lines: dict[str, TrendLine] = Field(description="Each check, and a catalyst bed's pressures")
    idle: list[Span]


def trend(tx: Tx, history: DeviceHistory, start: int, end: int) -> Trend:
    """In today's units and averaging."""
    start, end, terms = max(start, history.start), min(end, history.end), history.terms
    end = max(start, end)
    minutes = read_minutes(tx, history, terms, start, end)
    engine = engine_at(tx, history, terms, start)
    results = engine.feed(minutes)
    stored = excursions.read_page(tx, excursions.Selection(history.id, start, end))
    lines = {}
    for name, series in series_of(terms).items():
        if name not in results and "pressure" not in name:
            continue
        line = lines[name] = TrendLine(
            unit=series.unit, reading=_column(*minutes.series(series.role, series.less_role))
        )
        if name in results:
            periods = results[name].periods
            average, known = np.zeros(end - start, np.int64), np.zeros(end - start, np.bool_)
            average[periods.end - start - 1], known[periods.end - start - 1] = periods.average, periods.enough
            line.average = _column(average, known)
            line.limit = _column(*engine.checks[name].baselines.limits(np.arange(start, end) + 1))
            own = (row.excursion for row in stored if row.excursion.check == name)
            line.excursions = [(time_of_minute(found.detected), time_of_minute(found.end)) for found in own]
    return Trend(start=time_of_minute(start), step_minutes=1, lines=lines, idle=_spans(~minutes.operating(), start))


def _column(values: Ints, valid: Flags) -> Column:
    column: Column = np.where(valid, values / MILLION, np.array(None)).tolist()
    return column


def _spans(flags: Flags, start: int) -> list[Span]:
    edges = (np.flatnonzero(np.diff(flags, prepend=False, append=False)) + start).tolist()
    return [(time_of_minute(first), time_of_minute(stop)) for first, stop in zip(edges[::2], edges[1::2], strict=True)]
