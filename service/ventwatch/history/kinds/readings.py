"""Entries about a device's minutes: exclusions and calibrations, confirmed shutdowns, and imports."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.base import (
    SpanDetails,
    Stored,
    form_with,
    with_times_as_text,
)
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import (
    Attaching,
    CorrectionForm,
    EntryOutcome,
    Filter,
    Form,
    Marking,
    Reporting,
    TrendMark,
    Verdict,
)
from ventwatch.history.phrases import channel_name, in_a_series
from ventwatch.plant.units import conversion
from ventwatch.plant.wording import capitalised, counted, measured, quantity
from ventwatch.times import time_of_minute

RUN_SIGNAL_DECLARED = "run signal declared wrong"
AS_STATED = "As stated"
"""Where a criterion's tolerance comes from, if a person gave it."""
_EXCLUSION = Form("NewExclusion", "/devices/{device}/exclusions")
_CALIBRATION = Form("NewCalibration", "/devices/{device}/calibrations")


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

    @property
    def stated_tolerance(self) -> float | None:
        """None if the rule set it."""
        stated = [found["limit"] for found in self.criteria if found.get("citation") == AS_STATED]
        return float(stated[0]) if stated else None

    @property
    def _has_one_tolerance(self) -> bool:
        """Only for a temperature may each requirement set its own."""
        return bool(self.unit) and conversion(self.unit, "degC") is None

    @property
    def tolerance_in_words(self) -> str:
        if self._has_one_tolerance:
            return f"a tolerance of {measured(self.criteria[0]['limit'], self.unit)}"
        return "Subpart BBB's tolerance"

    def _results(self, context: Context) -> dict[str, bool]:
        if self._has_one_tolerance:
            return {"result": self.passed}
        each = {
            f"result under {context.names.requirement(key)}": passed for key, passed in context.passed_under.items()
        }
        return each or {f"result by {self.tolerance_in_words}": self.passed}

    def figures(self, context: Context) -> Figures:
        figures = {name: "passed" if passed else "failed" for name, passed in self._results(context).items()}
        if self.stated_tolerance is not None:
            figures["tolerance"] = quantity(self.stated_tolerance, self.unit)
        # By the reference's value, so that taking one point out does not seem to change those after it.
        repeats: Counter[str] = Counter()
        for point in self.points:
            name = f"sensor reading at {quantity(point['reference'], self.unit)}"
            repeats[name] += 1
            if repeats[name] > 1:
                name = f"{name}, try {repeats[name]}"
            figures[name] = quantity(point["reading"], self.unit)
        figures["reference instrument"] = f"“{self.reference_instrument}”"
        return figures

    @property
    def readings_in_words(self) -> str:
        return "; ".join(map(self._point_in_words, self.points))

    def _point_in_words(self, point: dict[str, Any]) -> str:
        reading = quantity(point["reading"], self.unit)
        reference = quantity(point["reference"], self.unit)
        return f"{reading} where the reference read {reference}"


class ExclusionBody(SpanDetails):
    """Readings or the run signal are set aside, or time is declared idle."""

    KIND = "exclusion"
    LABEL = "exclusion"
    FILTER = Filter.EXCLUSIONS
    IN_SHIFT = True
    FORMS = (_EXCLUSION, _CALIBRATION)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    JUDGES = True
    PREVIEWS_TIME = True
    MARKING = Marking.WHEN_IT_HAPPENED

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

    def purpose(self, name_of: Callable[[str], str] = str) -> str:
        """As in "maintenance of combustion". Channels are as the plant file has them, unless `name_of` words them."""
        if self.overrides_run_signal:
            return RUN_SIGNAL_DECLARED
        channels = ", ".join(map(name_of, self.channels))
        return f"{self.kind} of {channels}" if channels else self.kind

    def sentence(self, context: Context) -> str:
        span = context.span(self.start, self.end)
        channels = in_a_series([channel_name(role) for role in self.channels])
        if self.calibration:
            verdict = _verdict_in_words(self.calibration, context)
            result = f"The calibration of {channels} from {span} {verdict}."
            points = self.calibration.readings_in_words
            return f"{result} The sensor read {points}." if points else result
        if self.overrides_run_signal:
            return f"The run signal was declared wrong from {span}, so that time counts as operating."
        if self.kind == "idle":
            return f"The line was declared idle from {span}."
        readings = f"The {channels} readings" if channels else "The readings"
        return f"{readings} from {span} were excluded for {self.kind}."

    def noun_phrase(self, context: Context) -> str:
        what = f"{self.purpose(channel_name)}, {context.span(self.start, self.end)}"
        if self.calibration and self.calibration.points:
            failure = "" if self.calibration.passed else f", which failed by {self.calibration.tolerance_in_words}"
            return f"{what}{failure}: {self.calibration.readings_in_words}"
        return f"exclusion for {what}"

    def trend_mark(self, context: Context) -> TrendMark:
        purpose = capitalised(self.kind.replace("_", " "))
        text = f"{purpose} until {context.time(self.end)}: {context.cause}"
        return TrendMark(time=time_of_minute(self.start), kind="exclusion", text=text)

    def outcome(self, context: Context) -> EntryOutcome | None:
        if self.calibration is None:
            return None
        return EntryOutcome(subject="calibration", verdict=Verdict.model_validate(self.calibration.model_dump()))

    def figures(self, context: Context) -> Figures:
        fields = self.model_dump(mode="json", exclude={"calibration"}, exclude_none=True)
        fields["channels"] = [channel_name(role) for role in self.channels]
        figures = self._in_words(fields, context) | {"kind": self.kind.replace("_", " ")}
        return figures | self.calibration.figures(context) if self.calibration else figures

    def correction_form(self, context: Context) -> CorrectionForm:
        # The cause is left empty, since a correction keeps it unless it is given a new one.
        values = with_times_as_text({"start": self.start, "end": self.end})
        if self.calibration is None:
            values |= {"kind": self.kind, "channels": self.channels}
            return form_with(_EXCLUSION, values, device=context.device)
        values |= self.calibration.model_dump(exclude={"passed", "criteria"})
        values["channel"] = self.channels[0]
        if self.calibration.stated_tolerance is not None:
            values["tolerance"] = self.calibration.stated_tolerance
        return form_with(_CALIBRATION, values, device=context.device)


def _verdict_in_words(calibration: CalibrationResult, context: Context) -> str:
    """The requirements are named only if they disagree."""
    words = {True: "passed", False: "FAILED"}
    verdicts = set(context.passed_under.values()) or {calibration.passed}
    if len(verdicts) == 1:
        return words[verdicts.pop()]
    return ", ".join(
        f"{words[passed]} under {context.names.requirement(key)}" for key, passed in context.passed_under.items()
    )


class ShutdownBody(SpanDetails):
    """The line was really idle."""

    KIND = "shutdown"
    LABEL = "confirmed shutdown"
    FILTER = Filter.SHUTDOWNS
    IN_SHIFT = True
    FORMS = (Form("NewShutdown", "/devices/{device}/shutdowns"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    PREVIEWS_TIME = True

    def sentence(self, context: Context) -> str:
        return f"The line is confirmed idle from {context.span(self.start, self.end)}."

    def noun_phrase(self, context: Context) -> str:
        return f"confirmation of idle time, {context.span(self.start, self.end)}"


class ImportedFile(Stored):
    name: str
    sha256: str = ""
    rows: int = 0


class ImportBody(SpanDetails):
    """Minutes were added from recorder files."""

    KIND = "import"
    LABEL = "import"
    FILTER = Filter.IMPORTS
    IN_SHIFT = True
    FORMS = (Form(None, "/imports"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    JUDGES = True
    WARNS_OF_MISSING_DATA = False  # an import lists the breaches in its own span
    PREVIEWS_TIME = True

    source: int
    files: list[ImportedFile] = []
    holds: dict[str, int] = {}
    """The longest hold of each channel that it has."""
    converted: list[str] | None = None
    """The channels whose column was in another unit. Format 0001 did not say."""
    buffered: bool = False
    """Its minutes are polls that reached the record late."""

    def sentence(self, context: Context) -> str:
        files = [f"{file.name} ({counted(file.rows, 'row')})" for file in self.files]
        source = f" from {in_a_series(files)}" if files else ""
        return f"The readings of {context.span(self.start, self.end)} were imported{source}."

    def noun_phrase(self, context: Context) -> str:
        return f"import of {', '.join(file.name for file in self.files)}, {context.span(self.start, self.end)}"
