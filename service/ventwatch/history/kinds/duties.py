"""Entries about what no sensor sees: duties that were done or waived, and reported deviations."""

from typing import Literal
from urllib.parse import quote

from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.base import DaysDetails, Details, Stored, form_with, with_times_as_text
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, CorrectionForm, Dating, EntryLink, Filter, Form, Reporting
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.duties import allowed_in_words
from ventwatch.plant.units import symbol
from ventwatch.plant.wording import capitalised
from ventwatch.rules.working import digits
from ventwatch.times import MICROS_PER_MINUTE

DutyResult = Literal["satisfactory", "problem"]
RESULT_NAMES = {"satisfactory": "All in order", "problem": "A problem was found"}


def duty_path(duty: str) -> str:
    return f"/duties/{quote(duty, safe='')}"


class TakenReading(Stored):
    """With the limits that it had then, so that no later change of them alters its verdict."""

    name: str
    value: float
    unit: str | None = None
    low: float | None = None
    high: float | None = None

    @property
    def is_out_of_limits(self) -> bool:
        is_low = self.low is not None and self.value < self.low
        return is_low or (self.high is not None and self.value > self.high)

    @property
    def figure(self) -> str:
        return f"{digits(self.value)} {symbol(self.unit or '')}".rstrip()

    @property
    def sentence(self) -> str:
        allowed = allowed_in_words(self.low, self.high, self.unit)
        verdict = ", which is out of limits" if self.is_out_of_limits else ""
        return f"{capitalised(self.name)} was {self.figure}{verdict}{f' (allowed: {allowed})' if allowed else ''}."


class DutyDoneBody(Details):
    """Someone did one of the plant's duties."""

    KIND = "duty_done"
    LABEL = "duty record"
    FILTER = Filter.DUTIES
    IN_SHIFT = True
    FORMS = (Form("DutyDone", "/duties/{duty}/done"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"done_micros": "time at which it was done", "done_by": "who did it"}

    duty: str
    name: str
    requirement: str
    done_micros: int
    done_by: str | None = None
    """If it was not whoever entered it."""
    result: DutyResult | None = None
    note: str | None = None
    readings: list[TakenReading] = []

    @property
    def has_reading_out_of_limits(self) -> bool:
        return any(reading.is_out_of_limits for reading in self.readings)

    @property
    def findings(self) -> list[str]:
        """Sentences."""
        result = [f"{RESULT_NAMES[self.result]}."] if self.result else []
        if self.result == "satisfactory" and self.has_reading_out_of_limits:
            result = []  # "all in order" must not stand beside a reading that is not
        note = [with_full_stop(self.note)] if self.note else []
        return [*result, *(reading.sentence for reading in self.readings), *note]

    def applies_from(self, dating: Dating) -> int:
        return self.done_micros

    def sentence(self, context: Context) -> str:
        done = f"“{self.name}” was done by {self.done_by or context.who} at {context.moment(self.done_micros)}."
        return " ".join([done, *self.findings])

    def noun_phrase(self, context: Context) -> str:
        return f"the record that “{self.name}” was done at {context.moment(self.done_micros)}"

    def warnings(self) -> list[str]:
        out = (reading for reading in self.readings if reading.is_out_of_limits)
        return [f"{capitalised(reading.name)} was out of limits, which is a breach." for reading in out]

    def links(self, context: Context) -> list[EntryLink]:
        return [EntryLink(text="The duty", path=duty_path(self.duty))]

    def figures(self, context: Context) -> Figures:
        figures = self._in_words(
            self.model_dump(include={"done_micros", "done_by", "note"}, exclude_none=True), context
        )
        if self.result:
            figures["result"] = f"“{RESULT_NAMES[self.result]}”"
        for reading in self.readings:
            figures[reading.name] = reading.figure + (" (out of limits)" if reading.is_out_of_limits else "")
        return figures

    def correction_form(self, context: Context) -> CorrectionForm:
        values = self.model_dump(include={"done_micros", "done_by", "result", "note"}, exclude_none=True)
        values["readings"] = {reading.name: reading.value for reading in self.readings}
        return form_with(self.FORMS[0], with_times_as_text(values), duty=self.duty)


class WaiverBody(DaysDetails):
    """An engineer says that a duty was not owed in the periods within these days. The entry's reason says why."""

    KIND = "duty_waiver"
    LABEL = "duty waiver"
    FILTER = Filter.DUTIES
    IN_SHIFT = True
    FORMS = (Form("NewWaiver", "/duties/{duty}/waivers"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.LISTED

    duty: str
    name: str

    def sentence(self, context: Context) -> str:
        return f"{self.change(context)}."

    def noun_phrase(self, context: Context) -> str:
        return f"the waiver of “{self.name}” for {self.days.in_words}"

    def change(self, context: Context) -> str:
        return f"“{self.name}” was declared not owed for {self.days.in_words}"

    def links(self, context: Context) -> list[EntryLink]:
        return [EntryLink(text="The duty", path=duty_path(self.duty))]


class DeviationBody(Details):
    """A person reports that a requirement was not met."""

    KIND = "deviation"
    LABEL = "reported deviation"
    FILTER = Filter.DUTIES
    IN_SHIFT = True
    FORMS = (Form("NewDeviation", "/deviations"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"what": "description", "discovered_micros": "time of discovery", "term_name": "term"}

    requirement: str
    what: str
    start: int
    end: int | None = None
    """None while it goes on."""
    discovered_micros: int
    term: str | None = None
    """The id of one of the plant file's listed terms."""
    term_name: str | None = None

    def end_by(self, now: int) -> int:
        """The minute at which it ended, or that it has reached."""
        return self.end or max(now // MICROS_PER_MINUTE, self.start + 1)

    def applies_from(self, dating: Dating) -> int:
        return self.start * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        until = f"to {context.time(self.end)}" if self.end else "and has not ended"
        under = context.names.requirement(self.requirement)
        return with_full_stop(f"A deviation from {under} ran from {context.time(self.start)} {until}: {self.what}")

    def noun_phrase(self, context: Context) -> str:
        return f"the reported deviation of {context.time(self.start)}, “{self.what}”"

    def figures(self, context: Context) -> Figures:
        figures = self._in_words(self.model_dump(exclude={"term", "requirement"}, exclude_none=True), context)
        figures["requirement"] = context.names.requirement(self.requirement)
        return figures | ({"device": context.names.device(context.device)} if context.device else {})

    def correction_form(self, context: Context) -> CorrectionForm:
        values = with_times_as_text(self.model_dump(exclude={"term_name"}, exclude_none=True))
        return form_with(self.FORMS[0], values | ({"device": context.device} if context.device else {}))
