"""Checks recorder files against a plant file. `ventwatch check` and the Python interface both come through here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from ventwatch.checking.findings import Findings
from ventwatch.engine.holding import covered_span
from ventwatch.engine.idle import RunSignal
from ventwatch.engine.minutes import DeviceMinutes
from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.files.formats.recordings import named
from ventwatch.files.merging import device_blocks, readings_by_device
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import FileReader, RecorderFile
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant
from ventwatch.views.excursions.headlines import long_idle_warning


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
    on_device: Callable[[str, Terms, DeviceMinutes], None] | None = None,
) -> Findings:
    """The excursions, summary and warnings of every device of the plant.

    Minutes are large, so they are kept only for a caller that gives `on_device`.
    """
    if not paths:
        raise InputError("name at least one recorder file after the plant file")
    findings = Findings()

    def warn(message: str) -> None:
        if message not in findings.warnings:
            findings.warnings.append(message)
            on_warning(message)

    for doubt in plant_doubts(plant):
        warn(doubt)
    reader = FileReader(plant, options, warn, on_progress, hashes=False)
    files = reader.read_all(named(paths))
    for file in files:
        on_file(file)

    readings_of_devices = readings_by_device(plant, files, warn)
    for device_id, device in sorted(plant.devices.items()):
        terms = Terms.of(device, plant.site.zone)
        readings = readings_of_devices.get(device_id, {})
        blocks: Iterable[DeviceMinutes] = device_blocks(plant, device_id, readings, warn)
        if on_device:
            blocks = list(blocks)
            on_device(device_id, terms, DeviceMinutes.joined(blocks))
        run_signals: list[RunSignal] = []
        if "operating" in device.channels:
            blocks = _noting_run_signal(blocks, run_signals)
        findings.add_blocks(device_id, terms, covered_span(device, readings), blocks, warn)
        for idle in RunSignal.joined(run_signals).stretches_over(device.confirm_idle_after_days):
            warn(long_idle_warning(device_id, int(idle[0]), int(idle[-1]) + 1, len(idle), plant.site.zone))
    return findings


def _noting_run_signal(blocks: Iterable[DeviceMinutes], run_signals: list[RunSignal]) -> Iterator[DeviceMinutes]:
    for block in blocks:
        run_signals.append(RunSignal.of(block).thinned())
        yield block
