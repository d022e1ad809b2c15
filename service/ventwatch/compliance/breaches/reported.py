"""A deviation that a person reported."""

from collections.abc import Iterator
from dataclasses import dataclass
from textwrap import shorten
from typing import Any, Self

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import DeviationBody
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.wording import local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute

_PREFIX = "reported-"
_LONGEST_SUBJECT = 70


def reported_id(first_version: int) -> str:
    return f"{_PREFIX}{first_version}"


@dataclass(frozen=True, kw_only=True)
class ReportedBreach(Breach):
    KIND = "reported"
    ID_PREFIX = _PREFIX
    NOUNS = "reported deviation", "reported deviations"
    EVENT_GROUP = None

    entry: Entered[DeviationBody]

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for entry in record.logbook.deviations:
            deviation = entry.details
            stop = deviation.end_by(record.now)
            if deviation.start < end and stop > start:
                yield cls(
                    **cls.written_on(record, reported_id(record.logbook.first_version(entry).number)),
                    requirement=deviation.requirement,
                    start=deviation.start,
                    detected=deviation.discovered_micros // MICROS_PER_MINUTE,
                    end=stop,
                    device=entry.device,
                    is_open=deviation.end is None,
                    entry=entry,
                )

    @property
    def minutes_lasted(self) -> int:
        return self.end - self.start

    def subject(self, record: BreachRecord) -> str:
        words = " ".join((self.entry.details.term_name or self.entry.details.what).split())
        short = shorten(words, _LONGEST_SUBJECT, placeholder="…").removesuffix(".")
        short = short if short != "…" else f"{words[:_LONGEST_SUBJECT]}…"  # it has no space to break at
        return f"{short} ({record.names.device(self.device)})" if self.device else short

    def time_in_words(self, record: BreachRecord) -> str:
        if self.is_open:
            return f"{local_time(time_of_minute(self.start), record.zone)} onward"
        return super().time_in_words(record)

    def in_words(self, record: BreachRecord) -> str:
        return f"the reported deviation “{self.subject(record)}”, from {self.time_in_words(record)}"

    def finding(self, record: BreachRecord) -> str:
        reporter = record.logbook.first_version(self.entry).author.who
        return f"{with_full_stop(self.entry.details.what)} Reported by {reporter}."

    def reference(self, record: BreachRecord) -> dict[str, Any]:
        return super().reference(record) | {"start": self.start}
