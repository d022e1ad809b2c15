"""Guards: heartbeats, statuses and decimals registers, which say whether a source's readings can be believed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan, Source

MOST_DECIMALS = 9
_SUSPECT_JUMP = 3  # a factor; a moved decimal point changes a value by a factor of 10


@dataclass(frozen=True, slots=True)
class StatusGuard:
    point: int
    status_point: int
    good: Collection[int]


@dataclass(frozen=True, slots=True)
class DecimalsGuard:
    point: int
    decimals_point: int
    """The point that holds the number of decimal places of `point`."""


@dataclass(frozen=True, slots=True)
class HeartbeatGuard:
    point: int
    stale_seconds: float


class ChangeWatch:
    """Measures how long a value that should keep changing has stood still."""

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
    """Wraps a source whose first `size` points are readings. The rest are guards, which it checks and drops."""

    def __init__(
        self,
        source: Source,
        size: int,
        statuses: Sequence[StatusGuard],
        heartbeat: HeartbeatGuard | None,
        clock: Clock,
        decimals: Sequence[DecimalsGuard] = (),
    ) -> None:
        self.source = source
        self._size = size
        self._statuses = statuses
        self._heartbeat = heartbeat
        self._clock = clock
        self._watch = ChangeWatch(clock)
        self._last_read = clock.elapsed()
        self._decimals = decimals
        self._last_scan: Scan | None = None

    async def read(self) -> Scan:
        scan = await self.source.read()
        if self._decimals:
            scan = await self._with_steady_decimals(scan)
        if self._heartbeat and (error := self._heartbeat_fault(scan, self._heartbeat)):
            scan.fail(np.flatnonzero(scan.quality[: self._size] <= Quality.OVER_RANGE).tolist(), error)
        for guard in self._statuses:
            if scan.quality[guard.point] <= Quality.OVER_RANGE and (error := _status_fault(scan, guard)):
                scan.fail([guard.point], error)
        own = slice(self._size)
        decimals = self._decimal_places(scan) if self._decimals else None
        return replace(
            scan, values=scan.values[own], quality=scan.quality[own], codes=scan.codes[own], decimals=decimals
        )

    async def _with_steady_decimals(self, scan: Scan) -> Scan:
        """Reread after a jump, because the decimal point can move between the read of a value and of its decimals.

        The new value counts only if it is close to the read before it, or if the reads before and after it show the
        same number of decimals.
        """
        if any(_may_have_moved(guard, self._last_scan, scan) for guard in self._decimals):
            before = scan
            scan = await self.source.read()
            if doubtful := [guard for guard in self._decimals if _may_have_moved(guard, before, scan)]:
                after = await self.source.read()
                for guard in doubtful:
                    decimals = {one.values[guard.decimals_point] for one in (before, scan, after)}
                    if len(decimals) > 1 or not (_are_read(guard, before) and _are_read(guard, after)):
                        scan.fail([guard.point], ReadError(Quality.SOURCE_UNCERTAIN, "its decimal point may be moving"))
        last = self._last_scan
        self._last_scan = replace(scan, quality=scan.quality.copy())
        for guard in self._decimals:
            # Some controllers show the new decimals a moment before the value that goes with them.
            if last and _are_read(guard, last) and _are_read(guard, scan) and _has_moved(guard, last, scan):
                scan.fail([guard.point], ReadError(Quality.SOURCE_UNCERTAIN, "its decimal point has just moved"))
        return scan

    def _decimal_places(self, scan: Scan) -> NDArray[np.uint8]:
        places = np.zeros(self._size, np.uint8)
        for guard in self._decimals:
            if scan.quality[guard.point] != Quality.GOOD:
                continue
            if error := _decimals_fault(scan, guard):
                scan.fail([guard.point], error)
            else:
                places[guard.point] = scan.values[guard.decimals_point]
        return places

    async def close(self) -> None:
        await self.source.close()

    def take_over(self, earlier: "GuardedSource") -> None:
        """Keep the earlier source's heartbeat history, so that a reload does not make the channels `frozen`."""
        self._watch = earlier._watch
        self._last_read = earlier._last_read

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


def _are_read(guard: DecimalsGuard, scan: Scan) -> bool:
    return bool(scan.quality[guard.point] == scan.quality[guard.decimals_point] == Quality.GOOD)


def _may_have_moved(guard: DecimalsGuard, before: Scan | None, scan: Scan) -> bool:
    if not _are_read(guard, scan):
        return False
    if before is None or not _are_read(guard, before):
        return True
    smaller, larger = sorted(abs(one.values[guard.point]) for one in (before, scan))
    has_jumped = larger > _SUSPECT_JUMP * smaller
    return bool(has_jumped) or _has_moved(guard, before, scan)


def _has_moved(guard: DecimalsGuard, before: Scan, scan: Scan) -> bool:
    return bool(before.values[guard.decimals_point] != scan.values[guard.decimals_point])


def _decimals_fault(scan: Scan, guard: DecimalsGuard) -> ReadError | None:
    places = scan.values[guard.decimals_point]
    problem = f"its decimals register holds {places:g}, which is not from 0 to {MOST_DECIMALS}"
    absurd = None if places in range(MOST_DECIMALS + 1) else ReadError(Quality.SOURCE_BAD, problem)
    return _unreadable(scan, guard.decimals_point, "decimals register") or absurd


def _status_fault(scan: Scan, guard: StatusGuard) -> ReadError | None:
    status = scan.values[guard.status_point]
    flagged = None if status in guard.good else ReadError(Quality.SOURCE_BAD, f"its status is {status:g}")
    return _unreadable(scan, guard.status_point, "status") or flagged


def _unreadable(scan: Scan, point: int, what: str) -> ReadError | None:
    if scan.quality[point] != Quality.GOOD:
        return ReadError(Quality(scan.quality[point]), f"its {what} cannot be read: {scan.reasons.get(point)}")
    return None if np.isfinite(scan.values[point]) else ReadError(Quality.NOT_A_NUMBER, f"its {what} is not a number")
