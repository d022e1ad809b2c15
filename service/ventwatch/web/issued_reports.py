"""Issued reports, and how the record now differs from each."""

import threading
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import partial

from anyio import from_thread
from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.duty import Duty
from ventwatch.compliance.reports_due import was_issued_early
from ventwatch.errors import VentwatchError
from ventwatch.jobs.running import Jobs
from ventwatch.plant.site import Site
from ventwatch.reports.outdated import IssuedReport, issued_reports
from ventwatch.store.database import Database
from ventwatch.times import day_of_micros, time_of_micros
from ventwatch.web.context import Context


class IssuedRow(BaseModel):
    number: int = Field(description="Of its entry")
    requirement: str
    first_day: date
    last_day: date
    issued: datetime
    who: str
    outdated: bool = Field(description="The record now differs from it")
    differences: list[str]
    replaced_by: int | None = Field(description="A later report of its requirement that covers its days")
    amendment_due: date | None = Field(description="If it is out of date, and has not been replaced")
    still_due: bool = Field(description="It was issued before its period ended, and has not been replaced")
    certification: bool = Field(default=False, description="It is the annual compliance certification")


class Comparisons:
    """Comparing means making a report again, so it is done in another process, and kept until the record changes."""

    def __init__(self) -> None:
        self._jobs = Jobs()  # its own queue, so that what is due does not wait behind an import
        self._turn = threading.Lock()
        self._kept: dict[tuple[str, int], tuple[object, list[str]]] = {}

    def rows(self, db: Database, site: Site, now: int) -> list[IssuedRow]:
        """Oldest first. Call it from a route's thread."""
        with self._turn:
            with db.reading(site.id) as tx:
                record = BreachRecord(tx, now)
                issued = issued_reports(record)
            differences = self._differences(db, site, now, issued)
        return [_row(record, one, issued, differences.get(one.entry.number, [])) for one in issued]

    def _differences(self, db: Database, site: Site, now: int, issued: list[IssuedReport]) -> dict[int, list[str]]:
        versions = {one.entry.number: one.version for one in issued if one.version is not None}
        kept = {number: self._kept.get((site.id, number), (None, [])) for number in versions}
        differences = {number: found for number, (version, found) in kept.items() if version == versions[number]}
        numbers = [number for number in versions if number not in differences]
        if not numbers:
            return differences
        job = {"site": site.model_dump(mode="json"), "now": now, "numbers": numbers}
        try:
            answers = from_thread.run(partial(self._jobs.run, db, "compare", **job))
        except VentwatchError as error:  # unknown is not fine
            return differences | {number: [f"It could not be compared with the record: {error}."] for number in numbers}
        for number, found in zip(numbers, answers, strict=True):
            self._kept[site.id, number] = versions[number], found
            differences[number] = found
        return differences


def _row(record: BreachRecord, issued: IssuedReport, others: list[IssuedReport], differences: list[str]) -> IssuedRow:
    entry = issued.entry
    report = entry.details
    covering = [
        other.entry.number
        for other in others
        if other.entry.number > entry.number and other.entry.details.covers(report)
    ]
    requirement = record.requirement(report.requirement)
    period_of = requirement.certified_year_of if report.certification else requirement.period_of
    is_whole_period = period_of(report.first_day) == (report.first_day, report.last_day)
    is_still_due = is_whole_period and was_issued_early(entry, record.zone)
    due = None
    if differences and not covering and not is_still_due:
        # No rule sets a day, so it has as long from the change as the report had from its period's end.
        issued_on = time_of_micros(entry.author.micros).astimezone(record.zone).date()
        due = (issued.changed_on or issued_on) + timedelta(days=requirement.due_days)
    return IssuedRow(
        number=entry.number,
        requirement=report.requirement,
        first_day=report.first_day,
        last_day=report.last_day,
        issued=time_of_micros(entry.author.micros),
        who=entry.author.who,
        outdated=bool(differences),
        differences=differences,
        replaced_by=covering[-1] if covering else None,
        amendment_due=due,
        still_due=is_still_due and not covering,
        certification=report.certification,
    )


def issued_rows(context: Context) -> list[IssuedRow]:
    comparisons: Comparisons = context.request.app.state.comparisons
    return comparisons.rows(context.db, context.site, context.collector.clock.now())


def amendment_duties(comparisons: Comparisons, db: Database, site: Site, now: int) -> Iterator[Duty]:
    rows = [row for row in comparisons.rows(db, site, now) if row.amendment_due]
    with db.reading(site.id) as tx:
        record = BreachRecord(tx, now)
    for row in rows:
        name = record.requirement(row.requirement).name
        noun = "certification" if row.certification else "report"
        yield Duty(
            kind=noun,
            subject="site",
            what=f"Issue an amended {noun} for {row.first_day} to {row.last_day}, under {name}",
            due=row.amendment_due,
            reminded_from=day_of_micros(now, record.zone),
            requirement=row.requirement,
            report=row.number,
            first_day=row.first_day,
            last_day=row.last_day,
        )
