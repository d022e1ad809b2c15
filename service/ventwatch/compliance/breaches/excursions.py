"""An excursion as a breach."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.engine.exact import as_number
from ventwatch.errors import NotFoundError
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import NoteBody
from ventwatch.history.late_facts import Note
from ventwatch.history.notes import Explanation, note_entry, standing_heirs
from ventwatch.plant.units import STATE
from ventwatch.plant.wording import breach_and_limit, counted, duration
from ventwatch.rules.causes import DowntimeCause
from ventwatch.rules.working import as_written
from ventwatch.store import excursions
from ventwatch.store.entries import Author, Entry
from ventwatch.store.excursions import Selection, StoredExcursion


@dataclass(frozen=True, kw_only=True)
class ExcursionBreach(Breach):
    KIND = "excursion"
    NOUNS = "{term}", "{term}s"

    stored: StoredExcursion

    @classmethod
    def of(cls, record: BreachRecord, stored: StoredExcursion) -> Self:
        found = stored.excursion
        return cls(
            id=stored.id,
            requirement=found.requirement,
            start=found.start,
            detected=found.detected,
            end=found.end,
            device=stored.device,
            check=found.check,
            is_open=found.closed is None and stored.superseded_by_entry is None,
            explanations=tuple(map(Explanation.of_note, record.notes.counting(stored))),
            notices=tuple(record.notices.of(stored)),
            stored=stored,
        )

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        return (cls.of(record, stored) for stored in excursions.read_page(record.tx, Selection(None, start, end)))

    @classmethod
    def under(cls, record: BreachRecord, requirement: str) -> Iterator[Self]:
        return (
            cls.of(record, stored) for stored in excursions.read_page(record.tx, Selection(requirement=requirement))
        )

    @classmethod
    def with_id(cls, record: BreachRecord, breach_id: str) -> Self | None:
        """A superseded one too."""
        try:
            return cls.of(record, excursions.get(record.tx, breach_id))
        except NotFoundError:
            return None

    @property
    def minutes_lasted(self) -> int:
        return self.stored.excursion.minutes

    def finding(self, record: BreachRecord) -> str:
        found = self.stored.excursion
        check = record.histories[self.stored.device].terms_at(found.detected - 1).check_named(found.check)
        cycle = check.cycle if check else None
        extent = f"It lasted {duration(found.minutes)} of operating time, in {counted(found.periods, 'period')}."
        if cycle:
            extent = f"It covers {counted(found.periods, 'cycle')}, of {duration(found.minutes)} in all."
        if found.unit == STATE:
            worst, limit = breach_and_limit(_as_percent(found.worst), _as_percent(found.limit))
            return f"The switch was on for {worst} % of the worst period; the limit is {limit} %. {extent}"
        worst, limit = breach_and_limit(as_number(found.worst), as_number(found.limit), found.unit)
        source = f", from test {found.test}" if found.test else ""
        value = f"cycle's {cycle.value_name}" if cycle else "average"
        return f"The worst {value} was {worst}; the limit is {limit}{source}. {extent}"

    def notes(self, record: BreachRecord, late_under: str | None = None) -> list[Entered[NoteBody]]:
        return record.notes.counting(self.stored, late_under)

    def note_entry(
        self, record: BreachRecord, note: Note, author: Author, downtime_cause: DowntimeCause | None = None
    ) -> Entry:
        return note_entry(record.tx, self.stored, note, author, self.in_words(record))

    def refuse_if_gone(self, record: BreachRecord) -> None:
        if self.stored.superseded_by_entry is not None:
            standing_heirs(record.lineage, self.stored)


def _as_percent(share_millionths: int) -> float:
    return float(100 * as_written(as_number(share_millionths)))  # in floats, 100 × 0.07 is not 7
