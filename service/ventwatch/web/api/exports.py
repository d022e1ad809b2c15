"""CSV files. They stream, each block in a transaction of its own, so a slow download holds nothing up."""

from collections.abc import Callable, Iterator
from itertools import chain

from fastapi import APIRouter
from fastapi.responses import StreamingResponse

from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.store.database import Tx
from ventwatch.views.alarms import JournalRow, whole_journal
from ventwatch.views.csv import csv_pieces, models_as_csv
from ventwatch.views.excursion_causes import CSV_COLUMNS, ExcursionView, explained
from ventwatch.views.excursion_order import listed_page
from ventwatch.web.api.alarms import Search
from ventwatch.web.api.excursions import Selected
from ventwatch.web.context import Context, Ctx, Span
from ventwatch.web.files import csv_download

router = APIRouter(
    tags=["exports"], default_response_class=StreamingResponse, responses={200: {"content": {"text/csv": {}}}}
)
_PAGE = 2000


@router.get("/excursions.csv")
def export_excursions(context: Ctx, selection: Selected) -> StreamingResponse:
    def rows() -> Iterator[ExcursionView]:
        after = None
        while True:
            with context.reading() as tx:
                page = explained(tx, listed_page(tx, selection, after, _PAGE))
            if not page:
                return
            yield from page
            after = page[-1].id

    return csv_download("excursions.csv", models_as_csv(ExcursionView, rows(), CSV_COLUMNS))


@router.get("/alarms/journal.csv")
def export_journal(context: Ctx, span: Span, search: Search = None) -> StreamingResponse:
    rows = whole_journal(context.reading, span.start_micros, span.end_micros, search)
    return csv_download("alarm-journal.csv", models_as_csv(JournalRow, rows))


@router.get("/devices/{device}/minutes.csv")
def export_minutes(context: Ctx, device: str, span: Span) -> StreamingResponse:
    """Every channel, in its present unit."""
    from ventwatch.views import exports  # loads polars, which most services never need

    with context.reading() as tx:
        history = load_history(tx, device)
    rows = _in_blocks(
        context,
        history,
        span.start,
        span.end,
        lambda tx, *block: exports.minutes_csv(tx, history, history.terms, *block),
    )
    return csv_download("minutes.csv", chain(csv_pieces(exports.minute_columns(history.terms), []), rows))


@router.get("/devices/{device}/periods.csv")
def export_periods(context: Ctx, device: str, span: Span) -> StreamingResponse:
    """Every period of every check that ends in the span."""
    from ventwatch.views import exports

    with context.reading() as tx:
        history = load_history(tx, device)
    rows = _in_blocks(
        context, history, span.start - 1, span.end - 1, lambda tx, *block: exports.periods_csv(tx, history, *block)
    )
    return csv_download("periods.csv", chain(csv_pieces(exports.PERIOD_COLUMNS, []), rows))


def _in_blocks(
    context: Context, history: DeviceHistory, start: int, end: int, rows: Callable[[Tx, int, int], Iterator[str]]
) -> Iterator[str]:
    from ventwatch.views.exports import BLOCK_MINUTES

    end = min(end, history.end)
    for first in range(max(start, history.start), end, BLOCK_MINUTES):
        with context.reading() as tx:
            text = "".join(rows(tx, first, min(first + BLOCK_MINUTES, end)))
        yield text
