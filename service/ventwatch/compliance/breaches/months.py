"""A facility's month that is over its limit: 40 CFR 60.546(f)(1) to (3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self
from zoneinfo import ZoneInfo

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord, short_digest
from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.emissions.months import month_of_day, months_from
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import MonthBody, UsageBody
from ventwatch.plant.wording import breach_and_limit
from ventwatch.rules.month import MonthResult
from ventwatch.rules.requirements import BBB
from ventwatch.rules.schedules import MonthSpan
from ventwatch.rules.working import as_written
from ventwatch.times import MICROS_PER_MINUTE, minutes_of_days

_PREFIX = "month-"


def breach_id_of(month: RecordedMonth) -> str:
    return f"{_PREFIX}{month.span.first_day}-{short_digest(month.facility)}"


@dataclass(frozen=True, kw_only=True)
class MonthBreach(Breach):
    KIND = "month"
    ID_PREFIX = _PREFIX
    NOUNS = "month over its limit", "months over their limits"
    ASKED = ("estimate",)
    EVENT_GROUP = None

    month: RecordedMonth

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for month in months_over_limits(record.facilities, start, end):
            first, stop = minutes_of(month.span, record.zone)
            yield cls(
                **cls.written_on(record, breach_id_of(month)),
                requirement=BBB,
                start=first,
                detected=_first_entered_over(record.facilities, month),
                end=stop,
                facility=month.facility,
                month=month,
            )

    @classmethod
    def under(cls, record: BreachRecord, requirement: str) -> Iterator[Self]:
        return cls.between(record, *ALL_TIME) if requirement == BBB else iter(())

    def subject(self, record: BreachRecord) -> str:
        return record.names.facility(self.month.facility)

    def time_in_words(self, record: BreachRecord) -> str:
        return f"{self.month.span.first_day} to {self.month.span.last_day}"

    def in_words(self, record: BreachRecord) -> str:
        return f"the month of {self.subject(record)} that was over its limit, from {self.time_in_words(record)}"

    def finding(self, record: BreachRecord) -> str:
        return month_finding(self.month.result)


def minutes_of(span: MonthSpan, zone: ZoneInfo) -> tuple[int, int]:
    return minutes_of_days(span.first_day, span.last_day, zone)


def months_between(facilities: Facilities, start: int, end: int) -> Iterator[RecordedMonth]:
    """Each that overlaps these minutes."""
    for name in facilities.names():
        for month in facilities.months(name):
            first, stop = minutes_of(month.span, facilities.zone)
            if first < end and stop > start:
                yield month


def months_over_limits(facilities: Facilities, start: int, end: int) -> list[RecordedMonth]:
    return [month for month in months_between(facilities, start, end) if month.result.complies is False]


def month_finding(result: MonthResult) -> str:
    """Of a month that is over its limit."""
    if result.value is None:
        return "No reduction of VOC emissions is shown, and the standard requires one."
    if result.unit == "fraction":
        value, limit = breach_and_limit(_as_percent(result.value), _as_percent(result.limit), "%")
        return f"VOC emissions were reduced by {value}; at least {limit} is required."
    value, limit = breach_and_limit(result.value, result.limit, result.unit)
    return f"VOC {'use was' if result.unit == 'kg' else 'emissions were'} {value}; the limit is {limit}."


def _as_percent(fraction: float) -> float:
    return float(100 * as_written(fraction))


def _first_entered_over(facilities: Facilities, month: RecordedMonth) -> int:
    """A notice is counted from then. A correction does not start the count again."""
    if month.from_usage:
        return _first_rows_over(facilities, month)
    own = month.facility, month.span.first_day
    for version in of_kind(MonthBody, facilities.history):
        if (version.details.facility, version.details.first_day) != own or version.number >= month.entry.number:
            continue
        judged = facilities.months(month.facility, [version])
        if any(found.entry is version and found.result.complies is False for found in judged):
            return version.author.micros // MICROS_PER_MINUTE
    return month.entry.author.micros // MICROS_PER_MINUTE


def _first_rows_over(facilities: Facilities, month: RecordedMonth) -> int:
    """When a month of usage was first over its limit: by a row, a closing or a data sheet, or by ending."""
    usage = of_kind(UsageBody, facilities.history)
    months = set(months_from(month_of_day(month.span.first_day), month.span.last_day))
    own = [entry for entry in usage if entry.details.facility == month.facility]
    left_out = {entry.number for entry in usage} - {entry.number for entry in own}
    first = min(entry.number for entry in own if entry.details.month in months)
    of_other_months = {entry.number for entry in own if entry.details.month not in months}
    history = [entry for entry in facilities.history if entry.number not in left_out]
    _, end = minutes_of(month.span, facilities.zone)

    def is_over(place: int, now: int | None) -> bool:
        judged = Facilities(history[:place], now).months(month.facility)
        return any(found.span == month.span and found.result.complies is False for found in judged)

    places = [
        place for place, one in enumerate(history, 1) if one.number >= first and one.number not in of_other_months
    ]
    for place, following in zip_longest(places, places[1:]):
        entered = history[place - 1].author.micros
        if is_over(place, entered):
            return entered // MICROS_PER_MINUTE
        stood_at_the_end = following is None or history[following - 1].author.micros >= end * MICROS_PER_MINUTE
        if entered < end * MICROS_PER_MINUTE and stood_at_the_end and is_over(place, end * MICROS_PER_MINUTE):
            return end
    return month.entry.author.micros // MICROS_PER_MINUTE
