"""One Modbus unit as a source. A fault in one of its reads spoils as few points as it can."""

import asyncio
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.modbus.cross_check import CrossCheck
from ventwatch_drivers.modbus.line import Answer, Line
from ventwatch_drivers.modbus.planning import MAX_GAP, MAX_REGISTERS, halves, plan_reads, request_for
from ventwatch_drivers.modbus.points import ModbusPoint
from ventwatch_drivers.modbus.reads import Read
from ventwatch_drivers.polling import LONGEST_RETRY_SECONDS
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError, Scan

# Illegal address, illegal value and device failure: each can be caused by one register of a longer read.
_EXCEPTIONS_THAT_SPLIT = (2, 3, 4)
_MERGE_AGAIN_SECONDS = 600
_FAILURES_BEFORE_TRYING_LESS = 3
_REREADS_IN_DOUBT = 3
_GOOD = int(Quality.GOOD)  # numpy is slow to convert an enum


@dataclass(frozen=True)
class UnitSettings:
    unit_id: int
    timeout: float
    max_registers: int = MAX_REGISTERS
    max_gap: int = MAX_GAP


class ModbusUnit:
    def __init__(self, line: Line, settings: UnitSettings, points: Sequence[ModbusPoint], clock: Clock) -> None:
        self.line = line
        self._settings = settings
        self._points = points
        self._clock = clock
        self._plan = self._reads_of(plan_reads(points, settings.max_registers, settings.max_gap))
        self._reads = list(self._plan)
        self._merge_at: float | None = None
        # A unit that is added to a working line may have a wrong id. Wait only briefly for it, so that the other units
        # miss no poll.
        self._was_silent = line.answers_only_for_others(settings.unit_id)
        self._cross_check = CrossCheck(line, settings.timeout, settings.max_registers, len(points))
        line.join(self, settings.unit_id)

    async def read(self) -> Scan:
        self.line.join(self, self._settings.unit_id)
        if self._merge_at is not None and self._clock.elapsed() >= self._merge_at:
            self._reads, self._merge_at = list(self._plan), None
        scan = Scan.blank(len(self._points))
        self._cross_check.start_scan()
        # Reads that went unanswered come last, so that one of them cannot hide the unit's other registers.
        reads = sorted(self._reads, key=lambda read: (1, read.silence[0]) if read.silence else (0, 0))
        await self._read_all(scan, reads, answered=False)
        await self._settle_doubts(scan)
        scan.warning = self.line.second_master.warning(asyncio.get_running_loop().time())
        return scan

    async def _settle_doubts(self, scan: Scan) -> None:
        """Read again whatever may have been given another request's reply."""
        rereads = 0
        while self._cross_check.pending:
            spoiled = await self._cross_check.spoiled()
            if spoiled and rereads < _REREADS_IN_DOUBT:
                rereads += 1
                await self._read_all(scan, spoiled, answered=True)
                continue
            for read in spoiled:
                read.answer = None
                reason = f"{read.request}: its reply cannot be told from replies that ventwatch did not ask for"
                scan.fail(read.indexes, ReadError(Quality.BAD_REPLY, reason))

    async def _read_all(self, scan: Scan, reads: list[Read], answered: bool) -> None:
        waiting = deque(reads)
        while waiting:
            read = waiting.popleft()
            if (
                answered
                and read.silence
                and read.failures > 1
                and self._clock.elapsed() - read.silence[0] < self._rest_seconds()
            ):
                scan.fail(read.indexes, read.silence[1])
                continue
            try:
                await self._fill(scan, read, answered)
            except ReadError as error:
                read.answer = None
                read.silence = (self._clock.elapsed(), error) if error.quality is Quality.TIMEOUT else None
                read.failures += 1
                read.was_garbled = error.quality is Quality.BAD_REPLY
                if smaller := await self._split(read, error):
                    waiting.extendleft(reversed(smaller))
                    answered = True
                    continue
                is_silent = error.quality is Quality.TIMEOUT and (not answered or self._is_second_silence(scan))
                if is_silent or error.quality is Quality.DISCONNECTED:
                    self._give_up(scan, [read, *waiting], error, answered)
                    return
                scan.fail(read.indexes, error)
            answered = True
        self._was_silent = False

    async def close(self) -> None:
        self.line.part(self)

    def last_answer(self, index: int) -> Answer | None:
        """The bytes of one point in its latest good reply, for commissioning."""
        read, point = next(read for read in self._reads if index in read.indexes), self._points[index]
        if read.answer is None:
            return None
        start = point.offset_from(read.answer_start)
        return Answer(read.answer.data[start : start + point.size], read.answer.seconds)

    async def _fill(self, scan: Scan, read: Read, answered: bool) -> None:
        brief = read.silence is not None if answered else self._was_silent and len(self.line.units) > 1
        # After a reply that does not fit, the line waits out the timeout in case ours follows. If that keeps happening,
        # wait only briefly, so that other units are not delayed at every poll.
        brief |= read.was_garbled and read.failures > 1 and len(self.line.units) > 1
        scan.values[read.positions] = await self._cross_check.values(read, brief)
        scan.quality[read.positions] = _GOOD
        if read.refused:
            self._merge_at = self._clock.elapsed()  # the fault that split the reads has cleared, so merge them again
        read.refused, read.silence, read.failures = False, None, 0

    def _rest_seconds(self) -> float:
        # If the whole unit was just silent, a read's timeout says nothing about its own registers, so retry at once.
        return 0 if self._was_silent else LONGEST_RETRY_SECONDS

    @staticmethod
    def _is_second_silence(scan: Scan) -> bool:
        return bool((scan.quality == Quality.TIMEOUT).any())

    def _give_up(self, scan: Scan, unread: list[Read], error: ReadError, answered: bool) -> None:
        scan.fail((index for read in unread for index in read.indexes), error)
        scan.down = not answered
        self._was_silent = scan.down and (self._was_silent or error.quality is Quality.TIMEOUT)

    async def _split(self, read: Read, error: ReadError) -> list[Read]:
        parts = halves(self._points, read.indexes)
        refused = error.code in _EXCEPTIONS_THAT_SPLIT
        read.refused = refused and not parts
        if not parts or not (refused or await self._is_too_much_at_once(read, error)):
            return []
        smaller, at = self._reads_of(parts), self._reads.index(read)
        self._reads[at : at + 1] = smaller
        self._merge_at = self._clock.elapsed() + _MERGE_AGAIN_SECONDS
        return smaller

    async def _is_too_much_at_once(self, read: Read, error: ReadError) -> bool:
        """Whether a smaller read works. Some units truncate or ignore a read that is long or spans unused addresses."""
        if error.quality not in (Quality.TIMEOUT, Quality.BAD_REPLY) or read.failures % _FAILURES_BEFORE_TRYING_LESS:
            return False
        alone = request_for(self._settings.unit_id, [self._points[read.indexes[0]]])
        try:
            await self.line.ask(alone, self._settings.timeout, brief=len(self.line.units) > 1)
        except ReadError:
            return False
        return True

    def _reads_of(self, plan: list[list[int]]) -> list[Read]:
        return [Read(self._settings.unit_id, self._points, indexes) for indexes in plan]
