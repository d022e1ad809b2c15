"""Reads each channel once, exactly as the service would, and looks for the usual commissioning mistakes."""

import asyncio
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from ventwatch.collector.polling.feeds import Feed, feeds_for
from ventwatch.collector.polling.sources import Group, SourceFactory, group_channels
from ventwatch.engine.exact import as_number
from ventwatch.engine.samples import SampleRule
from ventwatch.plant.channels import Channel
from ventwatch.plant.site import Plant
from ventwatch.plant.units import is_switch
from ventwatch.plant.wording import measured
from ventwatch_drivers.clock import Clock
from ventwatch_drivers.guards import GuardedSource
from ventwatch_drivers.modbus.decoding import decode_one
from ventwatch_drivers.modbus.planning import request_for
from ventwatch_drivers.modbus.points import ByteOrder, numbering_hint
from ventwatch_drivers.modbus.unit import ModbusUnit
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan, Source

# Only for hints: what an instrument on a control device could plausibly read.
_PLAUSIBLE = {"degC": (-40, 1800), "degF": (-40, 3300), "ppmv": (-5, 1e5), "pctLEL": (-5, 200)}
_LONGEST_SORTING_SECONDS = 30
_SMALLEST_REAL_READING = 1e-4


@dataclass
class Probed:
    device: str
    channel: str
    connection: str
    value: float | None
    unit: str
    quality: str
    reason: str | None
    raw: str | None = None
    round_trip_ms: float | None = None
    words: list[str] = field(default_factory=list)
    decodings: dict[str, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    warning: str | None = None
    """What is wrong with its connection although it can be read."""


async def probe_plant(plant: Plant, clock: Clock) -> list[Probed]:
    feeds = feeds_for(group_channels(plant))
    make_source = SourceFactory(plant, clock)
    sources = [make_source(feed.group) for feed in feeds]
    try:
        found = await asyncio.gather(
            *(_probe(feed, source, clock) for feed, source in zip(feeds, sources, strict=True))
        )
    finally:
        await asyncio.gather(*(source.close() for source in sources))
    rows = [row for rows in found for row in rows]
    _compare_sensors(plant, rows)
    return rows


def _compare_sensors(plant: Plant, rows: list[Probed]) -> None:
    for name, device in plant.devices.items():
        for role, redundancy in device.redundant.items():
            sensors = [row for row in rows if row.device == name and row.channel in redundancy.sensors]
            values = [row.value for row in sensors if row.value is not None]
            gap = max(values, default=0) - min(values, default=0)
            if redundancy.disagree_above is not None and gap > redundancy.disagree_above:
                apart, allowed = (measured(size, device.units[role]) for size in (gap, redundancy.disagree_above))
                sensors[0].hints.append(f"the {role} sensors differ by {apart}, but only {allowed} is allowed")


async def _probe(feed: Feed, source: Source, clock: Clock) -> list[Probed]:
    group = feed.group
    driver = source.source if isinstance(source, GuardedSource) else source
    began = clock.elapsed()
    scan = await source.read()
    while _is_unsettled(group, driver, scan, clock.elapsed() - began):
        await clock.sleep(0.3)
        scan = await source.read()
    now = feed.accept(clock.now(), scan).micros

    rows = []
    for index, (name, channel) in enumerate(group.channels.items()):
        reading = feed.reading(index, now)
        value = None if reading.value is None else as_number(reading.value)
        row = Probed(name.device, name.role, group.label, value, name.unit, reading.quality, reading.reason)
        row.raw = f"{scan.values[index]:.10g}" if Quality(scan.quality[index]).counts else None
        row.warning = scan.warning
        decimals = 0 if scan.decimals is None else int(scan.decimals[index])
        if not isinstance(driver, ModbusUnit):
            row.round_trip_ms = None if scan.down else round(1000 * getattr(driver, "round_trip_seconds", 0), 1)
        elif answer := driver.last_answer(index):
            row.round_trip_ms = round(1000 * answer.seconds, 1)
            await _inspect(row, channel, answer.data, driver, group.connection.timeout_seconds, decimals)
        rows.append(row)
    return rows


def _is_unsettled(group: Group, driver: Source, scan: Scan, seconds: float) -> bool:
    """One reading cannot show that a heartbeat or a server's clock moves, nor which of many nodes are slow."""
    if group.heartbeat and (scan.quality == Quality.FROZEN).any() and seconds <= group.heartbeat.stale_seconds:
        return True
    if getattr(driver, "is_sorting", False) and seconds <= _LONGEST_SORTING_SECONDS:
        return True
    return not scan.down and bool(getattr(driver, "may_yet_freeze", False))


async def _inspect(row: Probed, channel: Channel, data: bytes, unit: ModbusUnit, timeout: float, decimals: int) -> None:
    if not data:
        return
    point = replace(channel.modbus_point(), bit=None)
    rule = SampleRule.for_polls(row.channel, channel)
    decoded = {order: decode_one(replace(point, order=order), data) for order in get_args(ByteOrder)}
    row.words = data.hex(" ", 2).upper().split()
    row.decodings = {order: f"{number:.10g}" for order, number in decoded.items()}

    def scaled(raw: float) -> float:
        return float(raw / 10**decimals * float(rule.scale) + float(rule.offset))

    def is_plausible(raw: float) -> bool:
        low, high = channel.range or _PLAUSIBLE.get(row.unit, (-1e5, 1e6))
        return bool(np.isfinite(raw)) and low <= scaled(raw) <= high and abs(raw) >= _SMALLEST_REAL_READING

    raw = decoded[point.order]
    if is_plausible(raw) or is_switch(row.channel, row.unit) or row.quality in ("sentinel", "loop_fault"):
        return
    if hint := numbering_hint(point.address):
        row.hints.append(hint)
    if raw == 0 and not row.unit.startswith("deg"):
        return
    for order, number in decoded.items():
        if is_plausible(number):
            row.hints.append(f'{scaled(raw):.7g} is unlikely; order = "{order}" would read {scaled(number):.7g}')
    for address in (point.address - 1, point.address + 1):
        moved = replace(point, address=address)
        if address < 0 or moved.end > 65536:
            continue
        try:
            number = decode_one(moved, (await unit.line.ask(request_for(channel.unit_id, [moved]), timeout)).data)
        except ReadError:
            continue
        if is_plausible(number):
            row.hints.append(f"address = {address} would read {scaled(number):.7g}; addresses are zero-based")
    if not row.hints:
        row.hints.append(f"{scaled(raw):.7g} is unlikely; check the address, type and scale")
