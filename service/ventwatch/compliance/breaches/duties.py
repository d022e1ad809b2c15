"""A period that ended with its duty not done, or a duty's reading that was out of its limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import BreachRecord, short_digest
from ventwatch.compliance.plant_duties.logbook import Done, DutyPeriod
from ventwatch.plant.wording import counted, local_time
from ventwatch.times import MICROS_PER_MINUTE, day_of_micros, time_of_micros, time_of_minute

_PREFIX = "duty-"


def missed_id(period: DutyPeriod) -> str:
    return f"{_PREFIX}{period.days.first_day}-{short_digest(period.duty_id, str(period.days.last_day))}"


def reading_id(first_version: int) -> str:
    return f"{_PREFIX}reading-{first_version}"


@dataclass(frozen=True, kw_only=True)
class DutyBreach(Breach):
    KIND = "duty"
    ID_PREFIX = _PREFIX
    NOUNS = "duty not met", "duties not met"
    ASKED = ()
    EVENT_GROUP = None

    duty_id: str
    period: DutyPeriod | None = None
    """The one that was missed."""
    done: Done | None = None
    """The record that has the reading."""

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for duty_id in record.logbook.schedules:
            found = [*cls._missed(record, duty_id), *cls._out_of_limits(record, duty_id)]
            yield from (breach for breach in found if breach.start < end and breach.end > start)

    @classmethod
    def _missed(cls, record: BreachRecord, duty_id: str) -> Iterator[Self]:
        for period in record.logbook.periods(duty_id):
            if period.state == "missed":
                yield cls(
                    **cls.written_on(record, missed_id(period)),
                    requirement=period.duty.requirement,
                    start=period.start,
                    detected=max(period.end, period.entered // MICROS_PER_MINUTE),
                    end=period.end,
                    device=period.duty.device,
                    duty_id=duty_id,
                    period=period,
                )

    @classmethod
    def _out_of_limits(cls, record: BreachRecord, duty_id: str) -> Iterator[Self]:
        for entry in record.logbook.records(duty_id):
            if record.logbook.out_of_limits(entry):
                minute = entry.details.done_micros // MICROS_PER_MINUTE
                yield cls(
                    **cls.written_on(record, reading_id(record.logbook.first_version(entry).number)),
                    requirement=entry.details.requirement,
                    start=minute,
                    detected=minute,
                    end=minute + 1,
                    device=entry.device,
                    duty_id=duty_id,
                    done=entry,
                )

    def subject(self, record: BreachRecord) -> str:
        name = record.logbook.name(self.duty_id)
        return f"{name} ({record.names.device(self.device)})" if self.device else name

    def noun(self, record: BreachRecord) -> str:
        return "missed duty" if self.period else "reading out of limits"

    def time_in_words(self, record: BreachRecord) -> str:
        return self.period.days.in_words if self.period else local_time(time_of_minute(self.start), record.zone)

    def in_words(self, record: BreachRecord) -> str:
        if self.period:
            return f"the missed duty “{self.subject(record)}”, of {self.time_in_words(record)}"
        return f"the reading out of limits in “{self.subject(record)}”, at {self.time_in_words(record)}"

    def finding(self, record: BreachRecord) -> str:
        if self.done:
            return " ".join(reading.sentence for reading in record.logbook.out_of_limits(self.done))
        assert self.period
        due = self.period.days.last_day
        if not self.period.done:
            when = " in that period" if self.period.duty.every else ""
            return f"It was due by {due}, and nobody has entered that it was done{when}."
        done = self.period.done[0].details.done_micros
        late = counted((day_of_micros(done, record.zone) - due).days, "day")
        return f"It was due by {due}, and was done at {local_time(time_of_micros(done), record.zone)}, {late} late."

    def reference(self, record: BreachRecord) -> dict[str, Any]:
        return super().reference(record) | {"start": self.start}
