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
