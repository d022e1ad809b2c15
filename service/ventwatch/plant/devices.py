"""A control device, with its channels, checks and performance tests."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Annotated, Self

from pydantic import Field, PrivateAttr, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Bounds, Identifier, Mistake, Number, Table, Text, suggest
from ventwatch.plant.beds import Bed
from ventwatch.plant.channels import LONGEST_HOLD_MINUTES, Channel
from ventwatch.plant.checks import AVERAGING_NAMES, RestartMinutes, StatedCheck
from ventwatch.plant.formulas import check_formula
from ventwatch.plant.overrides import CheckOrOverride
from ventwatch.plant.performance_tests import PerformanceTest, PlantFileTest, check_averages
from ventwatch.plant.units import PRESSURE_ROLES, STATE, UNITS_OF_ROLE, is_switch
from ventwatch.rules.checks import (
    CHECKS,
    Averaging,
    Check,
    DeviceKind,
    Window,
    channels_of,
    checked_channels,
    checks_of,
)
from ventwatch.rules.derived import Derived, in_working_order, sensors_behind
from ventwatch.rules.quantities import pressure_drop
from ventwatch.rules.redundancy import Redundancy, redundant_among
from ventwatch.rules.requirements import Requirement

__all__ = ["CONFIRM_IDLE_AFTER_DAYS", "KIND_NAMES", "Device", "PerformanceTest", "PlantFileTest", "check_test"]

CONFIRM_IDLE_AFTER_DAYS = 7
KIND_NAMES = {
    "thermal": "Thermal incinerator",
    "catalytic": "Catalytic incinerator",
    "adsorber": "Carbon adsorber",
    "other": "Other, such as a condenser or an enclosure",
}


class Device(Table):
    kind: Annotated[DeviceKind, Field(title="Kind"), Shown(choices=KIND_NAMES)]
    name: Annotated[Text | None, Field(title="Name", description="As operators know it")] = None
    area: Annotated[Text | None, Field(title="Area", description="Groups devices on the overview")] = None
    averaging: Annotated[
        Averaging,
        Field(title="3-hour averaging", description="As the permit says. Rolling, if left empty"),
        Shown(choices=AVERAGING_NAMES),
    ] = "rolling"
    restart_after_idle_minutes: RestartMinutes = None
    confirm_idle_after_days: Annotated[
        Number, Field(title="Idle time that someone must confirm", gt=0, le=366), Shown(unit="days")
    ] = CONFIRM_IDLE_AFTER_DAYS
    stale_after_hours: Annotated[
        Number | None,
        Field(
            title="Time before late files alarm",
            gt=0,
            le=366 * 24,
            description="For a device fed by recorder files, such as 36 for a daily import. No alarm, if left empty",
        ),
        Shown(unit="hours"),
    ] = None
    pressure_drop_band: Annotated[
        Bounds | None,
        Field(title="Usual pressure drop"),
        Shown(ends=("Usual pressure drop, from", "Usual pressure drop, to")),
    ] = None
    channels: Annotated[dict[Identifier, Channel], Field(title="Channels")]
    beds: Annotated[dict[Identifier, Bed], Field(title="Beds")] = {}
    tests: Annotated[tuple[PlantFileTest, ...], Field(title="Tests"), Shown(item="Test")] = ()
    check_tables: Annotated[dict[Identifier, CheckOrOverride], Field(title="Checks", alias="checks")] = {}
    credit_checks: Annotated[
        tuple[Text, ...] | None,
        Field(title="Checks that its control credit rests on", description="All of them, if left empty"),
    ] = None
    _overridden: dict[str, StatedCheck] = PrivateAttr(default={})
    _other_checks: tuple[Check, ...] = PrivateAttr(default=())
    _subpart: Requirement | None = PrivateAttr(default=None)

    @property
    def is_polled(self) -> bool:
        return any(channel.connection for channel in self.channels.values())

    @property
    def file_channels(self) -> list[str]:
        """Those whose readings come only from files."""
        return [role for role, channel in self.channels.items() if not channel.connection and not channel.derived]

    @property
    def lacks_analyzer(self) -> bool:
        """An adsorber needs none off the design route, and then has no Subpart BBB check."""
        return self.kind == "adsorber" and "organics" not in self.channels

    @property
    def _checks_of_its_kind(self) -> tuple[Check, ...]:
        return () if self.lacks_analyzer else CHECKS[self.kind]

    @property
    def stated_checks(self) -> dict[str, StatedCheck]:
        """Those of presets that it overrides, as they then are, and its own."""
        own = {name: check for name, check in self.check_tables.items() if isinstance(check, StatedCheck)}
        return self._overridden | own

    @property
    def checks(self) -> tuple[Check, ...]:
        """Subpart BBB's, then those from presets, then the plant file's own."""
        window = Window(self.averaging, restart_after_idle=self.restart_after_idle_minutes)
        own = () if self.lacks_analyzer else checks_of(self.kind, window)
        if self._subpart:
            is_breach = self._subpart.missing_is_breach
            monitoring = self._subpart.monitoring
            own = tuple(replace(check, missing_is_breach=is_breach, monitoring=monitoring) for check in own)
        return own + self._other_checks

    @property
    def units(self) -> dict[str, str]:
        return {role: channel.unit or "" for role, channel in self.channels.items()}

    @property
    def derived(self) -> dict[str, Derived]:
        return in_working_order({role: found for role, channel in self.channels.items() if (found := channel.derived)})

    @property
    def redundant(self) -> dict[str, Redundancy]:
        return redundant_among(self.derived)

    @property
    def checked_sensors(self) -> tuple[str, ...]:
        """The channels that a check reads, directly or through a derived channel."""
        return sensors_behind(channels_of(self.checks), self.derived)

    def with_its_bed(self, check: Check) -> Check:
        """If it is on a bed's cycles, it names the bed and the step."""
        for key, bed in self.beds.items():
            if check.window and check.cycle and check.cycle.during in (bed.regenerating, bed.cooling):
                is_cooling = check.cycle.during == bed.cooling
                cycle = replace(check.cycle, bed=bed.title(key), step="cooling" if is_cooling else "regeneration")
                return replace(check, window=replace(check.window, cycle=cycle))
        return check

    def give_checks(self, other_checks: Iterable[Check]) -> None:
        """Those beyond Subpart BBB's. They need their requirements, so the plant gives them."""
        self._other_checks = tuple(other_checks)

    def give_overridden(self, checks: Mapping[str, StatedCheck], *path: str) -> None:
        """A preset's check with this device's changes, at that path of the plant file."""
        for check in checks.values():
            self._check_channels_of(check, *path)
        self._overridden = {**self._overridden, **checks}

    def give_subpart_settings(self, subpart: Requirement) -> None:
        """What the plant file states of Subpart BBB, which its checks carry."""
        self._subpart = subpart

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "other":
            why = "this key is for Subpart BBB's checks, and a device of kind 'other' has none; each check has its own"
            self.refuse(["averaging", "restart_after_idle_minutes"], why)
        self._check_roles()
        for role, channel in self.channels.items():
            _check_unit(role, channel)
            _check_switch_keys(role, channel)
            _check_sensors(role, self.channels)
        for role in (role for role, channel in self.channels.items() if channel.formula):
            check_formula(role, self.units, self.derived)
        self._check_beds()
        self._check_differences()
        if self.averaging != "rolling":
            self.refuse(["restart_after_idle_minutes"], "only rolling averaging restarts after idle time")
        if not pressure_drop(self.channels):
            self.refuse(["pressure_drop_band"], "this device has no pressure channel")
        if not self.file_channels:
            self.refuse(["stale_after_hours"], "every channel of this device is polled, so none waits for a file")
        for name, check in self.stated_checks.items():
            self._check_stated(name, check)
        if not self.check_tables:  # otherwise the plant does, once it has given the device its checks
            for index, test in enumerate(self.tests):
                check_averages(self._checks_of_its_kind, self.channels, test, "tests", index)
        return self

    def _check_roles(self) -> None:
        for role in checked_channels(self.kind):
            if role in self.channels:
                continue
            others = self.channels.keys() - UNITS_OF_ROLE.keys()
            if self.lacks_analyzer:  # it may well measure other organics, such as those at its inlet
                others = {name for name in others if role not in name}
            if misspelt := get_close_matches(role, others, n=1, cutoff=0.75):
                why = f"Subpart BBB checks a device of kind '{self.kind}' by its {role} channel; did you mean '{role}'?"
                raise Mistake(why, "channels", misspelt[0])
            if not self.lacks_analyzer:
                raise Mistake(f"missing; a device of kind '{self.kind}' needs this channel", "channels", role)
        if not self.channels:
            raise Mistake("must not be empty", "channels")
        if "run_signal" in self.channels:
            raise Mistake("the run signal is called 'operating'; use that name, or another", "channels", "run_signal")
        pressures = tuple(role for role in PRESSURE_ROLES if role in self.channels)
        is_whole = pressures in ((), ("inlet_pressure", "outlet_pressure"), ("pressure_drop",))
        if not is_whole and (self.kind == "catalytic" or len(pressures) == len(PRESSURE_ROLES)):
            why = "give both inlet_pressure and outlet_pressure, or one pressure_drop"
            raise Mistake(why, "channels", pressures[-1])

    def _check_beds(self) -> None:
        if self.kind != "adsorber" and self.beds:
            raise Mistake("only a carbon adsorber has beds that regenerate", "beds")
        owners: dict[str, str] = {}
        for key, bed in self.beds.items():
            bed.check_channels(self.units, "beds", key)
            for step, state in (("regenerating", bed.regenerating), ("cooling", bed.cooling)):
                if owners.setdefault(state, key) != key:
                    why = f"'{state}' is already a state of bed '{owners[state]}'; each bed needs its own"
                    raise Mistake(why, "beds", key, step)

    def _check_differences(self) -> None:
        for quantity in filter(
            None, [*(check.quantity for check in self._checks_of_its_kind), pressure_drop(self.channels)]
        ):
            first, *others = sorted(quantity.inputs)
            unit = self.channels[first].unit
            for other in others:
                if self.channels[other].unit != unit:
                    raise Mistake(f"must be the same as the unit of {first}, '{unit}'", "channels", other, "unit")

    def _check_stated(self, name: str, check: StatedCheck) -> None:
        path = "checks", name
        if any(name == own.name for own in self._checks_of_its_kind):
            raise Mistake(f"Subpart BBB's check on this device is called '{name}'; give this one another name", *path)
        self._check_channels_of(check, *path)

    def _check_channels_of(self, check: StatedCheck, *path: str) -> None:
        measured = [role for role in self.channels if role != "operating"]
        for key, role in (("channel", check.channel), ("less", check.less)):
            if role == "operating":
                raise Mistake("the run signal says when checks apply, and cannot be checked itself", *path, key)
            if role is not None and role not in measured:
                raise Mistake(f"'{role}' is not a channel of this device; {suggest(role, measured)}", *path, key)
        unit = self.channels[check.channel].unit
        if check.less and self.channels[check.less].unit != unit:
            raise Mistake(f"must be a channel in the same unit as {check.channel}, '{unit}'", *path, "less")
        states = [role for role, channel in self.channels.items() if channel.unit == STATE]
        for key, role in (("when", check.when), ("during", check.during)):
            if role is not None and role not in states:
                problem = "a state" if role in self.channels else "a channel of this device"
                hint = suggest(role, states) if states else 'add a channel with unit = "state"'
                raise Mistake(f"'{role}' is not {problem}; {hint}", *path, key)
        if unit == STATE and check.averaging not in ("daily", "cycle") and "minutes" not in check.model_fields_set:
            why = "missing; a check on a state must give it. With 1, any minute with a switch on is judged by itself"
            raise Mistake(why, *path, "minutes")


def _check_unit(role: str, channel: Channel) -> None:
    path = "channels", role
    if role == "operating":
        channel.refuse(["of"], 'the run signal has no redundant sensors; write formula = "line_a or line_b"', *path)
        channel.refuse(["unit", "file_unit"], "the operating channel has no unit", *path)
    elif role in UNITS_OF_ROLE and channel.unit not in UNITS_OF_ROLE[role]:
        problem = "missing" if channel.unit is None else f"'{channel.unit}' does not measure this"
        raise Mistake(f"{problem}; use one of: {', '.join(UNITS_OF_ROLE[role])}", *path, "unit")
    elif channel.unit is None and get_close_matches(role.lower(), ["operating"], cutoff=0.6):
        raise Mistake("only the run signal has no unit; did you mean 'operating'?", *path)
    elif channel.unit is None:
        why = "missing; give its unit, or \"state\" for a switch. Only the run signal, 'operating', has none"
        raise Mistake(why, *path, "unit")


def _check_switch_keys(role: str, channel: Channel) -> None:
    path = "channels", role
    if role != "operating":
        channel.refuse(["running_above"], "only the operating channel has a threshold", *path)
    if is_switch(role, channel.unit):
        return
    if channel.is_one_bit:
        raise Mistake('a single bit can only be the operating channel, or one with unit = "state"', *path)
    if (channel.hold_minutes or 0) > LONGEST_HOLD_MINUTES:
        why = f"must be at most {LONGEST_HOLD_MINUTES}; only the operating channel and states may hold longer"
        raise Mistake(why, *path, "hold_minutes")


def _check_sensors(role: str, channels: Mapping[str, Channel]) -> None:
    path = "channels", role, "of"
    unit = channels[role].unit
    for sensor in channels[role].of or ():
        if sensor not in channels:
            others = [name for name in channels if name not in (role, "operating")]
            hint = suggest(sensor, others) if others else "add it as a channel, with its own source"
            raise Mistake(f"'{sensor}' is not a channel of this device; {hint}", *path)
        if channels[sensor].derived:
            made = "has `of` itself" if channels[sensor].of else "is a formula"
            raise Mistake(f"'{sensor}' {made}; list only sensors with a source of their own", *path)
        if channels[sensor].unit != unit:
            raise Mistake(f"'{sensor}' must be in the same unit as {role}, '{unit}'", *path)


def check_test(kind: DeviceKind, roles: Iterable[str], test: PerformanceTest, *path: str | int) -> None:
    """Raises Mistake unless the test can give a device with these channels Subpart BBB's baselines."""
    check_averages(CHECKS[kind], roles, test, *path)
