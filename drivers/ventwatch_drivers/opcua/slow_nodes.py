"""Keeps the nodes that spoil a read out of the poll, and finds out when they can go back."""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping

from asyncua import ua

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.opcua.logins import LoginLimit
from ventwatch_drivers.opcua.reader import Reader, SpoiledReadError, stop
from ventwatch_drivers.opcua.session import SessionSettings
from ventwatch_drivers.opcua.trials import Trials, own_fault
from ventwatch_drivers.opcua.values import status_error
from ventwatch_drivers.polling import LONGEST_RETRY_SECONDS
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

LONG_PAUSE_SECONDS = 60.0
_MOST_GROUPS = 64
_RELAPSE_SECONDS = 600.0


class SlowNodes:
    """Finds the slow nodes by trial reads in the background. Nodes are identified by number.

    A trial of healthy nodes takes milliseconds, and one with a slow node takes seconds. So suspects are tried in small
    groups: halving the list would put the slow node in many trials.
    """

    def __init__(
        self, settings: SessionSettings, logins: LoginLimit, clock: Clock, on_change: Callable[[], None]
    ) -> None:
        self.aside: dict[int, ReadError] = {}
        """The nodes that the poll leaves out, and why."""
        self.seconds: dict[int, float] = {}
        """What each node added to the time of its last trial."""
        self._settings = settings
        self._trials = Trials(settings, logins, clock, is_urgent=lambda: self.is_sorting)
        self._clock = clock
        self._on_change = on_change
        self._suspects: deque[list[int]] = deque()
        self._sorted = asyncio.Event()
        self._slow: deque[int] = deque()
        self._returned_at: dict[int, float] = {}
        self._relapses = 0
        self._was_excused = False
        self._retry_at = 0.0
        self._task: asyncio.Task[None] | None = None
        self._tended_at = 0.0
        self._needed_at = 0.0

    @property
    def is_sorting(self) -> bool:
        """Whether some nodes are left out that have not been tried yet."""
        return bool(self._suspects)

    async def wait_until_sorted(self, seconds: float) -> None:
        if self._suspects and self._task:
            waiter = asyncio.create_task(self._sorted.wait())
            try:
                await asyncio.wait([waiter, self._task], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            finally:
                await stop(waiter)

    def note_spoiled(self, nodes: list[int], error: ReadError, began: float) -> None:
        """Note that a poll of these nodes failed as a whole. `began` is its start, in monotonic time."""
        now = self._clock.elapsed()
        if self._trials.held_up_until > began and (self._suspects or not self._was_excused):
            # Some servers hold up every session for one slow node, so our own trial may be to blame.
            self._was_excused = True
            self._retry_at = now + LONG_PAUSE_SECONDS
            return
        self._was_excused = False
        relapsed = [node for node in nodes if now - self._returned_at.pop(node, -math.inf) < _RELAPSE_SECONDS]
        if relapsed:
            self._retry_at = now + min(LONGEST_RETRY_SECONDS * 2**self._relapses, LONG_PAUSE_SECONDS)
            self._relapses = min(self._relapses + 1, 10)
            self._slow.extend(relapsed)
            self._set_aside(dict.fromkeys(relapsed, own_fault(error)))
        else:
            self._retry_at = now
            self._relapses = 0
            self._suspect(dict.fromkeys(nodes, error))

    def note_answered(self, nodes: list[int], results: list[ua.DataValue], began: float, seconds: float) -> None:
        """Note that a poll of these nodes was answered after `seconds`."""
        self._was_excused = False
        if seconds > self._trials.late_seconds and self._trials.held_up_until > began:
            self._retry_at = self._clock.elapsed() + LONG_PAUSE_SECONDS
        elif seconds > self._trials.late_seconds:
            # The server may have waited on a dead device. Nodes with no value lose nothing by being left out.
            errors = zip(nodes, map(status_error, results), strict=True)
            self._suspect({node: error for node, error in errors if error and error.quality != Quality.BAD_ADDRESS})
        elif self.seconds and not self._suspects and seconds < self._settings.timeout / 4:
            self.seconds.clear()
            self._on_change()

    def tend(self, polling: Reader, items: Mapping[int, ua.ReadValueId]) -> None:
        """Start whatever is due. Called at each poll, and does not wait."""
        if not (self.aside or self._trials.session) or (self._task and not self._task.done()):
            return
        now = self._clock.elapsed()
        if self.aside:
            self._needed_at = now
        is_retry_due = self._slow and now >= self._retry_at
        would_expire = self._trials.session and now - self._tended_at > self._settings.idle_seconds / 3
        if self._trials.session and now - self._needed_at > LONG_PAUSE_SECONDS:
            self._task = asyncio.create_task(self._trials.close())
        elif self._suspects or is_retry_due or would_expire:
            self._tended_at = now
            self._task = asyncio.create_task(self._run(polling, items))

    async def close(self) -> None:
        """Stop the trials, because the server is gone. Suspects are cleared, but nodes that proved slow stay out."""
        try:
            await stop(self._task)
        finally:
            while self._suspects:
                self._bring_back(self._suspects.pop())
            self._retry_at = 0.0
            await self._trials.close()

    def _suspect(self, errors: dict[int, ReadError]) -> None:
        if nodes := list(errors):
            size = math.ceil(len(nodes) / _MOST_GROUPS)
            self._suspects.extend(nodes[start : start + size] for start in range(0, len(nodes), size))
            self._sorted.clear()
            self._set_aside(errors)

    def _set_aside(self, errors: dict[int, ReadError]) -> None:
        self.aside.update(errors)
        self._on_change()

    def _bring_back(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            del self.aside[node]
        self._on_change()

    async def _run(self, polling: Reader, items: Mapping[int, ua.ReadValueId]) -> None:
        try:
            reader = await self._trials.begin(polling)
            await self._sort_suspects(reader, items)
            await self._retry_slow(reader, items)
        except SpoiledReadError:
            pass  # the server is slow even about its own state, so no node can be judged now
        except Exception:  # the poll reports on the server, and a later one starts this again
            if self._trials.session:
                await self._trials.close()

    async def _sort_suspects(self, reader: Reader, items: Mapping[int, ua.ReadValueId]) -> None:
        brief_seconds = min(self._settings.timeout / 4 + 2 * self._trials.round_trip, self._settings.timeout)
        while self._suspects:
            await self._trials.wait_out(reader)
            group = self._suspects[0]
            error = await self._try(reader, items, group, brief_seconds)
            self._suspects.popleft()
            if error is None:
                continue
            # Its neighbours are probably on the same device, so go on somewhere else.
            self._suspects.rotate(len(self._suspects) // 2)
            if len(group) > 1:
                self._suspects.extend([node] for node in group)
            else:
                self._slow.extend(group)
                self._set_aside({group[0]: error})
        self._sorted.set()

    async def _retry_slow(self, reader: Reader, items: Mapping[int, ua.ReadValueId]) -> None:
        for _ in range(len(self._slow)):
            await self._trials.wait_out(reader)
            if self._suspects or self._clock.elapsed() < self._retry_at:
                return
            node = self._slow[0]
            error = await self._try(reader, items, [node], self._settings.timeout)
            self._slow.popleft()
            if error is None:
                self._returned_at[node] = self._clock.elapsed()
            else:
                self._slow.append(node)
                self._set_aside({node: error})
        self._retry_at = max(self._retry_at, self._clock.elapsed() + LONGEST_RETRY_SECONDS)
        await self._trials.wait_out(reader)

    async def _try(
        self, reader: Reader, items: Mapping[int, ua.ReadValueId], nodes: list[int], seconds: float
    ) -> ReadError | None:
        """Try these nodes. Put them back in the poll if they pass, or return the fault if they do not."""
        outcome = await self._trials.run(reader, [items[node] for node in nodes if node in items], seconds)
        if isinstance(outcome, ReadError):
            return outcome
        self.seconds.update(dict.fromkeys(nodes, outcome / len(nodes)))
        self._bring_back(nodes)
        return None
