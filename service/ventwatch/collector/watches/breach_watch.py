"""Looks through the list of breaches for notices that are nearly due, and for months over their limits."""

from collections.abc import Awaitable, Callable
from functools import cached_property

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.months import MONTH, MonthOverLimit, update_month_alarms
from ventwatch.alarms.conditions.prompt_notices import NOTICE_DUE, NOTICE_OVERDUE, UnsentNotice, update_notice_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.compliance.breaches.breach import Breach, Deadline
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.notices_due import notices_due
from ventwatch.history.names import Names
from ventwatch.store.database import Database, StoreError
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 60
_Findings = tuple[list[UnsentNotice], list[MonthOverLimit] | None]
"""The months are None while they cannot be read."""


class BreachWatch(RecordWatch):
    def __init__(self, sink: Sink, board: Board, clock: Clock, claim_site: Callable[[], Awaitable[None]]) -> None:
        """A service with nothing to poll must claim its site before it raises or clears an alarm."""
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._claim_site = claim_site
        self._missed_duties: set[str] = set()
        """The ids of those that needed notice when the record was last read."""

    @cached_property
    def _names(self) -> Names:
        return Names.of_plant(self._sink.plant)  # the record's would take reading every device's history

    async def _look(self) -> None:
        unsent, months = await in_background(self._findings)
        if unsent or months or any(self._board.active(kind) for kind in (NOTICE_DUE, NOTICE_OVERDUE, MONTH)):
            await self._claim_site()
        moment = Moment(self._clock.now(), self._clock.elapsed())
        update_notice_alarms(self._board, unsent, self._sink.plant.site.zone, moment)
        if months is not None:
            update_month_alarms(self._board, months, moment)

    def _findings(self) -> _Findings:
        """A deadline runs on while the database server is down, so then the buffer's copy is read."""
        try:
            return self._read(self._sink.local if self._sink.server_trouble else self._sink.record)
        except StoreError:
            return self._read(self._sink.local)

    def _read(self, db: Database) -> _Findings:
        with db.reading(self._sink.plant.site.id) as tx:
            record = BreachRecord(tx, self._clock.now())
            record.take_exceedances_as_found()
            has_months = db is self._sink.record
            due_notices = self._due_notices(record, is_whole_record=has_months)
            over = list(MonthBreach.between(record, *ALL_TIME)) if has_months else []
            unexplained = [breach for breach in over if not breach.explanations]
            if all(map(self._is_in_plant, [*(breach for breach, _ in due_notices), *unexplained])):
                record.names = self._names
            unsent = [
                UnsentNotice(breach.device, breach.in_words(record), record.requirement(one.requirement), one.due)
                for breach, one in due_notices
            ]
            if not has_months:
                return unsent, None
            months = [
                MonthOverLimit(breach.subject(record), breach.month.span.first_day, breach.finding(record))
                for breach in unexplained
            ]
        return unsent, months

    def _due_notices(self, record: BreachRecord, is_whole_record: bool) -> list[tuple[Breach, Deadline]]:
        """A written follow-up has days to spare, so it is in the daily list of duties and raises no alarm."""
        due = [(breach, deadline) for breach, deadline in notices_due(record) if not deadline.is_follow_up]
        excusable = {one.id for one, _ in due if isinstance(one, DutyBreach) and one.period and one.device}
        if is_whole_record:
            self._missed_duties = excusable
        # The buffer has too few minutes to show that a device was idle.
        return [pair for pair in due if pair[0].id not in excusable - self._missed_duties]

    def _is_in_plant(self, breach: Breach) -> bool:
        """Only the record has the name of a device, check or facility that has been removed."""
        if breach.device:
            checks = self._names.checks.get(breach.device)
            return checks is not None and (breach.check is None or breach.check in checks)
        return breach.facility is None or breach.facility in self._names.facilities
