"""Each requirement's report, and the audit bundle."""

import re
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import FileResponse
from pydantic import Field, StrictBool
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

from ventwatch.errors import NotFoundError
from ventwatch.history.site import recorded_requirement
from ventwatch.inputs.tables import Day, Text, Whole
from ventwatch.plant.site import Site
from ventwatch.reports.assembly import report_minutes
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import MEDIA_TYPES, Form
from ventwatch.rules.requirements import BBB
from ventwatch.store import entries, report_files
from ventwatch.views.entries.rows import EntryRow
from ventwatch.web.api.history import EntryNumber, Reasoned
from ventwatch.web.context import ENGINEER, Context, Ctx, Page
from ventwatch.web.files import attachment
from ventwatch.web.issued_reports import IssuedRow, issued_rows

router = APIRouter(tags=["reports"])


class Issuance(Reasoned):
    first_day: Day
    last_day: Day
    requirement: Text = BBB
    open_points: Annotated[
        Whole | None, Field(ge=0, le=10**9, description="How many were open when it was looked at; more is a refusal")
    ] = None
    certification: Annotated[StrictBool, Field(description="Its annual compliance certification")] = False


async def report_order(
    context: Context, first_day: Day, last_day: Day, requirement: str, certification: bool
) -> dict[str, Any]:
    def site_with_requirement() -> Site:
        with context.reading() as tx:
            recorded_requirement(tx, requirement)
        return context.site

    site = await run_in_threadpool(site_with_requirement)
    report_minutes(site, first_day, last_day)  # refuses a bad span at once
    days = {"first_day": first_day.isoformat(), "last_day": last_day.isoformat()}
    return {
        "site": site.model_dump(mode="json"),
        **days,
        "requirement": requirement,
        "certification": certification,
        "now": context.collector.clock.now(),
        "simulated": context.request.app.state.simulated,
    }


@router.get("/report", response_class=FileResponse, responses={200: {"model": Report}})
async def draft_report(
    context: Ctx,
    first_day: Annotated[Day, Query(alias="from", description="A local day, included")],
    last_day: Annotated[Day, Query(alias="to", description="A local day, included")],
    form: Annotated[
        Literal["json", "pdf", "xlsx", "zip", "outline"],
        Query(alias="format", description="`zip` is the audit bundle; `outline` is JSON without the periods"),
    ] = "json",
    requirement: Annotated[str, Query(description="By default, Subpart BBB")] = BBB,
    certification: Annotated[bool, Query(description="Its annual compliance certification")] = False,
) -> FileResponse:
    """The report as the record stands now. Nothing is stored."""
    order = await report_order(context, first_day, last_day, requirement, certification)
    folder = TemporaryDirectory(prefix="ventwatch-report-")
    target = Path(folder.name, "report")
    suffix = "json" if form == "outline" else form
    try:
        await context.request.app.state.jobs.run(context.db, "report", order=order, form=form, target=str(target))
    except BaseException:
        folder.cleanup()
        raise
    noun = "certification" if certification else "report"
    name = noun if requirement == BBB else f"{noun}-{re.sub('[^A-Za-z0-9]+', '-', requirement)}"
    headers = attachment(f"{name}-{first_day}-{last_day}.{suffix}")
    return FileResponse(
        target, headers=headers, media_type=MEDIA_TYPES[suffix], background=BackgroundTask(folder.cleanup)
    )


@router.post("/reports", status_code=201, dependencies=[ENGINEER])
async def issue_report(context: Ctx, issuance: Issuance) -> EntryRow:
    """Make the report and store it for good."""
    days = issuance.first_day, issuance.last_day
    order = await report_order(context, *days, issuance.requirement, issuance.certification)
    order["accepted_open_points"] = issuance.open_points
    author = astuple(context.author(issuance.why))
    number = await context.request.app.state.jobs.run(context.db, "issue", order=order, author=author)

    def read() -> EntryRow:
        with context.reading() as tx:
            return EntryRow.of(entries.get(tx, number))

    return await run_in_threadpool(read)


@router.get("/reports")
def list_reports(context: Ctx) -> Page[IssuedRow]:
    """Those that have been issued, oldest first, and how the record now differs from each."""
    return Page(items=issued_rows(context), next=None)


@router.get("/reports/{number}", response_class=Response)
def issued_report(context: Ctx, number: EntryNumber, form: Annotated[Form, Query(alias="format")] = "json") -> Response:
    """Exactly as it was issued."""
    with context.reading() as tx:
        if (content := report_files.read(tx, number, form)) is None:
            raise NotFoundError(f"entry {number} is not an issued report")
    return Response(content, media_type=MEDIA_TYPES[form], headers=attachment(f"report-{number}.{form}"))
