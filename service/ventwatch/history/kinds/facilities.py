"""Entries about an affected facility: its months, and its formulation data."""

from datetime import date
from functools import cached_property
from typing import Any

from ventwatch.emissions.books import MonthKey, by_month
from ventwatch.emissions.usage import UsageRow
from ventwatch.emissions.whole_months import rows_of_whole_month
from ventwatch.history.entered_figures import Figures, month_figures
from ventwatch.history.kinds.base import Details, form_with, report_link
from ventwatch.history.kinds.context import Context
from ventwatch.history.kinds.traits import Attaching, CorrectionForm, Dating, EntryLink, Filter, Form, Reporting
from ventwatch.plant.wording import capitalised
from ventwatch.rules.month import Month
from ventwatch.rules.schedules import MonthSpan
from ventwatch.rules.working import AS_STORED
from ventwatch.times import MICROS_PER_MINUTE, first_minute_of


class MonthBody(Details):
    """What a facility used and made in one month."""

    KIND = "month"
    LABEL = "month"
    FILTER = Filter.MONTHS
    IN_SHIFT = True
    FORMS = (Form("NewMonth", "/facilities/{facility}/months"), Form(None, "/months"))
    VOIDABLE = True
    CORRECTABLE = True
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    facility: str
    first_day: date
    month: dict[str, Any]
    """The input of the month's calculation, which `rules.month.Month` reads."""
    devices: list[str]
    incinerators: list[str]
    design_route: bool

    @property
    def days(self) -> int:
        return int(self.month["days"])

    @property
    def span(self) -> MonthSpan:
        return MonthSpan(self.first_day, self.days)

    @cached_property
    def rows_by_month(self) -> dict[MonthKey, tuple[UsageRow, ...]]:
        """As it counts toward tons."""
        month = Month.model_validate(self.month, context=AS_STORED)
        return by_month(rows_of_whole_month(self.facility, self.span, month))

    def applies_from(self, dating: Dating) -> int:
        return first_minute_of(self.first_day, dating.zone) * MICROS_PER_MINUTE

    def sentence(self, context: Context) -> str:
        return f"{capitalised(self.noun_phrase(context))} was entered."

    def noun_phrase(self, context: Context) -> str:
        return f"the month of {context.names.facility(self.facility)} from {self.first_day}"

    def remarks(self, context: Context) -> list[str]:
        return [" ".join(f"{capitalised(name)}: {value}." for name, value in self.figures(context).items())]

    def links(self, context: Context) -> list[EntryLink]:
        return [report_link(context)]

    def figures(self, context: Context) -> Figures:
        return month_figures(Month.model_validate(self.month, context=AS_STORED))

    def correction_form(self, context: Context) -> CorrectionForm:
        return form_with(self.FORMS[0], {**self.month, "day": self.first_day.isoformat()}, facility=self.facility)


class FormulationBody(Details):
    """For water-based materials under 1.0 % VOC: their data went to the agency, or the material changed."""

    KIND = "formulation"
    LABEL = "formulation record"
    FILTER = Filter.MONTHS
    IN_SHIFT = True
    FORMS = (Form("NewFormulationEvent", "/facilities/{facility}/formulation"),)
    VOIDABLE = True
    CORRECTABLE = False
    ATTACHING = Attaching.OFFERED
    REPORTING = Reporting.USED

    facility: str
    event: str
    """reported or changed"""
    day: date

    def applies_from(self, dating: Dating) -> None:
        return None

    def sentence(self, context: Context) -> str:
        happened = "was reported to the agency" if self.event == "reported" else self.event
        return f"The formulation of {context.names.facility(self.facility)} {happened} on {self.day}."

    def noun_phrase(self, context: Context) -> str:
        return f"the formulation of {context.names.facility(self.facility)}, {self.event} on {self.day}"
