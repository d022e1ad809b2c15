"""A notice that was given after its deadline, or whose deadline has passed with none given.

It runs from the detection of the breach that it is about, until the notice was given or else until it was due.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

from ventwatch.compliance.breaches.breach import Breach, Deadline
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.record import BreachRecord, short_digest
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import NoteBody
from ventwatch.history.notes import Explanation
from ventwatch.plant.wording import capitalised, duration, local_time
from ventwatch.times import MICROS_PER_MINUTE, time_of_micros, time_of_minute

_PREFIX = "late-"
_NOTIFIED_KINDS = ExcursionBreach, MonthBreach, LimitBreach, DutyBreach, ReportedBreach


@dataclass(frozen=True, kw_only=True)
class LateNotice(Breach):
    KIND = "late_notice"
    ID_PREFIX = _PREFIX
    NOUNS = "late notice", "late notices"
    ASKED = ()
    NEEDS_NOTICE = False
    EVENT_GROUP = "notices"  # one late call can be the notice of several breaches

    unreported: Breach
    """The breach that it is about."""
    deadline: Deadline

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        for breach, deadline in all_deadlines(record):
            if breach.notice_state(deadline, record.now) in ("late", "overdue"):
                late = cls._of(record, breach, deadline)
                if late.start < end and late.end > start:
                    yield late

    @classmethod
    def _of(cls, record: BreachRecord, breach: Breach, deadline: Deadline) -> Self:
        notice = breach.notice_for(deadline)
        given = -(-notice.notified_micros // MICROS_PER_MINUTE) if notice else None
        return cls(
            id=f"{_PREFIX}{short_digest(deadline.key)}-{breach.id}",
            requirement=deadline.requirement,
            start=breach.detected,
            detected=deadline.due,
            end=given or deadline.due,
            device=breach.device,
            check=breach.check,
            facility=breach.facility,
            is_open=given is None,
            explanations=tuple(map(Explanation.of_note, breach.notes(record, deadline.key))),
            notices=breach.notices,
            unreported=breach,
            deadline=deadline,
        )

    def subject(self, record: BreachRecord) -> str:
        return self.unreported.subject(record)

    def noun(self, record: BreachRecord) -> str:
        return f"late {self.deadline.noun}"

    def in_words(self, record: BreachRecord) -> str:
        return f"the {self.noun(record)} of {self.unreported.in_words(record)}"

    def finding(self, record: BreachRecord) -> str:
        due = local_time(time_of_minute(self.deadline.due), record.zone)
        noun = self.deadline.noun
        owed = f"{capitalised(noun)} of {self.unreported.in_words(record)}, was due by {due}."
        notice = self.unreported.notice_for(self.deadline)
        if notice is None:
            return f"{owed} No {noun} is on record."
        given = local_time(time_of_micros(notice.notified_micros), record.zone)
        return f"{owed} The {noun} was given at {given}, {duration(self.end - self.deadline.due)} late."

    def notes(self, record: BreachRecord, late_under: str | None = None) -> list[Entered[NoteBody]]:
        return self.unreported.notes(record, self.deadline.key)

    def reference(self, record: BreachRecord) -> dict[str, Any]:
        """By way of the breach that it is about, so that it follows that one through late facts."""
        return self.unreported.reference(record) | {"about": self.in_words(record), "late_under": self.deadline.key}

    @property
    def subject_of_notice(self) -> Breach:
        return self.unreported


def all_deadlines(record: BreachRecord) -> Iterator[tuple[Breach, Deadline]]:
    """Every notice that the record has ever called for, given or not."""
    for name in record.requirements:
        if not any(requirement.notice_rule for requirement in record.answerable(name)):
            continue
        for breach in (one for kind in _NOTIFIED_KINDS for one in kind.under(record, name)):
            for deadline in breach.deadlines(record):
                yield breach, deadline
