"""What became of each period of each duty. Only what people entered is stored; the verdicts follow from it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from ventwatch.compliance.plant_duties.schedules import DutySchedule, OwedPeriod, schedules_in
from ventwatch.errors import NotFoundError
from ventwatch.history.entries import Entered, in_force, of_kind, read_remembered
from ventwatch.history.kinds import (
    ClockStepBody,
    DeviationBody,
    DutyDoneBody,
    SiteBody,
    TakenReading,
    VoidBody,
    WaiverBody,
)
from ventwatch.inputs.tables import suggest
from ventwatch.plant.duties import PlantDuty
from ventwatch.rules.recurrence import Period
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, day_of_micros, minutes_of_days

PeriodState = Literal["done", "open", "missed", "excused", "waived"]
STATE_NAMES = {
    "done": "Done",
    "open": "Not yet done",
    "missed": "Missed",
    "excused": "Excused: the device was idle",
    "waived": "Declared not owed",
}
Done = Entered[DutyDoneBody]
_STORING_MINUTES = 5
_KINDS = [kind.KIND for kind in (SiteBody, DutyDoneBody, WaiverBody, DeviationBody, VoidBody, ClockStepBody)]


@dataclass(frozen=True, slots=True)
class DutyPeriod:
    duty_id: str
    duty: PlantDuty
    days: Period
    start: int
    end: int
    """These two are minutes."""
    entered: int
    """When the record first asked for it, in microseconds."""
    state: PeriodState
    done: Sequence[Done]
    """The records that count for it. A one-off duty that was missed may have a late one."""
    waiver: Entered[WaiverBody] | None


def read_duty_history(tx: Tx) -> list[Entry]:
    return list(read_remembered(tx, _KINDS))


class Logbook:
    def __init__(self, history: Sequence[Entry], now: int, was_idle: Callable[[str, int, int], bool]) -> None:
        """`was_idle` says whether a device was idle from one minute up to another."""
        self.now = now
        self._was_idle = was_idle
        self._numbered = {entry.number: entry for entry in history}
        sites = of_kind(SiteBody, history)
        self.zone = (sites[-1].details if sites else SiteBody()).zone
        self.today = day_of_micros(now, self.zone)
        self.schedules = schedules_in(history, now)
        standing = in_force(history)
        self.deviations = of_kind(DeviationBody, standing)
        self._waivers = of_kind(WaiverBody, standing)
        self._done: dict[str, list[Done]] = {}
        for entry in sorted(of_kind(DutyDoneBody, standing), key=_time_done):
            self._done.setdefault(entry.details.duty, []).append(entry)
        self._times_done = {key: list(map(_time_done, records)) for key, records in self._done.items()}
        self._periods: dict[tuple[str, date], list[DutyPeriod]] = {}

    def schedule(self, duty_id: str) -> DutySchedule:
        if duty_id not in self.schedules:
            hint = suggest(duty_id, self.schedules) if self.schedules else "add it under [duties] in the plant file"
            raise NotFoundError(f"there is no duty '{duty_id}'; {hint}")
        return self.schedules[duty_id]

    def name(self, duty_id: str) -> str:
        return self.schedule(duty_id).duty.name or duty_id

    def records(self, duty_id: str) -> list[Done]:
        """In the order in which they were done."""
        return self._done.get(duty_id, [])

    def out_of_limits(self, entry: Done) -> list[TakenReading]:
        """By the limits that it was entered with, or else by the true ones, if those were a slip."""
        taken = entry.details.readings
        schedule = self.schedules.get(entry.details.duty)
        found = [reading for reading in taken if reading.is_out_of_limits]
        if found or not (schedule and schedule.had_slip):
            return found
        true = {(asked.name, asked.unit): asked for asked in schedule.as_at(_time_done(entry)).readings}
        again = (
            TakenReading(**dict(true[one.name, one.unit]), value=one.value)
            for one in taken
            if (one.name, one.unit) in true
        )
        return [reading for reading in again if reading.is_out_of_limits]

    def waivers(self, duty_id: str) -> list[Entered[WaiverBody]]:
        return [entry for entry in self._waivers if entry.details.duty == duty_id]

    def first_version(self, entry: Entry) -> Entry:
        """Of an entry that may have been corrected. A breach's id rests on it, so that its cause and notices stay."""
        while entry.replaces:
            entry = self._numbered[entry.replaces]
        return entry

    def time_entered(self, entry: Done) -> int:
        """A correction that leaves the time at which it was done does not make a record late."""
        earlier = of_kind(DutyDoneBody, [self._numbered[entry.replaces]] if entry.replaces else [])
        if earlier and _time_done(earlier[0]) == _time_done(entry):
            return self.time_entered(earlier[0])
        return entry.author.micros

    def periods(self, duty_id: str, until: date | None = None) -> list[DutyPeriod]:
        """In order, up to the first that begins after this day, which is today by default."""
        until = until or self.today
        if (duty_id, until) not in self._periods:
            waivers = self.waivers(duty_id)
            owed = self.schedule(duty_id).periods(until)
            known = {period.days: period for period in self._periods.get((duty_id, self.today), ())}
            judged = (known.get(period.days) or self._judged(duty_id, period, waivers) for period in owed)
            dropped = {period.days for period in owed if period.is_dropped}
            self._periods[duty_id, until] = [one for one in judged if one.state == "done" or one.days not in dropped]
        return self._periods[duty_id, until]

    def _judged(self, duty_id: str, owed: OwedPeriod, waivers: Sequence[Entered[WaiverBody]]) -> DutyPeriod:
        start, end = minutes_of_days(*owed.days, self.zone)
        done = self._records_for(duty_id, owed, start, end)
        waiver = next((entry for entry in waivers if owed.days.lies_within(entry.details.days)), None)
        state: PeriodState = "missed"
        if done and _time_done(done[0]) < end * MICROS_PER_MINUTE:
            state = "done"
        elif waiver:
            state = "waived"
        elif self.now < end * MICROS_PER_MINUTE:
            state = "open"
        elif owed.duty.device and self._was_idle(owed.duty.device, start, end):
            state = "excused"
        elif owed.duty.device and self.has_just_passed(end):
            state = "open" if self._was_idle(owed.duty.device, start, end - _STORING_MINUTES) else "missed"
        return DutyPeriod(duty_id, owed.duty, owed.days, start, end, owed.entered, state, done, waiver)

    def has_just_passed(self, minute: int) -> bool:
        """Whether the minutes before it may still be on their way to the store."""
        return self.now < (minute + _STORING_MINUTES) * MICROS_PER_MINUTE

    def _records_for(self, duty_id: str, owed: OwedPeriod, start: int, end: int) -> list[Done]:
        records = self.records(duty_id)
        times = self._times_done.get(duty_id, [])
        first = bisect_left(times, start * MICROS_PER_MINUTE)
        if owed.duty.every:
            return records[first : bisect_left(times, end * MICROS_PER_MINUTE)]
        in_time = records[first:] if owed.duty.since else records  # it may have been done before it was added
        return [entry for entry in in_time if self.first_version(entry).author.micros >= (owed.counts_from or 0)]


def _time_done(entry: Done) -> int:
    return entry.details.done_micros
