"""A month that is over a limit on tons, or over the tire NESHAP's monthly HAP limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.emissions.exceedances import PREFIX, Outcome
from ventwatch.emissions.months import last_day_of, minutes_of_month, month_name
from ventwatch.times import MICROS_PER_MINUTE


@dataclass(frozen=True, kw_only=True)
class LimitBreach(Breach):
    KIND = "limit"
    ID_PREFIX = PREFIX
    NOUNS = "exceeded emission limit", "exceeded emission limits"
    ASKED = ("estimate",)
    EVENT_GROUP = None

    outcome: Outcome

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for outcome in record.exceedances:
            first, stop = minutes_of_month(outcome.month, record.zone)
            if first >= end or stop <= start:
                continue
            yield cls(
                **cls.written_on(record, outcome.id),
                requirement=outcome.requirement,
                start=first,
                detected=max(first, record.found_micros(outcome.id) // MICROS_PER_MINUTE),
                end=stop,
                outcome=outcome,
            )

    def subject(self, record: BreachRecord) -> str:
        return self.outcome.subject

    def time_in_words(self, record: BreachRecord) -> str:
        return f"{self.outcome.month} to {last_day_of(self.outcome.month)}"

    def in_words(self, record: BreachRecord) -> str:
        return f"the exceeded limit in {month_name(self.outcome.month)} ({self.outcome.subject})"

    def finding(self, record: BreachRecord) -> str:
        return self.outcome.finding
