"""The entries for months that someone has typed or uploaded: in place of those on record, or added to them."""

from datetime import date

from ventwatch.compliance.months import Facilities, RecordedMonth
from ventwatch.errors import InputError
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import MonthBody
from ventwatch.plant.wording import counted
from ventwatch.rules.month import Material, Usage
from ventwatch.store.entries import Author

_OFFER = "If these are late rows, add them to the month instead of replacing it."
_MOST_NAMED = 5


class MonthDrafts:
    def __init__(self, facilities: Facilities, author: Author, adds: bool, is_correction: bool = False) -> None:
        """A correction was begun from the whole month, so what it leaves out is meant to go."""
        self._facilities = facilities
        self._author = author
        self._adds = adds
        self._may_offer = not adds and not is_correction
        self._drafted: set[tuple[str, date]] = set()
        self.entries: list[Entered[MonthBody]] = []
        """Without any that would change nothing."""
        self.warnings: list[str] = []
        self.offers_to_add = False

    def take(self, facility: str, day: date, usage: Usage) -> None:
        """For the month that has this day."""
        recorded = self._facilities.month_on(facility, day)
        if recorded and self._adds:
            usage = self._added_to(recorded, usage)
        left_out = recorded.month.lacking_from(usage) if recorded and self._may_offer else []
        try:
            entry = self._facilities.entry(facility, day, usage, self._author)
        except InputError as error:
            # Late rows seldom come with the month's count, or with what it recovered.
            raise InputError(f"{error}. {_OFFER}" if left_out else str(error)) from None
        month = facility, entry.details.first_day
        if month in self._drafted:
            raise InputError("another row names this month by another day; use one")
        self._drafted.add(month)
        if recorded and left_out:
            self.offers_to_add = True
            self._warn(recorded, f"This replaces the whole month, which would lose {_listed(left_out)}. {_OFFER}")
        if recorded is None or entry.body != recorded.entry.body:
            self.entries.append(entry)

    def _added_to(self, recorded: RecordedMonth, late: Usage) -> Usage:
        """Adding the same again changes nothing, so a file that is sent twice counts once."""
        month = recorded.month
        new = late.lacking_from(month)
        known = late.lacking_from(Usage(materials=tuple(new)))
        if known:
            self._warn(
                recorded,
                f"The month already has {_listed(known)}, which is not added again. "
                "If as much was used a second time, give that row another name.",
            )
        # These are totals for the month, so they take the place of the old ones.
        if late.count is not None and month.count not in (None, late.count):
            self._warn(recorded, f"The count is the whole month's, so {late.count:,} replaces {month.count:,}.")
        if late.recovered and month.recovered and late.recovered != month.recovered:
            amounts = f"{late.recovered.as_entered} replaces {month.recovered.as_entered}"
            self._warn(recorded, f"The solvent recovered is the whole month's, so {amounts}.")
        totals = {
            "materials": (*month.materials, *new),
            "count": month.count if late.count is None else late.count,
            "recovered": late.recovered or month.recovered,
            "undertread_and_sidewall": month.undertread_and_sidewall or late.undertread_and_sidewall,
        }
        return late.model_copy(update=totals)

    def _warn(self, recorded: RecordedMonth, sentences: str) -> None:
        self.warnings.append(f"{self._facilities.heading(recorded.facility, recorded.span)}: {sentences}")


def _listed(materials: list[Material]) -> str:
    named = [f"{material.name or 'a material'} ({material.as_entered})" for material in materials[:_MOST_NAMED]]
    if len(materials) > _MOST_NAMED:
        named.append(counted(len(materials) - _MOST_NAMED, "other material"))
    return " and ".join(named)
