"""The demo: a simulated plant with a whole past half-year on record, polled by the real drivers."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, closing
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.collector.polling.feeds import Feed, feeds_for
from ventwatch.collector.polling.sources import group_channels
from ventwatch.collector.service import Collector
from ventwatch.collector.writing.poll_writer import PollWriter
from ventwatch.collector.writing.sinks import Sink
from ventwatch.engine.exact import Floats
from ventwatch.inputs.toml import parse_toml
from ventwatch.jobs.reporting import ReportOrder, issue_report
from ventwatch.plant.channels import Channel
from ventwatch.plant.site import Plant
from ventwatch.record.importing import Importer
from ventwatch.record.live.batch import Batch
from ventwatch.rules.requirements import BBB, months_after
from ventwatch.simulator.books import enter_books
from ventwatch.simulator.inspections import answer_terms, enter_inspections
from ventwatch.simulator.paperwork import enter_calibrations, enter_paperwork, enter_retest
from ventwatch.simulator.past import PAST, last_half_year, past_file
from ventwatch.simulator.process import RECENT, Curves, Events, Signals, curves, in_minutes, signals
from ventwatch.simulator.servers import SimulatedPlc, SimulatedScada, modbus_server, opcua_server
from ventwatch.simulator.usage import Stops
from ventwatch.store.database import Database
from ventwatch.store.entries import Author
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, first_minute_of, time_of_micros
from ventwatch_drivers.clock import SystemClock
from ventwatch_drivers.source import Scan

HISTORY_HOURS = 72
_ANALYZER = "AT301.PV"
_ZONE = ZoneInfo("America/Chicago")
_WHO = "the demo"
_WHY = "simulated plant"


@asynccontextmanager
async def simulated_plant() -> AsyncIterator[Collector]:
    clock = SystemClock()
    async with AsyncExitStack() as stack:
        plc = await stack.enter_async_context(modbus_server())
        scada = await stack.enter_async_context(opcua_server([_ANALYZER]))
        opened = clock.now() // MICROS_PER_SECOND
        plant = demo_plant(plc.port, scada.port, opened)
        folder = stack.enter_context(TemporaryDirectory(prefix="ventwatch-demo-"))
        db = stack.enter_context(closing(Database(f"{folder}/demo.db")))
        sink = stack.enter_context(closing(record_past(db, plant, opened)))

        events = _recent_events(opened)

        async def keep_instruments_moving() -> None:
            while True:
                await clock.sleep(0.5)
                await _show(plant, plc, scada, signals((clock.now() / MICROS_PER_SECOND - opened) / 3600, events))

        await _show(plant, plc, scada, signals(0, events))
        stack.callback(asyncio.create_task(keep_instruments_moving()).cancel)
        yield await stack.enter_async_context(Collector(sink, clock))


def demo_plant(modbus_port: int, opcua_port: int, opened: int) -> Plant:
    """For a demo that opens at this second."""
    since, last_day = reported_half_year(opened)
    year_starts = last_day + timedelta(days=1)
    days = {"year_starts": f"{year_starts:%m-%d}", "certification_due": f"{months_after(year_starts, 2):%m-%d}"}
    tested = f"{since - timedelta(days=50)}T20:00:00Z"
    template = Template(Path(__file__).with_name("plant.toml").read_text("utf-8"))
    text = template.safe_substitute(days, modbus_port=modbus_port, opcua_port=opcua_port, tested=tested, since=since)
    return parse_toml(Plant, text, "the demo's plant file")


def record_past(db: Database, plant: Plant, opened: int) -> Sink:
    """Readings, paperwork and the last reports and certification, each by the way that a real plant's take."""
    first_day, last_day = reported_half_year(opened)
    start = first_minute_of(first_day, plant.site.zone)
    author = Author(_WHO, _WHY, opened * MICROS_PER_SECOND)
    sink = Sink(db, plant, Author(_WHO, _WHY, start * MICROS_PER_MINUTE))
    sink.open()
    enter_inspections(db, plant.site.id, author)
    enter_calibrations(db, plant.site.id, start, author)  # before the readings, so that the past is judged only once
    first_poll = (opened - HISTORY_HOURS * 3600) // 60
    past = past_file(plant, start, first_poll, opened // 60)
    Importer(db, plant, author, _ignore, _ignore, pause_seconds=0).run([past])
    _record_history(plant, sink, opened)
    enter_retest(db, plant.site.id, author)
    enter_books(db, plant.site, (first_day, last_day), _stops(start, first_poll, opened // 60), author)
    enter_paperwork(db, plant.site.id, author)
    in_time = first_minute_of(last_day + timedelta(days=15), plant.site.zone) + 9 * 60
    issuer = Author(_WHO, _WHY, min(author.micros, in_time * MICROS_PER_MINUTE))
    order = ReportOrder(site=plant.site, first_day=first_day, last_day=last_day, now=issuer.micros, simulated=True)
    for requirement in (BBB, *plant.requirements):
        issue_report(db, order.model_copy(update={"requirement": requirement}), issuer)
    year = plant.resolved_requirements["permit"].certified_year_of(last_day)
    order = order.model_copy(update={"requirement": "permit", "certification": True, **year._asdict()})
    answer_terms(db, order, issuer)
    issue_report(db, order, issuer)
    return sink


def reported_half_year(opened: int) -> tuple[date, date]:
    """The last one that ended before the recent days, whose trouble is left for a visitor to explain."""
    recent_days_began = time_of_micros(opened * MICROS_PER_SECOND) - timedelta(hours=HISTORY_HOURS)
    return last_half_year(recent_days_began.astimezone(_ZONE).date())


def _recent_events(opened: int) -> Events:
    first_day, _ = reported_half_year(opened)
    return replace(RECENT, record_began=(60 * first_minute_of(first_day, _ZONE) - opened) / 3600)


def _stops(start: int, first_poll: int, opened: int) -> Stops:
    """Of a record that has these minutes."""
    past = (in_minutes(stop, start) for stop in PAST.stops)
    before_polls = [(first, min(end, first_poll)) for first, end in past if first < first_poll]
    return [*before_polls, *(in_minutes(stop, opened) for stop in RECENT.stops)]


def _ignore(_: str) -> None:
    """Nobody is waiting on the import's progress."""


def _raw(channel: Channel, value: float | None) -> float:
    """What the instrument would hold."""
    return channel.bad_values[0] if value is None else round((value - channel.offset) / channel.scale, 2)


async def _show(plant: Plant, plc: SimulatedPlc, scada: SimulatedScada, now: Signals) -> None:
    for device, role, channel in plant.channels():
        if channel.derived:
            continue
        raw = _raw(channel, now[device, role])
        await (scada.set(_ANALYZER, raw) if channel.node else plc.set(channel.modbus_point(), raw))


def _record_history(plant: Plant, sink: Sink, opened: int) -> None:
    """Through the same conditioning, engine and store as live polls."""
    feeds = feeds_for(group_channels(plant))
    seconds = [*range(opened - HISTORY_HOURS * 3600, opened - 600, 60), *range(opened - 600, opened)]
    recorder = PollWriter(sink, [name for feed in feeds for name in feed.names], seconds[0] * MICROS_PER_SECOND)
    history = curves((np.array(seconds) - opened) / 3600, _recent_events(opened))
    raw_by_feed = [_raw_table(feed, history) for feed in feeds]
    polls = []
    for index, second in enumerate(seconds):
        for feed, raw in zip(feeds, raw_by_feed, strict=True):
            scan = Scan(raw[index], np.zeros(len(feed.names), np.uint8), np.zeros(len(feed.names), np.uint32))
            polls.append(feed.accept(second * MICROS_PER_SECOND, scan))
    recorder.record(Batch(polls), opened * MICROS_PER_SECOND)


def _raw_table(feed: Feed, history: Curves) -> Floats:
    """A row for each poll."""
    columns = []
    for name, channel in feed.group.channels.items():
        raw = ((history[name.device, name.role] - channel.offset) / channel.scale).round(2)
        columns.append(np.nan_to_num(raw, nan=channel.bad_values[0]) if channel.bad_values else raw)
    return np.column_stack(columns)
