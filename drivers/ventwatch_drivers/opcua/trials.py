"""Trial reads of nodes that may be slow. No value from a trial is ever recorded."""

import math
import time
from collections.abc import Callable

from asyncua import ua

from ventwatch_drivers.clock import Clock
from ventwatch_drivers.opcua.logins import LoginLimit
from ventwatch_drivers.opcua.reader import STATE_ITEM, Reader, SpoiledReadError
from ventwatch_drivers.opcua.session import SessionSettings, read_error
from ventwatch_drivers.opcua.values import status_error
from ventwatch_drivers.polling import LONGEST_RETRY_SECONDS
from ventwatch_drivers.quality import Quality
from ventwatch_drivers.source import ReadError

_SECONDS_AFTER_A_REFUSAL = 60.0
_LONGEST_HANG_SECONDS = 30.0


class Trials:
    """Runs trials on a second session if the server allows one, since a slow node can hold up a whole session."""

    def __init__(
        self, settings: SessionSettings, logins: LoginLimit, clock: Clock, is_urgent: Callable[[], bool]
    ) -> None:
        self.late_seconds = max(settings.poll_seconds, settings.timeout / 4)
        """A read that takes longer than this costs polls."""
        self.round_trip = 0.0
        """The seconds that a read takes when it waits on no device."""
        self.held_up_until = 0.0
        """The monotonic time until which the server was busy with a slow trial."""
        self.session: Reader | None = None
        self._settings = settings
        self._logins = logins
        self._clock = clock
        self._is_urgent = is_urgent
        self._open_at = 0.0

    async def begin(self, polling: Reader) -> Reader:
        """The session to use, once it has shown that it answers."""
        # After a failed login, save the remaining tries for the polling session.
        if self.session is None and self._clock.elapsed() >= self._open_at and not self._logins.has_failed:
            await self._open()
        reader = self.session or polling
        await self.wait_out(reader)
        began = time.monotonic()
        await reader.values([STATE_ITEM])
        self.round_trip = time.monotonic() - began
        return reader

    async def close(self) -> None:
        session, self.session = self.session, None
        self._open_at = 0.0
        if session:
            await session.close()

    async def wait_out(self, reader: Reader) -> None:
        """Wait for a slow read to end, so that the next node is not blamed. Raises TimeoutError if it does not end."""
        if not reader.is_behind:
            return
        self.held_up_until = math.inf
        try:
            # Giving up costs a new session, which is worth it only while healthy nodes may be waiting their turn.
            while not await reader.catch_up(reader.patience):
                if self._is_urgent() or reader.seconds_behind > _LONGEST_HANG_SECONDS:
                    raise TimeoutError
        finally:
            self.held_up_until = time.monotonic()

    async def run(self, reader: Reader, items: list[ua.ReadValueId], seconds: float) -> float | ReadError:
        """The seconds that these items add to a read, or why they must stay out of the poll."""
        held_up_before = self.held_up_until
        self.held_up_until = math.inf
        began = time.monotonic()
        try:
            results = await reader.values(items, seconds)
        except SpoiledReadError as error:
            return own_fault(error)
        finally:
            self.held_up_until = time.monotonic()
        taken = time.monotonic() - began
        if taken <= self.late_seconds:
            self.held_up_until = held_up_before
        elif errors := list(filter(None, map(status_error, results))):
            return errors[0]
        return max(taken - self.round_trip, 0.0)

    async def _open(self) -> None:
        try:
            self.session = await Reader.open(self._settings, self._logins)
        except Exception as error:
            is_busy = read_error(error, self._settings).quality is Quality.TIMEOUT
            self._open_at = self._clock.elapsed() + (LONGEST_RETRY_SECONDS if is_busy else _SECONDS_AFTER_A_REFUSAL)


def own_fault(error: ReadError) -> ReadError:
    """Reword the failure of a whole read as the fault of the one node that caused it."""
    if error.quality is not Quality.TIMEOUT:
        return error
    reason = "the server answers, but not in time for this node; check the device behind it, or raise timeout_seconds"
    return ReadError(Quality.TIMEOUT, reason, error.code)
