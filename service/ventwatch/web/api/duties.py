"""The plant's own duties, and deviations that people report."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.breaches.reported import reported_id
from ventwatch.compliance.plant_duties import drafts
from ventwatch.compliance.plant_duties.changes import duty_changes
from ventwatch.errors import InputError
from ventwatch.history.attachments import attach
from ventwatch.history.corrections import correcting
from ventwatch.history.entries import of_kind
from ventwatch.history.kinds import DeviationBody, DutyDoneBody
from ventwatch.inputs.tables import Paragraph, Text
from ventwatch.plant.duties import AskedReading, allowed_in_words
from ventwatch.store import catalog, entries
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx
from ventwatch.views.due.duty_rows import DoneRow, DutyPeriodRow, counts_for, frequency
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.views.entries.rows import Changes, EntryRow
from ventwatch.web.api.history import LAST_NUMBER, Corrects, Preview, enter
from ventwatch.web.context import ENGINEER, OPERATOR, Context, Ctx, Limit, Page
from ventwatch.web.files import RawBody

router = APIRouter(tags=["compliance"])
Why = Annotated[Paragraph | None, Field(title="Reason for this correction", description="Only for a correction")]


class DutyDone(drafts.Completion):
    why: Why = None


class NewWaiver(drafts.Waiver):
    why: Annotated[Paragraph, Field(title="Why it was not owed", description="Reports print this")]


class NewDeviation(drafts.Deviation):
    why: Why = None


class ShownReading(AskedReading):
    allowed: str | None = Field(description="Its limits, in words")


class DutyView(BaseModel):
    id: str
    name: str
    requirement: str
    citation: str | None
    owner: str
    instructions: str | None
    device: str | None
    frequency: str = Field(description="In words")
    recurs: bool = Field(description="False for a one-off duty")
    removed: bool = Field(description="It has left the plant file")
    readings: list[ShownReading]
    periods: list[DutyPeriodRow] = Field(description="Newest first, from the one in progress or else the next")
    uncounted: list[DoneRow] = Field(description="Records that lie in no period that is owed")
    entries: list[ListedEntry] = Field(description="Its records and waivers that stand, the latest first")


class TermChoice(BaseModel):
    id: str
    name: str
    requirement: str


class Recorded(EntryRow):
    """The entry that was added, and what follows from it."""

    outcome: list[str] = Field(description="Sentences for whoever entered it")
    breach: str | None = Field(description="The id of the breach that it is, or that its reading is")


def _record(context: Context, tx: Tx) -> BreachRecord:
    return BreachRecord(tx, context.collector.clock.now())


@router.get("/duties/{duty}")
def get_duty(context: Ctx, duty: str, limit: Limit = 100) -> DutyView:
    """`limit` is the most periods."""
    with context.reading() as tx:
        logbook = _record(context, tx).logbook
        schedule = logbook.schedule(duty)
        periods = logbook.periods(duty)
        standing: list[Entry] = [*logbook.records(duty)[-limit:], *logbook.waivers(duty)]
        listed = listed_entries(tx, sorted(standing, key=lambda entry: -entry.number))
    stated = schedule.duty
    begun = [period for period in periods if period.days.first_day <= logbook.today]
    shown = begun if begun and begun[-1].days.last_day >= logbook.today else periods
    counted = {entry.number for period in periods for entry in period.done}
    return DutyView(
        **stated.model_dump(include={"requirement", "citation", "owner", "instructions", "device"}),
        id=duty,
        name=logbook.name(duty),
        frequency=frequency(stated),
        recurs=bool(stated.every),
        removed=schedule.is_removed,
        entries=listed,
        readings=[
            ShownReading(**dict(one), allowed=allowed_in_words(one.low, one.high, one.unit)) for one in stated.readings
        ],
        periods=[DutyPeriodRow.of(logbook, period) for period in shown[::-1][:limit]],
        uncounted=[DoneRow.of(logbook, entry) for entry in logbook.records(duty) if entry.number not in counted],
    )


@router.post("/duties/{duty}/done", status_code=201, dependencies=[OPERATOR])
def record_duty(context: Ctx, duty: str, done: DutyDone, corrects: Corrects = None) -> Recorded:
    """Record that it was done. It counts for the period in which it was done, whenever it is entered."""
    author = _author(context, done.why, "duty done", corrects)
    entry, changes = _enter(context, lambda record: drafts.done_entry(record, duty, done, author, corrects), corrects)
    with context.reading() as tx:
        logbook = _record(context, tx).logbook
        periods = logbook.periods(duty)
    [stored] = of_kind(DutyDoneBody, [entry])
    outcome = [*counts_for(periods, entry), *stored.details.warnings(), *changes]
    return Recorded(**dict(EntryRow.of(entry)), outcome=outcome, breach=DoneRow.of(logbook, stored).breach)


@router.post("/duties/{duty}/waivers", dependencies=[ENGINEER])
def waive_duty(context: Ctx, duty: str, waiver: NewWaiver, preview: Preview = False) -> Changes:
    """Declare that it was not owed in some periods, as when the whole plant was shut. Reports say so."""
    author = context.author(waiver.why)
    return enter(context, lambda tx: [drafts.waiver_entry(_record(context, tx), duty, waiver, author)], preview)


@router.get("/terms")
def list_terms(context: Ctx) -> Page[TermChoice]:
    """Those that the plant file lists for the annual certification."""
    with context.reading() as tx:
        terms = _record(context, tx).site.listed_terms
    items = [TermChoice(id=key, name=term.name, requirement=term.requirement) for key, term in terms.items()]
    return Page(items=items, next=None)


@router.post("/deviations", status_code=201, dependencies=[OPERATOR])
def report_deviation(context: Ctx, deviation: NewDeviation, corrects: Corrects = None) -> Recorded:
    """It is a breach like any other, whose cause, estimate and notices are recorded under /breaches."""
    author = _author(context, deviation.why, "deviation reported", corrects)
    entry, changes = _enter(
        context, lambda record: drafts.deviation_entry(record, deviation, author, corrects), corrects
    )
    with context.reading() as tx:
        first = _record(context, tx).logbook.first_version(entry)
    return Recorded(**dict(EntryRow.of(entry)), outcome=changes, breach=reported_id(first.number))


@router.post("/photos", status_code=201, dependencies=[OPERATOR])
def add_photo(
    context: Ctx,
    content: RawBody,
    entry: Annotated[int, Query(ge=1, le=LAST_NUMBER, description="The record of a duty, or a reported deviation")],
    name: Text,
) -> EntryRow:
    """The file is the request's body. It is an attachment, which for other entries takes an engineer."""
    with context.db.writing(context.site_id) as tx:
        if entries.get(tx, entry).kind not in (DutyDoneBody.KIND, DeviationBody.KIND):
            raise InputError(f"entry: {entry} is neither the record of a duty nor a reported deviation")
        return EntryRow.of(attach(tx, entry, name, content, context.author("photo")))


def _author(context: Context, why: str | None, usual: str, corrects: int | None) -> Author:
    if corrects and not why:
        raise InputError("why: missing; say why the entry is being corrected")
    return context.author(why or usual)


def _enter(context: Context, draft: Callable[[BreachRecord], Entry], corrects: int | None) -> tuple[Entry, list[str]]:
    """The entry, and what it has changed. The same one sent twice is stored once."""

    def work_out(tx: Tx) -> tuple[Entry, list[str]]:
        record = _record(context, tx)
        [new] = correcting(corrects, lambda _: [draft(record)])(tx)
        if not corrects and (repeated := drafts.repeated_by(record, new)):
            return repeated, []
        return new, list(duty_changes(tx, [new], is_preview=False, before=record))

    # Work on a snapshot, since polls cannot be stored during a write.
    with context.reading() as tx:
        last_entry = catalog.progress(tx).last_entry
        entry, changes = work_out(tx)
    with context.db.writing(context.site_id) as tx:
        if catalog.progress(tx).last_entry != last_entry:
            entry, changes = work_out(tx)
        if not entry.number:
            [entry] = entries.append(tx, [entry])
    context.collector.look_at_record()
    return entry, changes
