"""The whole plant file: a site, its connections and its devices."""

from collections.abc import Iterator
from typing import Annotated, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from ventwatch.plant.base import Identifier, Mistake, Table, Text, Whole, suggest
from ventwatch.plant.channels import Channel
from ventwatch.plant.connections import Connection
from ventwatch.plant.devices import Device
from ventwatch.times import in_zone, micros_of


class Site(Table):
    id: Identifier
    name: Text
    timezone: Text
    keep_samples_days: Annotated[Whole, Field(ge=1, le=36_500)] = 30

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
    site: Site
    connections: dict[Identifier, Connection] = {}
    devices: dict[Identifier, Device]

    def channels(self) -> Iterator[tuple[str, str, Channel]]:
        """Every channel, with its device's id and its role."""
        for device_id, device in self.devices.items():
            for role, channel in device.channels.items():
                yield device_id, role, channel

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.devices:
            raise Mistake("there is no device; add one, such as [devices.rto-1]", "devices")
        for device_id, role, channel in self.channels():
            self._check_connection(channel, "devices", device_id, "channels", role)
        for device_id, device in self.devices.items():
            self._check_tests(device, "devices", device_id, "tests")
        return self

    def _check_connection(self, channel: Channel, *path: str) -> None:
        if channel.connection is None:
            return
        if channel.connection not in self.connections:
            hint = suggest(channel.connection, self.connections) if self.connections else "add it under [connections]"
            raise Mistake(f"there is no connection '{channel.connection}'; {hint}", *path, "connection")
        channel.check_location(self.connections[channel.connection].is_opcua, *path)

    def _check_tests(self, device: Device, *path: str) -> None:
        earlier: dict[int, str] = {}
        for index, test in enumerate(device.tests):
            try:
                ended = micros_of(in_zone(test.ended, self.site.zone))
            except ValueError as error:
                raise Mistake(str(error), *path, index, "ended") from None
            if test.id in earlier.values():
                raise Mistake(f"two tests are called '{test.id}'; give each its own id", *path, index, "id")
            if ended in earlier:
                why = f"tests '{earlier[ended]}' and '{test.id}' ended together, so neither is the later; correct one"
                raise Mistake(why, *path, index, "ended")
            earlier[ended] = test.id
