"""Performance tests that are new or changed in the plant file, and whose figures are hard to believe."""

from collections.abc import Callable, Iterator
from datetime import datetime

from ventwatch.errors import InputError
from ventwatch.plant.devices import Device, PlantFileTest
from ventwatch.plant.site import Plant
from ventwatch.plant.units import POSSIBLE_RANGE
from ventwatch.plant.wording import measured, quantity
from ventwatch.times import in_zone, micros_of

ReadingOf = Callable[[str, str], float | None]
"""A device's and a channel's latest good reading."""
_USUAL = {
    ("combustion", "degF"): (1100, 2200),
    ("combustion", "degC"): (600, 1200),
    ("inlet", "degF"): (400, 1100),
    ("inlet", "degC"): (200, 600),
}
_FAR = 0.25


def refuse_impossible_averages(running: Plant, new: Plant) -> None:
    """A slipped decimal point in one would move its limit far enough to hide every excursion."""
    for device_id, device, test in _changed_tests(running, new):
        for role, average in _readings_in(test, device):
            channel = device.channels[role]
            unit = channel.unit or ""
            low, high = channel.range or POSSIBLE_RANGE.get(unit) or (average, average)
            if test.passed and not low <= average <= high:
                why = f"{quantity(average, unit)} is outside what {role} can read, {low:g} to {quantity(high, unit)}"
                raise InputError(f"test '{test.id}' of {device.name or device_id}: {why}; correct it, or the range")


def _readings_in(test: PlantFileTest, device: Device) -> Iterator[tuple[str, float]]:
    """Its figures that a channel must be able to read. A total or a difference is none."""
    yield from test.averages.items()
    for check in device.checks:
        if check.cycle and check.name in test.cycles and check.cycle.take != "total" and not check.quantity.less:
            yield check.quantity.channel, test.cycles[check.name]


def doubts_of_tests(running: Plant, new: Plant, reading_of: ReadingOf, now: int) -> Iterator[str]:
    for device_id, device, test in _changed_tests(running, new):
        subject = f"{device.name or device_id}: test '{test.id}'"
        if _micros(test.ended, new) > now:
            yield f"{subject} ends in the future, and sets no limit until then"
        elif test.effective and _micros(test.effective, new) > now:
            yield f"{subject} applies from a time still to come, and until then sets only Subpart BBB's limits"
        before = running.devices.get(device_id)
        if before and test.passed:
            yield from (f"{subject} {doubt}" for doubt in _doubts_of_cycles(test, before, device))
        for role, average in test.averages.items() if test.passed else ():
            unit = device.units[role]
            known = before if before and before.units.get(role) == unit else None
            reading = reading_of(device_id, role) if known else None
            if doubt := _doubt(average, role, unit, _last_average(known, role), reading):
                yield f"{subject} gives {role} as {quantity(average, unit)}, {doubt}; check the figure and its unit"
    if new.site.timezone != running.site.timezone:
        for device_id, device in new.devices.items():
            for test in (test for test in device.tests if test.ended.tzinfo is None):
                yield f"{device.name or device_id}: test '{test.id}' has no UTC offset, so it moves with the time zone"


def _doubts_of_cycles(test: PlantFileTest, before: Device, after: Device) -> Iterator[str]:
    units_before = {check.name: check.unit(before.units) for check in before.checks}
    for check in after.checks:
        unit = check.unit(after.units)
        earlier = [one for one in before.tests if one.passed and check.name in one.cycles]
        if check.name not in test.cycles or not earlier or units_before.get(check.name) != unit:
            continue
        value = test.cycles[check.name]
        if doubt := _doubt(value, "", unit, _latest(earlier).cycles[check.name], None):
            name = check.title or check.name
            yield f"gives '{name}' as {quantity(value, unit)}, {doubt}; check the figure and its unit"


def _changed_tests(running: Plant, new: Plant) -> Iterator[tuple[str, Device, PlantFileTest]]:
    for device_id, device in new.devices.items():
        before = running.devices.get(device_id)
        known = {test.id: _figures(test, device) for test in before.tests} if before else {}
        for test in device.tests:
            if known.get(test.id) != _figures(test, device) or (before and _has_new_unit(test, before, device)):
                yield device_id, device, test


def _figures(test: PlantFileTest, device: Device) -> tuple[object, ...]:
    averages = {role: value for role, value in test.averages.items() if role in device.channels}
    return test.ended, test.passed, averages, test.cycles, test.effective


def _has_new_unit(test: PlantFileTest, before: Device, after: Device) -> bool:
    return any(before.units.get(role) != after.units[role] for role in test.averages)


def _micros(time: datetime, plant: Plant) -> int:
    return micros_of(in_zone(time, plant.site.zone))


def _last_average(device: Device | None, role: str) -> float | None:
    tests = [test for test in device.tests if test.passed and role in test.averages] if device else []
    return _latest(tests).averages[role] if tests else None


def _latest(tests: list[PlantFileTest]) -> PlantFileTest:
    return max(tests, key=lambda test: test.ended.replace(tzinfo=None))


def _doubt(average: float, role: str, unit: str, last_average: float | None, reading: float | None) -> str | None:
    low, high = _USUAL.get((role, unit), (average, average))
    if not low <= average <= high:
        return f"and {low:,} to {quantity(high, unit)} is usual"
    for other, words in ((last_average, "the last test gave"), (reading, "it now reads")):
        if other is not None and abs(average - other) > _FAR * abs(other):
            return f"and {words} {measured(other, unit)}"
    return None
