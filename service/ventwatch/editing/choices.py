"""What the console's forms offer for the plant file's keys."""

from functools import cache
from typing import Any, Literal, get_args
from zoneinfo import available_timezones

from pydantic import BaseModel, Field
from serial.tools.list_ports import comports

from ventwatch.plant.requirements import PresetForKind, presets
from ventwatch.plant.units import NAMED_RATES, STATE, TIMES_OF_A_RATE, UNITS_OF_ROLE, Unit
from ventwatch.rules.checks import CHECKS, DeviceKind, checked_channels
from ventwatch.rules.cycles import RatePer
from ventwatch.rules.standards import Operation


class BedCheck(BaseModel):
    """One that a preset gives each bed."""

    name: str = Field(description="It follows the bed's own")
    channel: str = Field(description="The key of the bed that names it")
    side: Literal["low", "high"]


class Choices(BaseModel):
    zones: list[str]
    serial_ports: list[str] = Field(description="Those that the server has now")
    units: list[str]
    units_of_role: dict[str, tuple[str, ...]] = Field(description="For the channels whose name has a fixed meaning")
    roles_of_kind: dict[str, tuple[str, ...]] = Field(description="The channels that each kind of device needs")
    presets: dict[str, str] = Field(description="The name of each")
    operations: list[str]
    checks_of_kind: dict[str, list[str]] = Field(default={}, description="Subpart BBB's, for each kind of device")
    preset_checks: dict[str, dict[str, str]] = Field(default={}, description="The names of each preset's checks")
    preset_checks_of_kind: dict[str, dict[str, dict[str, str]]] = Field(
        default={}, description="The same, for each preset and kind of device"
    )
    preset_bed_checks: dict[str, dict[str, BedCheck]] = Field(default={}, description="Of each preset")
    times_of_a_rate: dict[str, RatePer] = Field(default={}, description="By what follows the slash, as in lb/h")
    named_rates: dict[str, tuple[str, RatePer]] = Field(default={}, description="What each adds up to, in what time")


def choices() -> Choices:
    return Choices(
        zones=zone_names(),
        serial_ports=sorted(port.device for port in comports()),
        units=[*get_args(Unit), STATE],
        units_of_role=UNITS_OF_ROLE,
        roles_of_kind={kind: _needed_roles(kind) for kind in get_args(DeviceKind)},
        presets={key: preset.requirement.name or key for key, preset in presets().items()},
        operations=list(get_args(Operation)),
        checks_of_kind={kind: [check.name for check in checks] for kind, checks in CHECKS.items()},
        preset_checks={key: _check_names(*preset.kinds.values()) for key, preset in presets().items()},
        preset_checks_of_kind={
            key: {kind: _check_names(own) for kind, own in preset.kinds.items()} for key, preset in presets().items()
        },
        preset_bed_checks={
            key: {name: _bed_check(table) for name, table in preset.kinds["adsorber"].bed_checks.items()}
            for key, preset in presets().items()
        },
        times_of_a_rate=TIMES_OF_A_RATE,
        named_rates=NAMED_RATES,
    )


def _needed_roles(kind: DeviceKind) -> tuple[str, ...]:
    """An adsorber needs its analyzer only on the design route."""
    return () if kind == "adsorber" else checked_channels(kind)


def _bed_check(table: dict[str, Any]) -> BedCheck:
    return BedCheck(name=table["name"], channel=table["channel"], side="low" if "low" in table else "high")


def _check_names(*kinds: PresetForKind) -> dict[str, str]:
    return {name: check.get("name", name) for kind in kinds for name, check in kind.checks.items()}


@cache
def zone_names() -> list[str]:
    """Those of places, since a bare offset knows nothing of summer time."""
    places = (name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))
    return sorted([*places, "UTC"])
