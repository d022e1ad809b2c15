"""A device's minutes and periods row by row: the arithmetic that an auditor checks."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.baselines import Verdict
from ventwatch.engine.exact import as_number
from ventwatch.engine.excursions import Excursion
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.stream import CheckEngine, CheckResult
from ventwatch.engine.terms import CHECK_PREFIX, Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.record.minutes import Readings, adjusted, recorded, unadjusted
from ventwatch.record.replay import replay_ending
from ventwatch.rules.checks import Check
from ventwatch.rules.quantities import Quantity
from ventwatch.store import excursions
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_minute
from ventwatch.views.devices.device_time import DeviceTime
from ventwatch.views.excursions.rows import SummaryRow
from ventwatch_drivers.quality import Quality

_LISTING_BLOCK = 4096


class MinuteRow(BaseModel):
    time: datetime = Field(description="Its start")
    mean: float | None = Field(description="Null unless the minute is valid")
    min: float | None
    max: float | None
    count: int = Field(description="Good samples in it")
    unit: str
    quality: str
    valid: bool
    operating: bool
    assumed: bool = Field(description="Operating only because the run signal was lost")
    source: str | None = Field(description="`polled`, the files that it was imported from, or its sensors")
    excluded_mean: float | None = Field(description="What was recorded, in a minute that is excluded or out of control")


class PeriodRow(BaseModel):
    check: str
    averaging: str
    start: datetime
    end: datetime
    operating_minutes: int
    valid_minutes: int = Field(description="The minutes that its average is made from")
    average: float | None = Field(description="Null if too little of the period is valid")
    unit: str
    test: str | None
    limit: float | None
    verdict: Literal["passed", "violated", "insufficient_data", "no_baseline"]


def minute_rows(
    tx: Tx,
    history: DeviceHistory,
    name: str,
    start: int,
    end: int,
    terms: Terms | None = None,
    only_operating: bool = False,
) -> Iterator[MinuteRow]:
    """Every minute on record, with or without samples, in the units of `terms` or else those of its own time."""
    for span_start, span_end in history.spans:
        for first, stop, then in history.stretches(max(start, span_start), min(end, span_end)):
            shown = terms or then
            check = None if name in shown.measured else shown.check_named(name.removeprefix(CHECK_PREFIX))
            quantity = check.quantity if check else shown.measured.get(name)
            if quantity is None:
                continue
            for at in range(first, stop, _LISTING_BLOCK):
                span = range(at, min(at + _LISTING_BLOCK, stop))
                yield from _minute_rows(tx, history, shown, quantity, check, span, only_operating)


def _minute_rows(
    tx: Tx,
    history: DeviceHistory,
    terms: Terms,
    quantity: Quantity,
    check: Check | None,
    span: range,
    only_operating: bool,
) -> Iterator[MinuteRow]:
    start = span.start
    end = span.stop
    roles = {*quantity.inputs, *terms.timing_channels} & terms.units.keys()
    found = {role: unadjusted(tx, history, role, terms.units[role], start, end) for role in roles}
    before_exclusions = DeviceMinutes(start, end, found)
    out_of_control = terms.out_of_control_for(check.name, start, end) if check else []
    if out_of_control:
        found = {role: unadjusted(tx, history, role, terms.units[role], start, end, out_of_control) for role in roles}
    block = adjusted(history, DeviceMinutes(start, end, found))
    own, sources = recorded(tx, history, quantity.channel, terms.units[quantity.channel], start, end)
    names = {n: ", ".join(file.name for file in entry.details.files) for n, entry in history.imports.items()}
    recorded_means, was_valid = before_exclusions.values_of(quantity)
    means, valid = block.values_of(quantity)
    if check and check.cycle:
        valid = valid & block.channel(check.cycle.during).valid
    channel = block.channel(quantity.channel)
    quality = np.max([block.channel(role).quality for role in quantity.inputs], axis=0)
    count = np.min([block.channel(role).count for role in quantity.inputs], axis=0)
    if check and check.cycle:  # a minute whose state was lost is named after that fault
        quality = np.maximum(quality, block.channel(check.cycle.during).quality)
    operating = block.operating_for(check) if check else block.operating()
    assumed = block.assumed_for(check) if check else block.assumed() & operating
    for index in np.flatnonzero(operating).tolist() if only_operating else range(len(span)):
        has_range = valid[index] and quantity.less is None
        source = names.get(sources[index], "polled")
        derived = history.terms_at(start + index).derived.get(quantity.channel)
        if derived and not own.valid[index]:
            source = str(derived)
            if left_out := [one.sensor for one in out_of_control if one.overlaps(start + index, start + index + 1)]:
                source += f", with {' and '.join(left_out)} out of control"
        yield MinuteRow(
            time=time_of_minute(block.start + index),
            mean=as_number(means[index]) if valid[index] else None,
            min=as_number(channel.low[index]) if has_range else None,
            max=as_number(channel.high[index]) if has_range else None,
            count=int(count[index]),
            unit=terms.unit_of(quantity),
            quality=Quality(quality[index]).label,
            valid=bool(valid[index]),
            operating=bool(operating[index]),
            assumed=bool(assumed[index]),
            source=None if quality[index] == Quality.NO_DATA else source,
            excluded_mean=as_number(recorded_means[index]) if was_valid[index] and not valid[index] else None,
        )


def period_rows(tx: Tx, history: DeviceHistory, check: str, start: int, end: int) -> Iterator[PeriodRow]:
    """Every period whose end is from minute `start` up to `end`."""
    return periods_of_checks(tx, history, [check], start, end)


def periods_of_checks(
    tx: Tx, history: DeviceHistory, checks: Sequence[str], start: int, end: int
) -> Iterator[PeriodRow]:
    """The same for several checks, in one pass. Each one's periods are in order."""
    for step in replay_ending(tx, history, start - 1, end - 1, block=_LISTING_BLOCK):
        for check in filter(step.results.__contains__, checks):
            yield from _period_rows(step.engine.checks[check], step.results[check])


def _period_rows(engine: CheckEngine, result: CheckResult) -> Iterator[PeriodRow]:
    periods = result.periods
    for index in range(len(periods.end)):
        baseline = engine.baselines.numbered(result.baseline[index])
        yield PeriodRow(
            check=engine.check.name,
            averaging=engine.window.averaging,
            start=time_of_minute(int(periods.start[index])),
            end=time_of_minute(int(periods.end[index])),
            operating_minutes=int(periods.stop[index] - periods.first[index]),
            valid_minutes=int(periods.valid_minutes[index]),
            average=as_number(periods.average[index]) if periods.enough[index] else None,
            unit=engine.unit,
            test=baseline.test if baseline else None,
            limit=as_number(baseline.limit) if baseline else None,
            verdict=Verdict(result.verdict[index]).name.lower(),
        )


def summary_rows(tx: Tx, history: DeviceHistory, start: int, end: int) -> list[SummaryRow]:
    found = [row.excursion for row in excursions.read_page(tx, excursions.Selection(history.id, start, end))]
    return summarised(tx, history, start, end, found)


def summarised(tx: Readings, history: DeviceHistory, start: int, end: int, found: list[Excursion]) -> list[SummaryRow]:
    return DeviceTime(tx, history, start, end, found).summary()
