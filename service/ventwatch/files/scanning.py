"""Reads the samples of some of a table's tags, a chunk of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np
import polars as pl

from ventwatch.engine.exact import Flags, Floats, Ints
from ventwatch.files.formats.grids import Body, bodies
from ventwatch.files.headings.stated_units import StatedUnit, surest_unit, unit_in_cell, unit_in_header
from ventwatch.files.layouts.keys import keys_of_rows
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import TagPlace, ValueColumn
from ventwatch.files.options import FileOptions
from ventwatch.files.times.clocks import Clock, choose_clock
from ventwatch.files.times.elapsed_times import ElapsedTable
from ventwatch.files.times.stated_zones import StatedZone
from ventwatch.files.times.time_columns import TimeColumns
from ventwatch.files.times.time_statements import unclear_zone_of_table, with_stated_date_order, zone_of_table
from ventwatch.files.times.timed_rows import RowSorter, RowTimes
from ventwatch.files.times.timestamps import Times
from ventwatch.files.times.zones import WallClock
from ventwatch.files.values.cells import Cells
from ventwatch.files.values.marks import marks_of
from ventwatch.files.values.numbers import NumberReader, without_units
from ventwatch.plant.wording import counted
from ventwatch.times import time_of_micros

_MOST_UNITS = 20


@dataclass(frozen=True)
class TagChunk:
    """Some of one tag's samples, in the order of the file. There is at least one."""

    micros: Ints
    cells: Sequence[Cells]
    """One column of cells, or two if the reading is given as a Min and a Max."""
    numbers: Sequence[Floats]
    """The numbers in each of `cells`, with NaN for text."""
    flagged: Flags
    """Where the recorder itself marks the sample as bad."""
    unit: StatedUnit | None
    codes: Cells | None = None
    """The cells of its quality column, or else of its possible one."""

    def taken(self, places: Ints) -> "TagChunk":
        cells = [one.taken(places) for one in self.cells]
        numbers = [one[places] for one in self.numbers]
        codes = None if self.codes is None else self.codes.taken(places)
        return TagChunk(self.micros[places], cells, numbers, self.flagged[places], self.unit, codes)


class Gatherer(Protocol):
    def add(self, tag: TagPlace, chunk: TagChunk) -> None: ...


G = TypeVar("G", bound=Gatherer)


class Scan:
    """Reads a table's samples, in more than one pass if necessary.

    A late row can change how earlier rows must be read: 13/04 shows that 03/04 was April 3. So each chunk is read with
    what is known so far, and the file is read again if that turns out to have been wrong.
    """

    def __init__(self, table: TableOfTags, tags: Sequence[TagPlace], options: FileOptions) -> None:
        self._table = table
        self._heading = table.heading
        self._options = options
        self._tags: dict[TimeColumns, dict[ValueColumn, dict[str | None, TagPlace]]] = {}
        for tag in tags:
            self._tags.setdefault(tag.column.times, {}).setdefault(tag.column, {})[tag.key] = tag
        self._keys = list(dict.fromkeys(tag.key for tag in tags if tag.key is not None))
        self._row_times = {
            times: RowTimes(times, with_stated_date_order(self._heading, times, options)) for times in self._tags
        }
        self._numbers = NumberReader(options.decimal, self._heading.grid)
        self._unit_cells: dict[TagPlace, set[str]] = {tag: set() for tag in tags}
        self._units = {tag: self._unit_of(tag) for tag in tags}
        self._clocks: dict[TimeColumns, Clock] = {}
        self._wall_clocks: dict[tuple[TimeColumns, str | None], WallClock] = {}
        self._sorters: dict[TimeColumns, RowSorter] = {}
        self._rows: dict[TimeColumns, int] = {}
        self._has_given: set[TagPlace] = set()
        self._has_new_unit = False
        self._clock_warnings: list[str] = []
        self.marks = marks_of(self._heading)
        self.stated_zone: StatedZone | None = None
        self._start_offset: int | None = None

    def run(self, new_gatherer: Callable[[], G], progress: Callable[[str], None] = lambda _: None) -> G:
        """Read the file, with a new gatherer for each pass. Return the gatherer of the last pass, which is correct."""
        while True:
            gatherer = new_gatherer()
            for tag, chunk in self._chunks(progress):
                gatherer.add(tag, chunk)
            if not self._settle():
                return gatherer

    @property
    def rows(self) -> int:
        return max(self._rows.values(), default=0)

    @property
    def clocks(self) -> list[Clock]:
        """Those on which times that name no zone were read."""
        return list(self._clocks.values())

    def zones_used(self) -> list[str]:
        """In words."""
        in_cells = {zone for times in self._row_times.values() for zone in times.reader.zones}
        if isinstance(self._heading.grid, ElapsedTable):
            in_cells = self._heading.grid.zones_of_start
        return [*map(str, self.clocks), *sorted(in_cells)]

    def warnings(self) -> list[str]:
        warnings = [*self._clock_warnings]
        warnings += [doubt for times in self._row_times.values() for doubt in times.hours.doubts()]
        for sorter in self._sorters.values():
            if sorter.passed_over:
                rows = f"{counted(sorter.passed_over, 'row')} with no time; the first is row {sorter.first_passed_over}"
                warnings.append(f"{self._heading.grid.name}: passed over {rows}")
            if sorter.keyless:
                readings = counted(sorter.keyless, "reading that names", "readings that name")
                warnings.append(f"{self._heading.grid.name}: passed over {readings} no tag")
        warnings += [doubt for clock in self._wall_clocks.values() for doubt in clock.doubts()[:1]]
        return list(dict.fromkeys(warnings))

    def _settle(self) -> bool:
        """Whether to read the file again."""
        if any([times.reader.settle() for times in self._row_times.values()]):  # noqa: C419 - each must settle
            self._wall_clocks.clear()
            return True
        was_misread = [self._has_new_unit, self._numbers.settle()]
        was_misread += [clock.settle() for clock in self._wall_clocks.values()]
        return any(was_misread)

    def _chunks(self, progress: Callable[[str], None]) -> Iterator[tuple[TagPlace, TagChunk]]:
        heading = self._heading
        self._has_given.clear()
        self._has_new_unit = False
        self._rows = dict.fromkeys(self._tags, 0)
        for times, columns in self._tags.items():
            places = [place for column in columns for place in column.values]
            self._sorters[times] = RowSorter(heading, times.date, places)
        used = {index for columns in self._tags.values() for column in columns for index in column.indexes}
        used.update(self._table.key_columns)
        if heading.header_row > 0 or heading.grid.delimiter == " ":
            used.update((0, len(heading.headers) - 1))  # to detect a repeated title, and a short row
        for body in bodies(heading.grid, heading.headers, used, self._table.first_row, self._prepare):
            if len(body.rows):
                progress(f"{heading.grid.name}: reading row {body.rows[0]:,}")
            key_numbers = self._key_numbers(body)
            for times in self._tags:
                yield from self._chunks_of_times(body, times, key_numbers)

    def _prepare(self, body: Body) -> None:
        """Parse times and numbers ahead, in another thread. This needs no earlier row, and the cells cache it."""
        for times, columns in self._tags.items():
            body.cells(times.date).as_iso_times()
            for place in (place for column in columns for place in column.values):
                body.cells(place).as_floats()

    def _key_numbers(self, body: Body) -> Ints:
        """For each row, the place of its key among the wanted ones, or -1. A wide table's rows all have 0."""
        if not self._table.key_columns:
            return np.zeros(len(body.rows), np.int64)
        keys = keys_of_rows(body, self._table.key_columns).cast(pl.Enum(self._keys), strict=False)
        return keys.to_physical().cast(pl.Int64).fill_null(-1).to_numpy()

    def _chunks_of_times(
        self, body: Body, columns: TimeColumns, key_numbers: Ints
    ) -> Iterator[tuple[TagPlace, TagChunk]]:
        written = columns.joined(body)
        is_reading = self._sorters[columns].readings(body, written, key_numbers >= 0)
        if self._table.key_columns and not (has_key := body.cells(self._table.key_columns[0]).filled()).all():
            self._sorters[columns].pass_over_keyless(body, written, ~has_key)
        if not is_reading.any():
            return
        body.refuse_surplus(is_reading)
        times = self._row_times[columns].read(body, written, is_reading)
        if self._row_times[columns].reader.is_in_doubt:
            return  # the file will be read again
        self._rows[columns] += len(times.micros)

        rows_of_keys = self._rows_of_keys(key_numbers[is_reading])
        micros = np.empty_like(times.micros)
        for key, places in rows_of_keys.items():
            if places is None:
                micros = self._in_utc(times, columns, key)
            else:
                micros[places] = self._in_utc(times.taken(places), columns, key)

        for column, tags in self._tags[columns].items():
            whole, is_sample, units = self._read_column(body, column, is_reading, micros)
            for key, tag in tags.items():
                if key not in rows_of_keys:
                    continue
                places = rows_of_keys[key]
                if not is_sample.all():
                    places = np.flatnonzero(is_sample) if places is None else places[is_sample[places]]
                chunk = whole if places is None else whole.taken(places)
                if len(chunk.micros):
                    if units is not None:
                        self._note_units(tag, units if places is None else units.taken(places))
                    self._has_given.add(tag)
                    yield tag, replace(chunk, unit=self._units[tag])

    def _rows_of_keys(self, key_numbers: Ints) -> dict[str | None, Ints | None]:
        """The places of each key's rows; None stands for all of them."""
        if not self._table.key_columns:
            return {None: None}
        order = np.argsort(key_numbers, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(key_numbers[order])) + 1)
        return {self._keys[key_numbers[places[0]]]: places for places in groups}

    def _read_column(
        self, body: Body, column: ValueColumn, is_reading: Flags, micros: Ints
    ) -> tuple[TagChunk, Flags, Cells | None]:
        """Return the column's cells in rows of readings, which of those are samples, and any per-row units."""
        cells = [body.cells(index).where(is_reading) for index in column.values]
        if column.whole_numbers is not None:
            whole_numbers = body.cells(column.whole_numbers).where(is_reading)
            cells = [one.rewritten(one.text.fill_null(whole_numbers.text)) for one in cells]
        units = None if column.unit_column is None else body.cells(column.unit_column).where(is_reading)
        if column.has_units_in_cells:
            split = [without_units(one) for one in cells]
            cells = [values for values, _ in split]
            _, units = split[0]
        numbers = [self._numbers.numbers(index, one) for index, one in zip(column.values, cells, strict=True)]
        is_filled = np.logical_or.reduce([one.filled() for one in cells])
        flagged = ~is_filled if self.marks.blank_is_fault else np.zeros_like(is_filled)
        quality = column.quality or column.possible_quality
        codes = None if quality is None else body.cells(quality.index_in_row).where(is_reading)
        if column.quality and codes is not None:
            flagged |= column.quality.flagged(codes)
        return TagChunk(micros, cells, numbers, flagged, None, codes), is_filled | flagged, units

    def _in_utc(self, times: Times, columns: TimeColumns, key: str | None) -> Ints:
        grid = self._heading.grid
        if not isinstance(grid, ElapsedTable):
            return self._on_clock(times, columns, key)
        if self._start_offset is None:
            start = replace(grid.start, cells=replace(grid.start.cells, column=times.cells.column))
            self._start_offset = int(start.micros[0] - self._on_clock(start, columns, None)[0])
        return times.micros - self._start_offset

    def _on_clock(self, times: Times, columns: TimeColumns, key: str | None) -> Ints:
        if times.zoned.all():
            return times.micros
        if columns not in self._clocks:
            self._clocks[columns] = self._choose_clock(times, columns)
        if (columns, key) not in self._wall_clocks:
            self._wall_clocks[columns, key] = WallClock(self._clocks[columns])
        return times.on_clock(self._wall_clocks[columns, key])

    def _choose_clock(self, times: Times, columns: TimeColumns) -> Clock:
        name = self._heading.grid.name
        header = times.cells.column
        flag = self._options.clock
        day = time_of_micros(int(times.micros[0])).date()
        warn = self._clock_warnings.append
        with_zones = with_remarks = header
        if isinstance(self._heading.grid, ElapsedTable):
            # Words beside the start count as if they stood in the header.
            start = self._heading.grid.stated_start
            with_zones += "".join(f" ({zone})" for zone in start.zones)
            with_remarks += "".join(f" ({remark})" for remark in start.remarks)
        self.stated_zone = zone_of_table(self._heading, columns, with_zones)
        clock = choose_clock(name, self.stated_zone, self._options.site_zone, flag, warn, day)
        names_a_zone = self.stated_zone and (self.stated_zone.zone or self.stated_zone.letters)
        unclear = unclear_zone_of_table(self._heading, columns, with_remarks)
        if unclear and not flag and not names_a_zone:
            problem = f"{unclear[:60]!r} seems to state a time zone, but was not understood as that of the readings"
            warn(f"{name}: {problem}; they were read in {clock}. To be sure, give --clock local, standard or utc")
        return clock

    def _note_units(self, tag: TagPlace, cells: Cells) -> None:
        known = self._unit_cells[tag]
        new = set(cells.text.drop_nulls().unique().head(_MOST_UNITS)) - known
        if new and len(known) < _MOST_UNITS:
            known |= new
            unit = self._unit_of(tag)
            self._has_new_unit |= tag in self._has_given and unit != self._units[tag]
            self._units[tag] = unit

    def _unit_of(self, tag: TagPlace) -> StatedUnit | None:
        in_cells = [unit_in_cell(cell, is_meant_as_unit=True) for cell in sorted(self._unit_cells[tag])]
        in_key = unit_in_header(tag.key) if tag.key else None
        return surest_unit(self._heading.grid.name, tag.name, [*in_cells, in_key, *tag.column.units])
