"""Looks through the record for excursions whose notice to the agency is nearly due."""

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.prompt_notices import UnsentNotice, update_notice_alarms
from ventwatch.collector.record_watch import RecordWatch
from ventwatch.collector.sinks import Sink
from ventwatch.collector.threads import in_background
from ventwatch.compliance.notices_due import notices_due
from ventwatch.history.site import recorded_requirements
from ventwatch.store.database import Database, StoreError
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 60


class NoticeWatch(RecordWatch):
    def __init__(self, sink: Sink, board: Board, clock: Clock) -> None:
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._is_needed: bool | None = None

    async def _look(self) -> None:
        if self._is_needed is None:
            self._is_needed = await in_background(self._asks_for_notices)
        unsent = await in_background(self._unsent) if self._is_needed else []
        moment = Moment(self._clock.now(), self._clock.elapsed())
        update_notice_alarms(self._board, unsent, self._sink.plant.site.zone, moment)

    def _asks_for_notices(self) -> bool:
        with self._sink.local.reading(self._sink.plant.site.id) as tx:
            return any(one.notify_hours for one in recorded_requirements(tx).values())

    def _unsent(self) -> list[UnsentNotice]:
        """A deadline runs on while the database server is down, so then the buffer's copy is read."""
        try:
            return self._read(self._sink.local if self._sink.server_trouble else self._sink.record)
        except StoreError:
            return self._read(self._sink.local)

    def _read(self, db: Database) -> list[UnsentNotice]:
        with db.reading(self._sink.plant.site.id) as tx:
            return [
                UnsentNotice(stored.device, stored.excursion.check, requirement, due)
                for due, requirement, stored in notices_due(tx)
            ]
