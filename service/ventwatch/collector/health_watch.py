"""Alarms about the service itself: its storage and its clock."""

import logging
import shutil

from ventwatch.alarms.board import Board, Condition, Delays, Moment
from ventwatch.alarms.machine import AlarmKey
from ventwatch.collector.sinks import Sink
from ventwatch.collector.watched_clock import ClockStep, WatchedClock
from ventwatch.engine.periods import PERIOD_MINUTES
from ventwatch.history.timeline import TOLERANCE_MINUTES
from ventwatch.plant.wording import local_time
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, is_believable, time_of_minute

CLOCK, STORAGE = "clock", "storage"
_LEAST_FREE_BYTES, _WARNING_DAYS, _BYTES_PER_SAMPLE = 200 * 2**20, 2, 12
_DISK_CHECK_SECONDS = 10
log = logging.getLogger(__name__)


class HealthWatch:
    def __init__(self, sink: Sink, clock: WatchedClock, board: Board, samples_per_second: float) -> None:
        self.free_bytes: int | None = None
        self._sink, self._clock, self._board = sink, clock, board
        self._needed_bytes = _LEAST_FREE_BYTES + _WARNING_DAYS * 86_400 * samples_per_second * _BYTES_PER_SAMPLE
        self._disk_checked = -float("inf")

    def check_disk(self) -> None:
        """It can block, so it runs on the recorder's thread."""
        if self._clock.elapsed() - self._disk_checked >= _DISK_CHECK_SECONDS:
            self._disk_checked = self._clock.elapsed()
            try:
                self.free_bytes = shutil.disk_usage(self._sink.local.path.parent).free
            except OSError:
                self.free_bytes = 0

    def is_clock_behind(self, now: int) -> bool:
        """It lasts only until the next write sets the later minutes aside."""
        return now < self._clock.known_until - (TOLERANCE_MINUTES + 1) * MICROS_PER_MINUTE

    def is_window_from_another_clock(self, now: int) -> bool:
        """Just after minutes were set aside, the averages cannot say that an excursion is over."""
        minute = now // MICROS_PER_MINUTE
        set_asides = self._sink.keeper.timeline.set_asides.values()
        return any(0 <= minute - found.resumed < PERIOD_MINUTES for found in set_asides if found.clock == "later")

    def update_alarms(self, moment: Moment, write_trouble: str | None) -> None:
        storage = {}
        if write_trouble:
            storage[AlarmKey(STORAGE, None, "write")] = Condition(
                "high", f"Readings are not being stored: {write_trouble}"
            )
        if self._sink.server_trouble:
            message = (
                f"The database server cannot be written, so readings wait on local disk: {self._sink.server_trouble}"
            )
            storage[AlarmKey(STORAGE, None, "server")] = Condition("medium", message)
        disk = AlarmKey(STORAGE, None, "disk")
        needed = self._needed_bytes * (1.2 if disk in self._board.active(STORAGE) else 1)
        if self.free_bytes is not None and self.free_bytes < needed:
            storage[disk] = Condition("medium", f"The disk is nearly full: {self.free_bytes // 2**20:,} MB is free")
        self._board.update(STORAGE, storage, moment, Delays(3, 10))

        self._board.update(CLOCK, self._clock_conditions(), moment)

    def _clock_conditions(self) -> dict[AlarmKey, Condition]:
        conditions = {}
        if not self._clock.is_system_clock_believable:
            meanwhile = "counts on by itself" if self._clock.is_dated else "gives minutes provisional times"
            message = f"The computer's date cannot be right, so ventwatch {meanwhile}. Set the clock"
            conditions[AlarmKey(CLOCK, None, "date")] = Condition("high", message)
        doubts = self._sink.keeper.timeline.doubts
        if doubts:
            zone = self._sink.plant.site.zone
            start, end = (local_time(time_of_minute(minute), zone) for minute in (doubts[-1].start, doubts[-1].end))
            message = (
                f"The clock went back, so the time from {start} to {end} is in doubt. "
                "An engineer must say which clock was right, on the Reports page"
            )
            conditions[AlarmKey(CLOCK, None, "doubt")] = Condition("medium", message)
        return conditions

    def take_incidents(self, now: int) -> list[Entry]:
        """Raises an alarm for each thing that has happened, and gives its entry for the history."""
        entries = []
        while self._clock.steps:
            step = self._clock.steps.popleft()
            message = _describe(step)
            log.warning("%s", message)
            self._board.happened(AlarmKey(CLOCK, None, "step"), Condition("medium", message), now)
            body = {"before_micros": step.before, "after_micros": step.after, "followed": step.followed}
            entries.append(Entry(CLOCK, None, Author("ventwatch", message, now), body))
        while self._sink.incidents:
            incident = self._sink.incidents.popleft()
            self._board.happened(AlarmKey(STORAGE, None, incident.subject), Condition("high", incident.message), now)
            entries.append(
                Entry("incident", None, Author("ventwatch", incident.message, now), {"subject": incident.subject})
            )
        return entries


def _describe(step: ClockStep) -> str:
    seconds = (step.after - step.before) / MICROS_PER_SECOND
    message = f"The system clock was set {'forward' if seconds > 0 else 'back'} by {abs(seconds):,.0f} s"
    if step.followed:
        return message
    return message + (", and was ignored, since it did not last" if is_believable(step.after) else ", and was ignored")
