"""A change of catalyst or carbon."""

from ventwatch.history.kinds.base import Details, form_with, with_times_as_text
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import (
    Attaching,
    CorrectionForm,
    Dating,
    EntryOutcome,
    Filter,
    Form,
    Marking,
    Reporting,
    TrendMark,
)
from ventwatch.times import time_of_micros


class BedChangeBody(Details):
    """Wear is followed afresh from it. It moves no limit, which only a test does."""

    KIND = "bed_change"
    LABEL = "catalyst or carbon change"
    FILTER = Filter.BED_CHANGES
    IN_SHIFT = True
    FORMS = (Form("NewBedChange", "/devices/{device}/bed-changes"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.IGNORED
    MARKING = Marking.WHEN_IT_HAPPENED
    FIELD_NAMES = {"changed_micros": "time of the change", "put_in": "what was put in"}

    changed_micros: int
    material: str
    """catalyst or carbon"""
    put_in: str | None = None

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        what = f" What was put in: {self.put_in.rstrip('.')}." if self.put_in else ""
        return f"The {self.material} was changed at {context.moment(self.changed_micros)}.{what}"

    def noun_phrase(self, context: Context) -> str:
        return f"the change of {self.material} at {context.moment(self.changed_micros)}"

    def trend_mark(self, context: Context) -> TrendMark:
        return TrendMark(time=time_of_micros(self.changed_micros), kind="note", text=f"The {self.material} was changed")

    def outcome(self, context: Context) -> EntryOutcome:
        effect = "Wear is followed from the last change or passed test. No limit moves until a new test passes."
        return EntryOutcome(subject="change", sentence=f"{self.sentence(context)} {effect}")

    def correction_form(self, context: Context) -> CorrectionForm:
        values = with_times_as_text({"changed_micros": self.changed_micros, "put_in": self.put_in})
        return form_with(self.FORMS[0], values, device=context.device)
