"""CSV files."""

from dataclasses import asdict

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from ventwatch.web.api.alarms import Search
from ventwatch.web.api.excursions import Selected
from ventwatch.web.context import Ctx, Span
from ventwatch.web.downloads import Download

router = APIRouter(
    tags=["exports"], default_response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}}
)


@router.get("/excursions.csv")
def export_excursions(context: Ctx, selection: Selected) -> StreamingResponse:
    return Download(context, "excursions.csv", "excursions", selection=asdict(selection))


@router.get("/alarms/journal.csv")
def export_journal(context: Ctx, span: Span, search: Search = None) -> StreamingResponse:
    return Download(context, "alarm-journal.csv", "journal", **asdict(span), search=search and asdict(search))


@router.get("/devices/{device}/minutes.csv")
def export_minutes(context: Ctx, device: str, span: Span) -> StreamingResponse:
    """Every channel, in its present unit."""
    return Download(context, "minutes.csv", "minutes", device=device, start=span.start, end=span.end)


@router.get("/devices/{device}/periods.csv")
def export_periods(context: Ctx, device: str, span: Span) -> StreamingResponse:
    """Every period of every check that ends in the span."""
    return Download(context, "periods.csv", "periods", device=device, start=span.start, end=span.end)
