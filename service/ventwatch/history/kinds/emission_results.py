"""What becomes of the books: months that are closed, and limits that were found exceeded."""

from datetime import date

from ventwatch.emissions.months import month_name, month_text
from ventwatch.history.kinds.base import Details
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, EntryLink, Filter, Form, Reporting
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of


class ClosingBody(Details):
    """An engineer says that a month's usage is all entered. A later change to that usage opens the month again."""

    KIND = "closing"
    LABEL = "month closing"
    FILTER = Filter.BOOKS
    IN_SHIFT = False
    FORMS = (Form("NewClosing", "/emissions/closings"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    month: date
    accepted: list[str] = []
    """The points of the checklist that were still open."""

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.month, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        return f"The usage of {month_name(self.month)} was closed."

    def noun_phrase(self, context: Context) -> str:
        return f"the closing of {month_name(self.month)}"

    def remarks(self, context: Context) -> list[str]:
        return [f"Accepted: {point}" for point in self.accepted]


class LimitFindingBody(Details):
    """ventwatch found a month over a limit on tons or HAP, or no longer over it. A notice is counted from then."""

    KIND = "limit_finding"
    LABEL = "limit finding"
    FILTER = Filter.BOOKS
    IN_SHIFT = True
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.USED

    breach: str
    requirement: str
    month: date
    subject: str
    """The limit and the pollutant, by name."""
    exceeds: bool
    finding: str

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.month, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        state = "exceeded" if self.exceeds else "no longer exceeded"
        return f"A limit is {state} in {month_name(self.month)} ({self.subject}). {self.finding}"

    def noun_phrase(self, context: Context) -> str:
        return f"the finding on {self.subject} in {month_name(self.month)}"

    def links(self, context: Context) -> list[EntryLink]:
        return [EntryLink(text="The month's results", path=f"/emissions?month={month_text(self.month)}")]
