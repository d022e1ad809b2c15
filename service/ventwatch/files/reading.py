"""A recorder file to each channel's samples."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path

import numpy as np

from ventwatch.engine.exact import Floats, Ints
from ventwatch.engine.holding import HeldSamples, held, median_gap, reading_interval
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.grids import Grid, grids
from ventwatch.files.layouts.long import long_header, read_long
from ventwatch.files.layouts.wide import read_wide
from ventwatch.files.numbers import read_numbers, with_switch_words
from ventwatch.files.options import FileOptions
from ventwatch.files.tags import NoReadingError, Tag, TagTable
from ventwatch.files.timestamps import Times, read_times
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES, Channel
from ventwatch.plant.site import Plant
from ventwatch.plant.units import conversion
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, time_of_micros, utc_text
from ventwatch_drivers.quality import Quality

LARGEST_FILE = 2**31
Warn = Callable[[str], None]


@dataclass
class RecorderFile:
    """A file, or one sheet of a workbook."""

    name: str
    sha256: str
    layout: str
    rows: int
    ignored: list[str]
    readings: dict[tuple[str, str], HeldSamples] = field(default_factory=dict)
    """By device and role."""
    converted: set[tuple[str, str]] = field(default_factory=set)
    """Those whose column was in another unit than the channel's."""

    @cached_property
    def first_micros(self) -> int:
        return min(int(part.samples.micros.min()) for part in self.readings.values())

    @cached_property
    def last_micros(self) -> int:
        return max(int(part.samples.micros.max()) for part in self.readings.values())

    def __str__(self) -> str:
        """What was read."""
        parts = [part.samples for part in self.readings.values()]
        first, last = (utc_text(time_of_micros(micros)) for micros in (self.first_micros, self.last_micros))
        gap = median_gap(max(parts, key=lambda part: len(part.micros)).micros)
        bad = sum(int(np.count_nonzero(part.quality > Quality.OVER_RANGE)) for part in parts)
        ignored = ", ".join(name[:40] for name in self.ignored[:12]) + (", …" if len(self.ignored) > 12 else "")
        interval = f", every {gap / MICROS_PER_SECOND:g} s" if gap else ""
        return (
            f"{self.name} ({self.layout}): {self.rows:,} rows from {first} to {last}{interval}; {bad:,} bad samples"
            + (f"; ignored {ignored}" if ignored else "")
        )


def read_content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size <= LARGEST_FILE and file.peek(64).startswith(bytes(64)):
                raise InputError(f"{path}: the file is not text, or is damaged")
            # A pipe has no size to go by.
            if size <= LARGEST_FILE and len(content := file.read(size or LARGEST_FILE + 1)) <= LARGEST_FILE:
                return content
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    raise InputError(f"{path}: the file is too large; the limit is {LARGEST_FILE // 2**30} GB, so split it")


def read_file(
    plant: Plant, name: str, content: bytes, options: FileOptions, warn: Warn, progress: Warn = lambda _: None
) -> list[RecorderFile]:
    """Every sheet that has a channel's column."""
    wanted = dict.fromkeys(channel.column for *_, channel in plant.channels() if channel.column)
    if not wanted:
        raise InputError('no channel of the plant file names its column in files; add one, as column = "TE-101"')
    digest, found, refusals = sha256(content).hexdigest(), [], []
    progress(f"{name}: reading {len(content) / 2**20:,.0f} MB")
    for grid in grids(name, content):
        try:
            table = _table(plant, grid, wanted, options, warn, progress)
        except NoReadingError as refusal:
            refusals.append(refusal)
            continue
        if table.passed_over:
            warn(
                f"{grid.name}: passed over {len(table.passed_over)} row(s) with no time from row {table.passed_over[0]}"
            )
        progress(f"{grid.name}: converting {table.rows:,} rows")
        found.append(RecorderFile(grid.name, digest, table.layout, table.rows, table.ignored))
        _fill(found[-1], plant, table, options, grid, warn)
    if not (found := [file for file in found if file.readings]):
        raise refusals[0] if refusals else InputError(f"{name}: the plant file's columns have no reading in it")
    for other_sheet in refusals:
        warn(f"passed over {other_sheet}")
    return found


def _table(
    plant: Plant, grid: Grid, wanted: Collection[str], options: FileOptions, warn: Warn, progress: Warn
) -> TagTable:
    def written(cells: Cells) -> Times:
        progress(f"{grid.name}: reading the times of {len(cells):,} rows")
        return read_times(cells, options)

    def in_utc(times: Times) -> Ints:
        return times.in_utc(plant.site.zone, options, warn)

    if header := long_header(grid):
        return read_long(grid, header, wanted, written, in_utc)
    return read_wide(grid, wanted, lambda cells: in_utc(written(cells)))


def _fill(file: RecorderFile, plant: Plant, table: TagTable, options: FileOptions, grid: Grid, warn: Warn) -> None:
    present = [
        (device, role, channel, tag)
        for device, role, channel in plant.channels()
        if (tag := table.tags.get(channel.column or "")) and len(tag.micros)
    ]
    cells = [with_switch_words(tag.values) if role == "operating" else tag.values for _, role, _, tag in present]
    for (device, role, channel, tag), raw in zip(present, read_numbers(cells, options.decimal, grid), strict=True):
        if tag.unit and channel.unit and tag.unit != channel.unit:
            file.converted.add((device, role))
        file.readings[device, role] = held(_samples(role, channel, tag, raw, warn), channel.hold_minutes)
    for device, role, channel, tag in present:
        for doubt in _doubts(file, role, channel, tag.values, file.readings[device, role]):
            warn(doubt)


def _samples(role: str, channel: Channel, tag: Tag, raw: Floats, warn: Warn) -> Samples:
    rule = SampleRule.for_files(role, channel)
    rule = replace(rule, sentinels=rule.sentinels + tag.sentinels)
    if tag.unit and channel.unit and tag.unit != channel.unit:
        where = f"{tag.values.file}, column '{tag.values.column}'"
        if not (factors := conversion(tag.unit, channel.unit)):
            fix = "convert the column, or if that is no unit, give the whole header as the channel's column"
            raise InputError(f"{where}: cannot convert '{tag.unit}' to the channel's {channel.unit}; {fix}")
        warn(f"{where}: converted from {tag.unit} to the channel's {channel.unit}")
        rule = replace(rule, scale=factors[0], offset=factors[1])
    flagged = np.zeros(len(raw), np.uint8) if tag.flagged is None else tag.flagged * np.uint8(Quality.SOURCE_BAD)
    return Samples(tag.micros, *Conditioner([rule]).apply(raw, flagged))


def _doubts(file: RecorderFile, role: str, channel: Channel, cells: Cells, readings: HeldSamples) -> Iterable[str]:
    samples = readings.samples
    where = f"{file.name}, column '{cells.column}'"
    for code in np.flatnonzero(np.bincount(samples.quality)[1:]) + 1:
        quality, found = Quality(int(code)), samples.quality == code
        what = "above the range, counted as its top" if quality.counts else f"bad ({quality.label})"
        text, row = cells.text[int(found.argmax())] or "", cells.rows[found.argmax()]
        yield f"{where}: {found.sum()} sample(s) {what}, the first {text[:40]!r} in row {row}"
    if channel.hold_minutes is not None:
        return
    if role == "operating":
        changes = np.count_nonzero(np.diff(samples.values) | np.diff(samples.quality))
        minutes = (file.last_micros - file.first_micros) // MICROS_PER_MINUTE
        held_for = len(cells) * readings.hold_minutes
        if 2 * changes >= len(cells) - 1 and held_for < minutes:
            fix = "set the channel's hold_minutes, or the minutes between changes count as operating"
            yield f"{where}: the run signal looks logged only when it changes; {fix}"
    elif (
        readings.hold_minutes == LONGEST_HOLD_MINUTES
        and (interval := reading_interval(samples.micros)) > LONGEST_HOLD_MINUTES
    ):
        yield f"{where}: readings are {interval} minutes apart, but each stands for {LONGEST_HOLD_MINUTES} at most"
