"""Notices when the system clock is set."""

import threading
from collections import deque
from dataclasses import dataclass

from ventwatch.times import MICROS_PER_SECOND
from ventwatch_drivers.clock import Clock

_SMALLEST_STEP = 2 * MICROS_PER_SECOND
# Following a mistaken leap would close every minute up to it, and no later correction could open them again.
_LARGEST_BELIEVED_STEP = 7 * 86_400 * MICROS_PER_SECOND


@dataclass(frozen=True, slots=True)
class Step:
    before: int
    after: int
    followed: bool


class WatchedClock:
    """Follows the system clock, except through a leap so far forward that it is probably a mistake."""

    def __init__(self, clock: Clock) -> None:
        self.steps: deque[Step] = deque()
        self.ignored_micros = 0
        """How far the system clock is ahead of this one."""
        self.known_until = 0
        """The end of the record: a step up to there is a correction, however large."""
        self.last_set = 0
        """The time just after the last step that was followed."""
        self._clock = clock
        self._offset = clock.now() - self._elapsed_micros()
        self._lock = threading.Lock()

    def now(self) -> int:
        with self._lock:
            began, wall, ended = self._elapsed_micros(), self._clock.now(), self._elapsed_micros()
            if ended - began < _SMALLEST_STEP // 4:  # otherwise the process was paused between the readings
                expected, self._offset = began + self._offset, wall - began
                if abs(wall - expected) >= _SMALLEST_STEP:
                    ours = expected - self.ignored_micros
                    followed = wall - ours <= _LARGEST_BELIEVED_STEP or ours < self.known_until - 60 * MICROS_PER_SECOND
                    self.ignored_micros = 0 if followed else wall - ours
                    self.last_set = wall if followed else self.last_set
                    self.steps.append(Step(expected, wall, followed))
            return wall - self.ignored_micros

    def elapsed(self) -> float:
        return self._clock.elapsed()

    async def sleep(self, seconds: float) -> None:
        await self._clock.sleep(seconds)

    def _elapsed_micros(self) -> int:
        return round(self._clock.elapsed() * MICROS_PER_SECOND)
