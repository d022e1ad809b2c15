"""Summarises every tag in a recorder file. It needs no plant file."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from zoneinfo import ZoneInfo

import numpy as np

from ventwatch.errors import InputError
from ventwatch.files.formats.grids import Grid
from ventwatch.files.formats.recordings import Recording
from ventwatch.files.headings.stated_units import StatedUnit
from ventwatch.files.layouts import read_layout
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import NoReadingError, TagPlace, ValueColumn
from ventwatch.files.options import FileOptions
from ventwatch.files.scanning import Scan, TagChunk
from ventwatch.files.values.channel_units import doubts_of_unit
from ventwatch.files.values.gaps import Gaps
from ventwatch.files.values.marks import Marks
from ventwatch.files.values.numbers import MarkOfTag, switch_numbers
from ventwatch.files.values.quality_codes import UnknownCodes
from ventwatch.plant.units import LARGEST_VALUE

_MOST_MARKS = 100


@dataclass
class TagSummary:
    """One tag's samples, sorted into good and bad by the file's own marks. The statistics cover the good ones."""

    name: str
    is_counter: bool
    whole_name: str | None
    """For a Min or Max column, the name that selects both together."""
    decimal_mark: MarkOfTag
    unit: StatedUnit | None = None
    numbers: int = 0
    """How many of its cells hold a number, good or bad."""
    switch_words: int = 0
    good: int = 0
    bad: int = 0
    first_micros: int = np.iinfo(np.int64).max
    last_micros: int = np.iinfo(np.int64).min
    low: float = math.inf
    high: float = -math.inf
    total: float = 0.0
    is_on_or_off: bool = True
    gaps: Gaps = field(default_factory=Gaps)
    bad_marks: Counter[str] = field(default_factory=Counter)
    unknown_codes: UnknownCodes = field(default_factory=UnknownCodes)

    def add(self, chunk: TagChunk, marks: Marks) -> None:
        is_good = ~chunk.flagged
        for numbers in chunk.numbers:
            is_good &= (np.abs(numbers) < LARGEST_VALUE) & ~np.isin(numbers, marks.faults)
        values = np.mean([numbers[is_good] for numbers in chunk.numbers], axis=0)
        self.unit = chunk.unit
        self.numbers += int(np.count_nonzero(np.isfinite(chunk.numbers[0])))
        self.good += len(values)
        self.bad += len(is_good) - len(values)
        self.first_micros = min(self.first_micros, int(chunk.micros.min()))
        self.last_micros = max(self.last_micros, int(chunk.micros.max()))
        self.gaps.add_times(chunk.micros)
        self.low = float(values.min(initial=self.low))
        self.high = float(values.max(initial=self.high))
        self.total += float(values.sum())
        self.is_on_or_off &= bool(((values == 0) | (np.abs(values) == 1)).all())
        for cells in chunk.cells:
            self.decimal_mark.add(cells)
        if chunk.codes is not None and chunk.flagged.any():
            self.unknown_codes.add(chunk.codes.where(chunk.flagged))
        if not is_good.all():
            self._note_marks(chunk.taken(np.flatnonzero(~is_good)))

    def doubts(self) -> list[str]:
        is_measurement = self.numbers and not self.is_counter and not (self.good and self.is_on_or_off)
        of_unit = doubts_of_unit(self.unit) if is_measurement else []
        return [*of_unit, *self.decimal_mark.doubts(), *self.unknown_codes.doubts()]

    def _note_marks(self, bad: TagChunk) -> None:
        is_text = np.isnan(bad.numbers[0])
        self.switch_words += int(np.count_nonzero(is_text & ~np.isnan(switch_numbers(bad.cells[0], bad.numbers[0]))))
        if bad.flagged.any():
            self.bad_marks["flagged by the recorder"] += int(np.count_nonzero(bad.flagged))
        texts = bad.cells[0].text
        for cells in bad.cells[1:]:
            texts = texts + " to " + cells.text.fill_null("")
        for text, count in (
            texts.filter(~bad.flagged).fill_null("").value_counts(sort=True, name="n").rows()[:_MOST_MARKS]
        ):
            if text[:40] in self.bad_marks or len(self.bad_marks) < _MOST_MARKS:
                self.bad_marks[text[:40]] += count


@dataclass
class InspectedTable:
    """A file, or one sheet of a workbook."""

    name: str
    layout: str
    rows: int = 0
    zone: str | None = None
    """The time zone that the file states."""
    zones_used: list[str] = field(default_factory=list)
    is_on_site_clock: bool = False
    """Whether some of its times were read in the site's zone."""
    tags: list[TagSummary] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def inspect_recording(
    recording: Recording, options: FileOptions, zone: ZoneInfo, progress: Callable[[str], None]
) -> list[InspectedTable]:
    """Every sheet that has readings. Raises InputError if none has."""
    options = replace(options, site_zone=zone)
    tables = []
    refusals: list[NoReadingError] = []
    for grid in recording.grids():
        try:
            tables.append(_Inspection(recording, grid, options, progress).run())
        except NoReadingError as refusal:
            refusals.append(refusal)
    if not tables:
        raise next(iter(refusals), InputError(f"{recording.name}: the file is empty"))
    tables[-1].warnings += [f"passed over {other_sheet}" for other_sheet in refusals]
    return tables


class _Inspection:
    def __init__(self, recording: Recording, grid: Grid, options: FileOptions, progress: Callable[[str], None]) -> None:
        self._table = read_layout(grid, (), options, recording.names_of_keys)
        self._options = options
        self._progress = progress
        self._found = InspectedTable(grid.name, self._table.layout)

    def run(self) -> InspectedTable:
        tags = [tag for tag in self._table.tags if tag.is_listed]
        try:
            self._scan(tags)
        except InputError as error:
            if not self._scan_each_column(tags):
                raise
            if not any(str(error) in warning for warning in self._found.warnings):
                self._found.warnings.append(f"its columns cannot all be read together: {error}")
        if not any(tag.numbers or tag.switch_words for tag in self._found.tags):
            raise NoReadingError(f"{self._found.name}: no row with a date and time has a number in it")
        self._found.warnings = list(dict.fromkeys(self._found.warnings))
        return self._found

    def _scan_each_column(self, tags: Sequence[TagPlace]) -> bool:
        """Scan the columns one by one, so that a bad one does not hide the rest. Return whether any had numbers."""
        by_column: dict[ValueColumn, list[TagPlace]] = {}
        for tag in tags:
            by_column.setdefault(tag.column, []).append(tag)
        for column, its_tags in by_column.items() if len(by_column) > 1 else ():
            try:
                self._scan(its_tags)
            except InputError as error:
                self._found.warnings.append(f"'{column.header}' cannot be read: {error}")
        return any(tag.numbers and not tag.is_counter for tag in self._found.tags)

    def _scan(self, tags: Sequence[TagPlace]) -> None:
        scan = Scan(self._table, tags, self._options)
        summaries = scan.run(lambda: _Summaries(self._table, tags, scan.marks, self._options), self._progress)
        found = self._found
        found.rows = max(found.rows, scan.rows)
        found.zone = scan.stated_zone.words if scan.stated_zone else None
        found.zones_used = list(dict.fromkeys([*found.zones_used, *scan.zones_used()]))
        found.is_on_site_clock |= any(clock.zone is self._options.site_zone for clock in scan.clocks)
        found.tags += summaries.by_tag.values()
        found.warnings += scan.warnings()
        for tag, summary in summaries.by_tag.items():
            doubts = [*tag.column.doubts_of_quality, *summary.doubts()]
            found.warnings += [f"{found.name}, column '{tag.name}': {doubt}" for doubt in doubts]


class _Summaries:
    def __init__(self, table: TableOfTags, tags: Sequence[TagPlace], marks: Marks, options: FileOptions) -> None:
        self._marks = marks
        unread = MarkOfTag(options.decimal, table.heading.grid)
        self.by_tag = {
            tag: TagSummary(table.short_name(tag), tag.column.is_counter, table.whole_name(tag), copy(unread))
            for tag in tags
        }

    def add(self, tag: TagPlace, chunk: TagChunk) -> None:
        self.by_tag[tag].add(chunk, self._marks)
