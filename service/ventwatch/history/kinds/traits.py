"""The choices that a kind of entry makes about itself, and the small things that it hands to general code."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from ventwatch.rules.enclosure import Criterion
from ventwatch.rules.performance import ControlTestResult


class Filter(Enum):
    """The choices of the History page's Kind filter, in their order there."""

    TESTS = "Performance tests"
    PLANNED_TESTS = "Planned tests, retests and results sent"
    EXCLUSIONS = "Calibrations and exclusions"
    CAUSES = "Causes"
    NOTICES = "Notices to the agency"
    DUTIES = "Duties, reported deviations and certification"
    SHIFT_LOG = "Shift log"
    SHUTDOWNS = "Confirmed shutdowns"
    BED_CHANGES = "Changes of catalyst or carbon"
    MONTHS = "Months and formulations"
    BOOKS = "Materials, usage and limits on tons"
    IMPORTS = "Imports"
    ATTACHMENTS = "Attachments"
    REPORTS = "Issued reports"
    SETTINGS = "Settings"
    VOIDS = "Voids"
    CLOCK = "The clock"
    INCIDENTS = "Trouble with the service"
    ACCESS = "Users and tokens"


class Attaching(Enum):
    """Whether a file can be attached to an entry."""

    OFFERED = auto()
    """The console shows an Attach button."""
    ACCEPTED = auto()
    """The API accepts a file, but it is too rare a need for a button."""
    REFUSED = auto()


class Reporting(Enum):
    """How a report treats an entry. Whatever the kind, a report lists each void and each correction."""

    LISTED = auto()
    """It is in the report's list of changes, and can put an issued report out of date."""
    USED = auto()
    """Another part of the report uses it, so it can put an issued report out of date."""
    IGNORED = auto()


class Marking(Enum):
    """Where a trend marks an entry."""

    WHEN_ENTERED = auto()
    WHEN_IT_HAPPENED = auto()


@dataclass(frozen=True)
class Form:
    """A route that enters a kind of entry."""

    model: str | None
    """The name of its request model, which has the fields' labels and units. None if its body is a file."""
    route: str
    """Under /api/v1, as the route declares it."""


@dataclass(frozen=True)
class Dating:
    """What an entry may need to know to say from when it applies."""

    zone: ZoneInfo
    previous: Callable[[], Any]
    """Gives the details of the last earlier entry of the same kind and device, or None."""
    excursion_start: Callable[[str], int | None]
    """Gives the first minute of the stored excursion with an id, or None if there is none."""


class EntryLink(BaseModel):
    text: str
    path: str = Field(description="An address on this service")


class CorrectionForm(BaseModel):
    """The form that corrects an entry. Send it to `route`, with the entry's number as `corrects`."""

    model: str = Field(description="The name of its schema")
    route: str = Field(description="Under /api/v1")
    about: dict[str, str] = Field(description="The values of the route's path parameters")
    values: dict[str, Any] = Field(description="What the entry says now, to fill the form with")


class TrendMark(BaseModel):
    time: datetime
    kind: Literal["note", "test", "exclusion"] = Field(description="It decides the mark's shape")
    text: str


class Verdict(BaseModel):
    passed: bool
    criteria: list[Criterion]


class EntryOutcome(BaseModel):
    """What a test or a calibration comes to."""

    subject: str = Field(default="test", description="What passed or failed, as a sentence names it")
    sentence: str | None = None
    verdict: Verdict | None = None
    calculation: ControlTestResult | None = Field(default=None, description="Of a test that was worked out from runs")
