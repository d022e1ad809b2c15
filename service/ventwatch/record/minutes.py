"""A device's minutes as the engine is to see them: polls first, files in their gaps, and exclusions applied."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ventwatch.engine.derived_minutes import derived_minutes, with_derived
from ventwatch.engine.exact import MILLION, Flags, Ints, mean
from ventwatch.engine.holding import repeat_held
from ventwatch.engine.minutes import ChannelMinutes, DeviceMinutes
from ventwatch.engine.out_of_control import OutOfControl
from ventwatch.engine.terms import Terms
from ventwatch.history.devices import DeviceHistory
from ventwatch.plant.units import conversion
from ventwatch.rules.checks import Check
from ventwatch.rules.derived import Derived, channels_behind
from ventwatch.store import minutes
from ventwatch.store.catalog import ChannelName
from ventwatch.store.minutes import MinuteRows
from ventwatch.store.samples import POLLED
from ventwatch.store.transaction import Tx
from ventwatch_drivers.quality import Quality

Extract = Mapping[tuple[str, str], DeviceMinutes]
"""A device's minutes before exclusions, outside any database, by role and unit."""
Readings = Tx | Extract


def read_minutes(
    tx: Readings, history: DeviceHistory, terms: Terms, start: int, end: int, *roles: str
) -> DeviceMinutes:
    """These channels, or all, in the units of `terms`. Those that say when checks apply are always among them."""
    needed = {*roles, *terms.timing_channels}
    wanted = [role for role in terms.units if not roles or role in needed]
    channels = {role: unadjusted(tx, history, role, terms.units[role], start, end) for role in wanted}
    block = adjusted(history, DeviceMinutes(start, end, channels))
    by_check = {}
    for check, spans in _checks_out_of_control(terms, start, end):
        roles_read = [role for role in check.channels if role in channels]
        own = {role: unadjusted(tx, history, role, terms.units[role], start, end, spans) for role in roles_read}
        by_check[check.name] = adjusted(history, DeviceMinutes(start, end, own)).channels
    return replace(block, by_check=by_check) if by_check else block


def unadjusted(
    tx: Readings,
    history: DeviceHistory,
    role: str,
    unit: str,
    start: int,
    end: int,
    out_of_control: Sequence[OutOfControl] = (),
) -> ChannelMinutes:
    """One channel before its own exclusions. Where it was derived, it is made from its inputs of that time."""
    found = _stored(tx, history, role, unit, start, end)
    for first, stop, then in history.terms_between(start, end):
        derived = then.derived.get(role)
        if derived is None or not conversion(then.units[role], unit):
            continue
        behind = channels_behind(derived.inputs, then.derived)
        inputs = {name: then.derived[name] for name in behind if name in then.derived}
        sensors = {
            name: _stored(tx, history, name, then.units[name], first, stop) for name in behind if name not in inputs
        }
        block = DeviceMinutes(first, stop, sensors)
        made = _made(history, derived, inputs, block)
        # Under backdated settings, it may have readings of its own from before it was derived.
        at = np.flatnonzero(made.valid | (found.quality[first - start : stop - start] == Quality.NO_DATA.value))
        if out_of_control:
            in_control = {name: _in_control(one, name, first, out_of_control) for name, one in sensors.items()}
            made = _made(history, derived, inputs, replace(block, channels=in_control))
        found.put(at + first - start, _converted(made, derived.unit(then.units), unit)[at])
    return _in_control(found, role, start, out_of_control)


def _made(
    history: DeviceHistory, derived: Derived, inputs: Mapping[str, Derived], sensors: DeviceMinutes
) -> ChannelMinutes:
    """`inputs` are the derived channels that it is made from in turn."""
    block = _adjusted_and_derived(history, inputs, sensors)
    return derived_minutes(derived, [block.channel(name) for name in derived.inputs], block.end - block.start)


def _checks_out_of_control(terms: Terms, start: int, end: int) -> Iterator[tuple[Check, list[OutOfControl]]]:
    for check in terms.checks if terms.out_of_control else ():
        if spans := terms.out_of_control_for(check.name, start, end):
            yield check, spans


def _in_control(values: ChannelMinutes, role: str, start: int, spans: Sequence[OutOfControl]) -> ChannelMinutes:
    """A channel's minutes from `start`, without those in which it was out of control."""
    own = [span for span in spans if span.sensor == role]
    if not own:
        return values
    minute = np.arange(start, start + len(values.mean))
    inside = np.logical_or.reduce([(minute >= span.start) & (minute < span.end) for span in own])
    return _set_aside(values, inside & values.valid, Quality.OUT_OF_CONTROL)


def _stored(tx: Readings, history: DeviceHistory, role: str, unit: str, start: int, end: int) -> ChannelMinutes:
    if isinstance(tx, Tx):
        return recorded(tx, history, role, unit, start, end)[0]
    found = ChannelMinutes.empty(end - start)
    part = tx[role, unit].between(start, end)
    found.put(np.arange(part.start, part.end) - start, part.channel(role))
    return found


def as_judged(history: DeviceHistory, terms: Terms, polled: DeviceMinutes) -> DeviceMinutes:
    """What `read_minutes` would give for these polled minutes, which must all lie under `terms`."""
    block = _adjusted_and_derived(history, terms.derived, polled)
    by_check = {}
    for check, spans in _checks_out_of_control(terms, polled.start, polled.end):
        own = {role: _in_control(values, role, polled.start, spans) for role, values in polled.channels.items()}
        by_check[check.name] = _adjusted_and_derived(history, terms.derived, replace(polled, channels=own)).channels
    return replace(block, by_check=by_check) if by_check else block


def _adjusted_and_derived(
    history: DeviceHistory, derived: Mapping[str, Derived], polled: DeviceMinutes
) -> DeviceMinutes:
    return with_derived(adjusted(history, polled), derived, partial(adjusted, history))


def adjusted(history: DeviceHistory, block: DeviceMinutes) -> DeviceMinutes:
    """With exclusions applied, and the time between the last file and the first poll left out."""
    if not history.exclusions and not history.imports:
        return block
    exclusions = [entry.details for entry in history.exclusions if entry.details.overlaps(block.start, block.end)]
    spans = history.spans
    has_hole = len(spans) == 2 and spans[0][1] < block.end and spans[1][0] > block.start
    if not exclusions and not has_hole:
        return block

    minute = np.arange(block.start, block.end)
    channels = dict(block.channels)
    declared_idle = np.zeros(len(minute), np.bool_)
    declared_operating = np.zeros(len(minute), np.bool_)
    for exclusion in exclusions:
        inside = (minute >= exclusion.start) & (minute < exclusion.end)
        if exclusion.kind == "idle":
            declared_idle |= inside & ~block.channel("operating").valid  # a good run signal outranks a declaration
        elif exclusion.overrides_run_signal:
            declared_operating |= inside
        for role in set(exclusion.channels) & channels.keys():
            channels[role] = _set_aside(channels[role], inside, Quality.EXCLUDED)
    skipped = declared_idle & ~declared_operating
    if has_hole:
        skipped |= (minute >= spans[0][1]) & (minute < spans[1][0])
    return DeviceMinutes(block.start, block.end, channels, skipped)


def _set_aside(values: ChannelMinutes, which: Flags, why: Quality) -> ChannelMinutes:
    quality = np.where(which, why, values.quality).astype(np.uint8)
    return ChannelMinutes(values.mean * ~which, values.low * ~which, values.high * ~which, values.count, quality)


def recorded(tx: Tx, history: DeviceHistory, role: str, unit: str, start: int, end: int) -> tuple[ChannelMinutes, Ints]:
    """One channel before exclusions, and the source of each minute."""
    first, stop = history.imported or (0, 0)
    has_files = first < end and stop > start
    since = start
    if has_files:
        since = min(start, max(first, start - history.longest_hold(role) + 1))
    parts = []
    for name, key in history.row.channel_keys.items():
        if name.role == role and start < end:
            for true_unit, rows in _by_true_unit(history, name, minutes.read(tx, key, since, end)):
                if conversion(true_unit, unit):
                    parts.append(replace(rows, values=_converted(rows.values, true_unit, unit)))
    rows = MinuteRows.joined(parts)

    found = ChannelMinutes.empty(end - since)
    source = np.zeros(end - since, np.int64)
    if has_files:
        imported = _one_per_minute(rows[np.isin(rows.source, list(history.imports)) & (rows.minute < stop)])
        hold = np.zeros(min(end, stop) - since, np.int64)
        found.put(imported.minute - since, imported.values)
        hold[imported.minute - since] = imported.hold
        source[imported.minute - since] = imported.source
        source[: len(hold)] = source[repeat_held(found, hold)]
    is_polled = history.timeline.counts(rows.minute, rows.source)
    if is_polled.any():
        polled = _one_per_minute(rows if is_polled.all() else rows[is_polled])
        if has_files:
            polled = polled[polled.values.valid | ~found.valid[polled.minute - since]]
        found.put(polled.minute - since, polled.values)
        source[polled.minute - since] = POLLED
    return found[start - since :], source[start - since :]


def _by_true_unit(history: DeviceHistory, name: ChannelName, rows: MinuteRows) -> Iterator[tuple[str, MinuteRows]]:
    """A channel's rows, parted where an engineer has said that its unit was a mistake."""
    for backdating in reversed(history.backdatings):
        for mistake in backdating.details.relabelled:
            if (mistake.channel, mistake.wrong_unit) == (name.role, name.unit):
                is_source = (rows.source <= POLLED) | np.isin(rows.source, mistake.imports)
                mistaken = is_source & (rows.minute >= backdating.details.since) & (rows.minute < mistake.until)
                yield mistake.right_unit, rows[mistaken]
                rows = rows[~mistaken]
    yield name.unit, rows


def _one_per_minute(rows: MinuteRows) -> MinuteRows:
    """A valid row before one that is not, and then the one that came first: nothing valid is ever replaced."""
    if (np.diff(rows.minute) > 0).all():
        return rows
    is_carried = rows.values.valid & (rows.values.count == 0)  # a switch's last state, which any sample outranks
    rows = rows[np.lexsort((rows.source, ~rows.values.valid, is_carried, rows.minute))]
    return rows[np.diff(rows.minute, prepend=-1) != 0]


def _converted(values: ChannelMinutes, source: str, target: str) -> ChannelMinutes:
    if source == target or not (factors := conversion(source, target)):
        return values
    scale, offset = factors

    def convert(column: Ints) -> Ints:
        total = (
            column.astype(object) * scale.numerator * offset.denominator
            + offset.numerator * scale.denominator * MILLION
        )
        divisor = np.full(len(column), scale.denominator * offset.denominator, object)
        return mean(total, divisor).astype(np.int64) * values.valid

    return ChannelMinutes(convert(values.mean), convert(values.low), convert(values.high), values.count, values.quality)
