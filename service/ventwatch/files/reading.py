"""A recorder file to each channel's samples."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ventwatch.engine.exact import Floats, Ints
from ventwatch.engine.holding import HeldSamples, held, median_gap, reading_interval
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.errors import InputError
from ventwatch.files.cells import Cells
from ventwatch.files.grids import Grid, grids
from ventwatch.files.layouts import read_layout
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
_MOST_IGNORED_SHOWN = 12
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
        channels = [part.samples for part in self.readings.values()]
        first = utc_text(time_of_micros(self.first_micros))
        last = utc_text(time_of_micros(self.last_micros))
        text = f"{self.name} ({self.layout}): {self.rows:,} rows from {first} to {last}"

        fullest = max(channels, key=lambda samples: len(samples.micros))
        if gap := median_gap(fullest.micros):
            text += f", every {gap / MICROS_PER_SECOND:g} s"
        bad = sum(int(np.count_nonzero(samples.quality > Quality.OVER_RANGE)) for samples in channels)
        text += f"; {bad:,} bad samples"
        if self.ignored:
            text += "; ignored " + ", ".join(name[:40] for name in self.ignored[:_MOST_IGNORED_SHOWN])
        if len(self.ignored) > _MOST_IGNORED_SHOWN:
            text += ", …"
        return text


class _ChannelInFile(NamedTuple):
    """A channel of the plant, and the tag that a file has for it."""

    device: str
    role: str
    channel: Channel
    tag: Tag


def read_content(path: Path) -> bytes:
    """Raises InputError for a file that cannot be read, or is too large."""
    too_large = f"{path}: the file is too large; the limit is {LARGEST_FILE // 2**30} GB, so split it"
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            if size > LARGEST_FILE:
                raise InputError(too_large)
            if file.peek(64).startswith(bytes(64)):
                raise InputError(f"{path}: the file is not text, or is damaged")
            # A pipe's size is given as 0, so it is read to just past the limit.
            content = file.read(size or LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    if len(content) > LARGEST_FILE:
        raise InputError(too_large)
    return content


def read_file(
    plant: Plant, name: str, content: bytes, options: FileOptions, warn: Warn, progress: Warn = lambda _: None
) -> list[RecorderFile]:
    """Every sheet that has a channel's column."""
    wanted = dict.fromkeys(channel.column for *_, channel in plant.channels() if channel.column)
    if not wanted:
        raise InputError('no channel of the plant file names its column in files; add one, as column = "TE-101"')
    digest = sha256(content).hexdigest()
    found: list[RecorderFile] = []
    refusals: list[NoReadingError] = []
    progress(f"{name}: reading {len(content) / 2**20:,.0f} MB")
    for grid in grids(name, content):
        try:
            table = _table(plant, grid, wanted, options, warn, progress)
        except NoReadingError as refusal:
            refusals.append(refusal)
            continue
        if table.passed_over:
            count = len(table.passed_over)
            warn(f"{grid.name}: passed over {count} row(s) with no time; the first is row {table.passed_over[0]}")
        progress(f"{grid.name}: converting {table.rows:,} rows")
        file = RecorderFile(grid.name, digest, table.layout, table.rows, table.ignored)
        _add_readings(file, plant, table, options, grid, warn)
        if file.readings:
            found.append(file)
    if not found:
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

    return read_layout(grid, wanted, written, in_utc)


def _add_readings(
    file: RecorderFile, plant: Plant, table: TagTable, options: FileOptions, grid: Grid, warn: Warn
) -> None:
    present = []
    for device, role, channel in plant.channels():
        tag = table.tags.get(channel.column or "")
        if tag is not None and len(tag.micros):
            present.append(_ChannelInFile(device, role, channel, tag))

    # All columns are read together, because one may show the decimal mark that another leaves in doubt.
    cells = [with_switch_words(one.tag.values) if one.role == "operating" else one.tag.values for one in present]
    numbers = read_numbers(cells, options.decimal, grid)
    for (device, role, channel, tag), raw in zip(present, numbers, strict=True):
        if tag.unit and channel.unit and tag.unit != channel.unit:
            file.converted.add((device, role))
        samples = _samples(role, channel, tag, raw, warn)
        file.readings[device, role] = held(samples, channel.hold_minutes)

    # These need the span of the whole file, so they wait until every channel is read.
    for device, role, channel, tag in present:
        readings = file.readings[device, role]
        doubts = list(_doubts_of_quality(tag.values, readings.samples))
        if channel.hold_minutes is None:
            doubts += _doubts_of_hold(file, role, readings)
        for doubt in doubts:
            warn(f"{file.name}, column '{tag.values.column}': {doubt}")


def _samples(role: str, channel: Channel, tag: Tag, raw: Floats, warn: Warn) -> Samples:
    rule = SampleRule.for_files(role, channel)
    rule = replace(rule, sentinels=rule.sentinels + tag.sentinels)
    if tag.unit and channel.unit and tag.unit != channel.unit:
        where = f"{tag.values.file}, column '{tag.values.column}'"
        factors = conversion(tag.unit, channel.unit)
        if not factors:
            fix = "convert the column, or if that is not a unit, give the whole header as the channel's column"
            raise InputError(f"{where}: cannot convert '{tag.unit}' to the channel's {channel.unit}; {fix}")
        warn(f"{where}: converted from {tag.unit} to the channel's {channel.unit}")
        scale, offset = factors
        rule = replace(rule, scale=scale, offset=offset)
    source_quality = np.full(len(raw), Quality.GOOD, np.uint8)
    if tag.flagged is not None:
        source_quality[tag.flagged] = Quality.SOURCE_BAD
    values, quality = Conditioner([rule]).apply(raw, source_quality)
    return Samples(tag.micros, values, quality)


def _doubts_of_quality(cells: Cells, samples: Samples) -> Iterable[str]:
    """One for each quality other than good that the samples have."""
    for code, count in enumerate(np.bincount(samples.quality)):
        if code == Quality.GOOD or not count:
            continue
        quality = Quality(code)
        what = "above the range, counted as its top" if quality.counts else f"bad ({quality.label})"
        first = int((samples.quality == code).argmax())
        text = cells.text[first] or ""
        yield f"{count} sample(s) {what}, the first {text[:40]!r} in row {cells.rows[first]}"


def _doubts_of_hold(file: RecorderFile, role: str, readings: HeldSamples) -> Iterable[str]:
    """Where the hold that was worked out from the file is too short to cover the gaps between its samples."""
    if role == "operating":
        if _looks_logged_on_change(file, readings):
            fix = "set the channel's hold_minutes, or the minutes between changes count as operating"
            yield f"the run signal looks logged only when it changes; {fix}"
    elif readings.hold_minutes == LONGEST_HOLD_MINUTES:
        interval = reading_interval(readings.samples.micros)
        if interval > LONGEST_HOLD_MINUTES:
            yield f"readings are {interval} minutes apart, but each stands for {LONGEST_HOLD_MINUTES} at most"


def _looks_logged_on_change(file: RecorderFile, readings: HeldSamples) -> bool:
    """At least half of the samples differ from the one before, and their holds do not cover the file."""
    samples = readings.samples
    count = len(samples.micros)
    changes = np.count_nonzero(np.diff(samples.values) | np.diff(samples.quality))
    minutes_in_file = (file.last_micros - file.first_micros) // MICROS_PER_MINUTE
    minutes_held = count * readings.hold_minutes
    return bool(2 * changes >= count - 1 and minutes_held < minutes_in_file)
