"""CSV files. Each block is read in a transaction of its own, so a slow download holds nothing up."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from ventwatch.history.devices import DeviceHistory, load_history
from ventwatch.store.excursions import Selection
from ventwatch.store.transaction import Tx
from ventwatch.views.csv import csv_pieces, models_as_csv

Reading = Callable[[], AbstractContextManager[Tx]]
_PAGE = 2000


def excursions_file(reading: Reading, selection: Selection) -> Iterator[str]:
    from ventwatch.views.excursions.causes import CSV_COLUMNS, ExcursionView, explained
    from ventwatch.views.excursions.order import listed_page

    def rows() -> Iterator[ExcursionView]:
        after = None
        while True:
            with reading() as tx:
                page = explained(tx, listed_page(tx, selection, after, _PAGE))
            if not page:
                return
            yield from page
            after = page[-1].id

    return models_as_csv(ExcursionView, rows(), CSV_COLUMNS)


def minutes_file(reading: Reading, device: str, start: int, end: int) -> Iterator[str]:
    from ventwatch.views.devices.exports import minute_columns, minutes_csv

    with reading() as tx:
        history = load_history(tx, device)
    yield from csv_pieces(minute_columns(history.terms), [])
    for first, stop in _blocks(history, start, end):
        with reading() as tx:
            text = "".join(minutes_csv(tx, history, history.terms, first, stop))
        yield text


def periods_file(reading: Reading, device: str, start: int, end: int) -> Iterator[str]:
    """Every period that ends from the minute `start` up to `end`."""
    from ventwatch.views.devices.exports import PERIOD_COLUMNS, periods_csv

    with reading() as tx:
        history = load_history(tx, device)
    yield from csv_pieces(PERIOD_COLUMNS, [])
    for first, stop in _blocks(history, start - 1, end - 1):
        with reading() as tx:
            text = "".join(periods_csv(tx, history, first, stop))
        yield text


def _blocks(history: DeviceHistory, start: int, end: int) -> Iterator[tuple[int, int]]:
    from ventwatch.views.devices.exports import BLOCK_MINUTES

    end = min(end, history.end)
    for first in range(max(start, history.start), end, BLOCK_MINUTES):
        yield first, min(first + BLOCK_MINUTES, end)
