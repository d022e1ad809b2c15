"""Prompt notices: who told the agency of an excursion, and when."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field, StrictBool

from ventwatch.history.entries import Entered, read_in_force
from ventwatch.history.kinds import NoticeBody
from ventwatch.history.lineage import Lineage
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import DateTime, Table, Text
from ventwatch.store.excursions import StoredExcursion
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE


class PromptNotice(Table):
    notified: Annotated[DateTime, Field(title="Notified at", description="When the agency was told"), Shown(hint="")]
    recipient: Annotated[Text, Field(title="Who was told", description="The agency, and the person there")]
    notified_by: Annotated[Text | None, Field(title="Who told them", description="By default, you")] = None
    means: Annotated[Text | None, Field(title="How", description="Such as by telephone, with any reference number")] = (
        None
    )
    written: Annotated[StrictBool, Field(title="It was a written report, which counts as the follow-up")] = False


def corrections_owed(tx: Tx, breach_ids: Collection[str]) -> Iterator[str]:
    """A warning for each notice of these breaches, which a new entry would withdraw."""
    for entry in read_in_force(tx, NoticeBody) if breach_ids else ():
        notice = entry.details
        if notice.excursion in breach_ids:
            told = f"{notice.recipient} was notified of {notice.breach_in_words} (entry {entry.number})"
            yield f"{told}. It would no longer be a breach, so tell them of the correction."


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
