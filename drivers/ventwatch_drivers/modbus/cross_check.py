"""Reads a unit's values, and makes sure of those whose replies nothing ties to their requests.

Another master's reply can take the place of ours. If ours still comes it is one frame too many, so a scan ends by
listening for that. If ours is lost, the value jumps, so a jump is read again. Once another master is known every value
is read again, with a length that the other does not use.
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
    """None if its replies disagreed."""
    has_jumped: bool


def _now() -> float:
    return asyncio.get_running_loop().time()


class CrossCheck:
    def __init__(self, line: Line, timeout: float, max_registers: int, size: int) -> None:
        self.pending: list[_Pending] = []
        """Reads whose values stand only if `spoiled` does not name them."""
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
        """Raises ReadError."""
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
        """Listen for a frame too many, and name the pending reads that it puts in doubt."""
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
            # Our own reply may be waiting behind another of the other master's.
            # At first, the replies that were timed may not have been ours either.
            return min(self._timeout, max(2 * usual, 0 if self._has_listened else _FIRST_LISTEN_SECONDS))
        if self._is_shared_length(one.request):
            return min(self._timeout, usual)
        return min(self._timeout, usual, _LISTEN_AFTER_SMALL_CHANGE_SECONDS)

    def _is_shared_length(self, request: Request) -> bool:
        return self._line.second_master.uses(shape_of(request), _now())

    async def _best_of_three(self, read: Read, request: Request, first: Values) -> Values:
        """Two reads that agree. If the value drifts, the middle of three, which one stranger cannot carry off."""
        second = read.accept(request, await self._ask(request))
        if np.array_equal(first, second, equal_nan=True):
            return second
        third = read.accept(request, await self._ask(request))
        middle: Values = np.sort([first, second, third], axis=0)[1]
        return middle

    async def _three_alike(self, read: Read, request: Request, first: Values) -> Values | None:
        """Any of these replies could be the other master's, so none may stand out."""
        reads = [first]
        for _ in range(2):
            reads.append(read.accept(request, await self._ask(request)))
            if not self._recent_values.are_near(read.positions, first, reads[-1]):
                return None
        middle: Values = np.sort(reads, axis=0)[1]
        return middle

    async def _ask_wider(self, read: Read, brief: bool) -> tuple[Request, Answer] | None:
        """Ask with a length that the other master does not use, if the planned one is not such and the unit allows."""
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
                    self._stays_busy = True  # its other reads do not each wait as well
                    raise
            await asyncio.sleep(min(_BUSY_WAITS[tries], self._timeout))
            tries += 1
