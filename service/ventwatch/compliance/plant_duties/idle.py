"""Whether a device was idle throughout a period, which excuses its duties."""

from itertools import pairwise

import numpy as np

from ventwatch.engine.idle import RunSignal
from ventwatch.history.devices import DeviceHistory, load_histories
from ventwatch.history.entries import read_in_force
from ventwatch.history.kinds import ShutdownBody
from ventwatch.record.minutes import read_minutes
from ventwatch.record.replay import BLOCK_MINUTES
from ventwatch.store import catalog
from ventwatch.store.memory import memory_of
from ventwatch.store.transaction import Tx

# Most periods have a running minute near their start, so the rest is seldom read.
_FIRST_LOOK_MINUTES = 60


class _Verdicts(dict[tuple[str, int, int], tuple[object, bool]]):
    """By device and span, each with the state of the record that it holds for."""


class IdleTime:
    """A minute is idle if the run signal or an exclusion says so. One with no signal needs a confirmed shutdown."""

    def __init__(self, tx: Tx) -> None:
        self._tx = tx
        self._verdicts = memory_of(tx, _Verdicts)
        self._devices: dict[str, tuple[DeviceHistory | None, list[ShutdownBody], object]] = {}

    def throughout(self, device: str, start: int, end: int) -> bool:
        if device not in self._devices:
            self._devices[device] = self._read(device)
        history, shutdowns, version = self._devices[device]
        if history is None:
            return False
        state = version, min(history.end, end)
        kept_state, verdict = self._verdicts.get((device, start, end), (None, False))
        if kept_state != state:
            verdict = self._is_idle(history, shutdowns, start, end)
            self._verdicts[device, start, end] = state, verdict
        return verdict

    def _read(self, device: str) -> tuple[DeviceHistory | None, list[ShutdownBody], object]:
        history = load_histories(self._tx, device).get(device) if catalog.read_devices(self._tx, device) else None
        shutdowns = read_in_force(self._tx, ShutdownBody, device)
        version = history and history.version, [entry.number for entry in shutdowns]
        return history, [entry.details for entry in shutdowns], version

    def _is_idle(self, history: DeviceHistory, shutdowns: list[ShutdownBody], start: int, end: int) -> bool:
        is_idle = np.zeros(end - start, np.bool_)
        for shutdown in shutdowns:
            is_idle[max(shutdown.start - start, 0) : max(shutdown.end - start, 0)] = True
        for first, stop, terms in history.stretches(start, end):
            edges = [first, *range(first + _FIRST_LOOK_MINUTES, stop, BLOCK_MINUTES), stop]
            for at, until in pairwise(edges):
                roles = ["operating"] if "operating" in terms.units else list(terms.units)[:1]
                block = read_minutes(self._tx, history, terms, at, until, *roles)
                if "operating" in block.channels and len(RunSignal.of(block).running):
                    return False
                is_idle[at - start : until - start] |= ~block.operating()
                if not is_idle[at - start : until - start].all():
                    return False
        return bool(is_idle.all())
