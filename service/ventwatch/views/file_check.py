"""Checks recorder files against a plant file. `ventwatch check` and the Python interface both come through here."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ventwatch.engine.idle import RunSignal
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.files.merging import device_minutes, readings_by_device
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import RecorderFile, read_content, read_file
from ventwatch.plant.site import Plant
from ventwatch.views.findings import Findings
from ventwatch.views.headlines import long_idle_warning


def _ignore(*_: object) -> None:
    """Stands in for a listener that the caller did not give."""


def findings_in_files(
    plant: Plant,
    paths: Sequence[Path],
    options: FileOptions,
    *,
    on_progress: Callable[[str], None] = _ignore,
    on_warning: Callable[[str], None] = _ignore,
    on_file: Callable[[RecorderFile], None] = _ignore,
    on_device: Callable[[str, Terms, DeviceMinutes], None] = _ignore,
) -> Findings:
    """The excursions, summary and warnings of every device of the plant.

    Minutes are large, so they are not returned. A caller that wants them keeps what `on_device` is given.
    """
    if not paths:
        raise InputError("name at least one recorder file after the plant file")
    findings = Findings()

    def warn(message: str) -> None:
        if message not in findings.warnings:
            findings.warnings.append(message)
            on_warning(message)

    files: list[RecorderFile] = []
    for path in paths:
        files += read_file(plant, str(path), read_content(path), options, warn, on_progress)
    for file in files:
        on_file(file)

    readings = readings_by_device(plant, files, warn)
    for device_id, device in sorted(plant.devices.items()):
        terms = Terms.of(device, plant.site.zone)
        minutes = device_minutes(plant, device_id, readings.get(device_id, {}), warn)
        findings.add(device_id, terms, minutes, warn)
        if "operating" in device.channels:
            for idle in RunSignal.of(minutes).stretches_over(device.confirm_idle_after_days):
                warn(long_idle_warning(device_id, int(idle[0]), int(idle[-1]) + 1, len(idle), plant.site.zone))
        on_device(device_id, terms, minutes)
    return findings
