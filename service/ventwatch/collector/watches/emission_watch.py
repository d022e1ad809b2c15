"""Holds the tons and the HAP against their limits, and enters each finding in the history."""

from collections.abc import Awaitable, Callable, Iterator

from ventwatch.alarms.board import Board, Moment
from ventwatch.alarms.conditions.emissions import LIMIT_EXCEEDED, LIMIT_NEAR, update_emission_alarms
from ventwatch.collector.threads import in_background
from ventwatch.collector.watches.record_watch import RecordWatch
from ventwatch.collector.writing.sinks import Sink
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.emissions.exceedances import is_under_way, new_findings, standing_findings
from ventwatch.compliance.emissions.ledgers import work_out_credit
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.months import month_name
from ventwatch.emissions.outlook import outlooks
from ventwatch.emissions.wording import hap_finding
from ventwatch.history.books import RecordedBooks
from ventwatch.record.standings import store_standings
from ventwatch.store import catalog, entries
from ventwatch.times import time_of_micros
from ventwatch_drivers.clock import Clock

_ROUND_SECONDS = 60


class EmissionWatch(RecordWatch):
    def __init__(self, sink: Sink, board: Board, clock: Clock, claim_site: Callable[[], Awaitable[None]]) -> None:
        super().__init__(clock, _ROUND_SECONDS)
        self._sink = sink
        self._board = board
        self._claim_site = claim_site

    async def _look(self) -> None:
        if self._sink.server_trouble:
            return  # the buffer has too few minutes, so the alarms stay as they are
        unexplained, near = await in_background(self._findings)
        if unexplained or near or self._board.active(LIMIT_EXCEEDED) or self._board.active(LIMIT_NEAR):
            await self._claim_site()  # a service with nothing to poll must, before it raises or clears an alarm
            update_emission_alarms(self._board, unexplained, near, Moment(self._clock.now(), self._clock.elapsed()))

    def _findings(self) -> tuple[dict[str, str], dict[str, str]]:
        db = self._sink.record
        site_id = self._sink.plant.site.id
        with db.reading(site_id) as tx:
            recorded = RecordedBooks.read(tx)
            is_followed = recorded.is_kept or bool(standing_findings(tx))
            devices = recorded.terms.devices if is_followed or recorded.sheets else []
            if not is_followed:
                work_out_credit(tx, devices)
        found = self._against_limits() if is_followed else ({}, {})
        store_standings(db, site_id, devices)
        return found

    def _against_limits(self) -> tuple[dict[str, str], dict[str, str]]:
        """The breaches that have no cause yet, and the limits that are near, each in words by subject."""
        db = self._sink.record
        site_id = self._sink.plant.site.id
        now = self._clock.now()
        with db.reading(site_id) as tx:
            last_entry = catalog.progress(tx).last_entry
            record = BreachRecord(tx, now)
            ledger = record.ledger
            findings = new_findings(tx, ledger, now)
            unexplained = {
                f"{breach.outcome.subject}, {month_name(breach.outcome.month)}": breach.outcome.finding
                for breach in LimitBreach.between(record, *ALL_TIME)
                if not breach.explanations
            }
        if findings:
            with db.writing(site_id) as tx:
                if catalog.progress(tx).last_entry == last_entry:  # otherwise the next round has the newer facts
                    entries.append(tx, findings)
        return unexplained, dict(_near(ledger, now))


def _near(ledger: Ledger, now: int) -> Iterator[tuple[str, str]]:
    for outlook in outlooks(ledger, time_of_micros(now).astimezone(ledger.terms.zone).date()):
        if outlook.is_near:
            yield f"{outlook.limit.name}, {ledger.pollutant_name(outlook.limit.pollutant)}", outlook.sentence
    for month in (month for month in ledger.hap_months if is_under_way(month, ledger, now)):
        for result in (result for result in month.results if result.status == "exceeds"):
            subject = f"Monthly HAP limit of {month.requirement.name}, {ledger.pollutant_name(result.pollutant)}"
            yield (
                subject,
                f"{hap_finding(month, result, ledger)} That is so far, and the month's average can still fall.",
            )
