"""Watches the service itself: its storage and its clock."""

import asyncio
import logging
import shutil
from collections.abc import Awaitable, Callable
from contextlib import suppress

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.clock import ClockFacts, announce_step, update_clock_alarms
from ventwatch.alarms.conditions.storage import LOST_FILES, StorageFacts, announce_incident, update_storage_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.watched_clock import ClockStep, WatchedClock
from ventwatch.collector.writing.sinks import Sink
from ventwatch.errors import VentwatchError
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import ClockStepBody, IncidentBody
from ventwatch.history.timeline import TOLERANCE_MINUTES
from ventwatch.rules.checks import PERIOD_MINUTES
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, is_believable

_DISK_CHECK_SECONDS = 10
_FILE_CHECK_SECONDS = 1
log = logging.getLogger(__name__)


class HealthWatch:
    def __init__(self, sink: Sink, clock: WatchedClock, board: Board, samples_per_second: float) -> None:
        self.free_bytes: int | None = None
        self._sink = sink
        self._clock = clock
        self._board = board
        self.samples_per_second = samples_per_second
        self._disk_checked = -float("inf")

    def check_disk(self) -> None:
        """It can block, so it runs on the thread that writes."""
        if self._clock.elapsed() - self._disk_checked < _DISK_CHECK_SECONDS:
            return
        self._disk_checked = self._clock.elapsed()
        try:
            self.free_bytes = shutil.disk_usage(self._sink.local.path.parent).free
        except FileNotFoundError:
            self.free_bytes = None  # the folder has gone, which has its own alarm
        except OSError:
            self.free_bytes = 0

    async def watch_files(self, claim_site: Callable[[], Awaitable[None]]) -> None:
        """Each write looks too. This is for a service that has nothing to poll, which must claim the site to alarm."""
        while True:
            await asyncio.sleep(_FILE_CHECK_SECONDS)
            await in_background(self._sink.files.look)
            if self._sink.files.trouble:
                with suppress(VentwatchError):  # another service has the site, and raises the alarm
                    await claim_site()

    def is_clock_behind(self, now: int) -> bool:
        """It lasts only until the next write sets the later minutes aside."""
        return now < self._clock.known_until - (TOLERANCE_MINUTES + 1) * MICROS_PER_MINUTE

    def is_window_from_another_clock(self, now: int) -> bool:
        """Just after minutes were set aside, the averages cannot say that an excursion is over."""
        minute = now // MICROS_PER_MINUTE
        set_asides = self._sink.batch_writer.timeline.set_asides.values()
        return any(0 <= minute - found.resumed < PERIOD_MINUTES for found in set_asides if found.clock == "later")

    def update_alarms(self, moment: Moment, write_trouble: str | None) -> None:
        self._end_acknowledged_loss(moment.now)
        storage = StorageFacts(
            write_trouble,
            self._sink.server_trouble,
            self.free_bytes,
            self.samples_per_second,
            self._sink.has_other_record,
            self._sink.files.trouble,
            self._sink.record_doubt,
        )
        update_storage_alarms(self._board, storage, moment)

        doubts = self._sink.batch_writer.timeline.doubts
        latest_doubt = (doubts[-1].start, doubts[-1].end) if doubts else None
        clock = ClockFacts(self._clock.is_system_clock_believable, self._clock.is_dated, latest_doubt)
        update_clock_alarms(self._board, clock, self._sink.plant.site.zone, moment)

    def take_incidents(self, now: int) -> list[Entry]:
        """Announces each clock step and storage incident since the last call, and gives its entry for the history."""
        entries: list[Entry] = []
        while self._clock.steps:
            step = self._clock.steps.popleft()
            message = _describe(step)
            log.warning("%s", message)
            announce_step(self._board, message, now)
            details = ClockStepBody(before_micros=step.before, after_micros=step.after, followed=step.followed)
            entries.append(new_entry(details, None, Author("ventwatch", message, now)))
        while self._sink.incidents:
            incident = self._sink.incidents.popleft()
            for alarm in incident.lost_alarms:
                self._board.carry_over(alarm, now)
            announce_incident(self._board, incident.subject, incident.message, now)
            author = Author("ventwatch", incident.message, now)
            entries.append(new_entry(IncidentBody(subject=incident.subject), None, author))
        return entries

    def _end_acknowledged_loss(self, now: int) -> None:
        alarm = self._board.alarms.get(LOST_FILES)
        files = self._sink.files
        if alarm is None or alarm.state != "acknowledged":
            return
        files.dismiss()
        if not files.trouble:
            self._board.clear(LOST_FILES, now)  # at once, so that another loss is announced anew


def _describe(step: ClockStep) -> str:
    seconds = (step.after - step.before) / MICROS_PER_SECOND
    message = f"The system clock was set {'forward' if seconds > 0 else 'back'} by {abs(seconds):,.0f} s"
    if step.followed:
        return message
    return message + (", and was ignored, since it did not last" if is_believable(step.after) else ", and was ignored")
