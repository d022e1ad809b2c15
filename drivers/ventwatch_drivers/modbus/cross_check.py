"""Reads a unit's values, and double-checks any reply that no transaction id ties to its request.

A reply meant for another master can be mistaken for ours. There are three defences. If our own reply still arrives, it
is an extra frame, so each scan ends by listening for one. If our own reply is lost, the value usually jumps, so a value
that jumps is read again. Once another master has been noticed, every value is read again, with a length that the other
master does not use.

docs/reference/modbus-replies.md has examples, and lists what these checks cannot catch.
"""

import asyncio
from dataclasses import dataclass
from math import inf

import numpy as np

from ventwatch_drivers.modbus.lengths import wider_than
from ventwatch_drivers.modbus.line import Answer, Line
from ventwatch_drivers.modbus.messages import BUSY, shape_of
from ventwatch_drivers.modbus.planning import Request
from ventwatch_drivers.modbus.reads import Read
from ventwatch_drivers.modbus.recent_values import RecentValues, Values
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

_BUSY_WAITS = (0.05, 0.1, 0.2, 0.4)
_FIRST_LISTEN_SECONDS = 0.3
_LISTEN_AFTER_SMALL_CHANGE_SECONDS = 0.12  # any longer, and slow units would miss polls
_REFUSALS_TO_BELIEVE = 3
_TRY_WIDER_AGAIN_SECONDS = 600


@dataclass(frozen=True, slots=True)
class _Pending:
    read: Read
    request: Request
    asked_at: float
    values: Values | None
    """None if repeated reads disagreed."""
    has_jumped: bool


def _now() -> float:
    return asyncio.get_running_loop().time()


class CrossCheck:
    def __init__(self, line: Line, timeout: float, max_registers: int, size: int) -> None:
        self.pending: list[_Pending] = []
        """Reads whose values are provisional until `spoiled` has listened for extra frames."""
        self._line = line
        self._timeout = timeout
        self._max_registers = max_registers
        self._recent_values = RecentValues(size)
        self._has_listened = False
        self._stays_busy = False

    def start_scan(self) -> None:
        self.pending.clear()
        self._stays_busy = False

    async def values(self, read: Read, brief: bool) -> Values:
        """Read the values, and read them again if the reply is in doubt. Raises ReadError."""
        is_shared = self._line.second_master.was_ever_seen and self._line.second_master.is_present(_now())
        widened = await self._ask_wider(read, brief) if is_shared else None
        request, answer = widened or (read.request, await self._ask(read.request, brief))
        values = read.accept(request, answer)
        if answer.is_certain:
            return values
        has_jumped = self._recent_values.is_jump(read.positions, values)
        checked: Values | None = values
        if self._is_shared_length(request):
            checked = await self._three_alike(read, request, values)
        elif is_shared or has_jumped:
            checked = await self._best_of_three(read, request, values)
        self.pending.append(_Pending(read, request, answer.asked_at, checked, has_jumped))
        return values if checked is None else checked

    async def spoiled(self) -> list[Read]:
        """Listen for extra frames, and return the pending reads that may have been given the wrong reply."""
        pending, self.pending = self.pending, []
        await asyncio.sleep(max(self._listening_seconds(one) for one in pending))
        self._has_listened = True
        spoiled = []
        for one in pending:
            if one.values is None or self._line.has_stray_since(one.request, one.asked_at):
                spoiled.append(one.read)
            else:
                self._recent_values.add(one.read.positions, one.values)
        return spoiled

    def _listening_seconds(self, one: _Pending) -> float:
        usual = self._line.reply_seconds(one.request.unit_id)
        if one.values is not None and self._recent_values.is_unchanged(one.read.positions, one.values):
            return 0
        if one.has_jumped:
            # Wait two reply times, since our own reply may be queued behind a second reply to the other master.
            # Wait longer on the first scan, since the replies timed so far may have been the other master's.
            return min(self._timeout, max(2 * usual, 0 if self._has_listened else _FIRST_LISTEN_SECONDS))
        if self._is_shared_length(one.request):
            return min(self._timeout, usual)
        return min(self._timeout, usual, _LISTEN_AFTER_SMALL_CHANGE_SECONDS)

    def _is_shared_length(self, request: Request) -> bool:
        return self._line.second_master.uses(shape_of(request), _now())

    async def _best_of_three(self, read: Read, request: Request, first: Values) -> Values:
        """Read again. If the two reads differ, take the middle of three, which one wrong reply cannot distort."""
        second = read.accept(request, await self._ask(request))
        if np.array_equal(first, second, equal_nan=True):
            return second
        third = read.accept(request, await self._ask(request))
        middle: Values = np.sort([first, second, third], axis=0)[1]
        return middle

    async def _three_alike(self, read: Read, request: Request, first: Values) -> Values | None:
        """The other master uses this length too, so require three reads that are close together. Otherwise None."""
        reads = [first]
        for _ in range(2):
            reads.append(read.accept(request, await self._ask(request)))
            if not self._recent_values.are_near(read.positions, first, reads[-1]):
                return None
        middle: Values = np.sort(reads, axis=0)[1]
        return middle

    async def _ask_wider(self, read: Read, brief: bool) -> tuple[Request, Answer] | None:
        """If the other master uses this read's length, ask for a wider read. None if that is needless or refused."""
        if not self._is_shared_length(read.request):
            return None
        for wider in wider_than(read.request, self._max_registers):
            has_failed = _now() - read.wider_failed_at.get(wider, -inf) < _TRY_WIDER_AGAIN_SECONDS
            if has_failed or self._is_shared_length(wider):
                continue
            try:
                answer = await self._ask(wider, brief)
            except ReadError as error:
                is_refused = error.quality is Quality.BAD_ADDRESS
                is_untried = wider != read.wider_that_worked and error.quality is not Quality.DISCONNECTED
                if is_refused or is_untried:
                    read.wider_failed_at[wider] = _now()
                if is_refused:
                    continue
                raise
            read.wider_that_worked = wider
            return wider, answer
        return None

    async def _ask(self, request: Request, brief: bool = False) -> Answer:
        """Asks again while the unit is busy. The line is free for others in the meantime."""
        tries = 0
        refusals = 0
        while True:
            try:
                return await self._line.ask(request, self._timeout, brief)
            except ReadError as error:
                refusals += error.quality is Quality.BAD_ADDRESS
                is_shared = self._line.second_master.is_present(_now())
                if error.quality is Quality.BAD_ADDRESS and is_shared and refusals < _REFUSALS_TO_BELIEVE:
                    continue  # the refusal may have been meant for the other master
                if error.code != BUSY or self._stays_busy:
                    raise
                if tries == len(_BUSY_WAITS) or (tries and sum(_BUSY_WAITS[: tries + 1]) > self._timeout):
                    self._stays_busy = True  # so that the unit's other reads in this scan do not wait too
                    raise
            await asyncio.sleep(min(_BUSY_WAITS[tries], self._timeout))
            tries += 1
