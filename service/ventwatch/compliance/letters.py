"""Subpart BBB's letters to the agency: 60.546(a), (b) and (g), and the report on materials under 1.0 % VOC."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from ventwatch.compliance.duty import Duty
from ventwatch.compliance.months import Facilities
from ventwatch.compliance.plant_duties.schedules import SLIP_MICROS
from ventwatch.errors import InputError
from ventwatch.history.entries import Entered, in_force, new_entry, of_kind
from ventwatch.history.kinds import LetterBody, SiteBody
from ventwatch.history.kinds.paperwork import LETTER_NAMES, LetterSubject
from ventwatch.inputs.labels import Shown, as_labels
from ventwatch.inputs.tables import Day, Table
from ventwatch.plant.facilities import AffectedFacility
from ventwatch.rules.standards import LIMITS
from ventwatch.store.entries import Author
from ventwatch.times import day_of_micros

DraftSubject = Literal[LetterSubject, "formulation"]
# (a) and (b) go with the notice of anticipated startup, which 60.7(a)(2) wants this long before.
_NOTICE = timedelta(days=30)
_LONGEST_BEFORE_IT_IS_DUE = timedelta(days=366)


class SentLetter(Table):
    subject: Annotated[LetterSubject, Field(title="Letter"), Shown(choices=as_labels(LETTER_NAMES))]
    sent: Annotated[Day, Field(title="Sent on")]


def letter_duties(facilities: Facilities) -> Iterator[Duty]:
    letters = [entry.details for entry in of_kind(LetterBody, in_force(facilities.history))]
    for name, facility in facilities.all.items():
        for subject, due in _letters_owed(facilities, name, facility):
            # A letter from before the work of a later modification began was about the facility as it then was.
            earliest = facility.commenced if facility.commenced and subject != "use" else date.min
            if not any((one.facility, one.subject) == (name, subject) and one.sent >= earliest for one in letters):
                what = f"Send the agency the {LETTER_NAMES[subject]}"
                yield Duty(kind="letter", subject=name, facility=name, letter=subject, what=what, due=due)


def _letters_owed(
    facilities: Facilities, name: str, facility: AffectedFacility
) -> Iterator[tuple[LetterSubject, date]]:
    if facility.startup:
        if LIMITS[facility.operation].reduction is not None:  # only these have a choice of limits
            yield "limit", facility.startup - _NOTICE
        yield "schedule", facility.startup - _NOTICE
    move = day_of_move_to_use(facilities, name)
    if move and not facility.use_notified:
        yield "use", move - _NOTICE


def day_of_move_to_use(facilities: Facilities, name: str) -> date | None:
    """The day that is planned, or else the day on which the plant file made the move."""
    facility = facilities.get(name)
    if facility.use_planned or facility.standard != "use":
        return facility.use_planned
    began = None
    for site, following in pairwise(of_kind(SiteBody, facilities.history)):
        if site.details.standard_of(name) != "reduction":
            began = None
            continue
        began = began or site.author.micros
        was_no_slip = following.author.micros - began >= SLIP_MICROS
        if was_no_slip and following.details.standard_of(name) == "use":
            return facility.effective or day_of_micros(following.author.micros, facilities.zone)
    return None


def letter_entry(facilities: Facilities, name: str, letter: SentLetter, author: Author) -> Entered[LetterBody]:
    due = dict(_letters_owed(facilities, name, facilities.get(name))).get(letter.subject)
    if due and letter.sent < due - _LONGEST_BEFORE_IT_IS_DUE:
        raise InputError(f"sent: that is more than a year before it is due, on {due}; check the year")
    if letter.sent > day_of_micros(author.micros, facilities.zone):
        raise InputError("sent: that is in the future; record a letter once it has been sent")
    return new_entry(LetterBody(facility=name, subject=letter.subject, sent=letter.sent), None, author)
