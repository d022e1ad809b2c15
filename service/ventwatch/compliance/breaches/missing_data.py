"""A run of periods with too little valid data, under a requirement that counts that as a breach.

Its cause is that of its downtime, so explaining either explains both.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord, short_digest
from ventwatch.compliance.downtime_causes import explained_spans, explanations_of
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import DowntimeBody
from ventwatch.history.late_facts import Note, downtime_notes
from ventwatch.history.notes import Explanation
from ventwatch.plant.wording import counted, duration
from ventwatch.record.changes.missing_data import whole_runs
from ventwatch.rules.causes import DOWNTIME_CAUSES, DowntimeCause
from ventwatch.store.entries import Author, Entry

_ID = re.compile(r"missing-(\d{1,9})-[0-9a-f]{8}")


@dataclass(frozen=True, kw_only=True)
class MissingDataBreach(Breach):
    KIND = "missing_data"
    NOUNS = "breach for missing data", "breaches for missing data"
    CAUSES = DOWNTIME_CAUSES
    NEEDS_NOTICE = False

    periods: int
    downtime_minutes: int
    unexplained_minutes: int

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for history in record.histories.values():
            checks = (check for epoch in history.epochs for check in epoch.terms.checks)
            for requirement in dict.fromkeys(check.requirement for check in checks if check.missing_is_breach):
                yield from cls._of_device(record, history.under(requirement), start, end)

    @classmethod
    def _of_device(cls, record: BreachRecord, history: DeviceHistory, start: int, end: int) -> Iterator[Self]:
        found = whole_runs(record.tx, history, start, end)
        spans = explained_spans(record.tx, history) if found else []
        for check, run, down_minutes in found:
            # A cycle that the record's edge cuts off may have no downtime, and needs a cause all the same.
            to_explain = down_minutes if len(down_minutes) else np.array([run.start])
            explanations, unexplained_minutes = explanations_of(to_explain, spans)
            yield cls(
                id=f"missing-{run.start}-{short_digest(history.id, check.name)}",
                requirement=check.requirement,
                start=run.start,
                detected=run.detected,
                end=run.end,
                device=history.id,
                check=check.name,
                explanations=tuple(explanations),
                notices=tuple(record.notices.of_missing_data(history.id, check.name, run.start, run.end)),
                periods=run.periods,
                downtime_minutes=len(down_minutes),
                unexplained_minutes=unexplained_minutes,
            )

    @classmethod
    def with_id(cls, record: BreachRecord, breach_id: str) -> Self | None:
        if not (parts := _ID.fullmatch(breach_id)):
            return None
        start = int(parts[1])
        return next((breach for breach in cls.between(record, start, start + 1) if breach.id == breach_id), None)

    @property
    def is_explained(self) -> bool:
        return super().is_explained and not self.unexplained_minutes

    def written(self, record: BreachRecord) -> Explanation:
        """What people wrote of its downtime, without the causes that exclusions and failed calibrations give."""
        notes = {entry.number for entry in downtime_notes(record.tx, self.device or "")}
        return Explanation.combined([part for part in self.explanations if notes.intersection(part.entries)])

    def finding(self, record: BreachRecord) -> str:
        if not self.downtime_minutes:
            return "The record does not have the whole of this cycle, so it cannot show that the limit was met."
        return (
            f"{counted(self.periods, 'period')} had too little valid data to show that the limit was met. "
            f"The monitor was down for {duration(self.downtime_minutes)} of operating time."
        )

    def reference(self, record: BreachRecord) -> dict[str, Any]:
        return super().reference(record) | {"check": self.check, "start": self.start, "end": self.end}

    def note_entry(
        self, record: BreachRecord, note: Note, author: Author, downtime_cause: DowntimeCause | None = None
    ) -> Entry:
        details = DowntimeBody(
            start=self.start,
            end=self.end,
            category=downtime_cause or ("unknown" if note.category == "unknown" else "other_known"),
            cause=note.cause,
            repair=note.corrective_action,
            **note.breach_facts,
        )
        return new_entry(details, self.device, author, self._own_note(record))

    def _own_note(self, record: BreachRecord) -> Entered[DowntimeBody] | None:
        """The one that a new note replaces. It covers only a part, if the breach has grown since."""
        earlier = downtime_notes(record.tx, self.device or "")
        own = [entry for entry in earlier if entry.details.start == self.start and entry.details.end <= self.end]
        return own[-1] if own else None
