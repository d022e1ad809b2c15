"""The causes of breaches and of monitor downtime, and notices to the agency. They change no minute."""

from urllib.parse import quote

from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.base import Details, SpanDetails, Stored, compare, form_with
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, CorrectionForm, Dating, EntryLink, Filter, Form, Reporting
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.wording import capitalised
from ventwatch.rules.causes import DOWNTIME_CAUSES, EXCURSION_CAUSES
from ventwatch.times import MICROS_PER_MINUTE

_CAUSE_FIELD_NAMES = {
    "category": "kind of cause",
    "during": "what the source was doing",
    "estimate_method": "method of the estimate",
}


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
    """If it is about the lateness of that breach's notice: `Deadline.key`."""
    check: str | None = None
    start: int | None = None
    end: int | None = None
    """These place a breach that is not stored, such as one for missing data."""

    @property
    def breach_in_words(self) -> str:
        return self.about or "an excursion"

    def applies_from(self, dating: Dating) -> int:
        # An entry on a month's breach does not say when that month was, so it may bear on any report.
        start = self.start or dating.excursion_start(self.excursion) or 0
        return start * MICROS_PER_MINUTE

    def change(self, context: Context) -> str:
        old = context.replaced
        if old is None:
            return self.noun_phrase(context)
        # Earlier releases did not say which breach it was, but a correction of one of their entries does.
        named = old.details.model_copy(update={"about": old.details.about or self.about})
        return f"{named.noun_phrase(old)} was corrected: {compare(old, context)}"

    def figures(self, context: Context) -> Figures:
        # These say which breach it is written on. They follow the breach, and nobody corrects them.
        left_out = {"event", "part", *BreachEntry.model_fields}
        return self._in_words(self.model_dump(mode="json", exclude=left_out, exclude_none=True), context)


class EventPart(Stored):
    event: int | None = None
    """Notes that were written as one, for the breaches of an event, share this: the number of the first."""


def _cause_figures(category_name: str, during: str | None) -> Figures:
    """In words, the two fields that are stored as keys."""
    figures = {_CAUSE_FIELD_NAMES["category"]: f"“{category_name}”"}
    if during:
        figures[_CAUSE_FIELD_NAMES["during"]] = during.replace("_", " ")
    return figures


def _category_name(category: str) -> str:
    return (EXCURSION_CAUSES | DOWNTIME_CAUSES).get(category, category)


class NoteBody(BreachEntry, BreachFacts, EventPart):
    """The cause of a breach, and the corrective action."""

    KIND = "note"
    LABEL = "note"
    FILTER = Filter.CAUSES
    IN_SHIFT = True
    FORMS = (Form("EventNote", "/breaches/{breach}/notes"),)
    VOIDABLE = False
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = _CAUSE_FIELD_NAMES

    part: str | None = None
    """If it corrects the cause of an excursion that was merged into this one: that excursion's id."""
    category: str
    cause: str
    corrective_action: str

    def sentence(self, context: Context) -> str:
        cause = with_full_stop(f"Cause ({_category_name(self.category)}): {self.cause}")
        return with_full_stop(f"{cause} Corrective action: {self.corrective_action}")

    def noun_phrase(self, context: Context) -> str:
        return f"the cause of {self.breach_in_words}"

    def links(self, context: Context) -> list[EntryLink]:
        path = f"/breaches/{quote(self.excursion, safe='')}"
        return [EntryLink(text=capitalised(self.noun_phrase(context)), path=path)]

    def figures(self, context: Context) -> Figures:
        return super().figures(context) | _cause_figures(_category_name(self.category), self.during)

    def correction_form(self, context: Context) -> CorrectionForm:
        return form_with(self.FORMS[0], self.model_dump(mode="json", exclude_unset=True), breach=self.excursion)


class DowntimeBody(SpanDetails, BreachFacts, EventPart):
    """The cause and repair of whatever monitor downtime lies in its span."""

    KIND = "downtime"
    LABEL = "downtime note"
    FILTER = Filter.CAUSES
    IN_SHIFT = True
    FORMS = (Form("DowntimeNote", "/devices/{device}/downtime"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = _CAUSE_FIELD_NAMES

    category: str
    cause: str
    repair: str

    def sentence(self, context: Context) -> str:
        downtime = f"the monitor downtime from {context.span(self.start, self.end)}"
        cause = with_full_stop(f"Cause of {downtime} ({_category_name(self.category)}): {self.cause}")
        return with_full_stop(f"{cause} Repair: {self.repair}")

    def noun_phrase(self, context: Context) -> str:
        return f"the cause of downtime, {context.span(self.start, self.end)}"

    def figures(self, context: Context) -> Figures:
        fields = self.model_dump(mode="json", exclude={"event"}, exclude_none=True)
        return self._in_words(fields, context) | _cause_figures(_category_name(self.category), self.during)


class NoticeBody(BreachEntry):
    """Someone told the agency of a breach."""

    KIND = "notice"
    LABEL = "notice"
    FILTER = Filter.NOTICES
    IN_SHIFT = True
    FORMS = (Form("EventNotice", "/breaches/{breach}/notices"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"notified_micros": "time of the notice", "notified_by": "who gave it"}

    notified_micros: int
    notified_by: str
    recipient: str
    means: str | None = None
    written: bool = False

    def sentence(self, context: Context) -> str:
        when = context.moment(self.notified_micros)
        how = " in writing" if self.written else ""
        return f"{self.notified_by} notified {self.recipient}{how} at {when} of {self.breach_in_words}."

    def noun_phrase(self, context: Context) -> str:
        return f"the notice to {self.recipient} of {self.breach_in_words}"
