"""Closing a month: a short checklist, and the entry that says that its usage is all there."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from pydantic import BaseModel, Field

from ventwatch.compliance.duty import Duty
from ventwatch.compliance.emissions.ledgers import RecordedLedger
from ventwatch.compliance.emissions.repeated_rows import entered_two_ways
from ventwatch.compliance.months import Facilities
from ventwatch.emissions.control import Reason
from ventwatch.emissions.facility_months import FacilityMonth
from ventwatch.emissions.months import last_day_of, month_name, month_of_day, month_runs, months_from, months_later
from ventwatch.emissions.units import ZERO
from ventwatch.emissions.usage import USE_KINDS
from ventwatch.emissions.usual_use import compared_use
from ventwatch.emissions.wording import cause_of, first_few, month_warnings, pounds
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import ClosingBody
from ventwatch.plant.wording import counted, duration
from ventwatch.rules.pollutants import VOC
from ventwatch.rules.requirements import BBB
from ventwatch.store.entries import Author
from ventwatch.times import time_of_micros

_GRACE = timedelta(days=30)
# Less is not worth fetching a recorder's file for.
_LEAST_MINUTES_LACKING = 60


class ChecklistItem(BaseModel):
    title: str
    points: list[str] = Field(description="What is in doubt. With none, the item is in order")


class Checklist:
    def __init__(self, found: RecordedLedger, facilities: Facilities, month: date) -> None:
        self._ledger = found.ledger
        self._facilities = facilities
        self._names = found.names
        self._month = month
        self._months = [one for (_, own), one in found.ledger.months.items() if own == month]

    def items(self) -> list[ChecklistItem]:
        """One that has nothing to compare is left out, so that it is not shown as in order."""
        has_usual_use = any(compared_use(month, self._ledger) for month in self._months)
        has_stocks = any(map(self._carried_stock, self._months))
        checks = {
            "Every facility has its usage": self._lacking_facilities,
            "Every operating day has its use": self._days_with_no_use,
            "Use is like that of the months before": self._unusual_use if has_usual_use else None,
            "Stocks carry over from the month before": self._stocks if has_stocks else None,
            "Counts, rubber and recovered solvent are entered": self._lacking_figures,
            "The readings are on record": self._lacking_readings,
            "No figure is in doubt": self._doubts,
        }
        items = [ChecklistItem(title=title, points=list(check())) for title, check in checks.items() if check]
        # Nothing can be vouched for at a facility that has no usage yet.
        return [item for item in items if item.points] if self.lacking else items

    def _name(self, month: FacilityMonth) -> str:
        return self._names.facility(month.facility.id)

    @property
    def lacking(self) -> list[str]:
        """The facilities that should have the month, and do not."""
        return list(self._ledger.sums.of(tuple(self._ledger.terms.facilities), VOC, self._month).lacking)

    def _lacking_facilities(self) -> Iterator[str]:
        if lacking := list(map(self._names.facility, self.lacking)):
            yield f"No usage is entered for {first_few(lacking)}. For one that did not operate, enter an amount of 0."
        terms = self._ledger.terms
        has_hap_limit = terms.hap_limits or any(one.stated[-1].pollutant != VOC for one in terms.limits.values())
        unknown = [self._name(month) for month in self._months if month.has_voc and not month.has_hap]
        if has_hap_limit and unknown:
            yield f"The HAP of {first_few(unknown)} is unknown, so results for HAP stay incomplete."

    def _days_with_no_use(self) -> Iterator[str]:
        for month in self._months:
            used = [row for row in month.rows if row.kind in USE_KINDS]
            if not used or any(row.first_day != row.last_day for row in used):
                continue
            entered = {row.first_day for row in used}
            days = (self._month + timedelta(days=number) for number in range(last_day_of(self._month).day))
            if lacking := [str(day) for day in days if day not in entered and _is_known_to_operate(month, day)]:
                count = counted(len(lacking), "day")
                yield f"{self._name(month)} operated on {count} with no use entered: {first_few(lacking)}."

    def _unusual_use(self) -> Iterator[str]:
        for month in self._months:
            use = compared_use(month, self._ledger)
            if use and (use.is_high or use.is_low):
                yield f"{self._name(month)} used {use}."

    def _carried_stock(self, month: FacilityMonth) -> dict[str, Decimal]:
        return _stock(self._ledger.months.get((month.facility.id, months_later(self._month, -1))), "closing")

    def _stocks(self) -> Iterator[str]:
        for month in self._months:
            opening = _stock(month, "opening")
            for material, kg in self._carried_stock(month).items():
                if pounds(kg) != pounds(opening.get(material, ZERO)):
                    opened = (
                        f"opens with {pounds(opening[material])}" if material in opening else "has no opening stock"
                    )
                    subject = f"{self._name(month)}, {material}"
                    yield f"{subject}: the month {opened}, and the one before closed with {pounds(kg)}."

    def _lacking_figures(self) -> Iterator[str]:
        for name in self._facilities.all:
            for span, lack in self._facilities.unjudged(name).items():
                if month_of_day(span.last_day) == self._month:
                    yield f"{self._names.facility(name)} has no result under Subpart BBB: {lack}."
        for month in self._ledger.hap_months:
            if month.month == self._month and month.limit.option == "production" and not month.rubber_kg:
                yield f"No rubber is entered, and the HAP limit of {month.requirement.name} is for each Mg of it."

    def _lacking_readings(self) -> Iterator[str]:
        for month in self._months:
            for loss, lost in month.lost.items():
                is_long_gap = loss.reason is Reason.NO_DATA and lost.minutes >= _LEAST_MINUTES_LACKING
                if is_long_gap or loss.reason is Reason.NOT_ON_RECORD:
                    cost = f"{duration(lost.minutes)}, which costs {pounds(lost.kg.get(VOC, ZERO))} of VOC"
                    cause = cause_of(loss, self._names)
                    yield f"{self._name(month)} has no credit for {cost}. {cause}. Import any files of that time."

    def _doubts(self) -> Iterator[str]:
        for month in self._months:
            warnings = month_warnings(month, self._ledger, self._names, leave_out=Reason.NOT_ON_RECORD)
            repeats = entered_two_ways(month.rows, month.materials)
            yield from (f"{self._name(month)}: {warning}" for warning in (*warnings, *repeats))
        sheets = {line.sheet.revision: line.sheet for month in self._months for line in month.weighed()}
        for sheet in sheets.values():
            yield from sheet.doubts()


def _is_known_to_operate(month: FacilityMonth, day: date) -> bool:
    unknown = (Reason.NOT_ON_RECORD, Reason.NO_DEVICE)
    return any(
        not earning.loss or earning.loss.reason not in unknown for earning in month.credit.of_days(day, day).minutes
    )


def _stock(month: FacilityMonth | None, kind: str) -> dict[str, Decimal]:
    """In kg, by material."""
    stock: dict[str, Decimal] = {}
    for line in month.weighed([kind]) if month else ():
        stock[line.sheet.material] = stock.get(line.sheet.material, ZERO) + abs(line.mass_kg)
    return stock


def open_months(recorded: RecordedBooks, today: date) -> list[date]:
    """Those that are over and not closed."""
    if not recorded.is_kept:
        return []
    has_limits = bool(recorded.terms.limits or recorded.terms.hap_limits)
    first = (
        min(month for _, month in recorded.entries) if has_limits else min(one.details.month for one in recorded.usage)
    )
    months = months_from(first, today)
    return [month for month in months if last_day_of(month) < today and month not in recorded.closings]


def closing_duties(recorded: RecordedBooks, today: date, until: date) -> Iterator[Duty]:
    """One for all that are over, since a plant that has just entered its past has a year of them.

    Each later month that falls due by `until` has its own.
    """
    over = open_months(recorded, today)
    coming = [month for month in open_months(recorded, until - _GRACE + timedelta(days=1)) if month not in over]
    for months in filter(None, [over, *([month] for month in coming)]):
        terms = recorded.terms
        under = [*(limit.stated[-1].requirement for limit in terms.limits.values()), *terms.hap_limits, BBB]
        what = (
            f"Enter the usage of {month_runs(months)}, and close {'the month' if len(months) == 1 else 'those months'}"
        )
        due = last_day_of(months[0]) + _GRACE
        yield Duty(kind="closing", subject="site", what=what, due=due, requirement=under[0], first_day=months[0])


def closing_entries(
    found: RecordedLedger, facilities: Facilities, months: Sequence[date], accepts: bool, author: Author
) -> list[Entered[ClosingBody]]:
    """One for each month that is open. With `accepts`, open points do not stop it, and the entries keep them."""
    today = time_of_micros(author.micros).astimezone(found.ledger.terms.zone).date()
    if not_over := [month for month in months if last_day_of(month) > today]:
        raise InputError(f"month: {month_name(not_over[0])} is not over")
    still_open = [month for month in months if month not in found.recorded.closings]
    if not still_open:
        raise InputError(f"month: {month_runs(list(months))} is already closed")
    closings = []
    for month in still_open:
        points = [point for item in Checklist(found, facilities, month).items() for point in item.points]
        if points and not accepts:
            count = counted(len(points), "open point")
            fix = "put each right, or accept them"
            raise InputError(f"accept_points: {month_name(month)} has {count}; {fix}. The first: {points[0]}")
        closings.append(new_entry(ClosingBody(month=month, accepted=points), None, author))
    return closings
