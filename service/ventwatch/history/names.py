"""What people call each device, check, requirement and facility. One with no name goes by its id."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, Field

from ventwatch.plant.site import Plant
from ventwatch.rules.checks import Check

if TYPE_CHECKING:  # it loads the database library, which `check` does without
    from ventwatch.history.devices import DeviceHistory


class Names(BaseModel):
    devices: dict[str, str] = {}
    checks: dict[str, dict[str, str]] = Field(default={}, description="By device, then by check")
    requirements: dict[str, str] = {}
    facilities: dict[str, str] = {}

    @classmethod
    def of_plant(cls, plant: Plant) -> Self:
        names = cls()
        for key, device in plant.devices.items():
            names.add_device(key, device.name, device.checks)
        for key, requirement in plant.resolved_requirements.items():
            names.requirements[key] = requirement.name
        for key, facility in plant.facilities.items():
            names.facilities[key] = facility.name or key
        return names

    @classmethod
    def of_histories(cls, histories: Iterable["DeviceHistory"]) -> Self:
        """Each as it was last entered. A check that has been removed keeps the name that it had."""
        names = cls()
        for history in histories:
            checks = [check for epoch in history.epochs for check in epoch.terms.checks]
            names.add_device(history.id, history.name, checks)
        return names

    def add_device(self, device: str, name: str | None, checks: Iterable[Check]) -> None:
        self.devices[device] = name or device
        self.checks[device] = {check.name: check.title or check.name for check in checks}

    def device(self, device: str) -> str:
        return _told_apart(self.devices, device)

    def device_and_id(self, device: str) -> str:
        """For someone who may have to type the id."""
        return with_id(self.devices.get(device, device), device)

    def check(self, device: str, check: str) -> str:
        return _told_apart(self.checks.get(device, {}), check)

    def device_check(self, device: str, check: str) -> str:
        device_name = self.device(device)
        check_name = self.check(device, check)
        # Ids have no spaces, so a space is enough to part them.
        has_name = (device_name, check_name) != (device, check)
        return f"{device_name}, {check_name}" if has_name else f"{device} {check}"

    def requirement(self, requirement: str) -> str:
        return _told_apart(self.requirements, requirement)

    def facility(self, facility: str) -> str:
        return _told_apart(self.facilities, facility)

    def in_message(self, message: str) -> str:
        """With names for the ids in a leading "device: " or "device check: ". Its JSON form keeps the ids."""
        subject, colon, rest = message.partition(": ")
        device, _, check = subject.partition(" ")
        if not colon or device not in self.devices or " " in check:
            return message
        if check:
            return f"{self.device_check(device, check)}: {rest}"
        gives_command = "`ventwatch " in rest
        return f"{self.device_and_id(device) if gives_command else self.device(device)}: {rest}"


IDS = Names()
"""Calls everything by its id, as machine-readable output does."""


def with_id(name: str, key: str) -> str:
    return name if name == key else f"{name} ({key})"


def _told_apart(names: dict[str, str], key: str) -> str:
    """Nothing stops two things from being given one name."""
    name = names.get(key, key)
    is_shared = sum(other == name for other in names.values()) > 1
    return with_id(name, key) if is_shared else name
