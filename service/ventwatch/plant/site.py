"""The whole plant file: a site, its connections and its devices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Identifier, Mistake, Table, Text, Whole, suggest
from ventwatch.plant.alarms import AlarmSettings, NotificationRoute
from ventwatch.plant.channels import Channel
from ventwatch.plant.checks import StatedCheck
from ventwatch.plant.connections import Connection
from ventwatch.plant.devices import Device
from ventwatch.plant.duties import ListedTerm, PlantDuty
from ventwatch.plant.facilities import Facility
from ventwatch.plant.limits import TonLimit
from ventwatch.plant.overrides import CheckOverride
from ventwatch.plant.performance_tests import (
    PerformanceTest,
    check_averages,
    check_effective,
    check_requirement_ids,
    check_sensor_averages,
    share_a_requirement,
)
from ventwatch.plant.requirements import StatedRequirement, presets
from ventwatch.rules.checks import DeviceKind, recovers_solvent
from ventwatch.rules.requirements import BBB, Requirement, covered_by
from ventwatch.times import in_zone, micros_of


class Site(Table):
    id: Annotated[Identifier, Field(title="Short id")]
    name: Annotated[Text, Field(title="Name")]
    timezone: Annotated[Text, Field(title="Time zone")]
    company: Annotated[Text | None, Field(title="Company")] = None
    address: Annotated[Text | None, Field(title="Address"), Shown(format="paragraph")] = None
    keep_samples_days: Annotated[
        Whole,
        Field(title="Time for which raw readings are kept", ge=1, le=36_500),
        Shown(unit="days", hint="It can only be raised here"),
    ] = 30
    holidays: Annotated[
        tuple[Day, ...], Field(title="Holidays", description="They are not working days. As 2026-12-25, 2027-01-01")
    ] = ()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = suggest(name, available_timezones())
            hint = hint if hint.endswith("?") else "use a name such as 'America/Chicago'"
            raise Mistake(f"'{name}' is not a time zone; {hint}") from None
        return name


class Plant(Table):
    site: Annotated[Site, Field(title="The site")]
    connections: Annotated[dict[Identifier, Connection], Field(title="Connections")] = {}
    devices: Annotated[dict[Identifier, Device], Field(title="Devices")] = {}
    facilities: Annotated[dict[Identifier, Facility], Field(title="Facilities")] = {}
    alarms: Annotated[AlarmSettings, Field(title="Alarms")] = AlarmSettings()
    notifications: Annotated[dict[Identifier, NotificationRoute], Field(title="Notifications")] = {}
    requirements: Annotated[dict[Identifier, StatedRequirement], Field(title="Requirements")] = {}
    limits: Annotated[dict[Identifier, TonLimit], Field(title="Limits on tons")] = {}
    duties: Annotated[dict[Identifier, PlantDuty], Field(title="Duties")] = {}
    terms: Annotated[dict[Identifier, ListedTerm], Field(title="Other terms to certify")] = {}

    _folder: Path = PrivateAttr(default_factory=Path)

    @property
    def has_heartbeat(self) -> bool:
        return any(route.heartbeat_minutes for route in self.notifications.values())

    @property
    def is_polled(self) -> bool:
        return any(device.is_polled for device in self.devices.values())

    @property
    def resolved_requirements(self) -> dict[str, Requirement]:
        """Those that the file states, each with its preset's settings."""
        return {name: stated.as_requirement(name) for name, stated in self.requirements.items()}

    @property
    def resolved_duties(self) -> dict[str, PlantDuty]:
        """The presets' and its own. One of its own replaces a preset's that has the same id."""
        stated = self.requirements.items()
        return {key: duty for name, one in stated for key, duty in one.inspections(name, self.devices)} | self.duties

    def path(self, name: str) -> Path:
        """A path in the plant file is relative to the plant file."""
        return self._folder / Path(name).expanduser()

    def security_warnings(self) -> list[str]:
        return [f"{name}: {one.security_warning}" for name, one in self.connections.items() if one.security_warning]

    def channels(self) -> Iterator[tuple[str, str, Channel]]:
        """Every channel, with its device's id and its role."""
        for device_id, device in self.devices.items():
            for role, channel in device.channels.items():
                yield device_id, role, channel

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        self._folder = (info.context or {}).get("folder", self._folder)
        for device_id, role, channel in self.channels():
            self._check_connection(channel, "devices", device_id, "channels", role)
        for name, requirement in self.requirements.items():
            self._check_requirement(name, requirement)
        self._give_checks()
        for device_id, device in self.devices.items():
            self._check_tests(device, "devices", device_id, "tests")
            _check_credit_checks(device, "devices", device_id, "credit_checks")
        for name, facility in self.facilities.items():
            self._check_facility(facility, "facilities", name, "devices")
        for name, limit in self.limits.items():
            self._check_limit(limit, "limits", name)
        self._check_duties_and_terms()
        self._check_shared_endpoints()
        polled = {(channel.connection, channel.unit_id) for _, _, channel in self.channels()}
        for name, connection in self.connections.items():
            for index, heartbeat in enumerate(connection.heartbeats):
                if (name, heartbeat.unit_id) not in polled:
                    raise Mistake(
                        "no channel is polled from this unit; check unit_id", "connections", name, "heartbeats", index
                    )
        return self

    def _check_requirement(self, name: str, requirement: StatedRequirement) -> None:
        path = "requirements", name
        if name.lower() == BBB and requirement.preset:
            raise Mistake("this is Subpart BBB's id, and its checks follow from each device's kind; use another", *path)
        if name.lower() == BBB and name != BBB:
            raise Mistake(f"write Subpart BBB's id as '{BBB}'; for a requirement of your own, use another", *path)
        if name == BBB:
            requirement.refuse(["calibration_tolerance_degc"], "40 CFR 60.544(a) sets Subpart BBB's tolerance", *path)
            requirement.refuse(["test_notice_days"], "40 CFR 60.8(d) sets Subpart BBB's notice, at 30 days", *path)
            requirement.refuse(["hap_option"], "Subpart BBB has no HAP limit; the tire NESHAP has", *path)
        self._check_includes(name, *path, "includes")
        self._check_listed_facilities(requirement.facilities or (), *path, "facilities")
        if requirement.preset is None:
            return
        preset = presets()[requirement.preset]
        for device_id in requirement.devices:
            if device_id not in self.devices:
                hint = suggest(device_id, self.devices)
                raise Mistake(f"there is no device '{device_id}'; {hint}", *path, "devices")
            device = self.devices[device_id]
            has_own_check = any(check.requirement == name for check in device.stated_checks.values())
            refusal = preset.kinds[device.kind].refusal
            if refusal and not has_own_check and not requirement.bed_checks(name, device):
                why = f"preset {requirement.preset} cannot be given to {device_id}: {refusal}"
                raise Mistake(why, *path, "devices")

    def _check_includes(self, name: str, *path: str) -> None:
        requirements = self.resolved_requirements
        others = [other for other in dict.fromkeys([BBB, *requirements]) if other != name]
        for included in requirements[name].includes:
            if included == name:
                raise Mistake("a requirement cannot include itself; list only the rules under it", *path)
            if included not in others:
                raise Mistake(f"there is no requirement '{included}'; {suggest(included, others)}", *path)
            if name in covered_by(included, requirements):
                raise Mistake(f"'{included}' already includes '{name}'; only one can include the other", *path)

    def _give_checks(self) -> None:
        requirements = self.resolved_requirements
        from_presets = self._preset_checks()
        for device_id, device in self.devices.items():
            if BBB in requirements:
                device.give_subpart_settings(requirements[BBB])
            presets_own = from_presets.get(device_id, {})
            stated = dict(presets_own)
            for name, table in device.check_tables.items():
                path = "devices", device_id, "checks", name
                if isinstance(table, CheckOverride):
                    overridden = self._overridden(name, table, presets_own, *path)
                    device.give_overridden(overridden, *path)
                    stated |= overridden
            other_ends = stated.keys() - presets_own.keys()
            for name, table in device.check_tables.items():
                path = "devices", device_id, "checks", name
                if isinstance(table, StatedCheck):
                    self._check_named_requirement(table.requirement, *path, "requirement")
                    _refuse_name_of_preset(name, stated, *path)
                    stated[name] = table
            checks = []
            for name, one in stated.items():
                check = device.with_its_bed(
                    one.as_check(name, device.units[one.channel], requirements[one.requirement])
                )
                # A day with too little data is one breach, and not one for each end of its range.
                checks.append(replace(check, missing_is_breach=False) if name in other_ends else check)
            if checks:
                device.give_checks(checks)

    def _overridden(
        self, name: str, override: CheckOverride, from_presets: dict[str, StatedCheck], *path: str
    ) -> dict[str, StatedCheck]:
        if name not in from_presets:
            key = "channel" if override.requirement else "requirement"
            names = " or ".join(f"'{other}'" for other in from_presets)
            hint = f", or to change the preset's check, call this one {names}" if names else ""
            raise Mistake(f"missing; add it{hint}", *path, key)
        if override.requirement not in (None, from_presets[name].requirement):
            _refuse_name_of_preset(name, from_presets, *path)
        return override.applied_to(name, from_presets[name], *path)

    def _preset_checks(self) -> dict[str, dict[str, StatedCheck]]:
        """By device and name."""

        @cache  # a large plant gives the same checks to thousands of devices
        def checks_for(requirement_id: str, kind: DeviceKind) -> dict[str, StatedCheck]:
            return self.requirements[requirement_id].preset_checks(requirement_id, kind)

        checks: dict[str, dict[str, StatedCheck]] = {}
        for requirement_id, requirement in self.requirements.items():
            for device_id in requirement.devices:
                device = self.devices[device_id]
                own = checks_for(requirement_id, device.kind) | requirement.bed_checks(requirement_id, device)
                earlier = checks.setdefault(device_id, {})
                for name in own.keys() & earlier.keys():
                    why = f"{device_id} already has the check '{name}', from requirement '{earlier[name].requirement}'"
                    raise Mistake(why, "requirements", requirement_id, "devices")
                earlier |= own
        return checks

    def _check_named_requirement(self, name: str, *path: str) -> None:
        if name == BBB:
            raise Mistake("Subpart BBB's checks follow from the device's kind; name a requirement of your own", *path)
        if name not in self.requirements:
            own = [other for other in self.requirements if other != BBB]
            hint = suggest(name, own) if own else f"add it as [requirements.{name}]"
            raise Mistake(f"there is no requirement '{name}'; {hint}", *path)

    def _check_facility(self, facility: Facility, *path: str) -> None:
        for device_id in facility.devices:
            if device_id not in self.devices:
                raise Mistake(f"there is no device '{device_id}'; {suggest(device_id, self.devices)}", *path)
            if facility.design_route and self.devices[device_id].lacks_analyzer:
                why = "on the design route, 40 CFR 60.544(a)(3) asks for an organics monitor"
                raise Mistake(f"'{device_id}' has no organics channel; {why}", *path)
        ways_of_control = {recovers_solvent(self.devices[device_id].kind) for device_id in facility.devices}
        if facility.is_affected and len(ways_of_control) > 1:
            raise Mistake("R cannot come from both an incinerator's test and recovered solvent; keep one kind", *path)

    def _check_limit(self, limit: TonLimit, *path: str) -> None:
        if limit.requirement == BBB:
            raise Mistake("Subpart BBB has no limit on tons; name a requirement of your own", *path, "requirement")
        self._check_named_requirement(limit.requirement, *path, "requirement")
        self._check_listed_facilities(limit.facilities or (), *path, "facilities")
        if not self.facilities:
            raise Mistake("there is no facility to add up; declare each under [facilities]", *path)

    def _check_duties_and_terms(self) -> None:
        sections: dict[str, Mapping[str, PlantDuty | ListedTerm]] = {"duties": self.duties, "terms": self.terms}
        for section, tables in sections.items():
            for name, table in tables.items():
                if table.requirement != BBB:
                    self._check_named_requirement(table.requirement, section, name, "requirement")
        for name, duty in self.duties.items():
            if duty.device is not None and duty.device not in self.devices:
                hint = suggest(duty.device, self.devices) if self.devices else "the plant has none"
                raise Mistake(f"there is no device '{duty.device}'; {hint}", "duties", name, "device")

    def _check_listed_facilities(self, listed: Sequence[str], *path: str) -> None:
        for name in listed:
            if name not in self.facilities:
                hint = suggest(name, self.facilities) if self.facilities else "declare it under [facilities]"
                raise Mistake(f"there is no facility '{name}'; {hint}", *path)
        if len(set(listed)) < len(listed):
            raise Mistake("list each facility once", *path)

    def _check_shared_endpoints(self) -> None:
        first_users: dict[str, str] = {}
        for name, connection in self.connections.items():
            first = name if connection.is_opcua else first_users.setdefault(connection.endpoint, name)
            for key in ("scheme", "baud", "parity", "stop_bits", "data_bits", "pause_seconds", "match_transaction_ids"):
                if getattr(connection, key) != getattr(self.connections[first], key):
                    why = f"must be the same as in '{first}', since the two share one line"
                    raise Mistake(why, "connections", name, "url" if key == "scheme" else key)

    def _check_connection(self, channel: Channel, *path: str) -> None:
        if channel.connection is None:
            return
        if channel.connection not in self.connections:
            hint = suggest(channel.connection, self.connections) if self.connections else "add it under [connections]"
            raise Mistake(f"there is no connection '{channel.connection}'; {hint}", *path, "connection")
        connection = self.connections[channel.connection]
        channel.check_location(connection.is_opcua, *path)
        if channel.status:
            channel.status.check_location(connection.is_opcua, *path, "status")
        if connection.is_opcua:
            channel.refuse(["decimals"], "this is a Modbus key, and the connection is OPC UA", *path)
        elif channel.decimals:
            channel.decimals.check_location(False, *path, "decimals")
            if channel.decimals.modbus_point() == channel.modbus_point():
                raise Mistake(
                    "this is the channel's own register; give the one that holds its decimals", *path, "decimals"
                )
        if connection.is_serial and not 1 <= channel.unit_id <= 247:
            raise Mistake("must be from 1 to 247 on a serial line", *path, "unit_id")
        if not connection.is_opcua and channel.modbus_point().end - (channel.address or 0) > connection.max_registers:
            raise Mistake("the value is longer than the connection's max_registers; raise that", *path, "type")

    def _check_tests(self, device: Device, *path: str) -> None:
        checks = device.checks if self.requirements else None
        earlier: list[tuple[int, PerformanceTest]] = []
        for index, test in enumerate(device.tests):
            try:
                ended = micros_of(in_zone(test.ended, self.site.zone))
            except ValueError as error:
                raise Mistake(str(error), *path, index, "ended") from None
            check_requirement_ids(test, self.requirements, *path, index)
            check_effective(test, self.site.zone, *path, index)
            if checks is not None:
                check_sensor_averages(test, device.redundant, checks, *path, index)
                check_averages(checks, device.channels, test, *path, index)
            for other_ended, other in earlier:
                if other.id == test.id:
                    raise Mistake(f"two tests are called '{test.id}'; give each its own id", *path, index, "id")
                if other_ended == ended and share_a_requirement(other.requirements, test.requirements):
                    why = f"tests '{other.id}' and '{test.id}' ended together, so neither is the later; correct one"
                    raise Mistake(why, *path, index, "ended")
            earlier.append((ended, test))


def _check_credit_checks(device: Device, *path: str) -> None:
    for name in device.credit_checks or ():
        names = [check.name for check in device.checks]
        if name not in names:
            hint = suggest(name, names) if names else "it has none"
            raise Mistake(f"'{name}' is not a check of this device; {hint}", *path)


def _refuse_name_of_preset(name: str, from_presets: dict[str, StatedCheck], *path: str) -> None:
    if name in from_presets:
        why = f"the preset of requirement '{from_presets[name].requirement}' has a check of this name"
        raise Mistake(f"{why}; give this one another, or to change the preset's, leave out `requirement`", *path)
