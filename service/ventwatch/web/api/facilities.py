"""Affected facilities, their months and their formulations."""

from base64 import b64encode
from collections.abc import Callable
from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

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
from ventwatch.store import entries
from ventwatch.store.entries import Author
from ventwatch.times import time_of_micros
from ventwatch.views.entries.entering import EnteredMonths, enter_months
from ventwatch.views.entries.rows import EntryRow
from ventwatch.views.months import MonthRow
from ventwatch.web.api.history import Corrects, Preview, Reasoned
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
        Field(title="What happened", description="Data went to the agency, or the material changed"),
        Shown(choices={"reported": "The data were sent to the agency", "changed": "The material changed"}, hint=""),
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


@router.get("/facilities")
def list_facilities(context: Ctx) -> Page[FacilityView]:
    views = []
    with context.reading() as tx:
        facilities = Facilities(tx, context.collector.clock.now())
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
                    obstacles_to_use=list(obstacles_to_use(months, facilities.use_notified(name), this_month))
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

    def take_month(drafts: MonthDrafts) -> None:
        drafts.take(facility, month.day, month)

    return _enter_months(context, take_month, author, add, preview, corrects)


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

    def take_months(drafts: MonthDrafts) -> None:
        for facility, day, usage in months:
            try:
                drafts.take(facility, date.fromisoformat(day), Usage.model_validate(usage))
            except InputError as error:
                raise InputError(f"{name}, {facility} {day}: {error}") from None

    return await run_in_threadpool(_enter_months, context, take_months, author, add, preview)


def _enter_months(
    context: Context,
    take: Callable[[MonthDrafts], None],
    author: Author,
    add: bool,
    preview: bool,
    corrects: int | None = None,
) -> EnteredMonths:
    answer = enter_months(context.db, context.site_id, take, author, adds=add, preview=preview, corrects=corrects)
    if not preview:
        context.collector.look_at_record()  # a month over its limit raises an alarm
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
