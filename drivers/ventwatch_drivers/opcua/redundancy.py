"""Two OPC UA servers that hold the same nodes, as one source."""

import asyncio
import dataclasses
import time
from collections.abc import Sequence

import numpy as np

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.guards import GuardedSource, HeartbeatGuard
from ventwatch_drivers.opcua.reader import stop
from ventwatch_drivers.opcua.server import OpcUaServer
from ventwatch_drivers.polling import FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan, Source, hand_over

HEALTHY_LEVEL = 200
GRACE_SECONDS = 0.1
"""How long to wait for the second server once the first has answered, if it is likely to answer in that time."""
FIRST_GRACE_SECONDS = 1.0
_UNREAD = (
    Quality.TIMEOUT,
    Quality.BAD_REPLY,
    Quality.BAD_ADDRESS,
    Quality.SOURCE_BAD,
    Quality.SOURCE_UNCERTAIN,
    Quality.FROZEN,
)


class _Member:
    """One server of the pair. Its read goes on in the background when a poll stops waiting for it."""

    def __init__(self, role: str, server: OpcUaServer, clock: Clock, heartbeat: HeartbeatGuard | None) -> None:
        self.role = role
        self.server = server
        self.failure: Scan | None = None
        """Its latest scan, if that found it down."""
        self.fault: str | None = None
        """Why it cannot be used, if its latest scan found it down or frozen."""
        self.task: asyncio.Task[Scan] | None = None
        self._source: Source = GuardedSource(server, server.size, (), heartbeat, clock) if heartbeat else server
        self._clock = clock
        self._delay = 0.0
        self._retry_at = 0.0

    @property
    def is_due(self) -> bool:
        is_reading = self.task is not None and not self.task.done()
        return not is_reading and (self.failure is None or self._clock.elapsed() >= self._retry_at)

    def take_over(self, earlier: "_Member") -> None:
        """Take the earlier member's session. If that member is still reading, it keeps the session and closes it."""
        if earlier.task is None or earlier.task.done():
            hand_over(earlier._source, self._source)

    def ask(self) -> asyncio.Task[Scan]:
        self.task = asyncio.create_task(self._read(self.task))
        return self.task

    async def _read(self, earlier: asyncio.Task[Scan] | None) -> Scan:
        if earlier and not earlier.done():
            try:
                scan = await earlier
            finally:
                await stop(earlier)
            if scan.down:
                return scan  # a good scan is not reused: it belongs to an earlier poll
        began = self._clock.elapsed()
        scan = await self._source.read()
        is_frozen = bool(scan.reasons) and (scan.quality == Quality.FROZEN).any()
        self.fault = _reason(scan) if scan.down or is_frozen else None
        self.failure = scan if scan.down else None
        self._delay = min(max(2 * self._delay, FIRST_RETRY_SECONDS), LONGEST_RETRY_SECONDS) if scan.down else 0.0
        self._retry_at = began + self._delay
        return scan


class RedundantPair:
    """Reads both servers at each poll, and uses one whole scan, so that values and guards come from one server."""

    def __init__(
        self, primary: OpcUaServer, standby: OpcUaServer, clock: Clock, heartbeat: HeartbeatGuard | None = None
    ) -> None:
        """Each server's heartbeat is watched separately. Otherwise a change of server could look like a beat."""
        primary.pair_with(standby)
        self.round_trip_seconds = 0.0
        self._members = [_Member("primary", primary, clock, heartbeat), _Member("standby", standby, clock, heartbeat)]
        self._grace_seconds = FIRST_GRACE_SECONDS

    @property
    def is_sorting(self) -> bool:
        return any(member.server.is_sorting for member in self._members)

    @property
    def may_yet_freeze(self) -> bool:
        return any(member.server.may_yet_freeze and member.failure is None for member in self._members)

    def take_over(self, earlier: "RedundantPair") -> None:
        for member, earlier_member in zip(self._members, earlier._members, strict=True):
            member.take_over(earlier_member)

    async def read(self) -> Scan:
        due = [member for member in self._members if member.is_due]
        scans = await self._ask(due)
        if not scans:
            scans = await self._ask([member for member in self._members if member not in due])
        self._grace_seconds = GRACE_SECONDS
        if not scans:
            return self._both_down()
        best = max(scans, key=lambda member: _merit(member, scans[member]))  # a tie goes to the primary
        self.round_trip_seconds = best.server.round_trip_seconds
        return dataclasses.replace(scans[best], warning=self._warning())

    async def close(self) -> None:
        await asyncio.gather(*map(_close, self._members))

    async def _ask(self, members: Sequence[_Member]) -> dict[_Member, Scan]:
        """Read these servers, and return the scans of those that are up and answer in time."""
        began = time.monotonic()
        tasks = {member: member.ask() for member in members}
        waiting = set(tasks.values())
        while waiting and not any(_has_readings(task) for task in tasks.values()):
            _, waiting = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
        # If a degraded server answered first, wait for the healthier one.
        best_health = max((_health(member) for member, task in tasks.items() if _has_readings(task)), default=0)
        if healthier := [task for member, task in tasks.items() if not member.fault and _health(member) > best_health]:
            await asyncio.wait(healthier)
        in_time = time.monotonic() - began + self._grace_seconds
        expected = [
            task
            for member, task in tasks.items()
            if not task.done() and member.failure is None and member.server.round_trip_seconds < in_time
        ]
        if expected:
            await asyncio.wait(expected, timeout=self._grace_seconds)
        return {member: task.result() for member, task in tasks.items() if task.done() and not task.result().down}

    def _warning(self) -> str | None:
        for member in self._members:
            if member.fault:
                return f"Redundancy is lost, because the {member.role} server cannot be used: {member.fault}"
        return None

    def _both_down(self) -> Scan:
        primary, standby = (member.failure for member in self._members)
        assert primary is not None
        assert standby is not None
        reason = f"primary: {_reason(primary)}; standby: {_reason(standby)}"
        error = ReadError(Quality(primary.quality[0]), reason, int(primary.codes[0]))
        scan = Scan.of_failure(len(primary.values), error)
        scan.warning = "Redundancy is lost, because neither server can be used"
        return scan


async def _close(member: _Member) -> None:
    try:
        await stop(member.task)
    finally:
        await member.server.close()


def _has_readings(task: asyncio.Task[Scan]) -> bool:
    if not task.done():
        return False
    scan = task.result()
    return not scan.down and _unread(scan) < len(scan.quality)


def _unread(scan: Scan) -> int:
    """Count the points with no reading. Forced and at-limit values are left out: they are the same on both servers."""
    return int(np.isin(scan.quality, _UNREAD).sum()) if scan.reasons else 0


def _health(member: _Member) -> int:
    """Rank a server by its ServiceLevel. One that reports no level ranks just below a healthy one."""
    level = member.server.service_level
    return HEALTHY_LEVEL - 1 if level is None else min(level, HEALTHY_LEVEL)


def _merit(member: _Member, scan: Scan) -> tuple[bool, int, int]:
    unread = _unread(scan)
    return unread < len(scan.quality), _health(member), -unread


def _reason(failure: Scan) -> str:
    return failure.reasons.get(0, "no answer")
