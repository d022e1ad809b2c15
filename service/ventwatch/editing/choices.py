"""What the console's forms offer for the plant file's keys."""

from functools import cache
from typing import get_args
from zoneinfo import available_timezones

from pydantic import BaseModel, Field
from serial.tools.list_ports import comports

from ventwatch.plant.requirements import PresetForKind, presets
from ventwatch.plant.units import STATE, UNITS_OF_ROLE, Unit
from ventwatch.rules.checks import DeviceKind, checked_channels
from ventwatch.rules.standards import Operation


class Choices(BaseModel):
    zones: list[str]
    serial_ports: list[str] = Field(description="Those that the server has now")
    units: list[str]
    units_of_role: dict[str, tuple[str, ...]] = Field(description="For the channels whose name has a fixed meaning")
    roles_of_kind: dict[str, tuple[str, ...]] = Field(description="The channels that each kind of device needs")
    presets: dict[str, str] = Field(description="The name of each")
    operations: list[str]
    preset_checks: dict[str, dict[str, str]] = Field(default={}, description="The names of each preset's checks")
    preset_checks_of_kind: dict[str, dict[str, dict[str, str]]] = Field(
        default={}, description="The same, for each preset and kind of device"
    )


def choices() -> Choices:
    return Choices(
        zones=zone_names(),
        serial_ports=sorted(port.device for port in comports()),
        units=[*get_args(Unit), STATE],
        units_of_role=UNITS_OF_ROLE,
        roles_of_kind={kind: checked_channels(kind) for kind in get_args(DeviceKind)},
        presets={key: preset.requirement.name or key for key, preset in presets().items()},
        operations=list(get_args(Operation)),
        preset_checks={key: _check_names(*preset.kinds.values()) for key, preset in presets().items()},
        preset_checks_of_kind={
            key: {kind: _check_names(own) for kind, own in preset.kinds.items()} for key, preset in presets().items()
        },
    )


def _check_names(*kinds: PresetForKind) -> dict[str, str]:
    return {name: check.get("name", name) for kind in kinds for name, check in kind.checks.items()}


@cache
def zone_names() -> list[str]:
    """Those of places, since a bare offset knows nothing of summer time."""
    places = (name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))
    return sorted([*places, "UTC"])
