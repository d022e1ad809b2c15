"""A requirement as the plant file states it, and the presets that it can start from."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, StrictBool, field_validator, model_validator

from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Identifier, Mistake, Number, Table, Text, Whole, suggest
from ventwatch.plant.checks import Hour, StatedCheck
from ventwatch.plant.devices import Device
from ventwatch.plant.duties import OPERATOR, DayOfYear, PlantDuty
from ventwatch.plant.units import STATE, conversion
from ventwatch.rules.checks import DeviceKind
from ventwatch.rules.derived import channels_behind
from ventwatch.rules.pollutants import Cas
from ventwatch.rules.recurrence import Every, period_of_months
from ventwatch.rules.requirements import BBB, SUBPART_BBB, HapOption, OptionalSection, Requirement, Term, months_after

Months = Annotated[Whole, Field(ge=1, le=600)]
Days = Annotated[Whole, Field(ge=1, le=366)]
_TERM_NAMES = {"excursion": "Excursion", "deviation": "Deviation", "exceedance": "Exceedance"}
SECTION_NAMES = {
    "summary": "The summary of 40 CFR 60.7(d)",
    "months": "The facilities' months",
    "estimates": "Each breach's circumstances and excess emissions",
}
HAP_OPTION_NAMES = {"constituent": "HAP constituent option", "production": "Production-based option"}
_OF_A_HAP_LIMIT = ("unlisted_haps", "facilities", "hap_effective")
_NamedSection = Annotated[OptionalSection, Shown(choices=SECTION_NAMES)]


class RequirementSettings(Table):
    """A key that is left out comes from the preset, or else has its default."""

    name: Annotated[Text | None, Field(title="Name")] = None
    citation: Annotated[Text | None, Field(title="Citation")] = None
    term: Annotated[Term | None, Field(title="Word for a breach"), Shown(choices=_TERM_NAMES)] = None
    report_months: Annotated[
        Whole | None, Field(title="Reporting period", description="3, 6 or 12"), Shown(unit="months")
    ] = None
    due_days: Annotated[Whole | None, Field(title="Time allowed for a report", ge=0, le=366), Shown(unit="days")] = None
    notify_hours: Annotated[
        Number | None, Field(title="Time allowed to notify the agency", gt=0, le=24 * 366), Shown(unit="hours")
    ] = None
    period_starts: Annotated[
        DayOfYear | None,
        Field(title="Day on which one of its reporting periods starts", description="Month and day, as 03-15"),
    ] = None
    due_dates: Annotated[
        tuple[DayOfYear, ...] | None,
        Field(title="Days on which its reports are due", description="One for each period, as 04-30, 10-31"),
    ] = None
    notify_working_days: Annotated[
        Days | None,
        Field(title="Working days allowed to notify the agency", description="In place of hours"),
    ] = None
    notify_over_minutes: Annotated[
        Whole | None,
        Field(title="Longest breach that needs no notice", ge=1, le=527_040),
        Shown(unit="minutes"),
    ] = None
    follow_up_days: Annotated[Days | None, Field(title="Time allowed for a written follow-up"), Shown(unit="days")] = (
        None
    )
    certification_due: Annotated[
        DayOfYear | None,
        Field(title="Day on which its annual certification is due", description="Month and day, as 03-01"),
    ] = None
    certification_starts: Annotated[
        DayOfYear | None,
        Field(title="Day on which the certified year starts", description="If it is not that of the reporting periods"),
    ] = None
    qip_percent: Annotated[
        Number | None,
        Field(title="Threshold for a quality improvement plan", description="Of operating time", ge=0, lt=100),
        Shown(unit="%"),
    ] = None
    owner: Annotated[
        Text | None,
        Field(title="Owner of its reports, tests and notices", description="If left empty, the engineer"),
    ] = None
    retest_months: Annotated[Months | None, Field(title="Time between tests"), Shown(unit="months")] = None
    calibration_months: Annotated[Months | None, Field(title="Time between calibrations"), Shown(unit="months")] = None
    missing_is_breach: Annotated[StrictBool | None, Field(title="Missing data is a breach")] = None
    report_note: Annotated[Text | None, Field(title="Note in its report"), Shown(format="paragraph")] = None
    out_of_control_is_downtime: Annotated[
        StrictBool | None, Field(title="Readings after a failed calibration do not count")
    ] = None
    calibration_tolerance_degc: Annotated[
        Number | None, Field(title="Tolerance of a temperature's calibration", gt=0, le=100), Shown(unit="°C")
    ] = None
    readings_per_hour: Annotated[Whole | None, Field(title="Readings that each hour needs", ge=1, le=60)] = None
    test_notice_days: Annotated[Days | None, Field(title="Notice needed before a test"), Shown(unit="days")] = None
    test_results_days: Annotated[Days | None, Field(title="Time allowed for a test's results"), Shown(unit="days")] = (
        None
    )

    @property
    def stated(self) -> dict[str, Any]:
        return self.model_dump(include=set(RequirementSettings.model_fields), exclude_none=True)

    @field_validator("report_months")
    @classmethod
    def _divides_a_year(cls, months: int | None) -> int | None:
        if months not in (None, 3, 6, 12):
            raise Mistake("must be 3, 6 or 12")
        return months


class PresetForKind(Table):
    """What a preset gives one kind of device."""

    checks: dict[str, dict[str, Any]] = {}
    bed_checks: dict[str, dict[str, Any]] = {}
    """Those that each of its beds is given."""
    refusal: Text | None = None
    """What to say of a device that is left with no check under the requirement."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.checks) == bool(self.refusal):
            raise Mistake("give either checks or a refusal")
        return self


class PresetInspection(Table):
    monitor: Literal["temperature", "enclosure"]
    name: Text
    citation: Text
    every: Every
    instructions: Text


class Preset(Table):
    requirement: RequirementSettings
    inspections: dict[str, PresetInspection] = {}
    kinds: dict[DeviceKind, PresetForKind]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind in get_args(DeviceKind):
            if kind not in self.kinds:
                raise Mistake("missing; give this kind of device its checks, or a refusal", "kinds", kind)
        return self


@cache
def presets() -> dict[str, Preset]:
    tables = tomllib.loads(Path(__file__).with_name("presets.toml").read_text("utf-8"))
    return {name: Preset.model_validate(table) for name, table in tables.items()}


class StatedRequirement(RequirementSettings):
    preset: Annotated[Text | None, Field(title="Preset", description="It brings its own settings and checks")] = None
    devices: Annotated[tuple[Text, ...], Field(title="Devices that get the preset's checks")] = ()
    day_starts: Annotated[Hour | None, Field(title="Hour at which the preset's day starts")] = None
    enclosures: Annotated[
        tuple[Text, ...] | None,
        Field(
            title="Devices whose openings are inspected",
            description="If left empty, each of the kind “other” that has a check on a pressure, a flow or the like",
        ),
    ] = None
    inspection_owner: Annotated[
        Text | None, Field(title="Owner of the preset's inspections", description="If left empty, the operator")
    ] = None
    includes: Annotated[
        tuple[Text, ...], Field(title="Rules that it includes", description="Its report then lists their breaches too")
    ] = ()
    sections: Annotated[tuple[_NamedSection, ...], Field(title="Further sections of its report")] = ()
    """They are added to those that it has anyway."""
    hap_option: Annotated[
        HapOption | None,
        Field(title="Monthly HAP limit", description="The tire NESHAP's emission limit option, from 63.5984"),
        Shown(choices=HAP_OPTION_NAMES),
    ] = None
    unlisted_haps: Annotated[
        tuple[Cas, ...],
        Field(title="HAP that the rule does not list", description="By CAS number. Their limit is 10,000 g/Mg"),
    ] = ()
    facilities: Annotated[
        Annotated[tuple[Identifier, ...], Field(min_length=1)] | None,
        Field(title="Facilities under the HAP limit", description="All of them, if left empty"),
    ] = None
    hap_effective: Annotated[
        Day | None,
        Field(
            title="Day from which the HAP limit applies as stated here",
            description="If left empty, a new limit applies to every month, and a change from the month it is made in. "
            "A version that is replaced within 24 hours never applies",
        ),
    ] = None

    def as_requirement(self, requirement_id: str) -> Requirement:
        from_preset = presets()[self.preset].requirement.stated if self.preset else {}
        default = SUBPART_BBB if requirement_id == BBB else Requirement(requirement_id, name=requirement_id)
        sections = tuple(dict.fromkeys([*default.sections, *self.sections]))
        includes = tuple(dict.fromkeys(self.includes))
        hap_keys = ("hap_option", "day_starts", *_OF_A_HAP_LIMIT) if self.hap_option else ()
        hap_limit = {key: getattr(self, key) for key in hap_keys}
        return replace(default, **(from_preset | self.stated | hap_limit), includes=includes, sections=sections)

    def preset_checks(self, requirement_id: str, kind: DeviceKind) -> dict[str, StatedCheck]:
        """Those that each of its `devices` of this kind is given."""
        checks = {}
        for name, table in presets()[self.preset].kinds[kind].checks.items() if self.preset else ():
            own: dict[str, Any] = {"requirement": requirement_id}
            if self.day_starts is not None and table.get("averaging") == "daily":
                own["day_starts"] = self.day_starts
            checks[name] = StatedCheck.model_validate(table | own)
        return checks

    def bed_checks(self, requirement_id: str, device: Device) -> dict[str, StatedCheck]:
        """Those that the beds of one of its `devices` are given, such as `flow_a`."""
        templates = presets()[self.preset].kinds[device.kind].bed_checks if self.preset else {}
        checks = {}
        for bed_id, bed in device.beds.items():
            for name, template in templates.items():
                table = bed.check_table(bed_id, template, device.units)
                checks[f"{name}_{bed_id}"] = StatedCheck.model_validate(table | {"requirement": requirement_id})
        return checks

    def inspections(self, requirement_id: str, devices: Mapping[str, Device]) -> Iterator[tuple[str, PlantDuty]]:
        """The preset's duties, each with its id, such as `neshap-rto-1-sensors`."""
        for device_id in self.devices if self.preset else ():
            monitors = self._monitors_of(requirement_id, device_id, devices[device_id])
            for key, inspection in presets()[self.preset or ""].inspections.items():
                if inspection.monitor in monitors:
                    own = {"requirement": requirement_id, "device": device_id}
                    own["owner"] = self.inspection_owner or OPERATOR
                    duty = PlantDuty.model_validate(inspection.model_dump(exclude={"monitor"}) | own)
                    yield f"{requirement_id}-{device_id}-{key}", duty

    def _monitors_of(self, requirement_id: str, device_id: str, device: Device) -> set[str]:
        own = (check for check in device.checks if check.requirement == requirement_id)
        roles = channels_behind([role for check in own for role in check.channels], device.derived)
        units = {device.units[role] for role in roles if role != "operating"} - {STATE}
        temperatures = {unit for unit in units if conversion(unit, "degC")}
        monitors = {"temperature"} if temperatures else set()
        seems_an_enclosure = device.kind == "other" and units != temperatures
        is_enclosure = seems_an_enclosure if self.enclosures is None else device_id in self.enclosures
        return monitors | {"enclosure"} if is_enclosure else monitors

    def _check_dates(self) -> None:
        if self.notify_hours:
            self.refuse(["notify_working_days"], "the time for a notice is already given in hours")
        if not (self.notify_hours or self.notify_working_days or self.follow_up_days):
            self.refuse(["notify_over_minutes"], "no time is given for a notice, so none is needed anyway")
        if not self.due_dates:
            return
        self.refuse(["due_days"], "the days on which reports are due are already stated")
        requirement = self.as_requirement("")
        months = requirement.report_months
        year = period_of_months(date(2001, 12, 31), 12, requirement.period_starts)
        firsts = (months_after(year.first_day, passed) for passed in range(0, 12, months))
        used = {f"{requirement.report_due(requirement.period_of(day).last_day):%m-%d}" for day in firsts}
        if not len(used) == len(self.due_dates) == 12 // months:
            why = f"give one day after the end of each reporting period, of which a year has {12 // months}"
            raise Mistake(why, "due_dates")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.hap_option is None:
            stated = [key for key in _OF_A_HAP_LIMIT if getattr(self, key)]
            self.refuse(stated, "this key is for the monthly HAP limit, which needs hap_option")
        if self.preset is None:
            self.refuse(["devices"], "this key is for a preset; without one, each check names its requirement")
            self.refuse(["day_starts"], "this key is for a preset; without one, give it in the daily check")
            self.refuse(["enclosures", "inspection_owner"], "this key is for a preset's inspections")
        elif self.preset not in presets():
            raise Mistake(f"there is no preset '{self.preset}'; {suggest(self.preset, presets())}", "preset")
        elif not self.devices and not self.hap_option:  # a plant can meet the HAP limit with no control device
            raise Mistake('missing; list the devices that the preset applies to, as ["rto-1"]', "devices")
        elif len(set(self.devices)) < len(self.devices):
            raise Mistake("list each device once", "devices")
        for name in set(self.enclosures or ()) - set(self.devices):
            raise Mistake(f"'{name}' is not among the devices that the preset applies to", "enclosures")
        self._check_dates()
        return self
