"""The sums behind one period, in sentences that can be checked with a calculator."""

from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel, Field

from ventwatch.engine.exact import as_number, mean, millionths
from ventwatch.engine.periods import OperatingMinutes, valid_needed
from ventwatch.engine.stream import CheckEngine
from ventwatch.engine.terms import CHECK_PREFIX
from ventwatch.engine.windows.hourly import Hourly
from ventwatch.errors import NotFoundError
from ventwatch.history.calibrations import out_of_control_sentence
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.wording import figure, local_time, quantity
from ventwatch.record.minutes import read_minutes
from ventwatch.record.replay import engine_at
from ventwatch.rules.requirements import BBB
from ventwatch.rules.working import as_written
from ventwatch.store.transaction import Tx
from ventwatch.times import minute_at_or_after, time_of_minute
from ventwatch.views.devices.minutes_and_periods import MinuteRow, PeriodRow, minute_rows, period_rows


class Working(BaseModel):
    period: PeriodRow
    steps: list[str]
    minutes: list[MinuteRow] = Field(description="Its operating minutes")


def working(tx: Tx, history: DeviceHistory, check: str, end: int) -> Working:
    period = next(period_rows(tx, history, check, end, end + 1), None)
    if period is None:
        raise NotFoundError(f"no period of '{check}' ends then")
    terms = history.terms_at(end - 1)
    if terms.check_named(check) is None:  # it was added between a cycle's end and its verdict
        terms = next(then for *_, then in history.stretches(end, history.end) if then.check_named(check))
    engine = engine_at(tx, history, terms, end).checks[check]
    start = minute_at_or_after(period.start)
    minutes = list(minute_rows(tx, history, CHECK_PREFIX + check, start, end, terms, only_operating=True))
    if engine.check.cycle:
        _, is_on = read_minutes(tx, history, terms, start, end, "operating").cycle_minutes(engine.check.cycle.during)
        steps = [_of_cycle(engine, period, minutes, int(is_on.sum()))]
    else:
        steps = _of_average(engine, period, minutes, end)
    steps += _verdict(engine, period, end)
    left_out = [
        f"Left out: {out_of_control_sentence(span, terms.zone)}."
        for span in terms.out_of_control_for(check, start, end)
    ]
    return Working(period=period, steps=[*left_out, *steps], minutes=minutes)


def _of_cycle(engine: CheckEngine, period: PeriodRow, minutes: list[MinuteRow], on_minutes: int) -> str:
    cycle = engine.check.cycle
    assert cycle
    values = [row.mean for row in minutes if row.mean is not None]
    if period.average is None:
        if len(values) < valid_needed(engine.window.valid_share, len(minutes)):
            return f"Not judged: only {len(values)} of its {len(minutes)} minutes are valid."
        if cycle.take == "last" and not minutes[-1].valid:
            return "Not judged: its last minute is not valid."
        return "Not judged: the record does not show where it began, or where it ended."
    if cycle.take == "mean":
        return f"Mean: {_mean(values, 'minutes')[0]}."
    if cycle.take != "total":
        return (
            f"{cycle.value_name.capitalize()}: {quantity(period.average, period.unit)}, of {len(values)} valid minutes."
        )
    total = sum(millionths(as_written(value)) for value in values)
    parts = [f"{len(values)} valid minutes sum to {figure(as_number(total))}"]
    if on_minutes != len(values):
        parts.append(f"× {on_minutes} minutes on ÷ {len(values)} valid")
    if cycle.per != "minute":
        parts.append(f"{'÷' if cycle.per == 'hour' else '×'} 60 for a rate per {cycle.per}")
    return f"Total: {'; '.join(parts)}, which gives {quantity(period.average, period.unit)}."


def _of_average(engine: CheckEngine, period: PeriodRow, minutes: list[MinuteRow], end: int) -> list[str]:
    if engine.method.AVERAGES_HOURS:
        steps, values = _hours(minutes, engine.zone, end)
        parts = "hours"
    else:
        steps = []
        values = [row.mean for row in minutes if row.mean is not None]
        parts = "minutes"
    if period.average is None:
        counted = f"{period.valid_minutes} of its {period.operating_minutes} operating minutes"
        if engine.method.IS_DAILY:
            counted = f"{len(values)} of its {len(steps)} operating hours"
        steps.append(f"Not judged: only {counted} count.")
    else:
        steps.append(f"Average: {_mean(values, parts)[0]}.")
    return steps


def _hours(rows: list[MinuteRow], zone: ZoneInfo, end: int) -> tuple[list[str], list[float]]:
    """A sentence for each hour, and the values of those that the engine finds valid."""
    minute = np.array([minute_at_or_after(row.time) for row in rows], np.int64)
    valid = np.array([row.valid for row in rows], np.bool_)
    hours = Hourly(zone).hours(OperatingMinutes(minute, np.zeros_like(minute), valid), end)
    steps = []
    values = []
    for start, first, stop, is_valid in zip(hours.start, hours.first, hours.stop, hours.enough, strict=True):
        name = f"Hour from {local_time(time_of_minute(int(start)), zone)}"
        if is_valid:
            sum_text, value = _mean([row.mean for row in rows[first:stop] if row.mean is not None], "minutes")
            steps.append(f"{name}: {sum_text}.")
            values.append(value)
        else:
            steps.append(f"{name}: not valid, because a quarter of it has no valid minute.")
    return steps, values


def _verdict(engine: CheckEngine, period: PeriodRow, end: int) -> Iterator[str]:
    baseline = engine.baselines.at(end)
    if baseline is None:
        yield "Not judged: no passed test had ended."
        return
    check = engine.check
    limit = quantity(as_number(baseline.limit), period.unit)
    citation = f" ({check.citation})" if check.citation else ""
    if baseline.value is None:
        yield f"Limit: fixed at {limit}{citation}."
    else:
        tested = f"{quantity(as_number(baseline.value), period.unit)} from test {baseline.test}"
        source = (
            f"{check.rule} of {tested}" if check.requirement == BBB else f"{check.rule}, with a baseline of {tested}"
        )
        is_the_baseline = check.requirement != BBB and baseline.value == baseline.limit
        yield (
            f"Limit: the baseline, {tested}{citation}."
            if is_the_baseline
            else f"Limit: {source}, which is {limit}{citation}."
        )
    if period.average is not None:
        relation = f"{'is' if period.verdict == 'violated' else 'is not'} {check.violates} {limit}"
        verdict = f"period {period.verdict}"
        if check.cycle:
            verdict = "cycle failed" if period.verdict == "violated" else "cycle passed"
        yield f"{quantity(period.average, period.unit)} {relation}, so the {verdict}."


def _mean(values: list[float], what: str) -> tuple[str, float]:
    total = sum(millionths(as_written(value)) for value in values)
    result = as_number(mean(np.array([total]), np.array([len(values)]))[0])
    return f"{len(values)} valid {what} sum to {figure(as_number(total))}; ÷ {len(values)} = {figure(result)}", result
