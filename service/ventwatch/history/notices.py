"""Prompt notices: who told the agency of an excursion, and when."""

from typing import Annotated

from pydantic import Field

from ventwatch.errors import InputError
from ventwatch.history.entries import Entered, new_entry, read_in_force
from ventwatch.history.kinds import NoticeBody
from ventwatch.history.late_facts import CLOCK_SLACK, site_micros
from ventwatch.history.lineage import Lineage
from ventwatch.history.site import last_site
from ventwatch.inputs.tables import DateTime, Table, Text
from ventwatch.plant.wording import local_time
from ventwatch.rules.requirements import Requirement
from ventwatch.store.database import Tx
from ventwatch.store.entries import Author, Entry
from ventwatch.store.excursions import StoredExcursion
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute


class PromptNotice(Table):
    notified: Annotated[DateTime, Field(description="When the agency was told")]
    recipient: Annotated[Text, Field(description="The agency, and the person there")]
    notified_by: Annotated[Text | None, Field(description="By default, you")] = None
    means: Annotated[Text | None, Field(description="Such as by telephone, with any reference number")] = None


def notice_entry(tx: Tx, stored: StoredExcursion, notice: PromptNotice, author: Author) -> Entry:
    """An excursion can have several, as a call and then a letter. A mistaken one is voided."""
    if stored.superseded_by_entry is not None:
        raise InputError("this excursion has been superseded; record the notice on its successor")
    zone = last_site(tx).zone
    notified = site_micros("notified", notice.notified, zone)
    if notified > author.micros + CLOCK_SLACK:
        raise InputError("notified: that is in the future; record a notice once it has been given")
    if notified < stored.excursion.start * MICROS_PER_MINUTE:
        start = local_time(time_of_minute(stored.excursion.start), zone)
        raise InputError(f"notified: that is before the excursion began, at {start}")
    details = NoticeBody(
        excursion=stored.id,
        notified_micros=notified,
        notified_by=notice.notified_by or author.who,
        recipient=notice.recipient,
        means=notice.means,
    )
    return new_entry(details, stored.device, author)


def notice_due(requirement: Requirement, stored: StoredExcursion) -> int | None:
    """The minute by which it must be notified, if it must be."""
    if requirement.notify_hours is None:
        return None
    return stored.excursion.detected + round(60 * requirement.notify_hours)


class Notices:
    """A site's notices that stand. Each list has the earliest given first."""

    def __init__(self, tx: Tx, lineage: Lineage | None = None) -> None:
        self._lineage = lineage or Lineage(tx)
        self._all = sorted(read_in_force(tx, NoticeBody), key=lambda notice: notice.details.notified_micros)
        self._by_breach: dict[str, list[Entered[NoticeBody]]] = {}
        for notice in self._all:
            self._by_breach.setdefault(notice.details.excursion, []).append(notice)

    def written_on(self, breach_id: str) -> list[Entered[NoticeBody]]:
        return self._by_breach.get(breach_id, [])

    def of(self, stored: StoredExcursion) -> list[Entered[NoticeBody]]:
        """Its own and its earlier versions'."""
        origins = self._lineage.origins(stored, self._by_breach) if self._all else []
        found = [notice for version in (*origins, stored) for notice in self.written_on(version.id)]
        found.sort(key=lambda notice: notice.details.notified_micros)
        return _given_since(stored.excursion.start, found)

    def of_missing_data(self, device: str, check: str, start: int, end: int) -> list[Entered[NoticeBody]]:
        """Those of any breach for missing data that overlapped this one."""
        own = [notice for notice in self._all if (notice.device, notice.details.check) == (device, check)]
        overlapping = [one for one in own if (one.details.start or 0) < end and (one.details.end or 0) > start]
        return _given_since(start, overlapping)


def _given_since(start: int, notices: list[Entered[NoticeBody]]) -> list[Entered[NoticeBody]]:
    """A notice cannot have told of a breach that had not begun."""
    return [notice for notice in notices if notice.details.notified_micros >= start * MICROS_PER_MINUTE]
