"""Recorder files to each device's samples and minutes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

import numpy as np

from ventwatch.engine.exact import Floats, Ints
from ventwatch.engine.holding import HeldSamples, held, minutes_from_files, reading_interval
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.samples import Conditioner, SampleRule, Samples
from ventwatch.errors import InputError
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES, Channel
from ventwatch.plant.site import Plant
from ventwatch.plant.units import conversion
from ventwatch.recorders.delimited import DelimitedText
from ventwatch.recorders.numbers import read_numbers, with_switch_words
from ventwatch.recorders.options import FileOptions
from ventwatch.recorders.timestamps import read_times
from ventwatch.recorders.wide import TagColumn, read_wide
from ventwatch.rules.limits import checked_channels
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, utc_text
from ventwatch_drivers.quality import Quality

LONGEST_SPAN_YEARS = 15
Warn = Callable[[str], None]


@dataclass
class RecorderFile:
    name: str
    sha256: str
    rows: int
    first_micros: int
    last_micros: int
    ignored_columns: list[str]
    readings: dict[tuple[str, str], HeldSamples] = field(default_factory=dict)
    """By device and role."""


def load_file(plant: Plant, path: Path, options: FileOptions, warn: Warn) -> RecorderFile:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    return read_file(plant, str(path), content, options, warn)


def read_file(plant: Plant, name: str, content: bytes, options: FileOptions, warn: Warn) -> RecorderFile:
    channels = [(device, role, channel, channel.column) for device, role, channel in plant.channels() if channel.column]
    if not channels:
        raise InputError('no channel of the plant file names its column in files; add one, as column = "TE-101"')
    grid = DelimitedText(name, content)
    table = read_wide(grid, dict.fromkeys(column for *_, column in channels))
    if "utc" in table.times.column.lower():
        options = replace(options, clock="utc")
    micros = read_times(table.times, options).in_utc(plant.site.zone, options, warn)
    if table.skipped_rows:
        warn(f"{name}: passed over {len(table.skipped_rows)} row(s) with no time, from row {table.skipped_rows[0]}")
    file = RecorderFile(
        name, sha256(content).hexdigest(), len(micros), int(micros.min()), int(micros.max()), table.ignored
    )

    present = [(device, role, channel, table.tags[tag]) for device, role, channel, tag in channels if tag in table.tags]
    cells = [with_switch_words(tag.values) if role == "operating" else tag.values for _, role, _, tag in present]
    numbers = read_numbers(cells, options.decimal, commas_likely=grid.delimiter == ";")
    for (device, role, channel, tag), raw in zip(present, numbers, strict=True):
        if (filled := tag.values.filled()).any():
            samples = _samples(role, channel, tag, micros[filled], raw[filled], warn)
            file.readings[device, role] = held(samples, channel.hold_minutes)
            for doubt in _doubts(file, role, channel, tag, samples):
                warn(doubt)
    return file


def _samples(role: str, channel: Channel, tag: TagColumn, micros: Ints, raw: Floats, warn: Warn) -> Samples:
    rule = SampleRule.for_files(role, channel)
    if tag.unit and channel.unit and tag.unit != channel.unit:
        where = f"{tag.values.file}, column '{tag.values.column}'"
        if not (factors := conversion(tag.unit, channel.unit)):
            fix = "convert the column, or if that is no unit, give the whole header as the channel's column"
            raise InputError(f"{where}: cannot convert '{tag.unit}' to the channel's {channel.unit}; {fix}")
        warn(f"{where}: converted from {tag.unit} to the channel's {channel.unit}")
        rule = replace(rule, scale=factors[0], offset=factors[1])
    return Samples(micros, *Conditioner([rule]).apply(raw, np.zeros(len(raw), np.uint8)))


def _doubts(file: RecorderFile, role: str, channel: Channel, tag: TagColumn, samples: Samples) -> Iterable[str]:
    cells = tag.values.where(tag.values.filled())
    where = f"{file.name}, column '{cells.column}'"
    for code in np.flatnonzero(np.bincount(samples.quality)[1:]) + 1:
        quality, found = Quality(int(code)), samples.quality == code
        what = "above the range, counted as its top" if quality.counts else f"bad ({quality.label})"
        text, row = cells.text[int(found.argmax())], cells.rows[found.argmax()]
        yield f"{where}: {found.sum()} sample(s) {what}, the first {text[:40]!r} in row {row}"
    if channel.hold_minutes is not None:
        return
    if role == "operating":
        changes = np.count_nonzero(np.diff(samples.values) | np.diff(samples.quality))
        minutes = (file.last_micros - file.first_micros) // MICROS_PER_MINUTE
        held_for = len(cells) * min(reading_interval(samples.micros), LONGEST_HOLD_MINUTES)
        if 2 * changes >= len(cells) - 1 and held_for < minutes:
            fix = "set the channel's hold_minutes, or the minutes between changes count as operating"
            yield f"{where}: the run signal looks logged only when it changes; {fix}"
    elif (interval := reading_interval(samples.micros)) > LONGEST_HOLD_MINUTES:
        yield f"{where}: readings are {interval} minutes apart, but each stands for {LONGEST_HOLD_MINUTES} at most"


def readings_by_device(
    plant: Plant, files: Sequence[RecorderFile], warn: Warn
) -> dict[str, dict[str, list[HeldSamples]]]:
    """What the files hold for each device that they have anything for."""
    devices: dict[str, dict[str, list[HeldSamples]]] = {}
    for file in files:
        for (device, role), readings in file.readings.items():
            devices.setdefault(device, {}).setdefault(role, []).append(readings)
    missing = [
        (device, role, channel.column)
        for device, role, channel in plant.channels()
        if device in devices and role not in devices[device]
    ]
    lacks = [f"{device} {role}" + (f" (column '{column}')" if column else "") for device, role, column in missing]
    if not any(role in checked_channels(plant.devices[device].kind) for device in devices for role in devices[device]):
        names = ", ".join(file.name for file in files)
        raise InputError(f"{names}: there is no reading of {', '.join(lacks) or 'any channel'}, so nothing to check")
    for lack in lacks:
        warn(f"the files have no reading of {lack}")
    first, last = min(files, key=lambda file: file.first_micros), max(files, key=lambda file: file.last_micros)
    if last.last_micros - first.first_micros > LONGEST_SPAN_YEARS * 366 * MINUTES_PER_DAY * MICROS_PER_MINUTE:
        start, end = (utc_text(time_of_micros(micros)) for micros in (first.first_micros, last.last_micros))
        span = f"from {start} in {first.name} to {end} in {last.name}"
        raise InputError(f"the readings span more than {LONGEST_SPAN_YEARS} years, {span}; is one time wrong?")
    return devices


def device_minutes(plant: Plant, device_id: str, readings: dict[str, list[HeldSamples]], warn: Warn) -> DeviceMinutes:
    minutes, conflicts = minutes_from_files(plant.devices[device_id], readings)
    for role, times in conflicts.items():
        warn_of_conflicts(device_id, role, times, warn)
    return minutes


def warn_of_conflicts(device_id: str, role: str, times: Ints, warn: Warn) -> None:
    if len(times):
        first = utc_text(time_of_micros(int(times[0])))
        warn(f"{device_id} {role}: {len(times)} time(s) have different values, the first {first}; all of them count")
