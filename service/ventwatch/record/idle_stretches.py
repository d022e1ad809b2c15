"""The long idle stretches in a device's record, and whether someone has confirmed each."""

from collections.abc import Sequence

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.idle import IdleStretch, RunSignal
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, read_in_force
from ventwatch.history.kinds import ShutdownBody, SpanDetails
from ventwatch.record.minutes import read_minutes
from ventwatch.record.replay import BLOCK_MINUTES
from ventwatch.store.transaction import Tx
from ventwatch.times import MINUTES_PER_DAY

# A shutdown may begin or end this much outside what was confirmed.
_SLACK_MINUTES = MINUTES_PER_DAY
# How far a stretch is followed outside the span that was asked for, in ever longer looks.
_REACH_DAYS = (1, 7, 60, 400)


def long_idle_stretches(
    tx: Tx, history: DeviceHistory, start: int, end: int, shutdowns: Sequence[Entered[ShutdownBody]] | None = None
) -> list[IdleStretch]:
    """Those that overlap the span, each whole. A preview gives `shutdowns` in place of those on record."""
    if not any("operating" in terms.units for *_, terms in history.stretches(start, end)):
        return []
    signal = read_run_signal(tx, history, _last_run_before(tx, history, start), _first_run_after(tx, history, end))
    days = history.device.confirm_idle_after_days
    overlapping = [minutes for minutes in signal.stretches_over(days) if minutes[0] < end and minutes[-1] >= start]
    if not overlapping:
        return []
    confirmations = _confirmations(
        history, read_in_force(tx, ShutdownBody, history.id) if shutdowns is None else shutdowns
    )
    slack = min(_SLACK_MINUTES, days * MINUTES_PER_DAY)
    stretches = []
    for minutes in overlapping:
        is_confirmed = _unconfirmed_count(minutes, confirmations) <= slack
        stretches.append(IdleStretch(int(minutes[0]), int(minutes[-1]) + 1, len(minutes), is_confirmed))
    return stretches


def read_run_signal(tx: Tx, history: DeviceHistory, start: int, end: int) -> RunSignal:
    parts = [
        RunSignal.of(read_minutes(tx, history, terms, at, min(at + BLOCK_MINUTES, stop), "operating")).thinned()
        for first, stop, terms in history.stretches(start, end)
        for at in range(first, stop, BLOCK_MINUTES)
    ]
    return RunSignal.joined(parts)


def _confirmations(history: DeviceHistory, shutdowns: Sequence[Entered[ShutdownBody]]) -> list[Entered[SpanDetails]]:
    declared_idle = [entry for entry in history.exclusions if entry.details.kind == "idle"]
    return [*shutdowns, *declared_idle]


def _unconfirmed_count(minutes: Ints, confirmations: list[Entered[SpanDetails]]) -> int:
    is_confirmed = np.zeros(len(minutes), np.bool_)
    for entry in confirmations:
        is_confirmed |= (minutes >= entry.details.start) & (minutes < entry.details.end)
    return int(np.count_nonzero(~is_confirmed))


def _last_run_before(tx: Tx, history: DeviceHistory, minute: int) -> int:
    for days in _REACH_DAYS:
        running = read_run_signal(tx, history, minute - days * MINUTES_PER_DAY, minute).running
        if len(running):
            return int(running[-1])
    return minute - _REACH_DAYS[-1] * MINUTES_PER_DAY


def _first_run_after(tx: Tx, history: DeviceHistory, minute: int) -> int:
    for days in _REACH_DAYS:
        running = read_run_signal(tx, history, minute, minute + days * MINUTES_PER_DAY).running
        if len(running):
            return int(running[0])
    return minute + _REACH_DAYS[-1] * MINUTES_PER_DAY
