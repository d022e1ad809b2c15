"""Facilities' months in the history. Only what was used is stored; verdicts follow from it and from the tests."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from pydantic import ValidationError

from ventwatch.compliance.emissions.usage_months import UsageMonth, conflicting_rows, usage_months
from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.books import BOOK_KINDS, RecordedBooks
from ventwatch.history.entries import Entered, in_force, new_entry, of_kind, read_remembered, with_details
from ventwatch.history.kinds import MonthBody, SettingsBody, SiteBody, TestBody
from ventwatch.inputs.mistakes import describe_all, validated
from ventwatch.inputs.tables import suggest
from ventwatch.plant.facilities import AffectedFacility, affected_among
from ventwatch.plant.performance_tests import counts_for
from ventwatch.rules.checks import recovers_solvent
from ventwatch.rules.month import Month, MonthResult, Usage, calculate_month
from ventwatch.rules.requirements import BBB
from ventwatch.rules.schedules import MonthSpan, month_of
from ventwatch.rules.standards import is_election, use_cap
from ventwatch.rules.working import AS_STORED
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, first_minute_of, time_of_micros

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
    """If it is made from rows of usage. Its entry is then not in the history, and has the number of the last of those."""

    @property
    def is_open(self) -> bool:
        return self.from_usage is not None and not self.from_usage.is_closed


def read_month_history(tx: Tx) -> list[Entry]:
    """The entries that the verdicts of months follow from."""
    found: list[Entry] = [*read_remembered(tx, BOOK_KINDS), *entries.read(tx, kinds=[TestBody.KIND])]
    sites = of_kind(SiteBody, found)
    # Only those of the devices that serve a facility, since a large plant has many settings.
    serving = {
        device for site in sites for table in site.details.facilities.values() for device in table.get("devices", ())
    }
    for device in serving:
        found += entries.read(tx, device, [SettingsBody.KIND])
    return sorted(map(with_details, found), key=lambda entry: entry.number)


class Facilities:
    """A site's affected facilities, as last adopted, and their months."""

    def __init__(self, tx: Tx | Sequence[Entry]) -> None:
        """From the record, or from entries that are at hand, such as a bundle's or those up to an earlier time."""
        self.history = read_month_history(tx) if isinstance(tx, Tx) else tx
        self._sites = of_kind(SiteBody, self.history)
        site = self._sites[-1].details if self._sites else SiteBody()
        self.all = affected_among(site.facilities)
        self._outside = site.facilities.keys() - self.all.keys()
        self.books = RecordedBooks(self.history)
        self.zone = site.zone
        standing = in_force(self.history)
        self._entries = of_kind(MonthBody, standing)
        self._tests = of_kind(TestBody, standing)
        self._settings = {entry.device: entry for entry in of_kind(SettingsBody, self.history)}
        self._judged: dict[str, list[RecordedMonth]] = {}
        self._unjudged: dict[str, dict[MonthSpan, str]] = {}

    def get(self, name: str) -> AffectedFacility:
        if name in self._outside:
            raise InputError(f"the facility '{name}' is outside Subpart BBB; enter its usage on the Emissions page")
        if name not in self.all:
            hint = suggest(name, self.all) if self.all else "declare it under [facilities] in the plant file"
            raise NotFoundError(f"there is no facility '{name}'; {hint}")
        return self.all[name]

    def last_known(self, name: str) -> AffectedFacility | None:
        """Even if it has left the plant file."""
        if name in self.all:
            return self.all[name]
        stated = (entry.details.facilities for entry in reversed(self._sites) if entry.details.standard_of(name))
        return affected_among(next(stated, {})).get(name)

    def title(self, name: str) -> str:
        """What people call it."""
        facility = self.last_known(name)
        return facility.name if facility and facility.name else name

    def heading(self, name: str, span: MonthSpan) -> str:
        """Of a message about one of its months."""
        return f"{self.title(name)}, {span.first_day} to {span.last_day}"

    def recovers(self, name: str) -> bool:
        return self._any_recovers(self.get(name).devices)

    def _any_recovers(self, devices: Sequence[str]) -> bool:
        known = (self._settings[device] for device in devices if device in self._settings)
        return any(recovers_solvent(settings.details.device.kind) for settings in known)

    def months_from(self, name: str) -> date | None:
        """The day from which its months are due, if that is known."""
        return self._waiver_lost(name) or self.get(name).months_from

    def _waiver_lost(self, name: str) -> date | None:
        """Since when the months of a `low_voc` facility have had more VOC than that allows."""
        lost = None
        for found in self.months(name) if self.get(name).low_voc else ():
            if found.month.used:
                lost = None if found.month.is_low_voc else lost or found.span.first_day
        return lost

    def needs_months(self, name: str) -> bool:
        """No monthly test is required under 60.543(b)(4), (g)(1) or (j)."""
        facility = self.get(name)
        is_waived = facility.low_voc and not self._waiver_lost(name)
        return not is_waived and (
            facility.standard != "reduction" or (self.recovers(name) and not facility.design_route)
        )

    def names(self) -> list[str]:
        """Also those that have left the plant file, since their months stand."""
        with_usage = {entry.details.facility for entry in self.books.usage}
        return sorted(
            {*self.all, *(entry.details.facility for entry in self._entries), *filter(self.last_known, with_usage)}
        )

    def months(self, name: str, drafts: list[Entry] | None = None) -> list[RecordedMonth]:
        """Oldest first, and with `drafts` as if they had been entered."""
        if drafts:
            return self._judge_all(name, [*self._entries, *of_kind(MonthBody, drafts)])
        if name not in self._judged:
            self._judged[name] = self._judge_all(name, self._entries)
        return list(self._judged[name])

    def unjudged(self, name: str) -> dict[MonthSpan, str]:
        """The months that have rows of use and still no result, each with what it lacks."""
        self.months(name)
        return self._unjudged[name]

    def month_on(self, name: str, day: date) -> RecordedMonth | None:
        """The one on record that an entry for this day would correct."""
        span = month_of(day, self.get(name).weeks_from)
        return next((found for found in self.months(name) if found.span.first_day == span.first_day), None)

    def entry(self, name: str, day: date, usage: Usage, author: Author) -> Entered[MonthBody]:
        """For the month that has this day. It corrects any that is already there."""
        facility = self.get(name)
        span = month_of(day, facility.weeks_from)
        if span.last_day > time_of_micros(author.micros).astimezone(self.zone).date():
            raise InputError(f"day: the month from {span.first_day} to {span.last_day} is not over")
        self._refuse_as_whole(name, span, usage)
        months = self.months(name)
        recorded = self.month_on(name, day)
        replaced = recorded.entry if recorded else None
        for other in months:
            if other.entry is not replaced and other.span.overlaps(span):
                raise InputError(
                    f"day: it overlaps the month of entry {other.entry.number}, on another schedule; void that first"
                )
        recovers = self.recovers(name)
        if usage.recovered and not recovers:
            raise InputError(f"recovered: {self.title(name)} has no recovery device in the plant file")
        # A correction changes a month's figures, never the terms that it was under.
        terms = replaced.details if replaced else self._terms(name, span)
        figures = usage.model_dump(mode="json", include=set(Usage.model_fields), exclude_defaults=True)
        figures |= {key: terms.month[key] for key in ("operation", "standard", "days")}
        validated(Month, figures)
        entry = new_entry(terms.model_copy(update={"month": figures}), None, author, replaced)
        judged = self._judge(entry, [other for other in months if other.span < span])
        needs_recovery = recovers and judged.month.standard != "use" and judged.result.status != "exempt"
        if needs_recovery and usage.voc_grams and not usage.recovered:
            title = self.title(name)
            raise InputError(f"recovered: missing; {title} has a recovery device, so give what it recovered, even if 0")
        return entry

    def _refuse_as_whole(self, name: str, span: MonthSpan, usage: Usage) -> None:
        if rows := conflicting_rows(self.books, name, span):
            raise InputError(
                f"day: this month already has rows of usage (entry {rows[0].number}), and would be counted twice; "
                "add to them or correct them on the Emissions page"
            )
        liquids = [*usage.materials, *filter(None, [usage.recovered])]
        if any(liquid.is_weighed for liquid in liquids) or any(material.taken_off for material in usage.materials):
            raise InputError("materials: enter masses and waste as rows of usage, on the Emissions page")

    def _terms(self, name: str, span: MonthSpan) -> MonthBody:
        facility = self.get(name)
        notified = facility.election_notified
        if is_election(facility.operation, facility.standard) and notified and notified > span.last_day:
            raise InputError(f"day: the 25 g/tire limit was not elected until {notified} (election_notified)")
        return MonthBody(
            facility=name,
            first_day=span.first_day,
            month={"operation": facility.operation, "standard": facility.standard, "days": span.days},
            devices=list(facility.devices),
            incinerators=[] if self.recovers(name) else list(facility.devices),
            design_route=facility.design_route,
        )

    def _was_under_reduction(self, name: str) -> bool:
        """By the plant file, for a facility with no earlier month. A slip that was put right within a day is none."""
        return any(
            entry.details.standard_of(name) == "reduction"
            and following.author.micros - entry.author.micros >= MINUTES_PER_DAY * MICROS_PER_MINUTE
            for entry, following in pairwise(self._sites)
        )

    def _judge_all(self, name: str, months: list[Entered[MonthBody]]) -> list[RecordedMonth]:
        own = {entry.details.first_day: entry for entry in months if entry.details.facility == name}
        facility = self.last_known(name)
        from_usage = (
            {one.span.first_day: one for one in usage_months(self.books, name, facility.weeks_from)} if facility else {}
        )
        unjudged: dict[MonthSpan, str] = {}
        found: list[RecordedMonth] = []
        for first_day in sorted({*own, *from_usage}):
            if first_day in own:
                found.append(self._judge(own[first_day], found))
                continue
            try:
                found += self._judge_usage(name, from_usage[first_day], found)
            except InputError as lack:
                unjudged[from_usage[first_day].span] = str(lack)
        self._unjudged[name] = unjudged
        return found

    def _judge_usage(self, name: str, usage: UsageMonth, earlier: list[RecordedMonth]) -> list[RecordedMonth]:
        """One, or none if the facility was not then under Subpart BBB. Raises InputError if it lacks a figure."""
        span = usage.span
        dated = self.books.terms.facilities[name].control
        end = first_minute_of(span.last_day + timedelta(days=1), self.zone)
        control = dated.before(end) or next((one for since, one in reversed(dated.steps) if one and since < end), None)
        if control is None or control.standard is None:
            return []
        recovers = self._any_recovers(control.devices)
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
            judged = self._judge(replace(new_entry(details, None, last.author), number=last.number), earlier)
        except ValidationError as error:
            raise InputError(describe_all(error.errors())[0].partition(": ")[2]) from None
        needs_recovery = recovers and judged.month.standard != "use" and judged.result.status != "exempt"
        if needs_recovery and judged.month.voc_grams and not judged.month.recovered:
            raise InputError("the facility has a recovery device, so what it recovered must be entered, even if 0")
        is_over = time_of_micros(last.author.micros).astimezone(self.zone).date() >= span.last_day
        return [replace(judged, from_usage=usage, result=_of_usage(judged, usage, is_over))]

    def _judge(self, entry: Entered[MonthBody], earlier: list[RecordedMonth]) -> RecordedMonth:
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
        return RecordedMonth(
            entry, details.facility, span, month, result.model_copy(update={"notes": [*result.notes, *notes]})
        )

    def _obstacles(self, month: MonthBody, earlier: list[RecordedMonth]) -> list[str]:
        """To its being under the use limit, if the facility was under the reduction standard before."""
        was_reduction = (
            earlier[-1].month.standard == "reduction" if earlier else self._was_under_reduction(month.facility)
        )
        if not was_reduction:
            return []
        notified = self.all[month.facility].use_notified if month.facility in self.all else None
        return list(obstacles_to_use(earlier, notified, month.first_day))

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
        end = first_minute_of(span.last_day + timedelta(days=1), self.zone) * MICROS_PER_MINUTE
        tests = (entry.details for entry in self._tests if entry.device == device)
        ended = [test for test in tests if test.ended_micros <= end and counts_for(test.requirements, BBB)]
        return max(ended, key=lambda test: test.ended_micros, default=None)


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
