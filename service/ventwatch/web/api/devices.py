"""Devices, with their live readings, averages and limits."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from ventwatch.alarms.cycle_forecast import cycle_outlook
from ventwatch.alarms.forecast import advice, forecast, is_clear_ahead, worse_sign
from ventwatch.collector.device_states import DeviceState, live_state, stored_state
from ventwatch.engine.cycle_engine import CycleEngine
from ventwatch.engine.exact import as_number
from ventwatch.engine.stream import CheckEngine, CheckState
from ventwatch.engine.windows import period_name, value_name
from ventwatch.engine.windows.cycles import cycle_name
from ventwatch.history.devices import load_histories, load_history
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import ExclusionBody
from ventwatch.rules.cycles import CycleTake
from ventwatch.rules.derived import sensors_behind
from ventwatch.rules.formula import Formula
from ventwatch.rules.quantities import pressure_drop
from ventwatch.rules.requirements import BBB
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros, time_of_minute
from ventwatch.web.context import Context, Ctx, Limit, Page, first_page

router = APIRouter(tags=["devices"])


class ChannelView(BaseModel):
    value: float | None = Field(description="Null when the sample is bad")
    quality: str = Field(description="`good`, or the name of the fault")
    time: datetime | None
    unit: str
    reason: str | None = Field(description="More about the fault")
    of: list[str] = Field(default=[], description="The redundant sensors that it stands for")
    take: str | None = None
    formula: str | None = None
    inputs: list[str] = Field(default=[], description="The channels that its formula names")
    sensors: list[str] = Field(default=[], description="If it is made from others: the instruments behind it")


class ForecastView(BaseModel):
    """If the line keeps running and the reading holds."""

    minutes: int | None = Field(description="Until a period violates; null if none would")
    hold: float | None = Field(description="The worst reading that, held from now on, avoids an excursion")
    too_late: bool
    clears_in_minutes: int | None = Field(description="In an excursion: until it ends; null if it would not")
    advice: str | None
    minutes_needed: int | None = Field(default=None, description="For a cycle's total to reach its limit at this flow")
    cycle_would_pass: bool | None = Field(default=None, description="If the cycle under way ended now")


class CycleView(BaseModel):
    during: str = Field(description="The state that is on in a cycle")
    take: CycleTake
    bed: str | None = Field(description="The name of the bed that it regenerates")
    under_way: bool
    name: str = Field(description="As in `regeneration of Bed A`")
    overdue: bool
    longest_gap_hours: float = Field(description="The operating time after which the next cycle is overdue")


class OutOfControlView(BaseModel):
    sensor: str
    since: datetime = Field(description="When it failed its calibration")
    entry: int = Field(description="That calibration")


class CheckView(BaseModel):
    average: float | None = Field(description="Of the latest period, if there is one and enough of it is valid")
    limit: float | None
    state: CheckState
    unit: str
    violates: Literal["below", "above"]
    reading: float | None = Field(description="The checked quantity in the latest samples")
    provisional_average: float | None = Field(description="Of the valid minutes gathered for the next period")
    period_end: datetime | None
    test: str | None
    baseline: float | None
    margin: float | None = Field(description="How far the average is inside its limit; negative if it is past it")
    forecast: ForecastView | None = Field(
        description="Null while the line is idle, or with no good reading or baseline"
    )
    channels: list[str] = Field(default=[], description="Those that it reads")
    name: str = Field(default="", description="As people are shown it")
    requirement: str = BBB
    citation: str = ""
    guidance: str | None = Field(default=None, description="What an operator should do about it")
    averaging: str = "rolling"
    period: str = Field(default="3-hour", description="Its length in words")
    minutes: int = Field(default=180, description="Its length")
    gathered_since: datetime | None = Field(default=None, description="The oldest minute of its next period")
    replaced_at: datetime | None = Field(
        default=None, description="The plant file has changed or removed it, and it holds until then"
    )
    out_of_control: list[OutOfControlView] = Field(
        default=[], description="The sensors whose readings it may not use until they pass a calibration"
    )
    value_name: str = Field(default="3-hour average", description="What `average` is, in words")
    reading_unit: str = Field(default="", description="It differs from `unit` for a cycle's total")
    when: str | None = Field(default=None, description="The state that must be on for it to apply")
    applies: bool = Field(default=True, description="False while the line is idle for it, or between its cycles")
    cycle: CycleView | None = None


class PressureDropView(BaseModel):
    value: float | None
    unit: str
    band: tuple[float, float] | None = Field(description="Advisory; it never makes an excursion")
    outside_band: bool


class ExclusionView(BaseModel):
    entry: int
    kind: str
    channels: list[str]
    start: datetime
    end: datetime
    who: str
    why: str
    cause: str = Field(description="Why the time is excluded. After a correction, `why` says only why it was corrected")


class DeviceView(BaseModel):
    id: str
    name: str
    kind: str
    averaging: str
    operating: bool = Field(description="False only while the run signal is good and zero")
    channels: dict[str, ChannelView]
    checks: dict[str, CheckView]
    pressure_drop: PressureDropView | None
    exclusions: list[ExclusionView] = Field(default=[], description="Those in force now")
    area: str | None = None
    removed: bool = Field(default=False, description="It has left the plant file, and is neither polled nor judged")


@router.get("/devices")
def list_devices(
    context: Ctx, limit: Limit = 100, after: Annotated[str, Query(description="The last id already seen")] = ""
) -> Page[DeviceView]:
    """The devices of the plant file, by id."""
    names, more = first_page((name for name in device_ids(context) if name > after), limit)
    views = [get_device(context, name) for name in names]
    return Page(items=views, next=context.url_with(after=names[-1]) if more else None)


@router.get("/devices/{device}")
def get_device(context: Ctx, device: str) -> DeviceView:
    return device_view(_state(context, device), context.collector.clock.now())


def get_brief_device(context: Context, device: str) -> DeviceView:
    """For the whole plant at once. A check that no excursion lies ahead of has no reading to hold worked out."""
    return device_view(_state(context, device), context.collector.clock.now(), is_brief=True)


def device_ids(context: Context) -> list[str]:
    if context.is_collecting:
        return sorted(context.collector.plant.devices)
    with context.reading() as tx:
        return sorted(name for name, history in load_histories(tx).items() if not history.retired)


def _state(context: Context, device: str) -> DeviceState:
    if state := live_state(context.collector, device):
        return state
    with context.collector.sink.local.reading(context.site_id) as tx:
        return stored_state(tx, load_history(tx, device), context.collector.clock.now())


def device_view(state: DeviceState, now: int, is_brief: bool = False) -> DeviceView:
    return DeviceView(
        id=state.id,
        name=state.name,
        kind=state.terms.kind,
        averaging=state.terms.averaging,
        operating=state.operating,
        channels={role: _channel_view(state, role) for role in state.readings},
        checks={name: _check_view(state, engine, now, is_brief) for name, engine in state.checks.items()},
        pressure_drop=_pressure_drop_view(state),
        exclusions=[_exclusion_view(entry, state.exclusion_causes[entry.number]) for entry in state.exclusions],
        area=state.area,
        removed=state.is_removed,
    )


def _exclusion_view(entry: Entered[ExclusionBody], cause: str) -> ExclusionView:
    return ExclusionView(
        entry=entry.number,
        kind=entry.details.kind,
        channels=entry.details.channels,
        start=time_of_minute(entry.details.start),
        end=time_of_minute(entry.details.end),
        who=entry.author.who,
        why=entry.author.why,
        cause=cause,
    )


def _number(value: int | None) -> float | None:
    return None if value is None else as_number(value)


def _channel_view(state: DeviceState, role: str) -> ChannelView:
    reading = state.readings[role]
    redundancy = state.terms.redundant.get(role)
    derived = state.terms.derived.get(role)
    return ChannelView(
        value=_number(reading.value),
        quality=reading.quality,
        time=None if reading.micros is None else time_of_micros(reading.micros),
        unit=state.terms.units[role],
        reason=reading.reason,
        of=list(redundancy.sensors) if redundancy else [],
        take=redundancy.take if redundancy else None,
        formula=str(derived) if isinstance(derived, Formula) else None,
        inputs=list(derived.inputs) if isinstance(derived, Formula) else [],
        sensors=list(sensors_behind([role], state.terms.derived)) if derived else [],
    )


def _check_view(state: DeviceState, engine: CheckEngine, now: int, is_brief: bool) -> CheckView:
    status = engine.status()
    baseline = engine.baselines.at(now // MICROS_PER_MINUTE)
    check = engine.check
    is_same_unit = state.terms.units.get(check.quantity.channel) == engine.reading_unit
    reading = state.as_seen_by(check.name).value_of(check.quantity) if is_same_unit else None
    replaced_at = state.replaced_at.get(check.name)
    gathered = engine.gathered.minute
    applies = state.applies(check)
    cycle = None
    if isinstance(engine, CycleEngine):
        cycle = _cycle_view(state, engine)
        # Once its state is off, the cycle is judged on the last minute that it had, whatever the reading does next.
        is_settled = cycle.take == "last" and not applies
        latest = status.provisional if is_settled else reading
        outlook = _cycle_forecast_view(engine, latest) if cycle.under_way else None
    else:
        outlook = _forecast_view(engine, reading, is_brief) if applies and reading is not None else None
    return CheckView(
        margin=as_number(worse_sign(engine) * (baseline.limit - status.average))
        if baseline and status.average is not None
        else None,
        forecast=outlook,
        average=_number(status.average),
        limit=as_number(baseline.limit) if baseline else None,
        state=status.state if baseline or status.state == "excursion" else "no_baseline",
        unit=engine.unit,
        channels=list(engine.check.channels),
        violates=engine.check.violates,
        reading=_number(reading),
        provisional_average=_number(status.provisional),
        period_end=None if status.period_end is None else time_of_minute(status.period_end),
        test=baseline.test if baseline else None,
        baseline=_number(baseline.value) if baseline else None,
        name=check.title or check.name,
        requirement=check.requirement,
        citation=check.citation,
        guidance=check.guidance,
        averaging=engine.window.averaging,
        period=period_name(engine.window),
        minutes=engine.window.minutes,
        gathered_since=time_of_minute(int(gathered[0])) if len(gathered) else None,
        replaced_at=None if replaced_at is None else time_of_minute(replaced_at),
        out_of_control=[
            OutOfControlView(sensor=span.sensor, since=time_of_minute(span.failed_at), entry=span.calibration)
            for span in state.out_of_control
            if span.check == check.name
        ],
        value_name=value_name(engine.window),
        reading_unit=engine.reading_unit,
        when=engine.window.when,
        applies=applies,
        cycle=cycle,
    )


def _cycle_view(state: DeviceState, engine: CycleEngine) -> CycleView:
    cycle = engine.cycle
    signal = state.readings.get(cycle.during)
    is_live = signal is not None and signal.quality != "not_polled"
    return CycleView(
        during=cycle.during,
        take=cycle.take,
        bed=cycle.bed,
        name=cycle_name(cycle),
        under_way=is_live and (engine.under_way is not None or bool(signal and signal.value)),
        overdue=engine.is_overdue,
        longest_gap_hours=cycle.longest_gap_minutes / 60,
    )


def _cycle_forecast_view(engine: CycleEngine, reading: int | None) -> ForecastView | None:
    if (outlook := cycle_outlook(engine, reading)) is None:
        return None
    return ForecastView(
        minutes=None,
        hold=None,
        too_late=outlook.is_too_late,
        clears_in_minutes=None,
        advice=outlook.advice,
        minutes_needed=outlook.minutes_needed,
        cycle_would_pass=outlook.is_met,
    )


def _forecast_view(engine: CheckEngine, reading: int, is_brief: bool) -> ForecastView | None:
    if is_brief and is_clear_ahead(engine, reading):
        return ForecastView(minutes=None, hold=None, too_late=False, clears_in_minutes=None, advice=None)
    if (outlook := forecast(engine, reading)) is None:
        return None
    return ForecastView(
        minutes=outlook.minutes,
        hold=_number(outlook.hold),
        too_late=outlook.minutes is not None and outlook.hold is None,
        clears_in_minutes=outlook.clears_in,
        advice=advice(engine, outlook, reading),
    )


def _pressure_drop_view(state: DeviceState) -> PressureDropView | None:
    drop = pressure_drop(state.terms.units)
    if drop is None:
        return None
    value = _number(state.value_of(drop))
    band = state.pressure_drop_band
    outside = value is not None and band is not None and not band[0] <= value <= band[1]
    return PressureDropView(value=value, unit=state.terms.unit_of(drop), band=band, outside_band=outside)
