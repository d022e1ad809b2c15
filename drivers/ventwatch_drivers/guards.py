"""Extra points that say whether a source's other points can be believed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan, Source


@dataclass(frozen=True, slots=True)
class StatusGuard:
    point: int
    status_point: int
    good: Collection[int]


@dataclass(frozen=True, slots=True)
class HeartbeatGuard:
    point: int
    stale_seconds: float


class ChangeWatch:
    """How long a value that should keep changing has not."""

    def __init__(self, clock: Clock) -> None:
        self.has_changed = False
        self._clock = clock
        self._last: tuple[object, float] | None = None

    def seconds_unchanged(self, value: object) -> float:
        if self._last is None or value != self._last[0]:
            self.has_changed = self._last is not None
            self._last = value, self._clock.elapsed()
        return self._clock.elapsed() - self._last[1]


class GuardedSource:
    """Gives the first `size` points of a source. The rest are its guards."""

    def __init__(
        self, source: Source, size: int, statuses: Sequence[StatusGuard], heartbeat: HeartbeatGuard | None, clock: Clock
    ) -> None:
        self.source = source
        self._size = size
        self._statuses = statuses
        self._heartbeat = heartbeat
        self._clock = clock
        self._watch = ChangeWatch(clock)
        self._last_read = clock.elapsed()

    async def read(self) -> Scan:
        scan = await self.source.read()
        if self._heartbeat and (error := self._heartbeat_fault(scan, self._heartbeat)):
            scan.fail(np.flatnonzero(scan.quality[: self._size] == Quality.GOOD).tolist(), error)
        for guard in self._statuses:
            if scan.quality[guard.point] == Quality.GOOD and (error := _status_fault(scan, guard)):
                scan.fail([guard.point], error)
        return Scan(
            scan.values[: self._size], scan.quality[: self._size], scan.codes[: self._size], scan.reasons, scan.down
        )

    async def close(self) -> None:
        await self.source.close()

    def _heartbeat_fault(self, scan: Scan, guard: HeartbeatGuard) -> ReadError | None:
        if error := _unreadable(scan, guard.point, "heartbeat"):
            if self._clock.elapsed() - self._last_read > guard.stale_seconds:
                self._watch = ChangeWatch(self._clock)  # it may come back frozen at another value
            return error
        self._last_read = self._clock.elapsed()
        if self._watch.seconds_unchanged(scan.values[guard.point]) > guard.stale_seconds:
            return ReadError(Quality.FROZEN, f"the heartbeat has not changed for {guard.stale_seconds:g} s")
        # Otherwise every restart would record a frozen controller's first readings as good.
        return None if self._watch.has_changed else ReadError(Quality.FROZEN, "the heartbeat has not changed yet")


def _status_fault(scan: Scan, guard: StatusGuard) -> ReadError | None:
    status = scan.values[guard.status_point]
    flagged = None if status in guard.good else ReadError(Quality.SOURCE_BAD, f"its status is {status:g}")
    return _unreadable(scan, guard.status_point, "status") or flagged


def _unreadable(scan: Scan, point: int, what: str) -> ReadError | None:
    if scan.quality[point] != Quality.GOOD:
        return ReadError(Quality(scan.quality[point]), f"its {what} cannot be read: {scan.reasons.get(point)}")
    return None if np.isfinite(scan.values[point]) else ReadError(Quality.NOT_A_NUMBER, f"its {what} is not a number")
