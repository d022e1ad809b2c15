"""Excursions, as JSON and CSV, and the summary of each check's minutes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query
from fastapi.responses import StreamingResponse

from ventwatch.record.history import load_histories, load_history
from ventwatch.reports.csv import models_as_csv
from ventwatch.reports.excursions import ExcursionRow, SummaryRow
from ventwatch.reports.listings import summary_rows
from ventwatch.store import excursions
from ventwatch.store.excursions import Selection, StoredExcursion
from ventwatch.times import MICROS_PER_MINUTE
from ventwatch.web.context import Ctx, Limit, Page, Span, first_page

router = APIRouter(tags=["excursions"])


class ExcursionView(ExcursionRow):
    id: str


def _view(stored: StoredExcursion) -> ExcursionView:
    return ExcursionView.of(stored.device, stored.excursion, id=stored.id)


def _selection(context: Ctx, span: Span, device: str | None = None) -> Selection:
    if device is not None:
        with context.reading() as tx:
            load_history(tx, device)  # a misspelt device must not look like one with no excursions
    return Selection(device, span.start_micros // MICROS_PER_MINUTE, span.end)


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
        found = excursions.read_page(tx, replace(selection, newest_first=order == "newest"), after, limit + 1)
    page, more = first_page(map(_view, found), limit)
    return Page(items=page, next=context.url_with(after=page[-1].id) if more else None)


@router.get("/excursions.csv", response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}})
def export_excursions(context: Ctx, selection: Selected) -> StreamingResponse:
    """The same, all in one file."""

    def views() -> Iterator[ExcursionView]:
        after = None
        while True:
            with context.reading() as tx:
                page = excursions.read_page(tx, selection, after, 1000)
            if not page:
                return
            yield from map(_view, page)
            after = page[-1].id

    headers = {"Content-Disposition": 'attachment; filename="excursions.csv"'}
    return StreamingResponse(models_as_csv(ExcursionView, views()), media_type="text/csv", headers=headers)


@router.get("/summary")
def summarise(
    context: Ctx,
    span: Span,
    device: str | None = None,
    limit: Annotated[int, Query(ge=1, le=100, description="The most devices on a page")] = 20,
    after: Annotated[str, Query(description="Set by `next`")] = "",
) -> Page[SummaryRow]:
    """Each check's operating minutes, downtime and minutes in excursion, cut at the span's bounds."""
    with context.reading() as tx:
        histories = load_histories(tx) if device is None else {device: load_history(tx, device)}
        names, more = first_page((name for name in sorted(histories) if name > after), limit)
        rows = [row for name in names for row in summary_rows(tx, histories[name], span.start, span.end)]
    return Page(items=rows, next=context.url_with(after=names[-1]) if more else None)
