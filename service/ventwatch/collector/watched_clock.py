"""Notices when the system clock is set, and decides when to believe it."""

import threading
from collections import deque
from dataclasses import dataclass

from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, is_believable
from ventwatch_drivers.clock import Clock

_SMALLEST_STEP = 2 * MICROS_PER_SECOND
# A larger step is followed only once it has lasted, so that a passing slip of the clock costs nothing.
_LARGEST_STEP_FOLLOWED_AT_ONCE = MICROS_PER_MINUTE
_TRIAL = 20 * MICROS_PER_SECOND


@dataclass(frozen=True, slots=True)
class ClockStep:
    before: int
    after: int
    followed: bool


class WatchedClock:
    """Follows the system clock. While that is on trial or cannot be right, it counts on from its own last time."""

    def __init__(self, clock: Clock, provisional: int | None = None) -> None:
        """`provisional` is the time to start from if the system clock has no believable date."""
        self.steps: deque[ClockStep] = deque()
        self.ignored_micros = 0
        """How far the system clock is ahead of this one."""
        self.known_until = 0
        """The end of the record."""
        self.last_set = 0
        """The time just after the last step that was followed."""
        self.is_dated = True
        """False while its times are provisional."""
        self._clock = clock
        self._lock = threading.Lock()
        self._on_trial: tuple[ClockStep, int] | None = None
        """A step, and the elapsed time at which it was seen."""
        wall = clock.now()
        self._offset = wall - self._elapsed_micros()
        if provisional is not None and not is_believable(wall):
            self.ignored_micros = wall - provisional
            self.is_dated = False

    @property
    def is_system_clock_believable(self) -> bool:
        return is_believable(self._clock.now())

    def now(self) -> int:
        with self._lock:
            wall, elapsed = self._read()
            if self.ignored_micros and self.is_dated and is_believable(wall) and self._has_passed_trial(elapsed):
                self._follow(wall)
            return wall - self.ignored_micros

    def take_date(self) -> None:
        """Leave provisional time, if the system clock now has a date. The caller picks a moment between batches."""
        with self._lock:
            wall, _ = self._read()
            if not self.is_dated and is_believable(wall):
                self.is_dated = True
                self.ignored_micros = 0
                self._follow(wall)

    def elapsed(self) -> float:
        return self._clock.elapsed()

    async def sleep(self, seconds: float) -> None:
        await self._clock.sleep(seconds)

    def _read(self) -> tuple[int, int]:
        """The system's time and the elapsed time. Any step since the last reading is ignored for now."""
        elapsed = self._elapsed_micros()
        wall = self._clock.now()
        expected = elapsed + self._offset
        if self._elapsed_micros() - elapsed >= _SMALLEST_STEP // 4:  # the process was paused between the readings
            return expected, elapsed
        self._offset = wall - elapsed
        if abs(wall - expected) >= _SMALLEST_STEP:
            self._note_step(ClockStep(expected, wall, followed=False), elapsed)
        return wall, elapsed

    def _note_step(self, step: ClockStep, elapsed: int) -> None:
        if self._on_trial:  # it did not last
            self.steps.append(self._on_trial[0])
            self._on_trial = None
        self.ignored_micros += step.after - step.before
        if not self.is_dated:
            self.steps.append(ClockStep(step.before, step.after, followed=is_believable(step.after)))
            return
        if not is_believable(step.after):
            self.steps.append(step)
        elif abs(self.ignored_micros) > _LARGEST_STEP_FOLLOWED_AT_ONCE:
            self._on_trial = step, elapsed

    def _has_passed_trial(self, elapsed: int) -> bool:
        return self._on_trial is None or elapsed - self._on_trial[1] >= _TRIAL

    def _follow(self, wall: int) -> None:
        if abs(self.ignored_micros) >= _SMALLEST_STEP:
            self.steps.append(ClockStep(wall - self.ignored_micros, wall, followed=True))
        self.ignored_micros = 0
        self.last_set = wall
        self._on_trial = None

    def _elapsed_micros(self) -> int:
        return round(self._clock.elapsed() * MICROS_PER_SECOND)
