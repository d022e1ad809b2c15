"""How many alarms a span had, by the measures of ISA-18.2."""

from collections import Counter

from pydantic import BaseModel, Field

from ventwatch.store import alarms
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE

_MOST_FREQUENT = 10
_FLOOD_ABOVE = 10


class FrequentAlarm(BaseModel):
    device: str | None
    kind: str
    subject: str
    count: int


class AlarmRates(BaseModel):
    raised: int
    per_hour: float
    most_in_ten_minutes: int
    floods: int = Field(description="The ten-minute steps of the clock that had more than ten")
    most_frequent: list[FrequentAlarm]


def alarm_rates(tx: Tx, start_micros: int, end_micros: int) -> AlarmRates:
    counts = Counter(alarms.raised_counts(tx, start_micros, end_micros))
    by_step = alarms.raised_by_step(tx, start_micros, end_micros, 10 * MICROS_PER_MINUTE)
    hours = max(end_micros - start_micros, MICROS_PER_MINUTE) / (60 * MICROS_PER_MINUTE)
    return AlarmRates(
        raised=counts.total(),
        per_hour=counts.total() / hours,
        most_in_ten_minutes=max(by_step, default=0),
        floods=sum(count > _FLOOD_ABOVE for count in by_step),
        most_frequent=[FrequentAlarm(**key._asdict(), count=n) for key, n in counts.most_common(_MOST_FREQUENT)],
    )
