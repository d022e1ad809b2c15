"""What every breach has, whatever its kind."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, ClassVar, Literal, NamedTuple, Self

from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.history.entries import Entered, new_entry
from ventwatch.history.kinds import NoteBody, NoticeBody
from ventwatch.history.late_facts import Note
from ventwatch.history.notes import Explanation
from ventwatch.plant.wording import local_span
from ventwatch.rules.causes import EXCURSION_CAUSES, DowntimeCause
from ventwatch.rules.recurrence import working_days_after
from ventwatch.rules.requirements import Requirement
from ventwatch.store.entries import Author, Entry
from ventwatch.times import MICROS_PER_MINUTE, day_of_micros, minutes_of_days, time_of_minute

Fact = Literal["cause", "during", "estimate", "notice", "follow_up"]
"""What a requirement can ask to be told of a breach."""
NoticeState = Literal["due", "overdue", "in_time", "late"]


class Deadline(NamedTuple):
    """By when a requirement wants notice of a breach."""

    due: int
    requirement: str
    is_follow_up: bool = False
    """Only a written report meets it."""

    @property
    def key(self) -> str:
        """Among the deadlines of one breach. No requirement's id has a slash."""
        return f"{self.requirement}/follow-up" if self.is_follow_up else self.requirement

    @property
    def noun(self) -> str:
        return "written follow-up" if self.is_follow_up else "notice"


@dataclass(frozen=True, kw_only=True)
class Breach:
    """Times are minutes."""

    KIND: ClassVar[str]
    ID_PREFIX: ClassVar[str]
    """Unless it has its own `with_id`."""
    NOUNS: ClassVar[tuple[str, str]]
    """For one and for several. `{term}` stands for what the requirement calls a breach."""
    CAUSES: ClassVar[Mapping[str, str]] = EXCURSION_CAUSES
    ASKED: ClassVar[tuple[Fact, ...]] = ("during", "estimate")
    """What a requirement that wants estimates asks of it, beyond its cause."""
    NEEDS_NOTICE: ClassVar[bool] = True
    """Whether a requirement's deadlines for notices apply to it."""
    EVENT_GROUP: ClassVar[str | None] = "readings"
    """It is offered as one event with the overlapping breaches of its device that are of the same group."""

    id: str
    requirement: str
    start: int
    detected: int
    end: int
    device: str | None = None
    check: str | None = None
    facility: str | None = None
    is_open: bool = False
    explanations: tuple[Explanation, ...] = ()
    """More than one if its parts were explained apart."""
    notices: tuple[Entered[NoticeBody], ...] = ()
    """The earliest given first."""

    @classmethod
    def between(cls, record: BreachRecord, start: int, end: int) -> Iterator[Self]:
        """Each that overlaps these minutes, whole."""
        raise NotImplementedError

    @classmethod
    def with_id(cls, record: BreachRecord, breach_id: str) -> Self | None:
        breaches = cls.between(record, *ALL_TIME) if breach_id.startswith(cls.ID_PREFIX) else ()
        return next((breach for breach in breaches if breach.id == breach_id), None)

    @classmethod
    def under(cls, record: BreachRecord, requirement: str) -> Iterator[Self]:
        """All of that requirement's own."""
        return (breach for breach in cls.between(record, *ALL_TIME) if breach.requirement == requirement)

    @staticmethod
    def written_on(record: BreachRecord, breach_id: str) -> dict[str, Any]:
        """The id, cause and notices of a breach whose id never changes."""
        note = record.notes.latest_on(breach_id)
        explanations = (Explanation.of_note(note),) if note else ()
        return {"id": breach_id, "explanations": explanations, "notices": tuple(record.notices.written_on(breach_id))}

    @property
    def minutes_lasted(self) -> int | None:
        """None for a kind that has no duration, and so always needs its notice."""
        return None

    def finding(self, record: BreachRecord) -> str:
        """What was wrong, in a sentence."""
        raise NotImplementedError

    def subject(self, record: BreachRecord) -> str:
        """What it was of, by name."""
        return record.names.device_check(self.device or "", self.check or "")

    def time_in_words(self, record: BreachRecord) -> str:
        return local_span(time_of_minute(self.start), time_of_minute(self.end), record.zone)

    def noun(self, record: BreachRecord) -> str:
        return self.NOUNS[0].format(term=record.requirement(self.requirement).term)

    def in_words(self, record: BreachRecord) -> str:
        """Enough to tell it from any other."""
        return f"the {self.noun(record)} of {self.subject(record)}, from {self.time_in_words(record)}"

    @property
    def explanation(self) -> Explanation:
        return Explanation.combined(self.explanations)

    @property
    def is_explained(self) -> bool:
        """Whether all of it has a cause."""
        return bool(self.explanation.cause)

    def deadlines(self, record: BreachRecord, among: Container[str] | None = None) -> list[Deadline]:
        """Its own requirement's, and those of the requirements that include that one. The soonest first."""
        found: list[Deadline] = []
        for requirement in record.answerable(self.requirement) if self.NEEDS_NOTICE else ():
            if requirement.notice_rule and (among is None or requirement.id in among):
                found += self._deadlines_under(record, requirement)
        return sorted(found)

    def _deadlines_under(self, record: BreachRecord, requirement: Requirement) -> Iterator[Deadline]:
        """One in days is the last minute of its day."""
        counted_from = self.detected
        if requirement.notify_over_minutes and self.minutes_lasted is not None:
            if self.minutes_lasted <= requirement.notify_over_minutes:
                return
            counted_from = max(counted_from, self.start + requirement.notify_over_minutes)
        day = day_of_micros(counted_from * MICROS_PER_MINUTE, record.zone)
        if requirement.notify_hours:
            yield Deadline(counted_from + round(60 * requirement.notify_hours), requirement.id)
        if requirement.notify_working_days:
            last_day = working_days_after(day, requirement.notify_working_days, record.holidays)
            yield Deadline(minutes_of_days(day, last_day, record.zone)[1] - 1, requirement.id)
        if requirement.follow_up_days:
            last_day = day + timedelta(days=requirement.follow_up_days)
            yield Deadline(minutes_of_days(day, last_day, record.zone)[1] - 1, requirement.id, is_follow_up=True)

    def notice_for(self, deadline: Deadline) -> NoticeBody | None:
        """The first that was given."""
        notices = (entry.details for entry in self.notices)
        return next((notice for notice in notices if notice.written or not deadline.is_follow_up), None)

    def notice_state(self, deadline: Deadline, now: int) -> NoticeState:
        due_micros = deadline.due * MICROS_PER_MINUTE
        if notice := self.notice_for(deadline):
            return "late" if notice.notified_micros > due_micros else "in_time"
        return "overdue" if now > due_micros else "due"

    def notes(self, record: BreachRecord, late_under: str | None = None) -> list[Entered[NoteBody]]:
        """Those that count for it; or with `late_under`, a `Deadline.key`, for the lateness of that notice."""
        latest = record.notes.latest_on(self.id, late_under)
        return [latest] if latest else []

    def reference(self, record: BreachRecord) -> dict[str, Any]:
        """The fields by which a note or a notice names it."""
        return {"excursion": self.id, "about": self.in_words(record)}

    def note_entry(
        self, record: BreachRecord, note: Note, author: Author, downtime_cause: DowntimeCause | None = None
    ) -> Entry:
        """It corrects any that was written on it before."""
        reference = self.reference(record)
        details = NoteBody(**reference, **note.model_dump(include=set(Note.model_fields), exclude_none=True))
        corrected = record.notes.latest_on(details.excursion, details.late_under)
        return new_entry(details, self.device, author, corrected)

    @property
    def subject_of_notice(self) -> "Breach":
        """The breach that a notice is recorded on."""
        return self

    def refuse_if_gone(self, record: BreachRecord) -> None:
        """Raises InputError if what is written on it would count for no breach."""
