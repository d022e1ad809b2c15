"""Which rows of a table are readings, and when each was taken."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Ints
from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Body, cell_at
from ventwatch.files.headings.repeated_titles import RepeatedTitles
from ventwatch.files.headings.table_start import Heading
from ventwatch.files.options import FileOptions
from ventwatch.files.times.hour_numbers import HourCount, is_hour_ending, starts_of_hours
from ventwatch.files.times.numeric_times import wincc_micros
from ventwatch.files.times.time_columns import IS_DATE, TimeColumns
from ventwatch.files.times.timestamps import NO_TIME, TimeReader, Times
from ventwatch.files.times.written_times import NOT_A_TIME
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.numbers import IS_NUMBER

_STARTS_WITH_DIGIT = "^[0-9]"


class RowTimes:
    """The times in one set of columns, chunk by chunk."""

    def __init__(self, columns: TimeColumns, options: FileOptions) -> None:
        self._columns = columns
        self.reader = TimeReader(options)
        self.hours = HourCount()

    def read(self, body: Body, written: Cells, is_reading: Flags) -> Times:
        written = written.where(is_reading)
        if self._columns.serial is not None:
            micros = wincc_micros(body.cells(self._columns.serial).where(is_reading), written)
            return Times(written, micros, zoned=np.zeros(len(micros), np.bool_))
        if len(self._columns.numbered) == 1 and self._columns.half_day is None:
            self.hours.add(body.cells(self._columns.numbered[0]).where(is_reading))
        times = self.reader.read(written)
        clock = self._columns.clock
        header = body.cells(self._columns.date if clock is None else clock).column
        if not self._columns.numbered and is_hour_ending(header):
            starts = starts_of_hours(written, times.micros, times.zoned, has_date_apart=clock is not None)
            times = replace(times, micros=starts)
        if self._columns.milliseconds is None:
            return times
        milliseconds = body.cells(self._columns.milliseconds).where(is_reading)
        return replace(times, micros=times.micros + micros_of_milliseconds(milliseconds))


def micros_of_milliseconds(cells: Cells) -> Ints:
    milliseconds: Ints = cells.text.cast(pl.Int64, strict=False).fill_null(0).clip(0, 999).to_numpy()
    return milliseconds * 1000


class RowSorter:
    """Tells readings from footers, messages and repeated headers, in one pass over a table.

    A row with values and a damaged time counts as a reading, so that it is refused and not silently lost.
    """

    def __init__(self, heading: Heading, date_column: int, value_columns: Sequence[int]) -> None:
        self._heading = heading
        self._date_column = date_column
        self._value_columns = value_columns
        self._has_reached_messages = False
        self._unless_footer: InputError | None = None
        self._titles = RepeatedTitles(heading)
        self.keyless = 0
        self.passed_over = 0
        self.first_passed_over: int | None = None

    def readings(self, body: Body, times: Cells, among: Flags) -> Flags:
        """Which rows are readings. Only the rows flagged in `among` are considered."""
        has_time = among & _has_time(times)
        if self._has_reached_messages:
            self._pass_over(body, times.filled())
            return np.zeros_like(among)
        if self._unless_footer and has_time.any():
            raise self._unless_footer
        if np.array_equal(has_time, among):
            self._titles.follow(body, has_time, is_untimed=np.zeros_like(among))
            return has_time

        values = [body.cells(index) for index in self._value_columns]
        has_value = np.logical_or.reduce([cells.filled() for cells in values])
        is_untimed = among & ~has_time & (has_value | times.filled())
        is_label = is_untimed & ~times.matching(_STARTS_WITH_DIGIT)
        position = np.arange(len(times))
        if self._heading.maker == "Yokogawa" and is_label.any():
            # The recorder's messages follow its readings, and have times of their own.
            self._has_reached_messages = True
            is_message = position >= is_label.argmax()
            self._pass_over(body, is_message & (has_time | is_untimed))
            before_messages: Flags = (has_time | is_untimed) & ~is_message
            return before_messages

        self._titles.follow(body, has_time, among & ~has_time)
        repeats_heading = self._repeats_heading(body, is_untimed)
        is_unexplained = is_untimed & has_value & ~repeats_heading
        self._refuse_other_header(body, is_untimed & ~repeats_heading)
        is_footer = is_unexplained & is_label & (position > np.flatnonzero(has_time).max(initial=-1))
        if is_footer.any() and self._unless_footer is None:
            first = int(is_footer.argmax())
            self._unless_footer = times.error(first, NO_TIME if times.text[first] is None else NOT_A_TIME)
        is_reading: Flags = has_time | (is_unexplained & ~is_footer)
        self._pass_over(body, is_untimed & ~is_reading)
        return is_reading

    def pass_over_keyless(self, body: Body, times: Cells, lacks_key: Flags) -> None:
        has_value = np.logical_or.reduce([body.cells(index).filled() for index in self._value_columns])
        self.keyless += int(np.count_nonzero(lacks_key & has_value & _has_time(times)))

    def _pass_over(self, body: Body, rows: Flags) -> None:
        self.passed_over += int(np.count_nonzero(rows))
        if self.first_passed_over is None and rows.any():
            self.first_passed_over = int(body.rows[rows.argmax()])

    def _repeats_heading(self, body: Body, is_untimed: Flags) -> Flags:
        """Files that were joined end to end repeat their heading."""
        columns = (self._date_column, *self._value_columns)
        known = {tuple(cell_at(row, index) or None for index in columns) for row in self._heading.rows_above_readings}
        rows = zip(*(body.cells(index).text.filter(is_untimed) for index in columns), strict=True)
        repeats = np.zeros_like(is_untimed)
        repeats[is_untimed] = [row in known for row in rows]
        return repeats

    def _refuse_other_header(self, body: Body, is_unexplained: Flags) -> None:
        dates = body.cells(self._date_column)
        has_number = np.logical_or.reduce([body.cells(index).matching(IS_NUMBER) for index in self._value_columns])
        is_header = dates.text.eq_missing(dates.column).to_numpy() & ~has_number
        fix = "export each period as a file of its own, and give them all"
        dates.refuse(is_unexplained & is_header, f"begins a header with other columns; {fix}")


def _has_time(times: Cells) -> Flags:
    return times.filled() if times.as_iso_times() else times.matching(IS_DATE)
