"""Dates and times in the forms that people and programs write."""

import re
from datetime import date, timedelta, timezone

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.files.options import FileOptions
from ventwatch.files.times.dates import DateReader
from ventwatch.files.times.zone_letters import minutes_east, what_settles_letters
from ventwatch.files.values.cells import Cells
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, MINUTES_PER_DAY

NOT_A_TIME = "is not a date and time, such as 2026-03-02 06:00:00"
_OWN_OFFSETS = "the offset from UTC that each one states"
_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]{0,6},? )?"
_DATE = _WEEKDAY + r"(?<date>[0-9]{8}|[0-9A-Z]{1,9}[-/. ] ?[0-9A-Z]{1,9}[-/.,]? ?[0-9]{1,4})\.?"
_SECONDS = r"(?:[:.](?<s>[0-9]{2})(?:[.,](?<f>[0-9]+)|:(?<ms>[0-9]{1,3}))?)?"
_CLOCK = rf"(?<h>[0-9]{{1,2}})[:.](?<m>[0-9]{{2}}){_SECONDS}(?:\s*(?<half>[AP])\.? ?M\.?)?"
_ZONE = r"\(?(?<zone>Z|[A-Z]{3,5})?\s?(?:(?<sign>[-+])(?<zh>[0-9]{1,2}):?(?<zm>[0-9]{2})?)?\)?"
_DATE_AND_CLOCK = rf"^{_DATE}(?:(?:T|[\s,_-]+){_CLOCK}\s*{_ZONE})?$"
# Other forms, and how each is put into the usual order.
_REWRITINGS = (
    (r"^[A-Z]{3} ([A-Z]{3}) +([0-9]{1,2}) ([0-9:.]+(?: [A-Z]{3,5})?) ([0-9]{4})$", "$1 $2 $4 $3"),
    (r"^([0-9]{1,2}:[0-9]{2}(?:[:.,][0-9]+)*(?: ?[AP]M)?)[\s,]+(.+)$", "$2 $1"),
    (r"^([0-9]{8})[T _]?([0-9]{2})([0-9]{2})([0-9]{2}(?:\.[0-9]+)?Z?)$", "$1 $2:$3:$4"),
    (r"^([0-9]{8})[T _]?([0-9]{2})([0-9]{2})$", "$1 $2:$3"),
    (r"^([0-9]{8})([0-9]{2})$", "$1 $2:00"),
)


class WrittenTimes:
    """Reads one column chunk by chunk."""

    def __init__(self, dates: DateReader, first_cell: str, options: FileOptions) -> None:
        self._dates = dates
        self._options = options
        self._rewriting = next((one for one in _REWRITINGS if re.match(one[0], first_cell.upper())), None)
        self._last_date = ""
        self._bare_date_at_end: Cells | None = None
        self._first_cell: Cells | None = None
        self._has_time_of_day = False
        self.zones: set[str] = set()
        """The zones that cells have named, in words."""

    def read(self, cells: Cells) -> tuple[Ints, Flags]:
        """Microseconds since 1970 as written, and which cells name their zone and so are in UTC."""
        if iso := cells.as_iso_times():
            self._has_time_of_day = True
            self._follow_last_chunk(cells, cells.text[-1][:10])
            if iso[1]:
                self.zones.add("UTC" if cells.text[0].endswith("Z") else _OWN_OFFSETS)
            return iso[0], np.full(len(cells), iso[1])
        text = cells.text.str.to_uppercase().str.replace_all("[\xa0\u202f]", " ")
        if self._rewriting:
            text = text.str.replace(*self._rewriting)
        parts = text.str.extract_groups(_DATE_AND_CLOCK).struct.unnest()
        clock = _Clock(parts)
        cells.refuse(parts["date"].is_null().to_numpy() | clock.impossible(), NOT_A_TIME)
        self._refuse_bare_dates(cells, parts["date"], parts["h"].is_null().to_numpy())

        micros_of_day = clock.micros_of_day()
        days = self._dates.days(cells, parts["date"], micros_of_day)
        has_offset = parts["sign"].is_not_null().to_numpy()
        if has_offset.any():
            self.zones.add(_OWN_OFFSETS)
        # An offset is surer than letters beside it, as in GMT-05:00 and CST+08:00.
        of_letters, has_letters = self._offsets_of_letters(cells, parts["zone"].set(pl.Series(has_offset), None), days)
        return days * _DAY + micros_of_day - of_letters * MICROS_PER_MINUTE, has_offset | has_letters

    def _offsets_of_letters(self, cells: Cells, letters: pl.Series, days: Ints) -> tuple[Ints, Flags]:
        """Minutes east of UTC, and which rows have letters that settle it. With --clock, that settles the others."""
        offsets = np.zeros(len(cells), np.int64)
        is_settled = np.zeros(len(cells), np.bool_)
        if letters.null_count() == len(letters):
            return offsets, is_settled
        site = self._options.site_zone
        rows = pl.DataFrame({"letters": letters, "day": days}).with_row_index("place").drop_nulls()
        groups = rows.group_by("letters", "day", maintain_order=True).agg("place")
        for name, day, places in groups.iter_rows():
            minutes = minutes_east(name, site, date(1970, 1, 1) + timedelta(days=day))
            if minutes is not None:
                offsets[places] = minutes
                is_settled[places] = True
                self.zones.add(f"{name} ({timezone(timedelta(minutes=minutes))})" if minutes else "UTC")
            elif self._options.clock is None:
                problem = f"gives its zone as {name}, which does not settle the times; {what_settles_letters(site)}"
                raise cells.error(places[0], problem)
        return offsets, is_settled

    def finish(self) -> None:
        """Call this after the last chunk. Raises InputError if no row had a time of day."""
        if self._first_cell is not None and not self._has_time_of_day:
            raise self._first_cell.error(0, "has no time of day, and no column beside it gives one")

    def _refuse_bare_dates(self, cells: Cells, dates: pl.Series, is_bare: Flags) -> None:
        """Some programs leave out the time at midnight, so a bare date is allowed where the date changes."""
        self._has_time_of_day |= not is_bare.all()
        date_before = self._follow_last_chunk(cells, dates[-1])
        if is_bare.any():
            self._first_cell = self._first_cell or cells.taken(np.array([0]))
            repeats = (dates == dates.shift(fill_value=date_before)).to_numpy()
            cells.refuse(is_bare & repeats & np.append(repeats[1:], False), "has no time of day")
            if is_bare[-1] and repeats[-1]:
                self._bare_date_at_end = cells.taken(np.array([len(cells) - 1]))

    def _follow_last_chunk(self, cells: Cells, last_date: str) -> str:
        """Returns the date of the row before these."""
        date_before = self._last_date
        if self._bare_date_at_end is not None and date_before in cells.text[0].upper():
            raise self._bare_date_at_end.error(0, "has no time of day")
        self._bare_date_at_end = None
        self._last_date = last_date
        return date_before


class _Clock:
    """Each row's time of day and zone, from the groups of `_DATE_AND_CLOCK`. A number that is left out is 0."""

    def __init__(self, parts: pl.DataFrame) -> None:
        self._parts = parts
        self._hour = _whole_numbers(parts["h"])
        self._minute = _whole_numbers(parts["m"])
        self._second = _whole_numbers(parts["s"])
        self._zone_hour = _whole_numbers(parts["zh"])
        self._zone_minute = _whole_numbers(parts["zm"])
        self._has_am_or_pm = parts["half"].is_not_null().to_numpy()

    def impossible(self) -> Flags:
        not_on_dial = (self._hour < 1) | (self._hour > 12)
        past_midnight = self._hour * 3600 + self._minute * 60 + self._second > 86400  # 24:00:00 is allowed
        wrong: Flags = np.where(self._has_am_or_pm, not_on_dial, past_midnight)
        wrong |= (self._minute > 59) | (self._second > 59)
        wrong |= (self._zone_hour > 14) | (self._zone_minute > 59)
        return wrong

    def micros_of_day(self) -> Ints:
        """The time of day in microseconds, minus the offset from UTC if the cell has one."""
        is_pm = self._parts["half"].eq_missing("P").to_numpy()
        hour = np.where(self._has_am_or_pm, self._hour % 12, self._hour) + np.where(is_pm, 12, 0)
        minutes = hour * 60 + self._minute - self._offset_minutes()
        # After a colon, the digits count milliseconds.
        digits = self._parts["f"].fill_null(self._parts["ms"].str.pad_start(3, "0"))
        fraction = _whole_numbers(digits.str.pad_end(6, "0").str.slice(0, 6))
        micros: Ints = (minutes * 60 + self._second) * MICROS_PER_SECOND + fraction
        return micros

    def _offset_minutes(self) -> Ints:
        sign = np.where(self._parts["sign"].eq_missing("-").to_numpy(), -1, 1)
        offset: Ints = sign * (self._zone_hour * 60 + self._zone_minute)
        return offset


def _whole_numbers(digits: pl.Series) -> Ints:
    return digits.cast(pl.Int64).fill_null(0).to_numpy()
