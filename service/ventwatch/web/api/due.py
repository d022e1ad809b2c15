"""What is due: the list, each person's reminders, the calendar feed, letters and improvement plans."""

from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from ventwatch.collector.notifications.digests import routes_for
from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.compliance.letters import DraftSubject, SentLetter, letter_entry
from ventwatch.compliance.months import Facilities
from ventwatch.history.names import Names
from ventwatch.history.site import recorded_requirements
from ventwatch.store import entries
from ventwatch.times import day_of_micros
from ventwatch.views.due.calendar_feed import calendar_feed
from ventwatch.views.due.improvement_plans import ImprovementPlan, plan_entry
from ventwatch.views.due.letters import letter_text
from ventwatch.views.due.listing import DueRow
from ventwatch.views.entries.rows import Changes, EntryRow
from ventwatch.web.api.history import Corrects, Preview, Reasoned, enter
from ventwatch.web.context import ENGINEER, Context, Ctx, Page
from ventwatch.web.due import all_due, is_theirs

router = APIRouter(tags=["compliance"])
FEED_DAYS = 90
Owner = Annotated[str | None, Query(description="Only this owner's")]


class DuePage(Page[DueRow]):
    owners: dict[str, list[str]] = Field(default={}, description="Each owner, with the routes that get its reminders")


class FeedAddress(BaseModel):
    key: str | None = Field(description="Give it as `key`, in place of a login. Null in the demo, which needs none")


class LetterDraft(BaseModel):
    text: str


class NewLetter(SentLetter):
    pass


class NewImprovementPlan(ImprovementPlan, Reasoned):
    pass


@router.get("/duties")
def list_duties(
    context: Ctx,
    owner: Owner = None,
    days: Annotated[
        int | None,
        Query(
            ge=0, le=400, description="Only what is due within so many days, with each period, and how it was last done"
        ),
    ] = None,
) -> DuePage:
    """What is overdue, and the next of each duty, soonest first."""
    rows = all_due(context, days or 0, with_last_times=days is not None)
    owners = {name: _routes(context, name) for name in sorted({row.owner for row in rows})}
    if days is not None:
        until = day_of_micros(context.collector.clock.now(), context.site.zone) + timedelta(days=days)
        rows = [row for row in rows if row.due <= until or row.announced]
    return DuePage(items=[row for row in rows if owner is None or row.is_for(owner)], next=None, owners=owners)


def _routes(context: Context, owner: str) -> list[str]:
    plant = context.collector.plant
    return routes_for(plant, owner) if context.site_id == plant.site.id else []


@router.get("/reminders")
def list_reminders(context: Ctx) -> Page[DueRow]:
    """What is overdue or nearly due, and is for whoever asks: by their name or their role."""
    rows = context.request.app.state.reminders.announced(context)
    return Page(items=[row for row in rows if is_theirs(row, context.person)], next=None)


@router.get("/calendar.ics", response_class=Response, responses={200: {"content": {"text/calendar": {}}}})
def get_calendar(
    context: Ctx,
    owner: Owner = None,
    key: Annotated[
        str | None, Query(description="From /calendar-key, for a calendar program that cannot sign in")
    ] = None,
) -> Response:
    """What is overdue, every period of the next 90 days, and the next of each duty after that."""
    rows = [row for row in all_due(context, FEED_DAYS) if owner is None or row.is_for(owner)]
    with context.reading() as tx:
        names = Names(requirements={name: one.name for name, one in recorded_requirements(tx).items()})
    url = str(context.request.app.state.public_url or context.request.base_url).rstrip("/")
    feed = calendar_feed(context.site, rows, names, url, context.collector.clock.now())
    return Response(feed, media_type="text/calendar; charset=utf-8")


@router.get("/calendar-key")
def get_calendar_key(context: Ctx) -> FeedAddress:
    """It opens the calendar feed and nothing else, for as long as this login and its password stay as they are."""
    return FeedAddress(key=context.person.calendar_key)


@router.get("/facilities/{facility}/letters/{subject}")
def draft_letter(context: Ctx, facility: str, subject: DraftSubject) -> LetterDraft:
    with context.reading() as tx:
        return LetterDraft(text=letter_text(BreachRecord(tx, context.collector.clock.now()), facility, subject))


@router.post("/facilities/{facility}/letters", status_code=201, dependencies=[ENGINEER])
def record_letter(context: Ctx, facility: str, letter: NewLetter) -> EntryRow:
    """Record that one of the letters of 40 CFR 60.546(a), (b) and (g) was sent."""
    with context.db.writing(context.site_id) as tx:
        draft = letter_entry(Facilities(tx), facility, letter, context.author("letter sent"))
        [entry] = entries.append(tx, [draft])
    context.collector.look_at_record()  # the notice can decide a month's verdict
    return EntryRow.of(entry)


@router.post("/devices/{device}/improvement-plans", dependencies=[ENGINEER])
def record_improvement_plan(
    context: Ctx, device: str, plan: NewImprovementPlan, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Record the quality improvement plan of 40 CFR 64.8 for a reporting period."""
    author = context.author(plan.why)
    return enter(
        context, lambda tx: [plan_entry(BreachRecord(tx, author.micros), device, plan, author)], preview, corrects
    )
