"""How each duty was done last time, for someone who takes over the job."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.calibrations import last_calibration
from ventwatch.compliance.duty import Duty
from ventwatch.history import kinds
from ventwatch.history.entries import Entered, in_force, of_kind, read_remembered
from ventwatch.history.kinds.traits import EntryLink
from ventwatch.store.entries import Entry
from ventwatch.views.entries.listing import Attached, ListedEntry, listed_entries

Test = Callable[[Entered[Any], Duty], bool]


class LastTime(BaseModel):
    entry: int
    entered: datetime
    who: str
    sentence: str
    attachments: list[Attached]
    links: list[EntryLink] = Field(description="Such as the report that was issued")


def _is_same_report(entry: Entered[Any], duty: Duty) -> bool:
    return (entry.details.requirement, entry.details.certification) == (duty.requirement, duty.kind == "certification")


def _is_of_subject(entry: Entered[Any], duty: Duty) -> bool:
    return duty.subject in (entry.device, getattr(entry.details, "facility", None))


def _is_any(entry: Entered[Any], duty: Duty) -> bool:
    return True


_DONE_BY: dict[str, tuple[tuple[type[kinds.Details], ...], Test]] = {
    "report": ((kinds.ReportBody,), _is_same_report),
    "certification": ((kinds.ReportBody,), _is_same_report),
    "month": ((kinds.MonthBody, kinds.UsageBody), _is_of_subject),
    "closing": ((kinds.ClosingBody,), _is_any),
    "formulation": (
        (kinds.FormulationBody,),
        lambda one, duty: one.details.event == "reported" and _is_of_subject(one, duty),
    ),
    "retest": ((kinds.TestBody,), _is_of_subject),
    "test": ((kinds.TestBody,), _is_of_subject),
    "test_notice": ((kinds.TestPlanBody,), _is_of_subject),
    "test_results": ((kinds.TestResultsBody,), _is_any),
    "notice": ((kinds.NoticeBody,), _is_any),
    "follow_up": ((kinds.NoticeBody,), lambda one, duty: one.details.written),
    "letter": ((kinds.LetterBody,), lambda one, duty: one.details.subject == duty.letter),
    "improvement_plan": ((kinds.ImprovementPlanBody,), _is_any),
}
"""For each kind of duty: the kinds of entry that do it, and which of those are of the same job."""


def last_times(record: BreachRecord, duties: Sequence[Duty]) -> list[LastTime | None]:
    """One for each duty."""
    wanted = {kind for duty in duties if duty.kind in _DONE_BY for kind in _DONE_BY[duty.kind][0]}
    standing = in_force(read_remembered(record.tx, [kinds.VoidBody.KIND, *(kind.KIND for kind in wanted)]))
    by_kind = {kind: of_kind(kind, standing) for kind in wanted}
    found = [_last_entry(record, by_kind, duty) for duty in duties]
    distinct = {entry.number: entry for entry in found if entry}
    rows = {row.number: _last_time(row) for row in listed_entries(record.tx, list(distinct.values()))}
    return [rows[entry.number] if entry else None for entry in found]


def _last_entry(record: BreachRecord, by_kind: dict[Any, list[Entered[Any]]], duty: Duty) -> Entry | None:
    if duty.kind == "duty" and duty.duty:
        return next(reversed(record.logbook.records(duty.duty)), None)
    if duty.channel:
        return last_calibration(record.histories[duty.subject], duty.channel, 2**31)
    doing, is_same_job = _DONE_BY.get(duty.kind, ((), _is_any))
    latest = (next((one for one in reversed(by_kind[kind]) if is_same_job(one, duty)), None) for kind in doing)
    return max(filter(None, latest), key=lambda entry: entry.number, default=None)


def _last_time(row: ListedEntry) -> LastTime:
    links = [link for link in row.links if link.path.startswith("/api/")]
    if row.kind == kinds.ReportBody.KIND:
        links.append(EntryLink(text="The issued copy", path=f"/api/v1/reports/{row.number}?format=pdf"))
    return LastTime(
        entry=row.number, entered=row.time, who=row.who, sentence=row.sentence, attachments=row.attachments, links=links
    )
