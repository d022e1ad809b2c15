"""Affected facilities, their months and their formulations."""

from base64 import b64encode
from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from ventwatch.compliance.month_changes import month_warnings
from ventwatch.compliance.month_drafts import MonthDrafts
from ventwatch.compliance.months import Facilities, obstacles_to_use
from ventwatch.errors import InputError
from ventwatch.files.options import DecimalMark
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import FormulationBody
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Day, Table, Text
from ventwatch.rules.month import Usage
from ventwatch.rules.schedules import month_of
from ventwatch.rules.standards import operation_and_standard
from ventwatch.store import catalog, entries
from ventwatch.store.entries import Entry
from ventwatch.store.transaction import Tx
from ventwatch.times import time_of_micros
from ventwatch.views.entries.listing import replacements_in_words
from ventwatch.views.entries.rows import EntryRow
from ventwatch.views.months import MonthRow
from ventwatch.web.api.history import Corrects, Preview, Reasoned, refuse_outdated
from ventwatch.web.context import ENGINEER, Context, Ctx, Page
from ventwatch.web.files import RawBody

router = APIRouter(tags=["compliance"])
Add = Annotated[
    bool,
    Query(description="Add the materials to a month on record, and do not replace it. One that it has is passed over"),
]


class NewMonth(Usage, Reasoned):
    day: Annotated[Day, Field(title="Day", description="Any day of the month")]


class FormulationEvent(Table):
    event: Annotated[
        Literal["reported", "changed"],
        Field(title="Event", description="Data went to the agency, or the material changed"),
        Shown(choices={"reported": "Reported", "changed": "Changed"}),
    ]
    day: Annotated[Day, Field(title="Day")]


class NewFormulationEvent(FormulationEvent, Reasoned):
    pass


class FacilityView(BaseModel):
    id: str
    name: str
    operation: str
    standard: str
    devices: list[str]
    low_voc: bool
    months: list[MonthRow] = Field(description="Newest first")
    obstacles_to_use: list[str] | None = Field(description="Under `reduction`: what bars the use limit from this month")
    warnings: list[str] = []
    terms: str = Field(default="", description="Its operation and standard, in words")


class EnteredMonths(BaseModel):
    applied: bool
    months: list[MonthRow]
    replacements: list[str] = Field(default=[], description="Each entry that it replaces, and how")
    warnings: list[str] = Field(default=[], description="Changed verdicts, large drops, and reports already issued")
    offers_to_add: bool = Field(default=False, description="A month would lose materials, which `add` would keep")


@router.get("/facilities")
def list_facilities(context: Ctx) -> Page[FacilityView]:
    views = []
    with context.reading() as tx:
        facilities = Facilities(tx)
        today = time_of_micros(context.collector.clock.now()).astimezone(facilities.zone).date()
        for name, facility in facilities.all.items():
            months = facilities.months(name)
            this_month = month_of(today, facility.weeks_from).first_day
            is_reduction = (months[-1].month.standard if months else facility.standard) == "reduction"
            views.append(
                FacilityView(
                    **facility.model_dump(include={"operation", "standard", "devices", "low_voc"}),
                    id=name,
                    name=facility.name or name,
                    terms=operation_and_standard(facility.operation, facility.standard),
                    warnings=list(filter(None, [facility.election_doubt])),
                    months=[MonthRow.of(found) for found in reversed(months)],
                    obstacles_to_use=list(obstacles_to_use(months, facility.use_notified, this_month))
                    if is_reduction
                    else None,
                )
            )
    return Page(items=views, next=None)


@router.post("/facilities/{facility}/months", dependencies=[ENGINEER])
def add_month(
    context: Ctx, facility: str, month: NewMonth, preview: Preview = False, corrects: Corrects = None, add: Add = False
) -> EnteredMonths:
    """Enter a month, correct it, or add to it."""
    author = context.author(month.why)

    def draft(facilities: Facilities) -> MonthDrafts:
        drafts = MonthDrafts(facilities, author, add, is_correction=corrects is not None)
        drafts.take(facility, month.day, month)
        return drafts

    return _enter_months(context, draft, preview, corrects)


@router.post("/months", dependencies=[ENGINEER])
async def upload_months(
    context: Ctx,
    content: RawBody,
    name: Text,
    why: Text,
    decimal: DecimalMark | None = None,
    preview: Preview = False,
    add: Add = False,
) -> EnteredMonths:
    """Enter the months of a CSV or xlsx file, which is the request's body. It is all or nothing."""
    job = {"name": name, "content": b64encode(content).decode(), "decimal": decimal}
    months = await context.request.app.state.short_jobs.run(context.db, "months", **job)
    author = context.author(f"{why} (from {name})")

    def draft(facilities: Facilities) -> MonthDrafts:
        drafts = MonthDrafts(facilities, author, add)
        for facility, day, usage in months:
            try:
                drafts.take(facility, date.fromisoformat(day), Usage.model_validate(usage))
            except InputError as error:
                raise InputError(f"{name}, {facility} {day}: {error}") from None
        return drafts

    return await run_in_threadpool(_enter_months, context, draft, preview)


def _enter_months(
    context: Context, draft: Callable[[Facilities], MonthDrafts], preview: bool, corrects: int | None = None
) -> EnteredMonths:
    def work_out(tx: Tx) -> tuple[list[Entry], EnteredMonths]:
        refuse_outdated(tx, corrects)
        facilities = Facilities(tx)
        drafts = draft(facilities)
        new = entries.numbered(tx, drafts.entries)
        names = dict.fromkeys(entry.details.facility for entry in drafts.entries)
        rows = [MonthRow.of(found) for name in names for found in facilities.months(name, new) if found.entry in new]
        return new, EnteredMonths(
            applied=not preview,
            months=rows,
            replacements=replacements_in_words(tx, new),
            warnings=[*month_warnings(tx, new), *drafts.warnings],
            offers_to_add=drafts.offers_to_add,
        )

    # On a snapshot, since years of months take seconds, and polls cannot be stored during a write.
    with context.reading() as tx:
        last_entry = catalog.progress(tx).last_entry
        new, answer = work_out(tx)
    if preview:
        return answer
    with context.db.writing(context.site_id) as tx:
        if catalog.progress(tx).last_entry != last_entry:
            new, answer = work_out(tx)
        entries.append(tx, new)
    context.collector.look_at_record()  # a month over its limit alarms
    return answer


@router.post("/facilities/{facility}/formulation", status_code=201, dependencies=[ENGINEER])
def add_formulation_event(context: Ctx, facility: str, event: NewFormulationEvent) -> EntryRow:
    """For water-based materials under 1.0 % VOC."""
    with context.db.writing(context.site_id) as tx:
        facilities = Facilities(tx)
        facilities.get(facility)
        if event.day > time_of_micros(context.collector.clock.now()).astimezone(facilities.zone).date():
            raise InputError("day: that is in the future")
        details = FormulationBody(facility=facility, event=event.event, day=event.day)
        return EntryRow.of(entries.append(tx, [new_entry(details, None, context.author(event.why))])[0])
