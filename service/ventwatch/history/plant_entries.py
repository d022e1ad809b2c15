"""The entries that would bring the history into line with a plant file."""

import logging
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from ventwatch.errors import InputError
from ventwatch.history.changeover import period_ends
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.entries import Entered, new_entry, of_kind, read_kind
from ventwatch.history.epochs import terms_of
from ventwatch.history.kinds import DeviceSettings, SettingsBody, SiteBody, TestBody
from ventwatch.history.late_facts import scope_of
from ventwatch.history.site import last_site, site_settings
from ventwatch.plant.devices import Device, PlantFileTest
from ventwatch.plant.performance_tests import share_a_requirement
from ventwatch.plant.site import Plant
from ventwatch.plant.units import STATE, conversion
from ventwatch.rules.checks import Limit
from ventwatch.rules.formula_parsing import parse_formula
from ventwatch.store import excursions
from ventwatch.store.entries import Author
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, in_zone, micros_of

PLANT_FILE = "plant file"
"""The origin of a test that came from it."""
# Tests have entries of their own, and how soon files are expected has no bearing on the record.
_NOT_SETTINGS = {"tests", "stale_after_hours"}
_A_DAY = MINUTES_PER_DAY * MICROS_PER_MINUTE
log = logging.getLogger(__name__)


def site_entries(tx: Tx, plant: Plant, author: Author) -> list[Entered[SiteBody]]:
    """One, or none if nothing differs."""
    table = plant.model_dump(mode="json", exclude={"devices", "requirements", "duties"}, exclude_defaults=True)
    if duties := plant.resolved_duties:
        table["duties"] = {key: duty.model_dump(mode="json", exclude_defaults=True) for key, duty in duties.items()}
    return _site_entries(tx, table, plant, author)


def requirement_entries(tx: Tx, plant: Plant, author: Author) -> list[Entered[SiteBody]]:
    """The same for its requirements alone. Those that the file has dropped stay, since other devices may need them."""
    table = site_settings(tx)
    table["requirements"] = last_site(tx).requirements
    return _site_entries(tx, table, plant, author)


def _site_entries(tx: Tx, table: dict[str, Any], plant: Plant, author: Author) -> list[Entered[SiteBody]]:
    requirements = table.pop("requirements", {}) | plant.resolved_requirements
    site = SiteBody.model_validate(table | {"requirements": requirements} if requirements else table)
    is_same = site.model_dump(mode="json", exclude_unset=True) == site_settings(tx)
    return [] if is_same and not _duties_wait_for_a_wrong_date(tx, site, author) else [new_entry(site, None, author)]


def _duties_wait_for_a_wrong_date(tx: Tx, site: SiteBody, author: Author) -> bool:
    """A duty is owed from when it was entered, so one that a clock dated far ahead is entered again."""
    return bool(site.duties) and read_kind(tx, SiteBody)[-1].author.micros > author.micros + _A_DAY


def settings_entries(
    plant: Plant, device_id: str, history: DeviceHistory | None, author: Author
) -> list[Entered[SettingsBody]]:
    """One, or none if nothing differs. A device that has left the plant file is retired."""
    last = history.all_settings[-1] if history else None
    since = history.end if history else 0
    if device_id in plant.devices:
        settings = _settings_in_file(plant, device_id, since)
    else:
        assert last
        settings = last.details.model_copy(update={"retired": True, "since": since})
    if last and _say_the_same(last.details, settings):
        return []
    if history and _readings_stop(plant, history):
        settings = settings.model_copy(update={"closes": True})
    return [new_entry(settings, device_id, author, last)]


def closing_entries(tx: Tx, plant: Plant, history: DeviceHistory, author: Author) -> list[Entered[SettingsBody]]:
    """One, if an earlier release let the device's readings stop in an excursion or with a period unjudged."""
    if history.is_closed or not history.end or not _readings_stop(plant, history):
        return []
    if not period_ends(history.terms_at(history.end - 1), history.end) and not excursions.still_open(tx, history.id):
        return []
    last = history.all_settings[-1]
    settings = last.details.model_copy(update={"closes": True, "since": history.end})
    why = "its readings had stopped, so its last periods were judged and any open excursion was closed"
    return [new_entry(settings, history.id, Author("ventwatch", why, author.micros), last)]


def _readings_stop(plant: Plant, history: DeviceHistory) -> bool:
    """It has left the plant file; or its record ends with polls, and the file no longer polls it."""
    if history.id not in plant.devices:
        return True
    ends_with_polls = history.polled is not None and history.polled[1] == history.end
    return ends_with_polls and not plant.devices[history.id].is_polled


def unconverted_limits(plant: Plant, device_id: str, history: DeviceHistory | None) -> Iterator[str]:
    """For each check or formula that stays the same while its channel's unit changes. 760 °C would become 760 °F."""
    device = plant.devices.get(device_id)
    if device is None or history is None or any(test.unit_corrected for test in device.tests):
        return
    yield from _unconverted_formulas(device_id, device, history)
    checks = {check.name: check for check in device.checks}
    for name, stated in device.stated_checks.items():
        old = history.terms.check_named(name)
        if old is None or old.quantity != stated.quantity or stated.unit_corrected:
            continue
        was = old.unit(history.terms.units)
        unit = checks[name].unit(device.units)
        figure = _figure_of(old.limit)
        if was != unit and conversion(was, unit) and figure and figure == _figure_of(checks[name].limit):
            yield (
                f"devices.{device_id}.checks.{name}: its limit gave {float(figure):g} in {was}, and the channel is now "
                f"in {unit}; convert the figure, or if it is right as it stands, add unit_corrected = true to the check"
            )


def _unconverted_formulas(device_id: str, device: Device, history: DeviceHistory) -> Iterator[str]:
    """`t > 120` means something else once t is in °C."""
    earlier = history.device
    for role, channel in device.channels.items():
        old = earlier.channels.get(role)
        if not (channel.formula and old and old.formula) or channel.unit_corrected:
            continue
        formula = parse_formula(channel.formula)
        before = parse_formula(old.formula)
        if (formula.steps, formula.inputs) != (before.steps, before.inputs):
            continue
        for name in formula.inputs:
            was = earlier.units[name]
            unit = device.units[name]
            if was != unit and STATE not in (was, unit):
                yield (
                    f"devices.{device_id}.channels.{role}: its formula took {name} in {was}, which is now in {unit}; "
                    "convert the formula, or if it is right as it stands, add unit_corrected = true to the channel"
                )


def _figure_of(limit: Limit) -> Decimal | None:
    """The part of it that is in its channel's unit."""
    return limit.fixed if limit.fixed is not None else next((plus for _, plus in limit.plus), None)


def _settings_in_file(plant: Plant, device_id: str, since: int) -> SettingsBody:
    device = plant.devices[device_id]
    table = DeviceSettings.model_validate(device.model_dump(mode="json", exclude=_NOT_SETTINGS, exclude_defaults=True))
    return SettingsBody(device=table, timezone=plant.site.timezone, since=since, checks=device.checks)


def _say_the_same(one: SettingsBody, other: SettingsBody) -> bool:
    """Checks are compared by what they are, so that an entry from before they were kept is no change."""
    return (one.device, one.retired, terms_of(one)) == (other.device, other.retired, terms_of(other))


def entries_of_tests(
    plant: Plant, device_id: str, history: DeviceHistory | None, author: Author, on_clash: Callable[[str], None]
) -> Iterator[Entered[TestBody]]:
    """For each test that is new in the file, or that the file gives differently from last time."""
    tests = plant.devices[device_id].tests
    ids_in_file = {test.id for test in tests}
    ever = of_kind(TestBody, history.entries) if history else []
    # Tests are compared with what the file last said, so that it does not undo a correction made since.
    last_in_file = {entry.details.id: entry.details for entry in ever if entry.details.origin == PLANT_FILE}
    standing = {entry.details.id: entry for entry in history.tests} if history else {}
    for test in tests:
        try:
            details = _test_in_file(plant, device_id, test, last_in_file.get(test.id))
            if details == last_in_file.get(test.id):
                continue
            replaced_id = _id_replaced(device_id, details, standing, ids_in_file)
        except InputError as error:
            on_clash(str(error))
            continue
        yield new_entry(details, device_id, author, standing.pop(replaced_id, None))
    for name, entry in standing.items():
        if name not in ids_in_file and entry.details.origin == PLANT_FILE:
            message = "%s: test '%s' is no longer in the plant file, but stays on record and in force"
            log.warning(message, device_id, name)


def entry_again(plant: Plant, history: DeviceHistory, test: PlantFileTest, author: Author) -> Entered[TestBody]:
    """Puts a test of the file back in force, after it was voided. Raises InputError if another has its time."""
    in_file = [entry.details for entry in of_kind(TestBody, history.entries) if entry.details.origin == PLANT_FILE]
    last = next((details for details in reversed(in_file) if details.id == test.id), None)
    details = _test_in_file(plant, history.id, test, last)
    standing = {entry.details.id: entry for entry in history.tests}
    ids_in_file = {one.id for one in plant.devices[history.id].tests}
    return new_entry(
        details, history.id, author, standing.get(_id_replaced(history.id, details, standing, ids_in_file))
    )


def _id_replaced(device_id: str, test: TestBody, standing: dict[str, Entered[TestBody]], ids_in_file: set[str]) -> str:
    """Its own; or if the file has renamed a test, the old one, which is known by when it ended."""
    for other in (entry.details for entry in standing.values()):
        if other.ended_micros != test.ended_micros or other.id in ids_in_file:
            continue
        if not share_a_requirement(other.requirements, test.requirements):
            continue
        if test.id in standing or other.origin != PLANT_FILE:
            raise InputError(
                f"devices.{device_id}.tests: test '{test.id}' ended together with '{other.id}', which is on record; "
                "correct its time, or give it that id"
            )
        return other.id
    return test.id


def _test_in_file(plant: Plant, device_id: str, test: PlantFileTest, last: TestBody | None) -> TestBody:
    device = plant.devices[device_id]
    units = device.units
    earlier = last.averages if last else {}
    # Earlier minutes are still judged by the averages of channels that the device no longer has.
    averages = {role: by_unit for role, by_unit in earlier.items() if role not in units}
    for role in test.averages:
        figure = _Figure(role, test.averages[role], units[role])
        averages[role] = _by_unit(device_id, test, figure, earlier.get(role, {}))

    cycle_units = {check.name: check.unit(units) for check in device.checks if check.cycle}
    earlier_cycles = last.cycles if last else {}
    cycles = {name: by_unit for name, by_unit in earlier_cycles.items() if name not in cycle_units}
    for name in filter(cycle_units.__contains__, test.cycles):
        figure = _Figure(name, test.cycles[name], cycle_units[name])
        cycles[name] = _by_unit(device_id, test, figure, earlier_cycles.get(name, {}))
    return TestBody(
        id=test.id,
        ended_micros=micros_of(in_zone(test.ended, plant.site.zone)),
        passed=test.passed,
        averages=averages,
        origin=PLANT_FILE,
        overall_reduction=test.overall_reduction,
        **({"cycles": cycles} if cycles else {}),
        **scope_of(test, plant.site.zone),
    )


class _Figure(NamedTuple):
    """A channel's average in a test, or a cycle's value."""

    name: str
    value: float
    unit: str


def _by_unit(device_id: str, test: PlantFileTest, figure: _Figure, earlier: dict[str, float]) -> dict[str, float]:
    """What it was in other units is kept, unless the figure itself has been corrected."""
    role, value, unit = figure
    if unit in earlier:
        return earlier if earlier[unit] == value else {unit: value}
    if value in earlier.values() and not test.unit_corrected:
        # Either guess could move the limit far enough to hide every excursion.
        raise InputError(
            f"devices.{device_id}.tests: test '{test.id}' gave {role} as {value:g} {next(iter(earlier))}, and the "
            f"channel is now in {unit}; convert the average, or if the old unit was a mistake, "
            "add unit_corrected = true to the test"
        )
    return earlier | {unit: value}
