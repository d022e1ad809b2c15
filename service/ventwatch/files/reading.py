"""A recorder file to each channel's samples."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ventwatch.engine.holding import Readings
from ventwatch.errors import InputError
from ventwatch.files.formats.file_bytes import open_bytes
from ventwatch.files.formats.grids import Grid
from ventwatch.files.formats.recordings import Recording, read_each
from ventwatch.files.headings.column_names import known_unit, plain, split_unit
from ventwatch.files.layouts import read_layout
from ventwatch.files.layouts.tables import TableOfTags
from ventwatch.files.layouts.tags import NoReadingError, NoTagError, TagPlace
from ventwatch.files.options import FileOptions
from ventwatch.files.scanning import Scan, TagChunk
from ventwatch.files.spool import Spool
from ventwatch.files.values.channel_samples import ChannelSamples
from ventwatch.plant.site import Plant
from ventwatch.times import MICROS_PER_MINUTE, MICROS_PER_SECOND, time_of_micros, utc_text

_MOST_IGNORED_SHOWN = 12
Warn = Callable[[str], None]


@dataclass
class RecorderFile:
    """A file, or one sheet of a workbook."""

    name: str
    sha256: str
    """Empty if hashing was turned off."""
    layout: str
    rows: int
    ignored: list[str]
    readings: dict[tuple[str, str], Readings] = field(default_factory=dict)
    """By device and role."""
    converted: set[tuple[str, str]] = field(default_factory=set)
    """The channels whose column was converted from another unit."""

    @cached_property
    def first_micros(self) -> int:
        return min(part.first_micros for part in self.readings.values())

    @cached_property
    def last_micros(self) -> int:
        return max(part.last_micros for part in self.readings.values())

    def __str__(self) -> str:
        """What was read."""
        channels = self.readings.values()
        first = utc_text(time_of_micros(self.first_micros))
        last = utc_text(time_of_micros(self.last_micros))
        text = f"{self.name} ({self.layout}): {self.rows:,} rows from {first} to {last}"

        fullest = max(channels, key=lambda readings: readings.count)
        if gap := fullest.median_gap():
            text += f", every {gap / MICROS_PER_SECOND:g} s"
        bad = sum(readings.bad_count for readings in channels)
        text += f"; {bad:,} bad samples"
        if self.ignored:
            text += "; ignored " + ", ".join(name[:40] for name in self.ignored[:_MOST_IGNORED_SHOWN])
        if len(self.ignored) > _MOST_IGNORED_SHOWN:
            text += ", …"
        return text


def read_content(path: Path) -> bytes:
    """Raises InputError for a file that cannot be read, or is too large."""
    with open_bytes(str(path), path) as file_bytes:
        return file_bytes.read(0, file_bytes.size)


class FileReader:
    """Reads files of any length in a fixed amount of memory."""

    def __init__(self, plant: Plant, options: FileOptions, warn: Warn, progress: Warn, *, hashes: bool = True) -> None:
        self._plant = plant
        self._options = replace(options, site_zone=plant.site.zone)
        self._warn = warn
        self._progress = progress
        self._hashes = hashes
        self._spool = Spool()
        self._wanted = list(dict.fromkeys(channel.column for *_, channel in plant.channels() if channel.column))

    def read_all(self, files: Sequence[tuple[str, Path]]) -> list[RecorderFile]:
        """`files` are names and paths."""
        return read_each(files, self.read)

    def read(self, recording: Recording) -> list[RecorderFile]:
        """Every sheet that has a channel's column."""
        if not self._wanted:
            raise InputError('no channel of the plant file names its column in files; add one, as column = "TE-101"')
        found: list[RecorderFile] = []
        refusals: list[NoReadingError] = []
        self._progress(f"{recording.name}: reading {recording.file_bytes.size / 2**20:,.0f} MB")
        for grid in recording.grids():
            try:
                found.append(self._read_grid(recording, grid))
            except NoReadingError as refusal:
                refusals.append(refusal)
        if not found:
            no_tag = next((refusal for refusal in refusals if isinstance(refusal, NoTagError)), None)
            raise no_tag or next(iter(refusals), InputError(f"{recording.name}: the file is empty"))
        for other_sheet in refusals:
            self._warn(f"passed over {other_sheet}")
        return found

    def _read_grid(self, recording: Recording, grid: Grid) -> RecorderFile:
        table = read_layout(grid, self._wanted, self._options, recording.names_of_keys)
        tags = {name: tag for name in self._wanted if (tag := table.find(name))}
        if not tags:
            raise NoTagError(grid.name, self._wanted, "it", table.names_with_numbers())
        scan = Scan(table, list(dict.fromkeys(tags.values())), self._options)
        gathered = scan.run(lambda: _Channels(self._new_channels(grid, tags, scan)), self._progress)
        channels = {name: one for name, (_, one) in gathered.channels.items() if one.readings.count}
        if not channels:
            raise NoReadingError(f"{grid.name}: the plant file's columns have no reading in it")

        digest = recording.file_bytes.sha256 if self._hashes else ""
        file = RecorderFile(grid.name, digest, table.layout, scan.rows, _ignored(table, tags.values()))
        for name, channel in channels.items():
            channel.finish()
            file.readings[name] = channel.readings
        file.converted = {name for name, channel in channels.items() if channel.is_converted}

        minutes_in_file = (file.last_micros - file.first_micros) // MICROS_PER_MINUTE
        warnings = [*scan.warnings(), *_loose_matches(grid.name, tags)]
        warnings += [warning for channel in channels.values() for warning in channel.warnings(minutes_in_file)]
        for warning in warnings:
            self._warn(warning)
        return file

    def _new_channels(
        self, grid: Grid, tags: dict[str, TagPlace], scan: Scan
    ) -> dict[tuple[str, str], tuple[TagPlace, ChannelSamples]]:
        return {
            (device, role): (tag, ChannelSamples(grid.name, role, channel, tag, scan.marks, self._spool))
            for device, role, channel in self._plant.channels()
            if (tag := tags.get(channel.column or ""))
        }


class _Channels:
    """Passes each chunk of a tag to the channels that read that tag."""

    def __init__(self, channels: dict[tuple[str, str], tuple[TagPlace, ChannelSamples]]) -> None:
        self.channels = channels
        self._by_tag: dict[TagPlace, list[ChannelSamples]] = {}
        for tag, channel in channels.values():
            self._by_tag.setdefault(tag, []).append(channel)

    def add(self, tag: TagPlace, chunk: TagChunk) -> None:
        for channel in self._by_tag[tag]:
            channel.add(chunk)


def _ignored(table: TableOfTags, read: Iterable[TagPlace]) -> list[str]:
    places = {(tag.key, index) for tag in read for index in tag.column.values}
    return [tag.name for tag in table.tags if tag.is_listed and (tag.key, tag.column.values[0]) not in places]


def _loose_matches(file: str, tags: dict[str, TagPlace]) -> Iterable[str]:
    """Warn of a column that matched only without its brackets. It may be another signal, as "TE-101 (SP)" is."""
    for name, tag in tags.items():
        without_brackets, in_brackets = split_unit(tag.name)
        if in_brackets and not known_unit(tag.name) and plain(without_brackets) == plain(name):
            yield f"{file}: '{name}' was read from the column '{tag.name}'; if that is right, give it as the column"
