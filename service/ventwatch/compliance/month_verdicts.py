"""The verdict of one facility's month, whether it was entered whole or is made from rows of usage."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from ventwatch.compliance.emissions.usage_months import UsageMonth
from ventwatch.errors import InputError
from ventwatch.history.books import RecordedBooks
from ventwatch.history.entries import Entered, in_force, new_entry, of_kind
from ventwatch.history.kinds import LetterBody, MonthBody, SettingsBody, SiteBody, TestBody
from ventwatch.inputs.mistakes import describe_all
from ventwatch.plant.facilities import AffectedFacility, affected_among
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.checks import recovers_solvent
from ventwatch.rules.month import Month, MonthResult, calculate_month
from ventwatch.rules.requirements import BBB
from ventwatch.rules.schedules import MonthSpan
from ventwatch.rules.standards import use_cap
from ventwatch.rules.working import AS_STORED
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, first_minute_of, minutes_of_days, time_of_micros

_MONTHS_WITHIN_CAP = 6
_NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class RecordedMonth:
    entry: Entered[MonthBody]
    facility: str
    span: MonthSpan
    month: Month
    """With the standard that applied, and its incinerator's R."""
    result: MonthResult
    from_usage: UsageMonth | None = None
    """If it is made from rows of usage. Its entry is then not in the history, and has their last one's number."""

    @property
    def is_open(self) -> bool:
        return self.from_usage is not None and not self.from_usage.is_closed

    @property
    def lacks_recovered(self) -> bool:
        """Whether its result would need the solvent recovered, if its facility has a recovery device."""
        takes_credit = self.month.standard != "use" and self.result.status != "exempt"
        return takes_credit and bool(self.month.voc_grams) and not self.month.recovered


class MonthJudge:
    """Judges a month by the tests and the plant files in the history."""

    def __init__(
        self, books: RecordedBooks, present: Mapping[str, AffectedFacility], zone: ZoneInfo, today: date
    ) -> None:
        self._today = today
        self._books = books
        self._present = present
        self._zone = zone
        self._sites = of_kind(SiteBody, books.history)
        self._tests = of_kind(TestBody, in_force(books.history))
        self._letters = [entry.details for entry in of_kind(LetterBody, in_force(books.history))]
        self._settings = {entry.device: entry for entry in of_kind(SettingsBody, books.history)}
        self._last_known: dict[str, AffectedFacility | None] = dict(present)

    def last_known(self, name: str) -> AffectedFacility | None:
        """Even if it has left the plant file."""
        if name not in self._last_known:
            stated = (site.details.facilities for site in reversed(self._sites) if site.details.standard_of(name))
            self._last_known[name] = affected_among(next(stated, {})).get(name)
        return self._last_known[name]

    def any_recovers(self, devices: Sequence[str]) -> bool:
        known = (self._settings[device] for device in devices if device in self._settings)
        return any(recovers_solvent(settings.details.device.kind) for settings in known)

    def of_usage(self, name: str, usage: UsageMonth, earlier: list[RecordedMonth]) -> list[RecordedMonth]:
        """One, or none if the facility was not then under Subpart BBB. Raises InputError if it lacks a figure."""
        span = usage.span
        start, end = minutes_of_days(span.first_day, span.last_day, self._zone)
        # Its last standard in the month, even if it then left the plant file or Subpart BBB.
        controls = self._books.terms.facilities[name].control.during(start, end)
        control = next((control for control in reversed(controls) if control.standard), None)
        if control is None:
            return []
        recovers = self.any_recovers(control.devices)
        figures = usage.figures | {"operation": control.operation, "standard": control.standard, "days": span.days}
        if "recovered" in figures and not recovers:
            raise InputError("solvent was recovered, and the facility has no recovery device in the plant file")
        details = MonthBody(
            facility=name,
            first_day=span.first_day,
            month=figures,
            devices=list(control.devices),
            incinerators=[] if recovers else list(control.devices),
            design_route=control.design_route,
        )
        last = usage.last_entry
        try:
            judged = self.of_entry(replace(new_entry(details, None, last.author), number=last.number), earlier)
        except ValidationError as error:
            raise InputError(describe_all(error.errors())[0].partition(": ")[2]) from None
        if recovers and judged.lacks_recovered:
            raise InputError("the facility has a recovery device, so what it recovered must be entered, even if 0")
        entered_on = time_of_micros(last.author.micros).astimezone(self._zone).date()
        is_over = entered_on >= span.last_day or self._today > span.last_day
        return [replace(judged, from_usage=usage, result=_of_usage(judged, usage, is_over))]

    def of_entry(self, entry: Entered[MonthBody], earlier: list[RecordedMonth]) -> RecordedMonth:
        details = entry.details
        span = details.span
        figures = dict(details.month)
        notes = []
        obstacles = self._obstacles(details, earlier) if figures["standard"] == "use" else []
        if obstacles:
            figures["standard"] = "reduction"
            notes.append(f"The reduction standard still applies (60.543(k)): {'; '.join(obstacles)}.")

        takes_credit = figures["standard"] != "use"
        if takes_credit and details.incinerators:
            reduction = self._least_reduction(details.incinerators, span)
            if reduction is not None:
                figures["overall_reduction"] = reduction
            elif not details.design_route:
                lack = "No test by the month's end gives the incinerator's overall reduction"
                notes.append(f"{lack}, so no reduction is credited.")
        elif takes_credit and len(details.devices) > 1:
            notes.append(
                "The overall reduction, R, counts only the solvent recovered. No incinerator's test is added to it."
            )

        facility = self.last_known(details.facility)
        figures["commenced"] = facility.commenced if facility else None
        month, result = _calculated(json.dumps(figures, default=str))
        if details.design_route:
            tests = [self._latest_test(device, span) for device in details.devices]
            if not all(test and test.passed for test in tests):
                notes.append("The design route waives the monthly test only if the latest test passed (60.543(j)).")
            elif result.complies is not None:
                exempt = {"status": "exempt", "complies": None, "value": None, "monthly_test_required": False}
                result = result.model_copy(update=exempt)
                notes.append(
                    "The design route waives only the monthly test (60.543(j)). The design specifications still apply."
                )
        result = result.model_copy(update={"notes": [*result.notes, *notes]})
        return RecordedMonth(entry, details.facility, span, month, result)

    def _obstacles(self, month: MonthBody, earlier: list[RecordedMonth]) -> list[str]:
        """To its being under the use limit, if the facility was under the reduction standard before."""
        was_reduction = (
            earlier[-1].month.standard == "reduction" if earlier else self._was_under_reduction(month.facility)
        )
        if not was_reduction:
            return []
        return list(obstacles_to_use(earlier, self.use_notified(month.facility), month.first_day))

    def use_notified(self, name: str) -> date | None:
        """When the agency was told of the move to the use limit, by the plant file or by a letter on record."""
        days = [letter.sent for letter in self._letters if (letter.facility, letter.subject) == (name, "use")]
        stated = self._present[name].use_notified if name in self._present else None
        return min(filter(None, [stated, *days]), default=None)

    def _least_reduction(self, incinerators: list[str], span: MonthSpan) -> float | None:
        """None unless the latest test of each gives one."""
        reductions = []
        for device in incinerators:
            test = self._latest_test(device, span)
            if test is None or test.overall_reduction is None:
                return None
            reductions.append(test.overall_reduction)
        return max(0, min(reductions))

    def _latest_test(self, device: str, span: MonthSpan) -> TestBody | None:
        """By the month's end, even if it failed."""
        end = first_minute_of(span.last_day + timedelta(days=1), self._zone) * MICROS_PER_MINUTE
        tests = (entry.details for entry in self._tests if entry.device == device)
        ended = [test for test in tests if test.ended_micros <= end and counts_for(test.requirements, BBB)]
        return max(ended, key=lambda test: test.ended_micros, default=None)

    def _was_under_reduction(self, name: str) -> bool:
        """By the plant file, for a facility with no earlier month. A slip that was put right within a day is none."""
        return any(
            entry.details.standard_of(name) == "reduction"
            and following.author.micros - entry.author.micros >= MINUTES_PER_DAY * MICROS_PER_MINUTE
            for entry, following in pairwise(self._sites)
        )


@lru_cache(maxsize=4096)  # every list of breaches asks for every month
def _calculated(figures: str) -> tuple[Month, MonthResult]:
    month = Month.model_validate(json.loads(figures), context=AS_STORED)
    return month, calculate_month(month)


def _of_usage(judged: RecordedMonth, usage: UsageMonth, is_over: bool) -> MonthResult:
    """Until its usage is closed, more rows may come. It then cannot comply, though it can be over its limit."""
    result = judged.result
    notes = list(result.notes)
    if usage.is_prorated:
        notes.append("Usage that was entered for a calendar month was shared among the 4-4-5 months by their days.")
    if usage.is_closed:
        return result.model_copy(update={"notes": notes})
    notes.append("Its usage has not been closed, so more rows may come.")
    if result.complies is False and (is_over or judged.month.standard == "use"):
        return result.model_copy(update={"notes": notes})
    return result.model_copy(update={"notes": notes, "status": "no verdict", "complies": None})


def obstacles_to_use(months: list[RecordedMonth], notified: date | None, day: date) -> Iterator[str]:
    """What keeps a facility from moving from the reduction standard to the use limit on that day."""
    operated = [found for found in months if found.month.voc_grams][-_MONTHS_WITHIN_CAP:]
    if len(operated) < _MONTHS_WITHIN_CAP:
        yield f"only {len(operated)} of the six operating months needed are on record"
    for found in operated:
        if found.month.voc_grams > 1000 * use_cap(
            found.month.operation, found.span.days, found.month.undertread_and_sidewall
        ):
            yield f"the month from {found.span.first_day} was over the cap"
    since = [found.span for found in months if operated and found.span >= operated[0].span]
    for first_day, following in zip(
        (span.last_day + timedelta(days=1) for span in since),
        [*(span.first_day for span in since[1:]), day],
        strict=False,
    ):
        if first_day < following:
            yield f"the month from {first_day} is not on record"
    if notified is None or notified + _NOTICE > day:
        yield "the agency has not had 30 days' notice of the change to the use limit"
