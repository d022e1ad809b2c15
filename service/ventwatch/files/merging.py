"""Several files' readings, gathered by device."""

from collections.abc import Sequence

from ventwatch.engine.exact import Ints
from ventwatch.engine.holding import HeldSamples, minutes_from_files
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.files.reading import RecorderFile, Warn
from ventwatch.plant.site import Plant
from ventwatch.rules.checks import checked_channels
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, utc_text

LONGEST_SPAN_YEARS = 15


def readings_by_device(
    plant: Plant, files: Sequence[RecorderFile], warn: Warn
) -> dict[str, dict[str, list[HeldSamples]]]:
    """What the files hold for each device that they have anything for."""
    devices: dict[str, dict[str, list[HeldSamples]]] = {}
    for file in files:
        for (device, role), readings in file.readings.items():
            devices.setdefault(device, {}).setdefault(role, []).append(readings)
    lacking = _channels_lacking(plant, devices)
    if not any(role in checked_channels(plant.devices[device].kind) for device in devices for role in devices[device]):
        names = ", ".join(file.name for file in files)
        raise InputError(f"{names}: there is no reading of {', '.join(lacking) or 'any channel'}, so nothing to check")
    for channel in lacking:
        warn(f"the files have no reading of {channel}")
    _refuse_long_span(files)
    return devices


def _channels_lacking(plant: Plant, devices: dict[str, dict[str, list[HeldSamples]]]) -> list[str]:
    """In words, the channels with no reading of the devices that have some."""
    lacking = []
    for device, role, channel in plant.channels():
        if device in devices and role not in devices[device]:
            column = f" (column '{channel.column}')" if channel.column else ""
            lacking.append(f"{device} {role}{column}")
    return lacking


def _refuse_long_span(files: Sequence[RecorderFile]) -> None:
    first = min(files, key=lambda file: file.first_micros)
    last = max(files, key=lambda file: file.last_micros)
    if last.last_micros - first.first_micros > LONGEST_SPAN_YEARS * 366 * MINUTES_PER_DAY * MICROS_PER_MINUTE:
        start = utc_text(time_of_micros(first.first_micros))
        end = utc_text(time_of_micros(last.last_micros))
        span = f"from {start} in {first.name} to {end} in {last.name}"
        raise InputError(f"the readings span more than {LONGEST_SPAN_YEARS} years, {span}; is one time wrong?")


def device_minutes(plant: Plant, device_id: str, readings: dict[str, list[HeldSamples]], warn: Warn) -> DeviceMinutes:
    minutes, conflicts = minutes_from_files(plant.devices[device_id], readings)
    for role, times in conflicts.items():
        warn_of_conflicts(device_id, role, times, warn)
    return minutes


def warn_of_conflicts(device_id: str, role: str, times: Ints, warn: Warn) -> None:
    if len(times):
        first = utc_text(time_of_micros(int(times[0])))
        warn(f"{device_id} {role}: {len(times)} time(s) have different values, the first {first}; all of them count")
