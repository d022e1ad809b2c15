"""Breaches as the rows that the API, the exports and the reports share."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.breach import Breach, Fact, NoticeState
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.events import CountedEstimate, counted_estimates, event_ids
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.history.entries import Entered
from ventwatch.history.kinds import NoticeBody
from ventwatch.plant.wording import capitalised
from ventwatch.times import time_of_micros, time_of_minute


class NoticeRow(BaseModel):
    entry: int
    notified: datetime
    notified_by: str
    recipient: str
    means: str | None
    written: bool = False

    @classmethod
    def of(cls, entry: Entered[NoticeBody]) -> Self:
        notice = entry.details
        return cls(
            entry=entry.number,
            notified=time_of_micros(notice.notified_micros),
            notified_by=notice.notified_by,
            recipient=notice.recipient,
            means=notice.means,
            written=notice.written,
        )


class BreachRow(BaseModel):
    """Something that failed a requirement."""

    id: str
    kind: str = Field(
        description="`excursion`, `missing_data`, `month`, `limit`, `duty`, `reported` or `late_notice`. "
        "Later releases may add more"
    )
    requirement: str
    start: datetime
    end: datetime = Field(description="So far. Of a late notice: when it was given, or else when it was due")
    detected: datetime = Field(description="Of a month or a limit: when it was first found to be over")
    open: bool = Field(description="It has not ended; or it is a late notice that is still not given")
    device: str | None
    check: str | None
    facility: str | None
    title: str = Field(description="Its kind and what it was of, by name")
    time: str = Field(description="Its span in words, by the site's clock")
    finding: str = Field(description="What was wrong, in words")
    event: str = Field(description="Breaches of a device that overlap share this: the id of the first in the list")
    category: str | None
    category_name: str | None
    cause: str | None = Field(description="Of only a part of it, if it also lacks a cause")
    corrective_action: str | None
    during: str | None
    excess_emissions: str | None
    estimate_method: str | None
    counted_emissions: str | None = Field(description="The part of its estimate that no earlier row has. Sum this")
    estimate_counted_with: str | None = Field(description="The earlier row that has the rest")
    explained_by: list[int] = Field(description="The entries that give its cause")
    notice_due: datetime | None
    notice_state: NoticeState | None = Field(description="Null if no notice is required")
    notices: list[NoticeRow]
    lacks: list[Fact] = Field(description="What is asked of it, and is not on record")
    follow_up_due: datetime | None = None
    follow_up_state: NoticeState | None = Field(default=None, description="Null if no written follow-up is required")
    duty: str | None = Field(default=None, description="Of a duty that was not met: its id")
    term: str | None = Field(default=None, description="Of a reported deviation: the listed term that it names")


CSV_COLUMNS = [name for name in BreachRow.model_fields if name not in ("explained_by", "notices", "lacks")]
CSV_COLUMNS_BEFORE_DUTIES = CSV_COLUMNS[: CSV_COLUMNS.index("follow_up_due")]


def breach_rows(record: BreachRecord, breaches: Sequence[Breach], requirement: str | None = None) -> list[BreachRow]:
    """`breaches` are those of every requirement, so that an event is the same whichever is asked for.

    With `requirement`, the rows are its own and those of the requirements that it includes, as its report has them.
    """
    events = event_ids(breaches)
    covered = record.covered_by(requirement) if requirement else None
    listed = [breach for breach in breaches if covered is None or breach.requirement in covered]
    estimates = counted_estimates(listed)
    return [_row(record, breach, covered, events[breach.id], estimates[breach.id]) for breach in listed]


def _row(
    record: BreachRecord, breach: Breach, covered: Collection[str] | None, event: str, estimate: CountedEstimate
) -> BreachRow:
    explanation = breach.explanation
    deadlines = breach.deadlines(record, covered)
    deadline = next((one for one in deadlines if not one.is_follow_up), None)
    notice_state = breach.notice_state(deadline, record.now) if deadline else None
    follow_up = next((one for one in deadlines if one.is_follow_up), None)
    follow_up_state = breach.notice_state(follow_up, record.now) if follow_up else None
    return BreachRow(
        id=breach.id,
        kind=breach.KIND,
        requirement=breach.requirement,
        start=time_of_minute(breach.start),
        end=time_of_minute(breach.end),
        detected=time_of_minute(breach.detected),
        open=breach.is_open,
        device=breach.device,
        check=breach.check,
        facility=breach.facility,
        title=f"{capitalised(breach.noun(record))}: {breach.subject(record)}",
        time=breach.time_in_words(record),
        finding=breach.finding(record),
        event=event,
        **explanation.words,
        category_name=breach.CAUSES.get(explanation.category or ""),
        counted_emissions=estimate.excess_emissions,
        estimate_counted_with=estimate.counted_with,
        explained_by=list(explanation.entries),
        notice_due=time_of_minute(deadline.due) if deadline else None,
        notice_state=notice_state,
        notices=[NoticeRow.of(entry) for entry in breach.notices],
        lacks=_lacks(record, breach, covered, {"notice": notice_state, "follow_up": follow_up_state}),
        follow_up_due=time_of_minute(follow_up.due) if follow_up else None,
        follow_up_state=follow_up_state,
        duty=breach.duty_id if isinstance(breach, DutyBreach) else None,
        term=breach.entry.details.term if isinstance(breach, ReportedBreach) else None,
    )


def _lacks(
    record: BreachRecord, breach: Breach, covered: Collection[str] | None, notices: dict[Fact, NoticeState | None]
) -> list[Fact]:
    asked: list[Fact] = ["cause"]
    answerable = [one for one in record.answerable(breach.requirement) if covered is None or one.id in covered]
    if any("estimates" in requirement.sections for requirement in answerable):
        asked += breach.ASKED
    explanation = breach.explanation
    stated = {"cause": breach.is_explained, "during": explanation.during, "estimate": explanation.excess_emissions}
    lacking = [fact for fact in asked if not stated[fact]]
    return lacking + [fact for fact, state in notices.items() if state in ("due", "overdue")]
