"""The plant's own duties with their periods and records, as the console and the reports show them."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.duties import missed_id, reading_id
from ventwatch.compliance.plant_duties.logbook import STATE_NAMES, Done, DutyPeriod, Logbook, PeriodState
from ventwatch.history.kinds.duties import DutyResult
from ventwatch.plant.duties import EVERY_NAMES, PlantDuty
from ventwatch.rules.recurrence import NEW_YEAR, day_of_year_name
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros


class DoneRow(BaseModel):
    entry: int
    done: datetime
    entered: datetime = Field(description="When the record first said that it was done at that time")
    entered_late: bool = Field(description="That was after its period had ended")
    who: str
    result: DutyResult | None
    findings: str = Field(description="Its result, readings and note, in words")
    breach: str | None = Field(description="Its id, if a reading was out of limits")

    @classmethod
    def of(cls, logbook: Logbook, entry: Done, period_end: int | None = None) -> Self:
        entered = logbook.time_entered(entry)
        return cls(
            entry=entry.number,
            done=time_of_micros(entry.details.done_micros),
            entered=time_of_micros(entered),
            entered_late=period_end is not None and entered >= period_end * MICROS_PER_MINUTE,
            who=entry.details.done_by or entry.author.who,
            result=entry.details.result,
            findings=" ".join(entry.details.findings),
            breach=reading_id(logbook.first_version(entry).number) if logbook.out_of_limits(entry) else None,
        )


class DutyPeriodRow(BaseModel):
    first_day: date
    last_day: date
    state: PeriodState
    state_name: str = Field(description="With the reason, if it was waived")
    breach: str | None = Field(description="Its id, if the period was missed")
    records: list[DoneRow]

    @classmethod
    def of(cls, logbook: Logbook, period: DutyPeriod) -> Self:
        name = "Done late" if period.state == "missed" and period.done else STATE_NAMES[period.state]
        if period.state == "waived" and period.waiver:
            name += f" by {period.waiver.author.who}, in entry {period.waiver.number}: {period.waiver.author.why}"
        end = period.end if period.state == "done" else None
        return cls(
            **period.days._asdict(),
            state=period.state,
            state_name=name,
            breach=missed_id(period) if period.state == "missed" else None,
            records=[DoneRow.of(logbook, entry, end) for entry in period.done],
        )


def frequency(duty: PlantDuty) -> str:
    if duty.every is None:
        return f"Once, by {duty.due}"
    start = "" if duty.period_starts == NEW_YEAR else f", counted from {day_of_year_name(duty.period_starts)}"
    return EVERY_NAMES[duty.every] + start


def counts_for(periods: Sequence[DutyPeriod], entry: Entry) -> Iterator[str]:
    """What a new record does for its duty, in a sentence."""
    own = [period for period in periods if any(done.number == entry.number for done in period.done)]
    for period in own:
        if period.state == "missed":
            yield f"It was due by {period.days.last_day}, so it is on record as done late."
        elif period.duty.every:
            again = ", which was already done" if len(period.done) > 1 else ""
            yield f"It counts for {period.days.in_words}{again}."
    if not own:
        following = next((period for period in periods if period.state == "open"), None)
        owed = f" It is still to be done for {following.days.in_words}." if following else ""
        yield f"It is on record, but counts for no period, since the duty was not owed at that time.{owed}"
