"""What an engineer puts before the agency: letters, improvement plans, and the answers of a certification."""

from datetime import date
from typing import Literal

from ventwatch.history.entered_figures import Figures
from ventwatch.history.kinds.base import DaysDetails, Details
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, Dating, Filter, Form, Reporting
from ventwatch.history.phrases import with_full_stop
from ventwatch.plant.wording import capitalised
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of

_MOST_DAYS_FOR_A_PLAN = 180
Compliance = Literal["continuous", "intermittent"]
LetterSubject = Literal["limit", "schedule", "use"]
LETTER_NAMES = {
    "limit": "declaration of the emission limit and compliance method (60.546(a))",
    "schedule": "declaration of the monthly schedule (60.546(b))",
    "use": "notice of the move to the VOC use limit (60.546(g))",
}


class LetterBody(Details):
    """One of Subpart BBB's letters about a facility was sent to the agency."""

    KIND = "letter"
    LABEL = "letter"
    FILTER = Filter.NOTICES
    IN_SHIFT = True
    FORMS = (Form("NewLetter", "/facilities/{facility}/letters"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    facility: str
    subject: LetterSubject
    sent: date

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.sent, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was sent to the agency on {self.sent}."

    def noun_phrase(self, context: Context) -> str:
        return f"the {LETTER_NAMES[self.subject]} for {context.names.facility(self.facility)}"


class ImprovementPlanBody(DaysDetails):
    """A device's quality improvement plan (40 CFR 64.8), for a reporting period in which it passed the threshold."""

    KIND = "improvement_plan"
    LABEL = "improvement plan"
    FILTER = Filter.DUTIES
    IN_SHIFT = True
    FORMS = (Form("NewImprovementPlan", "/devices/{device}/improvement-plans"),)
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED
    FIELD_NAMES = {"adopted": "day of adoption", "complete_by": "day of completion"}

    requirement: str
    adopted: date
    complete_by: date
    actions: str

    @property
    def in_words(self) -> str:
        plan = f"The plan was adopted on {self.adopted}, to be complete by {self.complete_by}: {self.actions}"
        return " ".join([with_full_stop(plan), *self.warnings()])

    def warnings(self) -> list[str]:
        # The need for it was known by the end of the period, and at the latest when it was adopted.
        if (self.complete_by - min(self.adopted, self.last_day)).days <= _MOST_DAYS_FOR_A_PLAN:
            return []
        return [f"It takes more than {_MOST_DAYS_FOR_A_PLAN} days, so 40 CFR 64.8(c) asks that the agency be notified."]

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was entered. {self.in_words}"

    def noun_phrase(self, context: Context) -> str:
        return (
            f"the quality improvement plan under {context.names.requirement(self.requirement)} for {self.days.in_words}"
        )


class TermAnswerBody(DaysDetails):
    """An engineer's answer for one term of a compliance certification. A later one for the same days replaces it."""

    KIND = "term_answer"
    LABEL = "certification answer"
    FILTER = Filter.DUTIES
    IN_SHIFT = False
    FORMS = (Form("NewAnswer", "/certification/answers"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    term: str
    name: str
    compliance: Compliance
    basis: str
    doubts: list[str] = []
    """What the record could not show, as the engineer saw it. The answer does not hold for any other doubt."""

    def sentence(self, context: Context) -> str:
        answer = f"Compliance with “{self.name}” was {self.compliance} from {self.days.in_words}"
        return with_full_stop(f"{answer}: {self.basis}")

    def noun_phrase(self, context: Context) -> str:
        return f"the answer for “{self.name}”, {self.days.in_words}"

    def remarks(self, context: Context) -> list[str]:
        return [f"The record could not show it: {doubt}" for doubt in self.doubts]

    def figures(self, context: Context) -> Figures:
        return self._in_words(self.model_dump(include={"compliance", "basis"}), context)
