"""Entries that keep the record itself: voids, attachments, issued reports and the shift log."""

from datetime import date

from ventwatch.history.kinds.base import Details, compare
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, EntryLink, Filter, Form, Marking, Reporting, TrendMark
from ventwatch.plant.wording import capitalised, counted
from ventwatch.rules.requirements import BBB
from ventwatch.times import time_of_micros


class VoidBody(Details):
    """The entry that it replaces is withdrawn."""

    KIND = "void"
    LABEL = "void"
    FILTER = Filter.VOIDS
    IN_SHIFT = True
    FORMS = (Form("Reasoned", "/entries/{number}/void"),)
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.REFUSED
    REPORTING = Reporting.LISTED
    JUDGES = True
    IS_A_CHANGE = True

    def applies_from(self, dating: Dating) -> None:
        """It has no time of its own. The entry that it withdraws has."""
        return

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.change(context))}."

    def noun_phrase(self, context: Context) -> str:
        return f"the void of entry {context.replaced.number}" if context.replaced else "a void"

    def change(self, context: Context) -> str:
        old = context.replaced
        if old is None:
            return "an entry was voided"
        if new := context.correction:
            return f"entry {old.number} ({old.noun_phrase()}) was corrected by entry {new.number}: {compare(old, new)}"
        return f"entry {old.number} was voided ({old.noun_phrase()})"


class AttachmentBody(Details):
    """A file, such as a certificate, that backs another entry."""

    KIND = "attachment"
    LABEL = "attachment"
    FILTER = Filter.ATTACHMENTS
    IN_SHIFT = False
    FORMS = (Form(None, "/attachments"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.REFUSED
    REPORTING = Reporting.IGNORED

    entry: int
    name: str
    size: int
    sha256: str

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return f"A file was attached to entry {self.entry}."

    def noun_phrase(self, context: Context) -> str:
        return f"the attachment {self.name} of entry {self.entry}"

    def remarks(self, context: Context) -> list[str]:
        return [f"It has {counted(self.size, 'byte')}, and its SHA-256 is {self.sha256}."]

    def links(self, context: Context) -> list[EntryLink]:
        return [EntryLink(text=self.name, path=f"/api/v1/attachments/{context.number}")]


class ReportBody(Details):
    """A report was issued."""

    KIND = "report"
    LABEL = "issued report"
    FILTER = Filter.REPORTS
    IN_SHIFT = False
    FORMS = ()
    VOIDABLE = False
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.IGNORED

    first_day: date
    last_day: date
    seal: str = ""
    sha256: dict[str, str]
    """Of its file in each form."""
    unexplained: int = 0
    breaches: int | None = None
    """How many it lists. Earlier releases did not say."""
    requirement: str = BBB
    certification: bool = False
    """It is the annual compliance certification, and not the periodic report."""

    @property
    def noun(self) -> str:
        return "certification" if self.certification else "report"

    def covers(self, other: "ReportBody") -> bool:
        """Whether it takes the other's place, if it was issued later."""
        has_its_days = self.first_day <= other.first_day and other.last_day <= self.last_day
        return has_its_days and (self.requirement, self.certification) == (other.requirement, other.certification)

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was issued."

    def noun_phrase(self, context: Context) -> str:
        requirement = context.names.requirement(self.requirement)
        return f"the {self.noun} under {requirement} for {self.first_day} to {self.last_day}"


class LogBody(Details):
    """A line of the shift log."""

    KIND = "log"
    LABEL = "shift log line"
    FILTER = Filter.SHIFT_LOG
    IN_SHIFT = False  # the page has a table for the log alone
    FORMS = (Form("LogLine", "/log"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.ACCEPTED
    REPORTING = Reporting.IGNORED
    MARKING = Marking.WHEN_ENTERED

    text: str
    alarm: str | None = None
    """What the alarm that it comments on said then."""

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        return self.text

    def noun_phrase(self, context: Context) -> str:
        return f"the log line “{self.text}”"

    def remarks(self, context: Context) -> list[str]:
        return [f"On the alarm: {self.alarm}"] if self.alarm else []

    def trend_mark(self, context: Context) -> TrendMark:
        return TrendMark(time=time_of_micros(context.entered_micros), kind="note", text=f"{self.text} ({context.who})")
