"""Facilities' months in the history. Only what was used is stored; verdicts follow from it and from the tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.entries import Entered, in_force, new_entry, of_kind, with_details
from ventwatch.history.kinds import MonthBody, SettingsBody, SiteBody, TestBody, VoidBody
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import suggest
from ventwatch.plant.facilities import Facility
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


def read_month_history(tx: Tx) -> list[Entry]:
    """The entries that the verdicts of months follow from."""
    found = entries.read(tx, kinds=[kind.KIND for kind in (SiteBody, MonthBody, TestBody, VoidBody)])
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
        self.all = {name: Facility.model_validate(table) for name, table in site.facilities.items()}
        self.zone = site.zone
        standing = in_force(self.history)
        self._entries = of_kind(MonthBody, standing)
        self._tests = of_kind(TestBody, standing)
        self._settings = {entry.device: entry for entry in of_kind(SettingsBody, self.history)}
        self._judged: dict[str, list[RecordedMonth]] = {}

    def get(self, name: str) -> Facility:
        if name not in self.all:
            hint = suggest(name, self.all) if self.all else "declare it under [facilities] in the plant file"
            raise NotFoundError(f"there is no facility '{name}'; {hint}")
        return self.all[name]

    def last_known(self, name: str) -> Facility | None:
        """Even if it has left the plant file."""
        if name in self.all:
            return self.all[name]
        tables = (entry.details.facilities.get(name) for entry in reversed(self._sites))
        table = next(filter(None, tables), None)
        return Facility.model_validate(table) if table else None

    def title(self, name: str) -> str:
        """What people call it."""
        facility = self.last_known(name)
        return facility.name if facility and facility.name else name

    def heading(self, name: str, span: MonthSpan) -> str:
        """Of a message about one of its months."""
        return f"{self.title(name)}, {span.first_day} to {span.last_day}"

    def recovers(self, name: str) -> bool:
        return any(recovers_solvent(self._settings[device].details.device.kind) for device in self.get(name).devices)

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
        return sorted({*self.all, *(entry.details.facility for entry in self._entries)})

    def months(self, name: str, drafts: list[Entry] | None = None) -> list[RecordedMonth]:
        """Oldest first, and with `drafts` as if they had been entered."""
        if drafts:
            return self._judge_all(name, [*self._entries, *of_kind(MonthBody, drafts)])
        if name not in self._judged:
            self._judged[name] = self._judge_all(name, self._entries)
        return list(self._judged[name])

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
        found: list[RecordedMonth] = []
        for _, entry in sorted(own.items()):
            found.append(self._judge(entry, found))
        return found

    def _judge(self, entry: Entered[MonthBody], earlier: list[RecordedMonth]) -> RecordedMonth:
        details = entry.details
        span = MonthSpan(details.first_day, details.days)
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
        month = Month.model_validate(figures, context=AS_STORED)
        result = calculate_month(month)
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
        result.notes += notes
        return RecordedMonth(entry, details.facility, span, month, result)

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
