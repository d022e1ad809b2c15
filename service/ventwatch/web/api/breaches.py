"""The list of breaches of every kind, and their causes and notices."""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.events import event_of
from ventwatch.compliance.breaches.listing import KINDS, breaches_between, find_breach
from ventwatch.compliance.breaches.notices import notice_entry
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.devices import load_history
from ventwatch.history.late_facts import Note
from ventwatch.history.notices import PromptNotice
from ventwatch.history.site import recorded_requirement
from ventwatch.inputs.tables import Text, suggest
from ventwatch.rules.causes import DowntimeCause
from ventwatch.store import entries
from ventwatch.store.database import Tx
from ventwatch.store.entries import Entry
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.breaches import CSV_COLUMNS, BreachRow, breach_rows
from ventwatch.views.csv import models_as_csv
from ventwatch.views.entries import EntryRow
from ventwatch.views.notice_text import notice_text
from ventwatch.web.api.history import Corrects, refuse_outdated
from ventwatch.web.context import OPERATOR, Context, Ctx, Limit, Page, Span, first_page
from ventwatch.web.files import csv_download

router = APIRouter(tags=["breaches"])
Others = Annotated[tuple[Text, ...], Field(max_length=1000, description="Other breaches of the same event")]


class EventNote(Note):
    also: Others = ()
    downtime_category: Annotated[
        DowntimeCause | None, Field(description="For a breach for missing data, whose downtime this then explains")
    ] = None


class EventNotice(PromptNotice):
    also: Others = ()


class BreachDetail(BreachRow):
    notes: list[EntryRow] = Field(description="The entries that give its cause")
    event_breaches: list[BreachRow] = Field(description="All of its event, with itself, oldest first")
    notice_of: str | None = Field(description="Of a late notice: the id of the breach that it is about")
    notice_text: str = Field(description="A draft of the notice of its event, for a person to check and send")


class Entries(BaseModel):
    entries: list[EntryRow] = Field(description="Those that were added to the history")


def _record(context: Context, tx: Tx) -> BreachRecord:
    return BreachRecord(tx, context.monitor.clock.now())


def _selected(
    context: Ctx,
    span: Span,
    requirement: Annotated[str | None, Query(description="With those that it includes; by default, all")] = None,
    device: str | None = None,
    kind: Annotated[str | None, Query(description="By default, all")] = None,
) -> list[BreachRow]:
    # A misspelt name must not look like one with no breaches.
    if kind is not None and kind not in KINDS:
        raise InputError(f"kind: there is no kind '{kind}'; {suggest(kind, KINDS)}")
    with context.reading() as tx:
        if requirement is not None:
            recorded_requirement(tx, requirement)
        if device is not None:
            load_history(tx, device)
        record = _record(context, tx)
        found = breaches_between(record, span.start_micros // MICROS_PER_MINUTE, span.end, [kind] if kind else KINDS)
        return breach_rows(record, [breach for breach in found if device in (None, breach.device)], requirement)


Selected = Annotated[list[BreachRow], Depends(_selected)]


@router.get("/breaches")
def list_breaches(
    context: Ctx,
    rows: Selected,
    limit: Limit = 1000,
    order: Literal["oldest", "newest"] = "oldest",
    after: Annotated[str | None, Query(description="Set by `next`")] = None,
) -> Page[BreachRow]:
    """Those that overlap the span. A report of the same days lists the same rows."""
    if order == "newest":
        rows = rows[::-1]
    if after is not None:
        ids = [row.id for row in rows]
        if after not in ids:
            raise NotFoundError(f"after: the list no longer has a breach '{after}'; ask for its first page again")
        rows = rows[ids.index(after) + 1 :]
    page, more = first_page(rows, limit)
    return Page(items=page, next=context.url_with(after=page[-1].id) if more else None)


@router.get("/breaches.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_breaches(rows: Selected) -> StreamingResponse:
    return csv_download("breaches.csv", models_as_csv(BreachRow, rows, CSV_COLUMNS))


@router.get("/breaches/{breach}")
def get_breach(context: Ctx, breach: str) -> BreachDetail:
    with context.reading() as tx:
        record = _record(context, tx)
        found = find_breach(record, breach)
        event = event_of(record, found)
        rows = breach_rows(record, event)
        notified = found.subject_of_notice
        return BreachDetail(
            **next(row for row in rows if row.id == found.id).model_dump(),
            notes=[EntryRow.of(entries.get(tx, number)) for number in found.explanation.entries],
            event_breaches=rows,
            notice_of=None if notified is found else notified.id,
            notice_text=notice_text(record, event if notified is found else event_of(record, notified)),
        )


@router.post("/breaches/{breach}/notes", status_code=201, dependencies=[OPERATOR])
def explain_breach(context: Ctx, breach: str, note: EventNote, corrects: Corrects = None) -> Entries:
    """Record one cause, corrective action and estimate for it, and for the others of its event that are named."""
    author = context.author("cause and corrective action")

    def draft(record: BreachRecord, one: Breach) -> Entry:
        refuse_outdated(record.tx, corrects)
        return one.note_entry(record, note, author, note.downtime_category)

    return _enter(context, breach, note.also, draft)


@router.post("/breaches/{breach}/notices", status_code=201, dependencies=[OPERATOR])
def record_notice(context: Ctx, breach: str, notice: EventNotice) -> Entries:
    """Record that the agency was told of it, and of the others of its event that are named."""
    author = context.author("notice given")
    return _enter(context, breach, notice.also, lambda record, one: notice_entry(record, one, notice, author))


def _enter(
    context: Context, breach_id: str, also: Sequence[str], draft: Callable[[BreachRecord, Breach], Entry]
) -> Entries:
    # Finding an event replays minutes, which must not hold up the writing of polls.
    with context.reading() as tx:
        named = _named(_record(context, tx), breach_id, also)
    with context.db.writing(context.site_id) as tx:
        record = _record(context, tx)
        drafts = [draft(record, breach) for breach in named]
        # Two breaches for missing data can be of the same downtime, which is explained once.
        added = entries.append(tx, [entry for place, entry in enumerate(drafts) if entry not in drafts[:place]])
    context.monitor.look_at_record()
    return Entries(entries=[EntryRow.of(entry) for entry in added])


def _named(record: BreachRecord, breach_id: str, also: Sequence[str]) -> list[Breach]:
    breach = find_breach(record, breach_id)
    event = {one.id: one for one in event_of(record, breach)} if also else {}
    for other in also:
        if other not in event:
            raise InputError(f"also: '{other}' is not a breach of the same event; reload the page")
    return [breach, *(event[other] for other in dict.fromkeys(also) if other != breach.id)]
