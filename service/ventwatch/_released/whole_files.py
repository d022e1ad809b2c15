"""The first release read a recorder's file whole. Today's code reads it in chunks."""

from collections.abc import Mapping, Sequence

import numpy as np

from ventwatch.engine.exact import Ints
from ventwatch.engine.holding import HeldSamples, Readings, blocks_from_files, interval_minutes, median_gap
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.files.formats.file_bytes import FileBytes
from ventwatch.files.formats.recordings import Recording
from ventwatch.files.merging import device_blocks
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import FileReader, RecorderFile, Warn
from ventwatch.plant.devices import Device
from ventwatch.plant.site import Plant


def reading_interval(micros: Ints) -> int:
    return interval_minutes(median_gap(micros))


def minutes_from_files(
    device: Device, readings: Mapping[str, Sequence[Readings]]
) -> tuple[DeviceMinutes, dict[str, Ints]]:
    """All of `blocks_from_files` at once."""
    blocks, conflicts = zip(*blocks_from_files(device, readings), strict=True)
    by_role = {role: np.concatenate([block[role] for block in conflicts]) for role in device.channels}
    return DeviceMinutes.joined(blocks), by_role


def device_minutes(plant: Plant, device_id: str, readings: dict[str, list[Readings]], warn: Warn) -> DeviceMinutes:
    return DeviceMinutes.joined(list(device_blocks(plant, device_id, readings, warn)))


def read_file(
    plant: Plant, name: str, content: bytes, options: FileOptions, warn: Warn, progress: Warn = lambda _: None
) -> list[RecorderFile]:
    """Every sheet that has a channel's column, with its samples in memory."""
    files = FileReader(plant, options, warn, progress).read(Recording(FileBytes.of(name, content)))
    for file in files:
        file.readings = {channel: HeldSamples(one.samples, one.hold_minutes) for channel, one in file.readings.items()}
    return files
