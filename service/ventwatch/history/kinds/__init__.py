"""Every kind of entry. Each declares all about itself in one class, and general code goes over `KINDS`.

To add a kind, subclass `Details` in the module for its subject, and name it below. `base.Details` says what to declare,
and tests/history/test_kinds.py fails until it is all there.

These types read what any release has stored, so they check no limits, and a field that is added needs a default.
"""

from ventwatch.history.kinds.base import KINDS, MINUTE_FIELDS, Details, SpanDetails, Stored, UnknownDetails, kind_named
from ventwatch.history.kinds.bed_changes import BedChangeBody
from ventwatch.history.kinds.books import MatchesBody, MaterialBody, UsageBody
from ventwatch.history.kinds.clock import (
    ClockChoiceBody,
    ClockStepBody,
    SetAsideBody,
    TimelineDetails,
    UndatedBody,
    WhichClock,
)
from ventwatch.history.kinds.duties import DeviationBody, DutyDoneBody, TakenReading, WaiverBody
from ventwatch.history.kinds.emission_results import ClosingBody, LimitFindingBody
from ventwatch.history.kinds.explanations import BreachEntry, BreachFacts, DowntimeBody, EventPart, NoteBody, NoticeBody
from ventwatch.history.kinds.facilities import FormulationBody, MonthBody
from ventwatch.history.kinds.paperwork import ImprovementPlanBody, LetterBody, TermAnswerBody
from ventwatch.history.kinds.performance_tests import (
    RetestBody,
    TestBody,
    TestCalculation,
    TestPlanBody,
    TestResultsBody,
)
from ventwatch.history.kinds.plant_file import (
    BackdatingBody,
    ChannelSettings,
    DeviceSettings,
    Relabelling,
    SettingsBody,
    SiteBody,
)
from ventwatch.history.kinds.readings import CalibrationResult, ExclusionBody, ImportBody, ImportedFile, ShutdownBody
from ventwatch.history.kinds.record_keeping import AttachmentBody, LogBody, ReportBody, VoidBody
from ventwatch.history.kinds.service import AccessBody, IncidentBody

__all__ = [
    "KINDS",
    "MINUTE_FIELDS",
    "AccessBody",
    "AttachmentBody",
    "BackdatingBody",
    "BedChangeBody",
    "BreachEntry",
    "BreachFacts",
    "CalibrationResult",
    "ChannelSettings",
    "ClockChoiceBody",
    "ClockStepBody",
    "ClosingBody",
    "Details",
    "DeviationBody",
    "DeviceSettings",
    "DowntimeBody",
    "DutyDoneBody",
    "EventPart",
    "ExclusionBody",
    "FormulationBody",
    "ImportBody",
    "ImportedFile",
    "ImprovementPlanBody",
    "IncidentBody",
    "LetterBody",
    "LimitFindingBody",
    "LogBody",
    "MatchesBody",
    "MaterialBody",
    "MonthBody",
    "NoteBody",
    "NoticeBody",
    "Relabelling",
    "ReportBody",
    "RetestBody",
    "SetAsideBody",
    "SettingsBody",
    "ShutdownBody",
    "SiteBody",
    "SpanDetails",
    "Stored",
    "TakenReading",
    "TermAnswerBody",
    "TestBody",
    "TestCalculation",
    "TestPlanBody",
    "TestResultsBody",
    "TimelineDetails",
    "UndatedBody",
    "UnknownDetails",
    "UsageBody",
    "VoidBody",
    "WaiverBody",
    "WhichClock",
    "kind_named",
]
