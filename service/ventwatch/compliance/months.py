"""Facilities' months in the history. Only what was used is stored; verdicts follow from it and from the tests."""

from collections.abc import Sequence
from datetime import date

from ventwatch.compliance.emissions.usage_months import conflicting_rows, usage_months
from ventwatch.compliance.month_verdicts import MonthJudge, RecordedMonth, obstacles_to_use
from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.books import BOOK_KINDS, RecordedBooks
from ventwatch.history.entries import Entered, in_force, new_entry, of_kind, read_remembered, with_details
from ventwatch.history.kinds import LetterBody, MonthBody, SettingsBody, SiteBody, TestBody, UsageBody
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import suggest
from ventwatch.plant.facilities import AffectedFacility, affected_among
from ventwatch.rules.month import Month, Usage
from ventwatch.rules.schedules import MonthSpan, month_of
from ventwatch.rules.standards import is_election
from ventwatch.store import entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.memory import memory_of
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros

__all__ = ["Facilities", "RecordedMonth", "obstacles_to_use", "read_month_history"]


def read_month_history(tx: Tx) -> list[Entry]:
    """The entries that the verdicts of months follow from."""
    found: list[Entry] = [*read_remembered(tx, BOOK_KINDS), *entries.read(tx, kinds=[TestBody.KIND, LetterBody.KIND])]
    sites = of_kind(SiteBody, found)
    # Only those of the devices that serve a facility, since a large plant has many settings.
    serving = {
        device for site in sites for table in site.details.facilities.values() for device in table.get("devices", ())
    }
    for device in serving:
        found += entries.read(tx, device, [SettingsBody.KIND])
    return sorted(map(with_details, found), key=lambda entry: entry.number)


class _Memory:
    latest: "Facilities | None" = None


class Facilities:
    """A site's affected facilities, as last adopted, and their months."""

    def __init__(self, tx: Tx | Sequence[Entry], now: int | None = None) -> None:
        """From the record, or from entries that are at hand, such as a bundle's or those up to an earlier time.

        Without `now`, a month of usage is known to be over only by when its rows were entered.
        """
        self.history = read_month_history(tx) if isinstance(tx, Tx) else tx
        sites = of_kind(SiteBody, self.history)
        site = sites[-1].details if sites else SiteBody()
        self.all = affected_among(site.facilities)
        self._outside = site.facilities.keys() - self.all.keys()
        self.books = RecordedBooks(self.history)
        self.zone = site.zone
        self._entries = of_kind(MonthBody, in_force(self.history))
        self._today = date.min if now is None else time_of_micros(now).astimezone(self.zone).date()
        self._judge = MonthJudge(self.books, self.all, self.zone, self._today)
        self._judged: dict[str, list[RecordedMonth]] = {}
        self._unjudged: dict[str, dict[MonthSpan, str]] = {}
        if isinstance(tx, Tx) and now is not None:
            self._share_verdicts(memory_of(tx, _Memory))

    def _share_verdicts(self, memory: _Memory) -> None:
        """With the last reader of the record, since years of rows by day are slow to add up."""
        latest = memory.latest
        memory.latest = self
        if latest is None or latest._today != self._today or latest.history != self.history[: len(latest.history)]:
            return
        later = self.history[len(latest.history) :]
        added_usage = [entry for entry in of_kind(UsageBody, later) if entry.replaces is None]
        if not later:
            self._judged = latest._judged
            self._unjudged = latest._unjudged
        elif len(added_usage) == len(later) and latest.books.closings == self.books.closings:
            unchanged = set(latest._judged) - {entry.details.facility for entry in added_usage}
            self._judged = {name: latest._judged[name] for name in unchanged}
            self._unjudged = {name: latest._unjudged[name] for name in unchanged}

    def get(self, name: str) -> AffectedFacility:
        if name in self._outside:
            raise InputError(f"the facility '{name}' is outside Subpart BBB; enter its usage on the Emissions page")
        if name not in self.all:
            hint = suggest(name, self.all) if self.all else "declare it under [facilities] in the plant file"
            raise NotFoundError(f"there is no facility '{name}'; {hint}")
        return self.all[name]

    def last_known(self, name: str) -> AffectedFacility | None:
        """Even if it has left the plant file."""
        return self._judge.last_known(name)

    def use_notified(self, name: str) -> date | None:
        return self._judge.use_notified(name)

    def title(self, name: str) -> str:
        """What people call it."""
        facility = self.last_known(name)
        return facility.name if facility and facility.name else name

    def heading(self, name: str, span: MonthSpan) -> str:
        """Of a message about one of its months."""
        return f"{self.title(name)}, {span.first_day} to {span.last_day}"

    def recovers(self, name: str) -> bool:
        return self._judge.any_recovers(self.get(name).devices)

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
            return self._judge_all(name, [*self._entries, *of_kind(MonthBody, drafts)], {})
        if name not in self._judged:
            unjudged: dict[MonthSpan, str] = {}
            judged = self._judge_all(name, self._entries, unjudged)
            self._unjudged[name] = unjudged  # first, since other threads go by the other
            self._judged[name] = judged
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
        judged = self._judge.of_entry(entry, [other for other in months if other.span < span])
        if recovers and judged.lacks_recovered:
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

    def _judge_all(
        self, name: str, months: list[Entered[MonthBody]], unjudged: dict[MonthSpan, str]
    ) -> list[RecordedMonth]:
        """A month of usage that lacks a figure goes into `unjudged`."""
        # A later entry for the same month takes the place of an earlier one.
        latest = {entry.details.first_day: entry for entry in months if entry.details.facility == name}
        whole = {entry.details.span: entry for entry in latest.values()}
        from_usage = {one.span: one for one in usage_months(self.books, name)} if self.last_known(name) else {}
        found: list[RecordedMonth] = []
        for span in sorted({*whole, *from_usage}):
            if span in whole:
                found.append(self._judge.of_entry(whole[span], found))
                continue
            try:
                found += self._judge.of_usage(name, from_usage[span], found)
            except InputError as lack:
                unjudged[span] = str(lack)
        return found
