"""What every kind of entry declares, and the registry of kinds."""

from abc import abstractmethod
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, ConfigDict

from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import (
    Attaching,
    CorrectionForm,
    Dating,
    EntryLink,
    EntryOutcome,
    Filter,
    Form,
    Marking,
    Reporting,
    TrendMark,
)
from ventwatch.history.phrases import differences, in_a_series
from ventwatch.rules.recurrence import Period
from ventwatch.rules.working import digits
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of, time_of_micros, time_of_minute, utc_text

if TYPE_CHECKING:
    from ventwatch.history.devices import DeviceHistory

KINDS: dict[str, type["Details"]] = {}
"""By the name that is stored."""
MINUTE_FIELDS = ("start", "end", "since", "resumed", "polled_end")
"""The fields that hold minutes since 1970. Any other field that holds a time ends in `_micros`."""


class Stored(BaseModel):
    """Keys that it does not name are kept."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)


class Details(Stored):
    """What an entry says, apart from who made it, when and why."""

    # Every kind must declare these, and the abstract methods below.

    KIND: ClassVar[str]
    """The name that is stored. It never changes."""
    LABEL: ClassVar[str]
    """What people call one, in lower case. Adding an s must make its plural."""
    FILTER: ClassVar[Filter]
    IN_SHIFT: ClassVar[bool]
    """The Shift page lists it under "Other entries"."""
    FORMS: ClassVar[tuple[Form, ...]]
    """Empty if no form enters it."""
    VOIDABLE: ClassVar[bool]
    CORRECTABLE: ClassVar[bool]
    """Its route takes `corrects`, and the console offers its form filled in."""
    ATTACHING: ClassVar[Attaching]
    REPORTING: ClassVar[Reporting]

    # These suit most kinds as they are.

    JUDGES: ClassVar[bool] = False
    """It can change how minutes are judged, so entering it recomputes excursions."""
    WARNS_OF_MISSING_DATA: ClassVar[bool] = True
    """If it judges: entering it looks for the breaches for missing data that it adds or removes."""
    PREVIEWS_TIME: ClassVar[bool] = False
    """Its preview shows its effect on each reporting period's time. It must then have `minutes_affected`."""
    WITHDRAWS_REPLACED: ClassVar[bool] = True
    """False if the entry that it replaces still holds for its own time, as earlier settings do."""
    IS_A_CHANGE: ClassVar[bool] = False
    """Its sentence already gives the old and new values."""
    MARKING: ClassVar[Marking | None] = None
    """If trends mark it. It must then have `trend_mark`."""
    FIELD_NAMES: ClassVar[dict[str, str]] = {}
    """What a correction calls its fields. Any other field is called by its own words."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "KIND" in vars(cls):
            KINDS[cls.KIND] = cls

    @abstractmethod
    def sentence(self, context: Context) -> str:
        """What it says, as the history lists it: "The line was confirmed idle from 01:00 to 05:00." """

    @abstractmethod
    def noun_phrase(self, context: Context) -> str:
        """What a void or a correction calls it: "the confirmation of idle time from 01:00 to 05:00"."""

    @abstractmethod
    def applies_from(self, dating: Dating) -> int | None:
        """The earliest time, in microseconds, whose report it can change. None if it can change no earlier report."""

    @property
    def first_minute(self) -> int | None:
        """If it judges: the earliest minute to judge again."""
        return None

    def minutes_affected(self, before: "DeviceHistory", after: "DeviceHistory") -> tuple[int, int]:
        """The first minute that it bears on, and the minute after the last."""
        raise NotImplementedError

    def remarks(self, context: Context) -> list[str]:
        """Lesser facts, shown under its sentence."""
        return []

    def warnings(self) -> list[str]:
        """Whatever puts its result in doubt."""
        return []

    def links(self, context: Context) -> list[EntryLink]:
        return []

    def trend_mark(self, context: Context) -> TrendMark | None:
        return None

    def outcome(self, context: Context) -> EntryOutcome | None:
        """For its preview."""
        return None

    def change(self, context: Context) -> str | None:
        """What it did, as a clause in a report's list of changes. None if a report has nothing to show of it."""
        old = context.replaced
        if old is None:
            return self.noun_phrase(context)
        return f"{old.noun_phrase()} was corrected: {compare(old, context)}"

    def figures(self, context: Context) -> Figures:
        """Each value that a correction can change, in words, under its name."""
        return self._in_words(self.model_dump(mode="json", exclude_none=True), context)

    def correction_form(self, context: Context) -> CorrectionForm:
        """If it can be corrected. This suits a device's entry whose form has the same fields as the entry."""
        values = with_times_as_text(self.model_dump(mode="json", exclude_unset=True))
        return form_with(self.FORMS[0], values, device=context.device)

    def _in_words(self, fields: dict[str, Any], context: Context) -> Figures:
        figures = {}
        for key, value in fields.items():
            name = self.FIELD_NAMES.get(key, key.replace("_", " "))
            figures[name] = self._value_in_words(key, value, context)
        return figures

    def _value_in_words(self, key: str, value: Any, context: Context) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int) and key in MINUTE_FIELDS:
            return context.time(value)
        if isinstance(value, int) and key.endswith("_micros"):
            return context.moment(value)
        if isinstance(value, int | float):
            return digits(value)
        if isinstance(value, list):
            return in_a_series([self._value_in_words(key, item, context) for item in value]) or "none"
        if key == "facility":
            return context.names.facility(value)
        if key == "requirements":
            return context.names.requirement(value)
        return f"“{value}”"


class SpanDetails(Details):
    """It is about the minutes from `start` until `end`."""

    start: int
    end: int

    @property
    def first_minute(self) -> int:
        return self.start

    def applies_from(self, dating: Dating) -> int:
        return self.start * MICROS_PER_MINUTE

    def minutes_affected(self, before: "DeviceHistory", after: "DeviceHistory") -> tuple[int, int]:
        return self.start, self.end

    def overlaps(self, start: int, end: int) -> bool:
        return self.start < end and self.end > start


class DaysDetails(Details):
    """It is about these local days."""

    first_day: date
    last_day: date

    @property
    def days(self) -> Period:
        return Period(self.first_day, self.last_day)

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.first_day, dating.zone) * MICROS_PER_MINUTE


class UnknownDetails(Details):
    """Stands in for a kind that a later release added, so that the history still opens."""

    LABEL = "unknown entry"
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.IGNORED

    def sentence(self, context: Context) -> str:
        return f"This entry is of the kind “{context.kind}”, which this release of ventwatch does not know."

    def noun_phrase(self, context: Context) -> str:
        return f"an entry of the kind “{context.kind}”"

    def applies_from(self, dating: Dating) -> None:
        return None


def kind_named(name: str) -> type[Details]:
    return KINDS.get(name, UnknownDetails)


def compare(old: Context, new: Context) -> str:
    """The old and new value of each figure that differs."""
    return differences(old.figures(), new.figures()) or "nothing changed"


def form_with(form: Form, values: dict[str, Any], **about: str | None) -> CorrectionForm:
    """`about` gives the route's path parameters, such as `device`."""
    return CorrectionForm.model_validate({"model": form.model, "route": form.route, "about": about, "values": values})


def report_link(context: Context) -> EntryLink:
    return EntryLink(text="Report", path=f"/api/v1/entries/{context.number}/report.pdf")


def with_times_as_text(body: dict[str, Any]) -> dict[str, Any]:
    """A stored body as the API gives it: each time is UTC text, and no name ends in `_micros`."""
    shown: dict[str, Any] = {}
    for key, value in body.items():
        if isinstance(value, int) and key.endswith("_micros"):
            shown[key.removesuffix("_micros")] = utc_text(time_of_micros(value))
        elif isinstance(value, int) and key in MINUTE_FIELDS:
            shown[key] = utc_text(time_of_minute(value))
        else:
            shown[key] = value
    return shown
