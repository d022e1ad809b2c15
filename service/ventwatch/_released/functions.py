"""Functions of the first release that the product no longer calls."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlalchemy import update

from ventwatch.alarms.board import Moment
from ventwatch.alarms.machine import Alarm
from ventwatch.alarms.notifications import Notification, Schedule
from ventwatch.checking.findings import Findings
from ventwatch.plant.site import Plant, Site
from ventwatch.record.retention import SamplePurge
from ventwatch.reports.bundle.checking import examine_bundle
from ventwatch.store.database import Database
from ventwatch.store.schema import sessions
from ventwatch.store.transaction import Tx


def due_notices(plant: Plant, alarms: Iterable[Alarm], now: int) -> Iterator[Notification]:
    """For every route, by the wall clock alone."""
    schedules = [Schedule(plant, route) for route in plant.notifications]
    for alarm in alarms:
        for schedule in schedules:
            yield from schedule.due([alarm], Moment(now, 0))


def purge_samples(db: Database, site: Site, now: int) -> bool:
    """All of it, for a caller that can wait. Nothing is left to do, so it gives False."""
    purge = SamplePurge(db)
    while purge.step(site, now):
        pass
    return False


def touch_session(tx: Tx, digest: str, now: int) -> None:
    tx.connection.execute(update(sessions).where(sessions.c.digest == digest).values(used_micros=now))


def check_bundle(path: Path) -> tuple[Site, Findings, list[str]]:
    """What its minutes give, and every way in which that or its files differ from what it says."""
    verdict = examine_bundle(path)
    return verdict.site, verdict.findings, verdict.problems
