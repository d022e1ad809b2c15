"""What someone should know before a change to the plant file that is allowed, and may well be a slip."""

from collections.abc import Iterator, Mapping, Set

from ventwatch.collector.notifications.digests import routes_for
from ventwatch.editing.doubtful_tests import ReadingOf
from ventwatch.engine.windows import method_type
from ventwatch.engine.windows.method import ClockMethod
from ventwatch.plant.channels import Channel, Location
from ventwatch.plant.devices import Device
from ventwatch.plant.doubts import service_warnings
from ventwatch.plant.duties import ENGINEER
from ventwatch.plant.site import Plant
from ventwatch.plant.units import CONCENTRATIONS, STATE, is_switch
from ventwatch.plant.wording import counted, figure, measured, quantity
from ventwatch.rules.checks import channels_of, states_of
from ventwatch.rules.derived import channels_behind
from ventwatch.rules.requirements import BBB, SUBPART_BBB, covered_by
from ventwatch_drivers.modbus.points import numbering_hint

_READING_KEYS = (*Location.model_fields, "connection", "scale", "offset", "milliamps", "decimals", "running_above")


def cautions(running: Plant, new: Plant, in_excursion: Set[tuple[str, str]]) -> Iterator[str]:
    """`in_excursion` are the devices and checks that have one open."""
    known = set(_doubts(running))
    yield from (doubt for doubt in _doubts(new) if doubt not in known)
    if new.site.timezone != running.site.timezone:
        yield "The time zone decides where days and reporting periods begin, and what a time with no zone means"
    for name in running.notifications.keys() - new.notifications.keys():
        yield f"Nobody will be notified through '{name}' any more"
    for name in running.facilities.keys() - new.facilities.keys():
        facility = running.facilities[name]
        followed = "monthly limit" if facility.is_affected else "usage"
        yield f"The {followed} of {facility.name or name} will no longer be followed"
    for name in running.limits.keys() - new.limits.keys():
        yield f"The limit {running.limits[name].name or name} will no longer be followed. Its earlier months stand"
    for owner in sorted(_unreminded(new) - _unreminded(running)):
        yield f"No route will get the daily list of duties for the owner “{owner}”"
    duties = running.resolved_duties
    for name in duties.keys() - new.resolved_duties.keys():
        yield f"The duty “{duties[name].name or name}” will no longer be followed. Periods that are over still stand"
    for name in running.requirements.keys() - new.requirements.keys() - {BBB}:
        yield f"Nothing more will be judged for the requirement {running.resolved_requirements[name].name}"
    for device_id, before in running.devices.items():
        name = before.name or device_id
        if device_id not in new.devices:
            yield f"{name} will no longer be polled or judged. Its record stays"
        elif before != new.devices[device_id]:
            yield from (f"{name}: {caution}" for caution in _of_device(before, new.devices[device_id]))
            after = new.devices[device_id]
            for check in before.checks:
                if (device_id, check.name) in in_excursion and check not in after.checks:
                    fate = "this may end. It stays on record"
                    if not before.is_polled and not after.is_polled:
                        fate = "stays open until a file with later readings is imported"
                    yield f"{name}: check '{check.title or check.name}' is in an excursion, which {fate}"

    for device_id, device in new.devices.items():
        earlier = running.devices.get(device_id)
        if device != earlier:
            yield from (f"{device.name or device_id}: {caution}" for caution in _of_switches(earlier, device))


def _unreminded(plant: Plant) -> set[str]:
    """Owners whose duties no route takes, in a plant that has routes."""
    owners = {duty.owner for duty in plant.resolved_duties.values()}
    owners |= {one.owner or ENGINEER for one in ({BBB: SUBPART_BBB} | plant.resolved_requirements).values()}
    return {owner for owner in owners if plant.notifications and not routes_for(plant, owner)}


def _of_switches(before: Device | None, after: Device) -> Iterator[str]:
    """One that wrongly reads off hides every excursion, and so does a wrong input of its formula."""

    def has_changed(role: str) -> bool:
        earlier = before.channels if before else {}
        return any(earlier.get(name) != after.channels[name] for name in channels_behind([role], after.derived))

    if "operating" in after.channels and has_changed("operating"):
        lines = "any line that it serves" if after.channels["operating"].formula else "the line"
        yield f"time in which its run signal reads off is not judged; check that it is on while {lines} runs"
    states_before = {check.name: check.state for check in before.checks} if before else {}
    for check in after.checks:
        if check.state is None or (check.cycle and check.name not in states_before):
            continue  # a cycle that never comes raises its own alarm
        if check.state != states_before.get(check.name) or has_changed(check.state):
            yield f"check '{check.title or check.name}' is not judged while {check.state} reads off; check that signal"


def _doubts(plant: Plant) -> Iterator[str]:
    yield from service_warnings(plant)
    yield from _left_out_of_permits(plant)
    yield from _unchecked_switches(plant)
    readers: dict[tuple[object, ...], str] = {}
    for device_id, role, channel in plant.channels():
        own = f"{plant.devices[device_id].name or device_id} {role}"
        if hint := channel.address and numbering_hint(channel.address):
            yield f"{own}: {hint}"
        if channel.connection and not is_switch(role, channel.unit):
            if first := readers.get(_place(channel)):
                yield f"{own} reads the same value as {first}; check its address"
            readers.setdefault(_place(channel), own)
    for name, route in plant.notifications.items():
        if route.heartbeat_minutes and route.priorities:
            yield (
                f"The route '{name}' sends alarms as well as “still running” calls. A watchdog takes any call for a "
                "sign of life, even an alarm that nothing is being recorded; give a watchdog a route with no priorities"
            )
    for name, connection in plant.connections.items():
        if connection.security == "none" and (connection.password_env or connection.password_file):
            yield f"{name}: with no security, its password may cross the network unencrypted"


def dropped_notifications(running: Plant, new: Plant, waiting: Mapping[str, int]) -> Iterator[str]:
    """`waiting` is how many each route has yet to deliver."""
    for name in running.notifications:
        if name not in new.notifications and waiting.get(name):
            count = counted(waiting[name], "notification is", "notifications are")
            yield f"{count} still waiting to be delivered through '{name}', and will be dropped"


def _left_out_of_permits(plant: Plant) -> Iterator[str]:
    """A permit is a requirement that is no preset, and that no other includes."""
    requirements = {BBB: SUBPART_BBB} | plant.resolved_requirements
    applying = {check.requirement for device in plant.devices.values() for check in device.checks}
    applying |= {BBB} if any(facility.is_affected for facility in plant.facilities.values()) else set()
    included = {name for requirement in requirements.values() for name in requirement.includes}
    for permit, stated in plant.requirements.items():
        if permit == BBB or stated.preset or permit in included:
            continue
        covered = covered_by(permit, requirements)
        for name, other in requirements.items():
            if name in applying and name not in covered:
                yield (
                    f"{requirements[permit].name} does not include {other.name}, so its report will not list "
                    "those breaches; if the permit covers that rule, include it"
                )


def _unchecked_switches(plant: Plant) -> Iterator[str]:
    for device_id, device in plant.devices.items():
        checks = device.checks
        # A bed that no check reads has a warning of its own.
        of_beds = [state for bed in device.beds.values() for state in (bed.regenerating, bed.cooling)]
        in_use = channels_behind([*channels_of(checks), *states_of(checks), *of_beds, "operating"], device.derived)
        for role, channel in device.channels.items():
            if channel.unit == STATE and role not in in_use:
                yield (
                    f"{device.name or device_id}: {role} has no check, so it is recorded and never judged; "
                    "if it is a bypass, add a check so that an opening is reported"
                )


def range_cautions(running: Plant, new: Plant, reading_of: ReadingOf, last_reading_of: ReadingOf) -> Iterator[str]:
    """For each new range that the channel's present reading lies outside, or with none, its last one on record."""
    for device_id, role, channel in new.channels():
        old = running.devices[device_id].channels.get(role) if device_id in running.devices else None
        if old is None or channel.range in (None, old.range):
            continue
        if any(getattr(old, key) != getattr(channel, key) for key in ("unit", "column", "file_unit", *_READING_KEYS)):
            continue  # it will read something else
        reading = reading_of(device_id, role)
        reads = "now reads"
        if reading is None:
            reading = last_reading_of(device_id, role)
            reads = "last read"
        low, high = channel.range
        if reading is not None and not low <= reading <= high:
            unit = channel.unit or ""
            is_capped = reading > high and unit in CONCENTRATIONS
            fate = "count as the top of the range" if is_capped else "be bad, and their time will be downtime"
            yield (
                f"{new.devices[device_id].name or device_id}: {role} {reads} {measured(reading, unit)}, outside its "
                f"new range of {figure(low)} to {quantity(high, unit)}; such readings will {fate}"
            )


def _place(channel: Channel) -> tuple[object, ...]:
    keys = ("connection", "unit_id", "table", "address", "node", "index", "field")
    return tuple(getattr(channel, key) for key in keys)


def _of_lost_source(role: str, old: Channel, after: Device) -> Iterator[str]:
    """For a channel that is now worked out from others."""
    sensors = {name: channel for name, channel in after.channels.items() if not channel.derived}
    heirs = [name for name, one in sensors.items() if (_place(one), one.column) == (_place(old), old.column)]
    if not heirs:
        yield f"no channel takes over the instrument of {role}, so it will no longer be read"
    elif not is_switch(role, old.unit):
        yield f"the instrument of {role} becomes {heirs[0]}, but its calibrations and exclusions stay under {role}"


def _of_device(before: Device, after: Device) -> Iterator[str]:
    if "operating" in before.channels and "operating" not in after.channels:
        yield "with no run signal, all time counts as operating, so a shutdown will be an excursion or downtime"
    for role, channel in after.channels.items():
        old = before.channels.get(role)
        if old and not old.derived and channel.derived:
            yield from _of_lost_source(role, old, after)
        elif old and old.connection and not channel.connection:
            yield f"{role} will no longer be polled"
        elif old and old.connection and any(getattr(old, key) != getattr(channel, key) for key in _READING_KEYS):
            yield f"the {role} readings so far stay as they were read; if they were wrong, enter an exclusion"
    for check in before.checks:
        ends_by_clock = check.window and issubclass(method_type(check.window), ClockMethod)
        if check.requirement != BBB and check not in after.checks and ends_by_clock:
            yield f"check '{check.title or check.name}' first finishes the hour, block or day in progress as it was"
        elif check.cycle and check not in after.checks:
            yield f"check '{check.title or check.name}' first finishes any cycle that is under way as it was"
