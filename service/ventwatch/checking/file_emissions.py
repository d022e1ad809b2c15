"""Tons and HAP from files alone. `ventwatch emissions` and the Python interface both come through here."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ventwatch.emissions.agreement import Agreement
from ventwatch.emissions.books import Books, Materials, by_month
from ventwatch.emissions.control import ALWAYS, DeviceControl
from ventwatch.emissions.ledger import Ledger
from ventwatch.emissions.matches import Questions
from ventwatch.emissions.terms import PlantTerms
from ventwatch.engine.holding import Readings, covered_span
from ventwatch.engine.stream import DeviceEngine
from ventwatch.engine.terms import Terms
from ventwatch.errors import InputError
from ventwatch.files.books.materials_file import read_materials
from ventwatch.files.books.usage_file import read_usage
from ventwatch.files.formats.recordings import named
from ventwatch.files.merging import device_blocks, readings_by_device
from ventwatch.files.options import FileOptions
from ventwatch.files.reading import FileReader, Warn
from ventwatch.history.names import Names
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant
from ventwatch.rules.pollutants import VOC
from ventwatch.times import in_zone, micros_of
from ventwatch.views.emissions.figures import EmissionFigures

_LARGEST_SHEET = 2**28


def emissions_in_files(
    plant: Plant,
    materials: Path,
    usage: Path,
    recorder_files: Sequence[Path],
    options: FileOptions,
    on_progress: Callable[[str], None] = lambda _: None,
) -> EmissionFigures:
    names = Names.of_plant(plant)
    warnings = list(plant_doubts(plant))
    books = _books(plant, materials, usage, options, warnings.append)
    terms = PlantTerms.of_plant(plant)
    _refuse_limits_on_no_hap(plant, Ledger(terms, books, {}, 0))

    readings = {}
    if recorder_files:
        files = FileReader(plant, options, warnings.append, on_progress, hashes=False).read_all(named(recorder_files))
        readings = readings_by_device(plant, files, warnings.append)
    devices = {name: _control(plant, name, readings.get(name, {}), warnings.append) for name in terms.devices}
    record_end = max((covered_span(plant.devices[name], own)[1] for name, own in readings.items()), default=0)

    figures = EmissionFigures.of(Ledger(terms, books, devices, record_end), names)
    figures.warnings = list(dict.fromkeys([*map(names.in_message, warnings), *figures.warnings]))
    return figures


def _books(plant: Plant, materials_path: Path, usage_path: Path, options: FileOptions, warn: Warn) -> Books:
    if not plant.facilities:
        raise InputError("the plant file has no facility; declare each under [facilities], so that usage can name it")
    listed = read_materials(str(materials_path), _content(materials_path), options)
    materials = Materials(tuple(listed.sheets), tuple(listed.hap_names.items()))
    facilities = {key: facility.name or key for key, facility in plant.facilities.items()}
    usage = read_usage(str(usage_path), _content(usage_path), materials, facilities, options)
    if isinstance(usage, Questions):
        raise InputError(usage.refusal)
    for warning in (*listed.warnings, *usage.warnings):
        warn(warning)
    return Books(materials, by_month(usage.rows))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_SHEET + 1)
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror}") from None
    if len(content) > _LARGEST_SHEET:
        raise InputError(f"{path}: it is over {_LARGEST_SHEET // 2**20} MB; is it a recorder file?")
    return content


def _refuse_limits_on_no_hap(plant: Plant, ledger: Ledger) -> None:
    for key, limit in plant.limits.items():
        if limit.pollutant != VOC and not ledger.hap_names:
            fix = "give each HAP a column in the materials, with its CAS number in the header, as in 'Toluene 108-88-3'"
            raise InputError(f"limits.{key}: it is a limit on HAP, and neither file has a CAS number; {fix}")


def _control(plant: Plant, name: str, readings: dict[str, list[Readings]], warn: Warn) -> DeviceControl:
    device = plant.devices[name]
    span = covered_span(device, readings)
    agreement = Agreement(*span)
    engine = DeviceEngine(Terms.of(device, plant.site.zone))
    for block in device_blocks(plant, name, readings, warn) if readings else ():
        agreement.add(block, engine, engine.feed(block))
    standings = agreement.standings([span], [(ALWAYS, device.credit_checks)])
    tests = [
        (micros_of(in_zone(test.ended, plant.site.zone)), test.id, test.overall_reduction) for test in device.tests
    ]
    return DeviceControl.of(standings, tests, device.checks)
