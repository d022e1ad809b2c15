"""Several files' readings, gathered by device."""

from collections.abc import Iterator, Sequence

from ventwatch.engine.exact import Ints
from ventwatch.engine.holding import Readings, blocks_from_files
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.errors import InputError
from ventwatch.files.read_ahead import one_ahead
from ventwatch.files.reading import RecorderFile, Warn
from ventwatch.plant.devices import Device
from ventwatch.plant.site import Plant
from ventwatch.plant.wording import counted
from ventwatch.rules.checks import channels_of, states_of
from ventwatch.rules.derived import sensors_behind
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, time_of_micros, utc_text

LONGEST_SPAN_YEARS = 15


def readings_by_device(plant: Plant, files: Sequence[RecorderFile], warn: Warn) -> dict[str, dict[str, list[Readings]]]:
    """What the files hold for each device that they have anything for."""
    devices: dict[str, dict[str, list[Readings]]] = {}
    for file in files:
        for (device, role), readings in file.readings.items():
            devices.setdefault(device, {}).setdefault(role, []).append(readings)
    lacking = _channels_lacking(plant, devices)
    if not any(_has_use(plant.devices[device], role) for device in devices for role in devices[device]):
        names = ", ".join(file.name for file in files)
        raise InputError(f"{names}: there is no reading of {', '.join(lacking) or 'any channel'}, so nothing to check")
    for channel in lacking:
        warn(f"the files have no reading of {channel}")
    _refuse_long_span(files)
    return devices


def _has_use(device: Device, role: str) -> bool:
    """Whether this channel makes a file worth reading. With no checks, any channel but the run signal does."""
    checks = device.checks
    if not checks:
        return role != "operating"
    return role in sensors_behind([*channels_of(checks), *states_of(checks)], device.derived)


def _channels_lacking(plant: Plant, devices: dict[str, dict[str, list[Readings]]]) -> list[str]:
    """Name the channels that have no readings, on devices that have some."""
    lacking = []
    for device, role, channel in plant.channels():
        if device in devices and role not in devices[device] and not channel.derived:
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


def device_blocks(
    plant: Plant, device_id: str, readings: dict[str, list[Readings]], warn: Warn
) -> Iterator[DeviceMinutes]:
    conflicts = Conflicts(device_id)
    for block, times_by_role in one_ahead(blocks_from_files(plant.devices[device_id], readings)):
        for role, times in times_by_role.items():
            conflicts.add(role, times)
        yield block
    conflicts.tell(warn)


class Conflicts:
    """The times at which a device's channels have several different values."""

    def __init__(self, device_id: str) -> None:
        self._device_id = device_id
        self._count_and_first: dict[str, tuple[int, int]] = {}

    def add(self, role: str, times: Ints) -> None:
        """Count these times. They must be added in time order."""
        if len(times):
            count, first = self._count_and_first.get(role, (0, int(times[0])))
            self._count_and_first[role] = count + len(times), first

    def tell(self, warn: Warn) -> None:
        for role, (count, micros) in self._count_and_first.items():
            first = utc_text(time_of_micros(micros))
            times = counted(count, "time has", "times have")
            warn(f"{self._device_id} {role}: {times} different values, the first {first}; all of them count")
