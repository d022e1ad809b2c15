"""Excursions, as JSON and CSV, and the summary of each check's minutes."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query
from pydantic import Field

from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.corrections import correcting
from ventwatch.history.devices import load_histories, load_history
from ventwatch.history.late_facts import DowntimeNote, Note, downtime_entry
from ventwatch.history.notices import PromptNotice
from ventwatch.history.site import recorded_requirement
from ventwatch.store import entries, excursions
from ventwatch.store.excursions import Selection
from ventwatch.times import MICROS_PER_MINUTE, time_of_minute
from ventwatch.views.devices.minutes_and_periods import summary_rows
from ventwatch.views.entries.rows import EntryRow
from ventwatch.views.excursions.causes import ExcursionView, explained
from ventwatch.views.excursions.order import listed_page
from ventwatch.views.excursions.rows import SummaryRow
from ventwatch.web.api.breaches import EventNote, EventNotice, explain_breach, record_notice
from ventwatch.web.api.history import Corrects
from ventwatch.web.context import OPERATOR, Ctx, Limit, Page, Span, first_page, refuse_long_span

router = APIRouter(tags=["excursions"])


class ExcursionDetail(ExcursionView):
    notes: list[EntryRow] = Field(description="Its own and its predecessors', oldest first")
    superseded_by: EntryRow | None = Field(description="The entry that changed it, with who and why")
    predecessors: list[str]
    successors: list[str]
    notice_due: datetime | None = Field(default=None, description="If its requirement asks for a prompt notice")
    notices: list[EntryRow] = Field(default=[], description="Those that were given, the earliest first")


def _selection(
    context: Ctx,
    span: Span,
    device: str | None = None,
    superseded: Annotated[bool, Query(description="Those that later facts replaced")] = False,
    requirement: Annotated[str | None, Query(description="By default, all")] = None,
) -> Selection:
    # A misspelt name must not look like one with no excursions.
    with context.reading() as tx:
        if device is not None:
            load_history(tx, device)
        if requirement is not None:
            recorded_requirement(tx, requirement)
    return Selection(device, span.start_micros // MICROS_PER_MINUTE, span.end, superseded, requirement=requirement)


Selected = Annotated[Selection, Depends(_selection)]


@router.get("/excursions")
def list_excursions(
    context: Ctx,
    selection: Selected,
    limit: Limit = 1000,
    order: Annotated[
        Literal["device", "newest"], Query(description="`device` is by device, check and time")
    ] = "device",
    after: Annotated[str | None, Query(description="Set by `next`")] = None,
) -> Page[ExcursionView]:
    """The excursions that overlap the span."""
    with context.reading() as tx:
        found = listed_page(tx, replace(selection, newest_first=order == "newest"), after, limit + 1)
        page, more = first_page(explained(tx, found), limit)
    return Page(items=page, next=context.url_with(after=page[-1].id) if more else None)


@router.get("/open-excursions")
def list_open_excursions(context: Ctx) -> Page[ExcursionView]:
    """Those that no period has yet passed after, however long ago their line stopped."""
    with context.reading() as tx:
        return Page(items=explained(tx, list(excursions.still_open(tx))), next=None)


@router.get("/excursions/{excursion}")
def get_excursion(context: Ctx, excursion: str) -> ExcursionDetail:
    """A current or a superseded one."""
    with context.reading() as tx:
        stored = excursions.get(tx, excursion)
        cause = stored.superseded_by_entry
        record = BreachRecord(tx, context.collector.clock.now())
        breach = ExcursionBreach.of(record, stored)
        deadlines = [deadline for deadline in breach.deadlines(record) if not deadline.is_follow_up]
        return ExcursionDetail(
            notice_due=time_of_minute(deadlines[0].due) if deadlines else None,
            notices=[EntryRow.of(notice) for notice in breach.notices],
            **explained(tx, [stored])[0].model_dump(),
            notes=[EntryRow.of(note) for note in record.notes.of(stored)],
            superseded_by=None if cause is None else EntryRow.of(entries.get(tx, cause)),
            predecessors=[old.id for old in record.lineage.origins(stored)],
            successors=[] if cause is None else [heir.id for heir in record.lineage.heirs(stored)],
        )


@router.post("/excursions/{excursion}/notes", status_code=201, dependencies=[OPERATOR])
def add_note(context: Ctx, excursion: str, note: Note, corrects: Corrects = None) -> EntryRow:
    """Record its cause and corrective action, or its successor's. An earlier note stays in the history."""
    return explain_breach(context, excursion, EventNote(**note.model_dump()), corrects).entries[0]


@router.post("/excursions/{excursion}/notices", status_code=201, dependencies=[OPERATOR])
def add_notice(context: Ctx, excursion: str, notice: PromptNotice) -> EntryRow:
    """Record that the agency was told of it: by whom, to whom and when."""
    return record_notice(context, excursion, EventNotice(**notice.model_dump())).entries[0]


@router.post("/devices/{device}/downtime", status_code=201, dependencies=[OPERATOR])
def explain_downtime(context: Ctx, device: str, note: DowntimeNote, corrects: Corrects = None) -> EntryRow:
    """Record the cause and repair of the monitor downtime in a span."""
    author = context.author("cause and repair of downtime")
    draft = correcting(corrects, lambda tx: [downtime_entry(tx, load_history(tx, device), note, author)])
    with context.db.writing(context.site_id) as tx:
        return EntryRow.of(entries.append(tx, draft(tx))[-1])


@router.get("/summary")
def summarise(
    context: Ctx,
    span: Span,
    device: str | None = None,
    limit: Annotated[int, Query(ge=1, le=100, description="The most devices on a page")] = 20,
    after: Annotated[str, Query(description="Set by `next`")] = "",
) -> Page[SummaryRow]:
    """Each check's operating minutes, downtime, minutes in excursion and unjudged minutes, cut at the span's bounds."""
    with context.reading() as tx:
        histories = load_histories(tx) if device is None else {device: load_history(tx, device)}
        names, more = first_page((name for name in sorted(histories) if name > after), limit)
        for name in names:
            refuse_long_span(histories[name], span.start, span.end)
        rows = [row for name in names for row in summary_rows(tx, histories[name], span.start, span.end)]
    return Page(items=rows, next=context.url_with(after=names[-1]) if more else None)
