"""Every kind of entry, declared once. To add one, give it a type here; it is then stored, sealed and listed.

These types read what any release has stored, so they check no limits, and a field that is added needs a default.
A field that is a time is named in MINUTE_FIELDS, or ends in `_micros`, so that people are shown it as one.
"""

from datetime import date
from typing import Annotated, Any, ClassVar, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, ValidatorFunctionWrapHandler, WrapValidator

from ventwatch.plant.devices import CONFIRM_IDLE_AFTER_DAYS
from ventwatch.rules.checks import Averaging, Check, DeviceKind
from ventwatch.rules.redundancy import Redundancy, Take
from ventwatch.rules.requirements import BBB, Requirement
from ventwatch.times import MICROS_PER_MINUTE

KINDS: dict[str, type["Details"]] = {}
"""By the name that is stored."""
MINUTE_FIELDS = ("start", "end", "since", "resumed", "polled_end")
"""Minutes since 1970."""


class Stored(BaseModel):
    """Keys that it does not name are kept."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class Details(Stored):
    """What an entry says, apart from who made it, when and why."""

    KIND: ClassVar[str]
    JUDGES: ClassVar[bool] = False
    """It can change how minutes are judged, so entering it recomputes excursions."""
    VOIDABLE: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "KIND" in vars(cls):
            KINDS[cls.KIND] = cls

    @property
    def first_minute(self) -> int | None:
        """The earliest minute that it bears on, if it is about a time."""
        return None


class SpanDetails(Details):
    start: int
    end: int

    @property
    def first_minute(self) -> int:
        return self.start

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and self.end > start


# The plant file


class SiteBody(Details):
    """Everything in the plant file but its devices, without its defaults."""

    KIND = "site"
    site: dict[str, Any] = {}
    facilities: dict[str, dict[str, Any]] = {}
    requirements: dict[str, Requirement] = {}
    """Whole, with their presets' settings, so that no later release can alter them."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.get("timezone", "UTC"))

    def standard_of(self, facility: str) -> str | None:
        return self.facilities.get(facility, {}).get("standard")


class ChannelSettings(Stored):
    unit: str = ""
    connection: str | None = None
    monitor: str | None = None
    calibration_days: int | None = None
    range: tuple[float, float] | None = None
    of: tuple[str, ...] | None = None
    take: Take | None = None
    disagree_above: float | None = None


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

    @property
    def units(self) -> dict[str, str]:
        return {role: channel.unit for role, channel in self.channels.items()}

    @property
    def is_polled(self) -> bool:
        return any(channel.connection for channel in self.channels.values())

    @property
    def redundant(self) -> dict[str, Redundancy]:
        return {
            role: Redundancy(channel.of, channel.take, channel.disagree_above)
            for role, channel in self.channels.items()
            if channel.of and channel.take
        }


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
    KIND = "settings"
    JUDGES = True
    device: DeviceSettings
    timezone: str
    since: int
    retired: bool = False
    closes: bool = False
    """The device's readings stop here, so its periods in progress are judged and its excursions are closed."""
    checks: Annotated[tuple[Check, ...] | None, WrapValidator(_shared_checks)] = None
    """Those in force, so that no later release can alter a verdict. Format 0001 did not keep them."""

    @property
    def first_minute(self) -> int:
        return self.since


class Relabelling(Stored):
    """A channel whose numbers were stored under the wrong unit."""

    channel: str
    wrong_unit: str
    right_unit: str
    until: int
    imports: list[int]
    """The sources that it applies to, besides polls."""


class BackdatingBody(Details):
    KIND = "backdating"
    JUDGES = True
    VOIDABLE = True
    settings: int
    """The number of the settings entry."""
    since: int
    relabelled: list[Relabelling] = []

    @property
    def first_minute(self) -> int:
        return self.since


# Late facts


class TestCalculation(Stored):
    input: dict[str, Any] = {}
    result: dict[str, Any] = {}
    minutes: dict[str, int] = {}
    """Valid minutes in the runs, by channel."""
    run_minutes: list[tuple[int, int]] = []


class TestBody(Details):
    KIND = "test"
    JUDGES = True
    VOIDABLE = True
    id: str
    ended_micros: int
    passed: bool
    averages: dict[str, dict[str, float]]
    """By channel, and by each unit that it has been stated in."""
    origin: str = "entered"
    overall_reduction: float | None = None
    calculation: TestCalculation | None = None
    requirements: list[str] | None = None
    """Those that it counts for, if not all."""
    entered_as: dict[str, dict[str, float]] = {}
    """In the same form as `averages`: those that were typed in another unit than their channel's."""

    @property
    def first_minute(self) -> int:
        return self.ended_micros // MICROS_PER_MINUTE - 1


class CalibrationResult(Stored):
    """Judged by Subpart BBB's tolerance, or a stated one. `history.calibrations` gives each requirement's verdict."""

    passed: bool
    reference_instrument: str = ""
    points: list[dict[str, Any]] = []
    criteria: list[dict[str, Any]] = []

    @property
    def unit(self) -> str:
        """Of its points."""
        return str(self.criteria[0].get("unit", "")) if self.criteria else ""


class ExclusionBody(SpanDetails):
    KIND = "exclusion"
    JUDGES = True
    VOIDABLE = True
    kind: str
    """calibration, maintenance, idle or run_signal_wrong"""
    channels: list[str] = []
    calibration: CalibrationResult | None = None
    """If the exclusion is the record of a check against a reference."""
    cause: str | None = None
    """Why the time was excluded, where that is not the reason of the entry that was first made."""

    @property
    def overrides_run_signal(self) -> bool:
        return self.kind == "run_signal_wrong"


class ImportedFile(Stored):
    name: str
    sha256: str = ""
    rows: int = 0


class ImportBody(SpanDetails):
    KIND = "import"
    JUDGES = True
    VOIDABLE = True
    source: int
    files: list[ImportedFile] = []
    holds: dict[str, int] = {}
    """The longest hold of each channel that it has."""
    converted: list[str] | None = None
    """The channels whose column was in another unit. Format 0001 did not say."""
    buffered: bool = False
    """Its minutes are polls that reached the record late."""


class VoidBody(Details):
    """The entry that it replaces is withdrawn."""

    KIND = "void"
    JUDGES = True


# Explanations, which change no minute


class BreachFacts(Stored):
    """What some requirements ask of each breach, beyond its cause."""

    during: str | None = None
    excess_emissions: str | None = None
    estimate_method: str | None = None


class BreachEntry(Details):
    """It is written on one breach, of any kind."""

    excursion: str
    """The breach's id."""
    about: str | None = None
    """The breach in words, as it then was. Earlier releases did not say."""
    late_under: str | None = None
    """If it is about the lateness of that breach's notice: the requirement that set the deadline."""
    check: str | None = None
    start: int | None = None
    end: int | None = None
    """These three place a breach for missing data, which is not stored."""


class EventPart(Stored):
    event: int | None = None
    """Notes that were written as one, for the breaches of an event, share this: the number of the first."""


class NoteBody(BreachEntry, BreachFacts, EventPart):
    KIND = "note"
    part: str | None = None
    """If it corrects the cause of an excursion that was merged into this one: that excursion's id."""
    category: str
    cause: str
    corrective_action: str


class NoticeBody(BreachEntry):
    """Someone told the agency of a breach."""

    KIND = "notice"
    VOIDABLE = True
    notified_micros: int
    notified_by: str
    recipient: str
    means: str | None = None


class DowntimeBody(SpanDetails, BreachFacts, EventPart):
    KIND = "downtime"
    VOIDABLE = True
    category: str
    cause: str
    repair: str


class ShutdownBody(SpanDetails):
    """The line was really idle."""

    KIND = "shutdown"
    VOIDABLE = True


class LogBody(Details):
    """A line of the shift log."""

    KIND = "log"
    VOIDABLE = True
    text: str
    alarm: str | None = None
    """What the alarm that it comments on said then."""


class AttachmentBody(Details):
    """A file, such as a certificate, that backs another entry."""

    KIND = "attachment"
    VOIDABLE = True
    entry: int
    name: str
    size: int
    sha256: str


# Compliance


class MonthBody(Details):
    KIND = "month"
    VOIDABLE = True
    facility: str
    first_day: date
    month: dict[str, Any]
    """The input of the month's calculation, which `rules.month.Month` reads."""
    devices: list[str]
    incinerators: list[str]
    design_route: bool

    @property
    def days(self) -> int:
        return int(self.month["days"])


class FormulationBody(Details):
    KIND = "formulation"
    VOIDABLE = True
    facility: str
    event: str
    day: date


class TestPlanBody(Details):
    """A performance test of the entry's device, or of a facility, is set for a day."""

    KIND = "test_plan"
    VOIDABLE = True
    day: date
    notified: date | None = None
    facility: str | None = None


class TestResultsBody(Details):
    """The agency was sent the results of a test of the entry's device."""

    KIND = "test_results"
    VOIDABLE = True
    test: str
    test_ended_micros: int
    sent: date
    requirements: list[str] | None = None
    """Those that they were sent for, if not all."""

    def is_of(self, test: TestBody) -> bool:
        """A test that is corrected keeps its id, and one that is renamed keeps its time."""
        return test.id == self.test or test.ended_micros == self.test_ended_micros


class RetestBody(Details):
    """From `day`, the device's last test no longer stands for how it is run. The entry's reason says why."""

    KIND = "retest"
    VOIDABLE = True
    day: date
    due: date | None = None


class ReportBody(Details):
    """A report was issued."""

    KIND = "report"
    first_day: date
    last_day: date
    seal: str = ""
    sha256: dict[str, str]
    """Of its file in each form."""
    unexplained: int = 0
    breaches: int | None = None
    """How many it lists. Earlier releases did not say."""
    requirement: str = BBB


# The service


class AccessBody(Details):
    """A user or a token was given a role, or with none, removed."""

    KIND = "access"
    user: str | None = None
    token: str | None = None
    role: str | None


class IncidentBody(Details):
    KIND = "incident"
    subject: str


class ClockStepBody(Details):
    KIND = "clock"
    before_micros: int
    after_micros: int
    followed: bool


class TimelineDetails(Details):
    """It is about the whole site, and bears on every polled device."""

    JUDGES = True
    start: int

    @property
    def first_minute(self) -> int:
        return self.start


class UndatedBody(TimelineDetails):
    """From `start`, the clock gave no believable date."""

    KIND = "undated"


class SetAsideBody(TimelineDetails):
    KIND = "set_aside"
    end: int
    resumed: int
    """The minute that the clock then showed."""
    polled_end: int
    """Where polled minutes ended once it was done."""
    undated: bool
    """The minutes had only provisional times."""
    device_ends: dict[str, int]
    """Where each affected device's polled minutes had ended."""


WhichClock = Literal["earlier", "later"]


class ClockChoiceBody(TimelineDetails):
    KIND = "clock_choice"
    end: int
    set_aside: int
    """The number of its entry."""
    clock: WhichClock
    by_engineer: bool
    polled_end: int
    """Where polled minutes ended when the choice was made."""
