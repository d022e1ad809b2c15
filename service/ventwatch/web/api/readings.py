"""A device's samples, minutes, periods and trend."""

from collections.abc import Collection
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from ventwatch.engine.exact import as_number
from ventwatch.errors import NotFoundError
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import site_micros
from ventwatch.inputs.tables import suggest
from ventwatch.rules.derived import sensors_behind
from ventwatch.store import samples
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, utc_text
from ventwatch.views.devices.cycles import cycles_near
from ventwatch.views.devices.minutes_and_periods import MinuteRow, PeriodRow, minute_rows, period_rows
from ventwatch.views.devices.period_sums import Working, working
from ventwatch.views.devices.trends import Trend, trend
from ventwatch.web.context import Ctx, Limit, Page, Span, first_page, refuse_long_span

router = APIRouter(prefix="/devices/{device}", tags=["readings"])


class SampleRow(BaseModel):
    time: datetime
    value: float | None = Field(description="Null when the sample is bad")
    quality: str
    unit: str
    code: int | None = Field(description="The Modbus exception code or OPC UA status, if there was one")
    set_aside: bool = Field(default=False, description="Its time is from a clock whose minutes do not count")


@router.get("/samples")
def list_samples(
    context: Ctx,
    device: str,
    channel: str,
    span: Span,
    limit: Limit = 1000,
    after: Annotated[str, Query(pattern=r"^[0-9]{1,18}-[0-9]{1,18}$", description="Set by `next`")] = "0-0",
) -> Page[SampleRow]:
    """Raw samples as stored, oldest first."""
    micros, serial = map(int, after.split("-"))
    with context.reading() as tx:
        history = load_history(tx, device)
        keys = history.row.channel_keys
        imports = history.imports.keys()
        _require(channel, dict.fromkeys(name.role for name in keys), "channel")
        if all(channel in epoch.terms.derived for epoch in history.epochs):
            sensors = ", ".join(sensors_behind([channel], history.terms.derived)) or "another channel"
            raise NotFoundError(f"{channel} has only minutes of its own; ask for the samples of {sensors}")
        units = {key: name.unit for name, key in keys.items() if name.role == channel}
        found = samples.read_page(
            tx, list(units), max((micros, serial), (span.start_micros, 0)), span.end_micros, limit + 1, imports
        )
    page, more = first_page(found, limit)
    rows = [
        SampleRow(
            time=time_of_micros(sample.micros),
            value=None if sample.value is None else as_number(sample.value),
            quality=sample.quality.label,
            unit=units[sample.channel_key],
            code=sample.code or None,
            set_aside=history.timeline.is_set_aside(sample.micros // MICROS_PER_MINUTE, sample.source),
        )
        for sample in page
    ]
    return Page(items=rows, next=context.url_with(after=f"{page[-1].micros}-{page[-1].serial}") if more else None)


@router.get("/minutes")
def list_minutes(
    context: Ctx,
    device: str,
    channel: Annotated[
        str, Query(description="A channel, `pressure_drop`, or a check; `check:NAME` if a channel has its name")
    ],
    span: Span,
    limit: Limit = 1000,
) -> Page[MinuteRow]:
    """Every minute on record, oldest first. Those with no valid reading are listed too."""
    with context.reading() as tx:
        history = load_history(tx, device)
        _require(channel, dict.fromkeys(name for epoch in history.epochs for name in epoch.terms.quantities), "channel")
        rows, more = first_page(minute_rows(tx, history, channel, span.start, span.end), limit)
    return Page(items=rows, next=context.url_with(**{"from": utc_text(more.time)}) if more else None)


@router.get("/periods")
def list_periods(
    context: Ctx,
    device: str,
    span: Span,
    check: Annotated[str | None, Query(description="By default, the device's first")] = None,
    limit: Limit = 1000,
) -> Page[PeriodRow]:
    """Every period that ends in the span, oldest first, judged or not."""
    with context.reading() as tx:
        history = load_history(tx, device)
        if not history.check_names:
            raise NotFoundError("the device has no check, so it has no periods")
        check = check or next((found.name for found in history.terms.checks), history.check_names[0])
        _require(check, history.check_names, "check")
        rows, more = first_page(period_rows(tx, history, check, span.start, span.end), limit)
    return Page(items=rows, next=context.url_with(**{"from": utc_text(more.end)}) if more else None)


@router.get("/cycles")
def list_cycles(
    context: Ctx,
    device: str,
    near: Annotated[datetime | None, Query(description="By default, the end of the record")] = None,
    count: Annotated[int, Query(ge=1, le=100, description="For each check")] = 10,
) -> Page[PeriodRow]:
    """The cycles nearest to a time and within a month of it, newest first. Each has a row for each of its checks."""
    minute = None if near is None else site_micros("near", near, context.site.zone) // MICROS_PER_MINUTE
    with context.reading() as tx:
        history = load_history(tx, device)
        return Page(items=cycles_near(tx, history, minute or history.end, count), next=None)


@router.get("/working")
def get_working(context: Ctx, device: str, check: str, end: datetime) -> Working:
    """The minutes and the sums behind the period that ends then."""
    minute = site_micros("end", end, context.site.zone) // MICROS_PER_MINUTE
    with context.reading() as tx:
        return working(tx, load_history(tx, device), check, minute)


@router.get("/trend")
def get_trend(context: Ctx, device: str, span: Span) -> Trend:
    """Readings, averages and limits as columns, for charts. Without `from`, it covers a day."""
    with context.reading() as tx:
        history = load_history(tx, device)
        end = min(span.end, history.end)
        start = span.start or max(0, end - MINUTES_PER_DAY)
        refuse_long_span(history, start, end)
        return trend(tx, history, start, end)


def _require(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        raise NotFoundError(f"the device has no {what} '{name}'; {suggest(name, known)}")
