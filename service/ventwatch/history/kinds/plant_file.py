"""Versions of the plant file, and the backdating of a device's settings."""

from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from ventwatch.history.kinds.base import Details, Stored
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, Filter, Form, Reporting
from ventwatch.history.phrases import channel_name, joined
from ventwatch.plant.devices import CONFIRM_IDLE_AFTER_DAYS
from ventwatch.plant.duties import ListedTerm, PlantDuty
from ventwatch.plant.facilities import Facility
from ventwatch.plant.limits import TonLimit
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import capitalised
from ventwatch.rules.checks import Averaging, Check, DeviceKind
from ventwatch.rules.derived import Derived, in_working_order
from ventwatch.rules.formula import Formula
from ventwatch.rules.redundancy import Redundancy, Take
from ventwatch.rules.requirements import Requirement
from ventwatch.times import MICROS_PER_MINUTE

if TYPE_CHECKING:
    from ventwatch.history.devices import DeviceHistory


class ChannelSettings(Stored):
    unit: str = ""
    connection: str | None = None
    monitor: str | None = None
    calibration_days: int | None = None
    range: tuple[float, float] | None = None
    of: tuple[str, ...] | None = None
    take: Take | None = None
    disagree_above: float | None = None
    formula: str | None = None

    @property
    def derived(self) -> Derived | None:
        if self.formula:
            return Formula.of(self.formula, self.unit)
        return Redundancy(self.of, self.take, self.disagree_above) if self.of and self.take else None


class DeviceSettings(Stored):
    """A device's table in the plant file, without its tests."""

    kind: DeviceKind
    name: str | None = None
    area: str | None = None
    averaging: Averaging = "rolling"
    restart_after_idle_minutes: int | None = None
    confirm_idle_after_days: float = CONFIRM_IDLE_AFTER_DAYS
    pressure_drop_band: tuple[float, float] | None = None
    channels: dict[str, ChannelSettings]
    credit_checks: tuple[str, ...] | None = None

    @property
    def units(self) -> dict[str, str]:
        return {role: channel.unit for role, channel in self.channels.items()}

    @property
    def is_polled(self) -> bool:
        return any(channel.connection for channel in self.channels.values())

    @property
    def derived(self) -> dict[str, Derived]:
        """The channels that are made from others."""
        return in_working_order({role: found for role, channel in self.channels.items() if (found := channel.derived)})


_CHECKS_READ: dict[str, tuple[Check, ...] | None] = {}
_MOST_CHECKS_KEPT = 256


def _shared_checks(stored: Any, read: ValidatorFunctionWrapHandler) -> Any:
    """Most of a large plant's devices have the same checks, which are slow to read and never change."""
    if not isinstance(stored, list):
        return read(stored)
    key = repr(stored)
    if key in _CHECKS_READ:
        return _CHECKS_READ[key]
    checks = read(stored)
    if len(_CHECKS_READ) < _MOST_CHECKS_KEPT:
        _CHECKS_READ[key] = checks
    return checks


class SettingsBody(Details):
    """A version of one device's table in the plant file."""

    KIND = "settings"
    LABEL = "settings change"
    FILTER = Filter.SETTINGS
    IN_SHIFT = True
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.LISTED
    JUDGES = True
    WITHDRAWS_REPLACED = False
    IS_A_CHANGE = True

    device: DeviceSettings
    timezone: str
    since: int
    retired: bool = False
    closes: bool = False
    """The device's readings stop here, so its periods in progress are judged and its excursions are closed."""
    checks: Annotated[tuple[Check, ...] | None, WrapValidator(_shared_checks)] = None
    """Those in force, so that no later release can alter a verdict. Format 0001 did not keep them."""
    cycle_waits: dict[str, int] = {}
    """For each check that had a cycle under way: the minutes for which a change to it waits."""

    @property
    def first_minute(self) -> int:
        return self.since

    def applies_from(self, dating: Dating) -> int:
        return self.since * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        if context.change is None:
            return "The device's settings were entered again from the plant file, with no change."
        return f"The plant file changed: {context.change}."

    def noun_phrase(self, context: Context) -> str:
        return "the device's settings"

    def remarks(self, context: Context) -> list[str]:
        if not self.closes:
            return []
        when = f" at {context.time(self.since)}" if self.since else ""
        return [
            f"The device's readings stopped{when}. Any hour, block or day in progress was judged, "
            "and any open excursion was closed."
        ]

    def change(self, context: Context) -> str | None:
        earlier = context.replaced.details if context.replaced else None
        if not isinstance(earlier, SettingsBody):
            return "the device was added to the record"
        clauses = []
        if self.retired:
            clauses.append("the device was taken out of the plant file")
        else:
            if earlier.retired:
                clauses.append("the device was put back in the plant file")
            clauses += context.device_changes()
        if self.closes:
            clauses.append("its record was closed, with any excursion that was open")
        return joined(clauses)


class SiteBody(Details):
    """Everything in the plant file but its devices, without its defaults."""

    KIND = "site"
    LABEL = "site change"
    FILTER = Filter.SETTINGS
    IN_SHIFT = True
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.LISTED
    WITHDRAWS_REPLACED = False
    IS_A_CHANGE = True

    site: dict[str, Any] = {}
    facilities: dict[str, dict[str, Any]] = {}
    requirements: dict[str, Requirement] = {}
    """Whole, with their presets' settings, so that no later release can alter them."""
    limits: dict[str, dict[str, Any]] = {}
    duties: dict[str, dict[str, Any]] = {}
    """With the presets' inspections."""
    terms: dict[str, dict[str, Any]] = {}

    @cached_property
    def plant_duties(self) -> dict[str, PlantDuty]:
        return {key: PlantDuty.model_validate(table) for key, table in self.duties.items()}

    @property
    def listed_terms(self) -> dict[str, ListedTerm]:
        return {key: ListedTerm.model_validate(table) for key, table in self.terms.items()}

    @property
    def holidays(self) -> set[date]:
        return set(map(date.fromisoformat, self.site.get("holidays", ())))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.get("timezone", "UTC"))

    @cached_property
    def emission_terms(self) -> tuple[dict[str, Facility], dict[str, TonLimit], dict[str, Requirement]]:
        facilities = {key: Facility.model_validate(table) for key, table in self.facilities.items()}
        return (
            facilities,
            {key: TonLimit.model_validate(table) for key, table in self.limits.items()},
            self.requirements,
        )

    @property
    def has_mass_limits(self) -> bool:
        """On tons, or the monthly HAP limit."""
        return bool(self.limits) or any(requirement.hap_option for requirement in self.requirements.values())

    def standard_of(self, facility: str) -> str | None:
        return self.facilities.get(facility, {}).get("standard")

    def applies_from(self, dating: Dating) -> int | None:
        earlier: SiteBody | None = dating.previous()
        if earlier and earlier._retroactive_terms() != self._retroactive_terms():
            return 0
        return None

    def _retroactive_terms(self) -> object:
        """Deadlines for notices, what each requirement includes, and a duty's stated days hold for the past too."""
        rules = {
            name: (requirement.notice_rule, requirement.includes)
            for name, requirement in self.requirements.items()
            if requirement.notice_rule or requirement.includes
        }
        days = {key: (duty.get("since"), duty.get("due")) for key, duty in self.duties.items()}
        return rules, self.holidays, {key: stated for key, stated in days.items() if any(stated)}

    def sentence(self, context: Context) -> str:
        if context.change is None:
            return "The site's settings were entered from the plant file."
        return f"The plant file changed: {context.change}."

    def noun_phrase(self, context: Context) -> str:
        return "the site's settings"

    def change(self, context: Context) -> str | None:
        return joined(context.site_changes())


class Relabelling(Stored):
    """A channel whose numbers were stored under the wrong unit."""

    channel: str
    wrong_unit: str
    right_unit: str
    until: int
    imports: list[int]
    """The sources that it applies to, besides polls."""


class BackdatingBody(Details):
    """A device's settings apply from before they were entered."""

    KIND = "backdating"
    LABEL = "backdating"
    FILTER = Filter.SETTINGS
    IN_SHIFT = True
    FORMS = (Form("NewBackdating", "/devices/{device}/backdatings"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.LISTED
    JUDGES = True
    PREVIEWS_TIME = True
    IS_A_CHANGE = True

    settings: int
    """The number of the settings entry."""
    since: int
    relabelled: list[Relabelling] = []

    @property
    def first_minute(self) -> int:
        return self.since

    def applies_from(self, dating: Dating) -> int:
        return self.since * MICROS_PER_MINUTE

    def minutes_affected(self, before: "DeviceHistory", after: "DeviceHistory") -> tuple[int, int]:
        start = max(self.since, after.start)
        # Its effect ends where its settings applied anyway.
        applied_anyway = max(before.epochs[-1].since, after.epochs[-1].since) or after.end
        return start, max(start, min(applied_anyway, after.end))

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.change(context))}."

    def noun_phrase(self, context: Context) -> str:
        return f"the backdating of the settings of entry {self.settings} {self._effect(context)}"

    def change(self, context: Context) -> str:
        return f"the settings of entry {self.settings} were backdated {self._effect(context)}"

    def _effect(self, context: Context) -> str:
        text = f"to {context.time(self.since)}" if self.since else "to the start of the record"
        for mistake in self.relabelled:
            units = f"from {symbol(mistake.wrong_unit)} to {symbol(mistake.right_unit)}"
            text += f", and {channel_name(mistake.channel)} readings relabelled {units}"
        changes = "; ".join(moved.change for moved in self._settings_moved(context) if moved.change)
        return f"{text} ({changes})" if changes else text

    def _settings_moved(self, context: Context) -> list[Context]:
        """Its own settings entry, and any before that which had not yet applied either. Oldest first."""
        moved: list[Context] = []
        settings = context.entry(self.settings)
        while settings and settings.replaced and settings.details.since >= self.since:
            moved.insert(0, settings)
            settings = settings.replaced
        return moved
