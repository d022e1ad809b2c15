"""Tons and HAP: the figures, their working, and the closing of months."""

from collections.abc import Callable
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import AfterValidator, Field, StrictBool

from ventwatch.compliance.emissions.closing import Checklist, ChecklistItem, closing_entries
from ventwatch.compliance.emissions.ledgers import read_ledger
from ventwatch.compliance.months import Facilities
from ventwatch.emissions.months import last_day_of, month_name, months_from
from ventwatch.errors import InputError, NotFoundError
from ventwatch.inputs.tables import Mistake
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.emissions.entering import BooksChange, Drafted, enter_books
from ventwatch.views.emissions.figures import EmissionFigures
from ventwatch.views.emissions.overview import Overview
from ventwatch.views.emissions.working import MonthWorking
from ventwatch.views.entries.listing import ListedEntry, listed_entries
from ventwatch.web.api.history import Preview, Reasoned
from ventwatch.web.context import ENGINEER, Context, Ctx

router = APIRouter(tags=["emissions"])


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def _checked_month(month: str) -> str:
    try:
        is_right = len(month) == len("2026-03") and 1970 < _first_day(month).year < 2200
    except ValueError:
        is_right = False
    if not is_right:
        raise Mistake("write a month as 2026-03")
    return month


Month = Annotated[str, AfterValidator(_checked_month)]
MonthInPath = Annotated[Month, Path(description="As in 2026-03")]


class NewClosing(Reasoned):
    month: Annotated[Month, Field(title="Month", description="As in 2026-03")]
    since: Annotated[
        Month | None, Field(title="First month", description="To close every open month from this one too")
    ] = None
    accept_points: Annotated[
        StrictBool, Field(title="Close it with its open points", description="The entry keeps them")
    ] = False


class MonthDetail(EmissionFigures):
    over: bool
    lacking: list[str] = Field(description="The facilities that have no usage in it")
    closing: ListedEntry | None = Field(description="Null while it is open")
    checklist: list[ChecklistItem]
    entries: list[ListedEntry] = Field(description="Those that give its rows")


def enter(context: Context, draft: Callable[[Tx], Drafted], preview: bool) -> BooksChange:
    change = enter_books(context.db, context.site_id, draft, preview)
    if change.applied:
        context.collector.look_at_record()
    return change


def _today(context: Context) -> date:
    return time_of_micros(context.collector.clock.now()).astimezone(context.site.zone).date()


@router.get("/emissions")
def get_emissions(
    context: Ctx,
    first: Annotated[Month | None, Query(description="The first month, as in 2026-03")] = None,
    last: Annotated[Month | None, Query(description="The last month, which is included")] = None,
) -> EmissionFigures:
    """What `ventwatch emissions` prints, from the record. A month is also incomplete until it has been closed."""
    with context.reading() as tx:
        found = read_ledger(tx, context.collector.clock.now())
    months = _first_day(first) if first else date.min, _first_day(last) if last else date.max
    return EmissionFigures.of(found.ledger, found.names, *months)


@router.get("/emissions/overview")
def get_emissions_overview(context: Ctx) -> Overview:
    """Each limit's rolling total, headroom and outlook, and what lost credit has cost."""
    with context.reading() as tx:
        found = read_ledger(tx, context.collector.clock.now())
    return Overview.of(found, _today(context))


@router.get("/emissions/months/{month}")
def get_emissions_month(context: Ctx, month: MonthInPath) -> MonthDetail:
    """One month's figures and results, and the checklist for closing it."""
    first_day = _first_day(month)
    with context.reading() as tx:
        found = read_ledger(tx, context.collector.clock.now())
        checklist = Checklist(found, Facilities(tx, context.collector.clock.now()), first_day)
        closing = found.recorded.closings.get(first_day)
        own = {one.number: one for key, some in found.recorded.entries.items() if key[1] == first_day for one in some}
        listed = listed_entries(tx, [*own.values(), *filter(None, [closing])])
    return MonthDetail(
        **dict(EmissionFigures.of(found.ledger, found.names, first_day, first_day)),
        over=last_day_of(first_day) <= _today(context),
        lacking=checklist.lacking,
        closing=listed[-1] if closing else None,
        checklist=checklist.items(),
        entries=listed[: len(own)],
    )


@router.get("/emissions/months/{month}/facilities/{facility}")
def get_emissions_working(
    context: Ctx,
    month: MonthInPath,
    facility: str,
    requirement: Annotated[str | None, Query(description="For the credit under its monthly HAP limit")] = None,
) -> MonthWorking:
    """A facility's month, down to its rows, their data sheets and the minutes that lost credit."""
    first_day = _first_day(month)
    with context.reading() as tx:
        found = read_ledger(tx, context.collector.clock.now())
    worked = found.ledger.months.get((facility, first_day))
    if requirement is not None:
        own = (one for one in found.ledger.hap_months if (one.requirement.id, one.month) == (requirement, first_day))
        worked = next((part for one in own for part in one.parts if part.facility.id == facility), None)
    if worked is None:
        under = " under that requirement's HAP limit" if requirement else ""
        raise NotFoundError(f"{found.names.facility(facility)} has no usage in {month_name(first_day)}{under}")
    return MonthWorking.of(worked, found, requirement)


@router.post("/emissions/closings", dependencies=[ENGINEER])
def close_month(context: Ctx, closing: NewClosing, preview: Preview = False) -> BooksChange:
    """Say that a month's usage is all entered. Void the entry to open the month again."""
    author = context.author(closing.why)
    months = list(months_from(_first_day(closing.since or closing.month), _first_day(closing.month)))
    if not months:
        raise InputError("since: it is later than the month")

    def draft(tx: Tx) -> Drafted:
        found = read_ledger(tx, author.micros)
        drafts = closing_entries(found, Facilities(tx, author.micros), months, closing.accept_points or preview, author)
        points = []
        for details in (entry.details for entry in drafts):
            heading = f"{month_name(details.month)}: " if len(drafts) > 1 else ""
            points += [heading + point for point in details.accepted]
        return Drafted(drafts, points)

    return enter(context, draft, preview)
