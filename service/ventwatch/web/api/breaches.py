"""The list of breaches of every kind, and their causes and notices."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from ventwatch.compliance.breaches.breach import Breach
from ventwatch.compliance.breaches.duties import DutyBreach
from ventwatch.compliance.breaches.estimates import outdated_estimate, proposal_for
from ventwatch.compliance.breaches.events import as_one_event, event_of
from ventwatch.compliance.breaches.excursions import ExcursionBreach
from ventwatch.compliance.breaches.late_notices import LateNotice
from ventwatch.compliance.breaches.limits import LimitBreach
from ventwatch.compliance.breaches.listing import find_breach
from ventwatch.compliance.breaches.missing_data import MissingDataBreach
from ventwatch.compliance.breaches.months import MonthBreach
from ventwatch.compliance.breaches.notices import notice_entry
from ventwatch.compliance.breaches.record import ALL_TIME, BreachRecord
from ventwatch.compliance.breaches.reported import ReportedBreach
from ventwatch.emissions.months import month_text
from ventwatch.emissions.units import KG_PER_POUND
from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.corrections import correcting
from ventwatch.history.late_facts import Note
from ventwatch.history.notices import PromptNotice
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Text
from ventwatch.rules.causes import DOWNTIME_CAUSES, DowntimeCause
from ventwatch.store import entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.views.breaches.listing import BreachSelection, Listing, listed_breaches
from ventwatch.views.breaches.notice_text import notice_text
from ventwatch.views.breaches.rows import BreachRow, breach_rows
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.api.history import Corrects
from ventwatch.web.context import OPERATOR, Context, Ctx, Limit, Span, first_page
from ventwatch.web.downloads import Download

router = APIRouter(tags=["breaches"])
Others = Annotated[
    tuple[Text, ...], Field(title="Also for these breaches of the same event", max_length=1000, description="Their ids")
]


class EventNote(Note):
    also: Others = ()
    downtime_category: Annotated[
        DowntimeCause | None,
        Field(
            title="Kind of cause of the downtime",
            description="For a breach for missing data, whose downtime this then explains",
        ),
        Shown(choices=DOWNTIME_CAUSES, hint=""),
    ] = None


class EventNotice(PromptNotice):
    also: Others = ()


class WrittenCause(BaseModel):
    """What people wrote of downtime, without the causes that exclusions and failed calibrations give."""

    category: str | None
    category_name: str | None
    cause: str | None
    corrective_action: str | None
    during: str | None
    excess_emissions: str | None
    estimate_method: str | None


class ProposedEstimate(BaseModel):
    """Send the two texts with a note to accept it."""

    excess_emissions: str | None = Field(description="Null if the record gives no figure")
    estimate_method: str = Field(description="Or else why there is none")
    pounds: dict[str, float] = Field(description="By `voc`, `hap` and CAS number")


class BreachDetail(BreachRow):
    notes: list[EntryRow] = Field(description="The entries that give its cause")
    event_breaches: list[BreachRow] = Field(description="All of its event, with itself, oldest first")
    notice_of: str | None = Field(description="Of a late notice: the id of the breach that it is about")
    notice_text: str = Field(description="A draft of the notice of its event, for a person to check and send")
    late_notices: list[BreachRow] = Field(description="Those that are about it")
    successors: list[BreachRow] | None = Field(description="Null unless it is an excursion that has been superseded")
    month_entry: int | None = Field(description="Of a month: the entry that has its figures")
    of_downtime: list[str] = Field(description="Those of its event that take `downtime_category`")
    written: dict[str, WrittenCause] = Field(description="Of each of those, by id: what a new note would replace")
    estimate_now: str | None = Field(
        description="What the record now gives, if that differs from the accepted proposal"
    )
    limit_month: str | None = Field(description="Of a limit, or a month made from usage: its month, as in 2026-03")
    entry: ListedEntry | None = Field(description="The one that reported it, or that has its reading")


class BreachPage(Listing):
    next: str | None
    lacking: int = Field(description="How many, on all pages, still lack something")


class Entries(BaseModel):
    entries: list[EntryRow] = Field(description="Those that were added to the history")


def _record(context: Context, tx: Tx) -> BreachRecord:
    return BreachRecord(tx, context.collector.clock.now())


def _selected(
    span: Span,
    requirement: Annotated[str | None, Query(description="With those that it includes; by default, all")] = None,
    device: str | None = None,
    kind: Annotated[str | None, Query(description="By default, all")] = None,
    lacking: Annotated[bool, Query(description="Only those that still lack something")] = False,
    carried_over: Annotated[
        bool, Query(description="Also those before the span that are still open, or were detected in it")
    ] = False,
    replay_from: Annotated[
        datetime | None, Query(description="Look for missing data, which is slow, only from this time")
    ] = None,
) -> BreachSelection:
    return BreachSelection(
        start=span.start_micros // MICROS_PER_MINUTE,
        end=span.end,
        requirement=requirement,
        device=device,
        kind=kind,
        lacking=lacking,
        carried_over=carried_over,
        replay_from=replay_from,
    )


Selected = Annotated[BreachSelection, Depends(_selected)]


@router.get("/breaches")
def list_breaches(
    context: Ctx,
    selection: Selected,
    limit: Limit = 1000,
    order: Literal["oldest", "newest"] = "oldest",
    after: Annotated[str | None, Query(description="Set by `next`")] = None,
) -> BreachPage:
    """Those that overlap the span. A report of the same days lists the same rows."""
    with context.reading() as tx:
        listing = listed_breaches(tx, selection, context.collector.clock.now())
    rows = listing.items[::-1] if order == "newest" else listing.items
    if after is not None:
        ids = [row.id for row in rows]
        if after not in ids:
            raise NotFoundError(f"after: the list no longer has a breach '{after}'; ask for its first page again")
        rows = rows[ids.index(after) + 1 :]
    page, more = first_page(rows, limit)
    return BreachPage(
        items=page,
        next=context.url_with(after=page[-1].id) if more else None,
        unsearched=listing.unsearched,
        lacking=sum(bool(row.lacks) for row in listing.items),
    )


@router.get("/breaches.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_breaches(context: Ctx, selection: Selected) -> StreamingResponse:
    job = {"selection": selection.model_dump(mode="json"), "now": context.collector.clock.now()}
    return Download(context, "breaches.csv", "breaches", **job)


@router.get("/breaches/{breach}")
def get_breach(context: Ctx, breach: str) -> BreachDetail:
    with context.reading() as tx:
        record = _record(context, tx)
        found = find_breach(record, breach)
        event = event_of(record, found)
        rows = breach_rows(record, event)
        notified = found.subject_of_notice
        of_downtime = [one for one in event if isinstance(one, MissingDataBreach)]
        return BreachDetail(
            **next(row for row in rows if row.id == found.id).model_dump(),
            notes=[EntryRow.of(entries.get(tx, number)) for number in found.explanation.entries],
            event_breaches=rows,
            notice_of=None if notified is found else notified.id,
            notice_text=notice_text(record, event if notified is found else event_of(record, notified)),
            late_notices=breach_rows(record, _late_notices_of(record, found)),
            successors=_successors_of(record, found),
            month_entry=found.month.entry.number
            if isinstance(found, MonthBreach) and not found.month.from_usage
            else None,
            estimate_now=outdated_estimate(record, found, event),
            limit_month=_month_of_usage(found),
            entry=_entry_of(tx, found),
            of_downtime=[one.id for one in of_downtime],
            written={one.id: _written(record, one) for one in of_downtime},
        )


def _entry_of(tx: Tx, breach: Breach) -> ListedEntry | None:
    if isinstance(breach, ReportedBreach):
        return listed_entries(tx, [breach.entry])[0]
    return listed_entries(tx, [breach.done])[0] if isinstance(breach, DutyBreach) and breach.done else None


def _month_of_usage(breach: Breach) -> str | None:
    if isinstance(breach, MonthBreach) and breach.month.from_usage:
        return month_text(breach.month.span.last_day)
    return month_text(breach.outcome.month) if isinstance(breach, LimitBreach) else None


@router.get("/breaches/{breach}/estimate")
def propose_estimate(
    context: Ctx,
    breach: str,
    also: Annotated[list[str], Query(default_factory=list, description="Others of its event, which share the figure")],
) -> ProposedEstimate:
    """Its excess emissions, as the record gives them. No minute is in this and in another breach's estimate."""
    with context.reading() as tx:
        record = _record(context, tx)
        proposal = proposal_for(record, _named(record, breach, also))
    if proposal is None:
        return ProposedEstimate(
            excess_emissions=None, estimate_method="The record gives no figure for this kind of breach.", pounds={}
        )
    pounds = {pollutant: float(kg / KG_PER_POUND) for pollutant, kg in proposal.kg.items()}
    return ProposedEstimate(excess_emissions=proposal.excess_emissions, estimate_method=proposal.method, pounds=pounds)


def _written(record: BreachRecord, breach: MissingDataBreach) -> WrittenCause:
    written = breach.written(record)
    return WrittenCause(**written.words, category_name=breach.CAUSES.get(written.category or ""))


def _late_notices_of(record: BreachRecord, breach: Breach) -> list[LateNotice]:
    return [late for late in LateNotice.between(record, *ALL_TIME) if late.unreported.id == breach.id]


def _successors_of(record: BreachRecord, breach: Breach) -> list[BreachRow] | None:
    if not isinstance(breach, ExcursionBreach) or breach.stored.superseded_by_entry is None:
        return None
    return breach_rows(record, [ExcursionBreach.of(record, heir) for heir in record.lineage.heirs(breach.stored)])


@router.post("/breaches/{breach}/notes", status_code=201, dependencies=[OPERATOR])
def explain_breach(context: Ctx, breach: str, note: EventNote, corrects: Corrects = None) -> Entries:
    """Record one cause, corrective action and estimate for it, and for the others of its event that are named."""
    author = context.author("cause and corrective action")

    def draft(record: BreachRecord, one: Breach) -> Entry:
        return one.note_entry(record, note, author, note.downtime_category)

    return _enter(context, breach, note.also, draft, corrects)


@router.post("/breaches/{breach}/notices", status_code=201, dependencies=[OPERATOR])
def record_notice(context: Ctx, breach: str, notice: EventNotice) -> Entries:
    """Record that the agency was told of it, and of the others of its event that are named."""
    author = context.author("notice given")
    return _enter(context, breach, notice.also, lambda record, one: notice_entry(record, one, notice, author))


def _enter(
    context: Context,
    breach_id: str,
    also: Sequence[str],
    draft: Callable[[BreachRecord, Breach], Entry],
    corrects: int | None = None,
) -> Entries:
    # Finding an event replays minutes, which must not hold up the writing of polls.
    with context.reading() as tx:
        named = _named(_record(context, tx), breach_id, also)

    def draft_event(tx: Tx) -> Sequence[Entry]:
        record = _record(context, tx)
        drafts = [draft(record, breach) for breach in named]
        # Two breaches for missing data can be of the same downtime, which is explained once.
        drafts = [entry for place, entry in enumerate(drafts) if entry not in drafts[:place]]
        return as_one_event(named[0], drafts, entries.numbered(tx, drafts)[0].number)

    with context.db.writing(context.site_id) as tx:
        added = entries.append(tx, correcting(corrects, draft_event, voids_old=False)(tx))
    context.collector.look_at_record()
    return Entries(entries=[EntryRow.of(entry) for entry in added])


def _named(record: BreachRecord, breach_id: str, also: Sequence[str]) -> list[Breach]:
    breach = find_breach(record, breach_id)
    event = {one.id: one for one in event_of(record, breach)} if also else {}
    for other in also:
        if other not in event:
            raise InputError(f"also: '{other}' is not a breach of the same event; reload the page")
    return [breach, *(event[other] for other in dict.fromkeys(also) if other != breach.id)]
