"""What the simulated plant used: by day at its two oxidizers' lines, and by month elsewhere.

The amounts put twelve months' VOC just under 90 % of the cap in `plant.toml`, and the open bypass puts it over 90 %.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ventwatch.emissions.months import last_day_of, month_of_day, month_text, months_from, months_later
from ventwatch.emissions.usage import Kind
from ventwatch.history.kinds.books import StoredRow
from ventwatch.rules.pollutants import VOC
from ventwatch.simulator.materials import (
    CLEANING_SOLVENT,
    GENERAL_CEMENT,
    HEXANE,
    RECOVERED_SOLVENT,
    SIDEWALL_CEMENT,
    TOLUENE,
    UNDERTREAD_CEMENT,
)
from ventwatch.times import minutes_of_days


class _Production(NamedTuple):
    tires: int
    tread_end_litres: int
    recovered_litres: int
    bead_litres: int
    cleaning_gallons: int
    ground_pounds: int


_PRODUCTION = (
    _Production(201_000, 4000, 1300, 2200, 66, 8100),
    _Production(198_000, 4050, 1350, 2230, 72, 7900),
    _Production(195_000, 3900, 1250, 2150, 63, 7700),
)
"""The months take these in turn."""
_UNDERTREAD_GALLONS_AN_HOUR = 7.2
_SIDEWALL_GALLONS_AN_HOUR = 2.0
_PACES = (1.0, 1.04, 0.97, 1.02, 0.95, 1.03, 0.99, 1.01, 0.98, 1.05, 0.96)
"""The days take these in turn."""
_WASTE_GALLONS = 55
_POUNDS_BEFORE_THE_RECORD = {
    "undertread": {VOC: 4700, TOLUENE: 130},
    "sidewall": {VOC: 1440, HEXANE: 13, TOLUENE: 2},
    "tread-end": {VOC: 3920, HEXANE: 65},
    "beads": {VOC: 3265, HEXANE: 54},
    "cleanup": {VOC: 435, TOLUENE: 44},
}
"""Emitted in a month."""
_MONTHS_BEFORE_THE_RECORD = 11

Stops = Sequence[tuple[int, int]]
"""The minutes in which the undertread line stood still."""


class MonthOfUsage(NamedTuple):
    facility: str
    month: date
    rows: list[StoredRow]


def months_of_usage(record_began: date, today: date, stops: Stops, zone: ZoneInfo) -> Iterator[MonthOfUsage]:
    """Up to yesterday, and from early enough that each month of the record has its whole twelve-month total."""
    for month in months_from(months_later(record_began, -_MONTHS_BEFORE_THE_RECORD), today):
        if month < record_began:
            yield from _before_the_record(month)
        else:
            yield from _daily_lines(month, today, stops, zone)
        if record_began <= month < month_of_day(today):
            yield from _monthly_lines(month)
        if month < month_of_day(today):
            rubber = _row(month, "rubber", "", _production_in(month).ground_pounds, "lb")
            yield MonthOfUsage("grinding", month, [rubber])


def _production_in(month: date) -> _Production:
    return _PRODUCTION[month.month % len(_PRODUCTION)]


def _row(month: date, kind: Kind, material: str, amount: int, unit: str = "", note: str = "") -> StoredRow:
    return StoredRow(month_text(month), kind, material, str(amount), unit, note)


def _before_the_record(month: date) -> Iterator[MonthOfUsage]:
    note = "From the simulated plant's old spreadsheet"
    pace = _PACES[month.month % len(_PACES)]
    for facility, emitted in _POUNDS_BEFORE_THE_RECORD.items():
        rows = [_row(month, "emitted", key, round(pounds * pace), "lb", note) for key, pounds in emitted.items()]
        yield MonthOfUsage(facility, month, rows)


def _daily_lines(month: date, today: date, stops: Stops, zone: ZoneInfo) -> Iterator[MonthOfUsage]:
    every_day = (month + timedelta(days=number) for number in range(last_day_of(month).day))
    days = [day for day in every_day if day < today]
    if not days:
        return
    undertread = [
        _day_row(day, UNDERTREAD_CEMENT, _UNDERTREAD_GALLONS_AN_HOUR * _hours_run(day, stops, zone)) for day in days
    ]
    sidewall = [_day_row(day, SIDEWALL_CEMENT, _SIDEWALL_GALLONS_AN_HOUR * _hours_run(day, (), zone)) for day in days]
    if last_day_of(month) < today:
        undertread.append(_row(month, "waste", UNDERTREAD_CEMENT, _WASTE_GALLONS, "gal", "Simulated manifest"))
    yield MonthOfUsage("undertread", month, undertread)
    yield MonthOfUsage("sidewall", month, sidewall)


def _day_row(day: date, material: str, gallons: float) -> StoredRow:
    pace = _PACES[day.toordinal() % len(_PACES)]
    return StoredRow(day.isoformat(), "used", material, str(round(gallons * pace)), "gal")


def _hours_run(day: date, stops: Stops, zone: ZoneInfo) -> float:
    start, end = minutes_of_days(day, day, zone)
    stopped = sum(max(min(end, last) - max(start, first), 0) for first, last in stops)
    return (end - start - stopped) / 60


def _monthly_lines(month: date) -> Iterator[MonthOfUsage]:
    made = _production_in(month)
    tread_end = [
        _row(month, "used", GENERAL_CEMENT, made.tread_end_litres, "L"),
        _row(month, "recovered", RECOVERED_SOLVENT, made.recovered_litres, "L"),
        _row(month, "count", "", made.tires),
    ]
    beads = [_row(month, "used", GENERAL_CEMENT, made.bead_litres, "L"), _row(month, "count", "", 2 * made.tires)]
    yield MonthOfUsage("tread-end", month, tread_end)
    yield MonthOfUsage("beads", month, beads)
    yield MonthOfUsage("cleanup", month, [_row(month, "used", CLEANING_SOLVENT, made.cleaning_gallons, "gal")])
