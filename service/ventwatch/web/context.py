"""What routes are given: the monitor, the span of time asked for, and paging."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field

from ventwatch.errors import InputError
from ventwatch.monitor.service import Monitor
from ventwatch.store.database import Tx
from ventwatch.times import MICROS_PER_MINUTE, in_zone, micros_of

LONGEST_PAGE = 10_000
# Any time outside these is as good as none. The end is in the year 3000.
_FIRST_MICROS, _LAST_MICROS = 0, 32_503_680_000 * 10**6

Item = TypeVar("Item")
Limit = Annotated[int, Query(ge=1, le=LONGEST_PAGE, description="The most items on a page")]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The URL of the next page, or null on the last")


@dataclass(frozen=True)
class Context:
    request: Request
    monitor: Monitor

    def reading(self) -> AbstractContextManager[Tx]:
        return self.monitor.db.reading(self.monitor.plant.site.id)

    def url_with(self, **parameters: object) -> str:
        return str(self.request.url.include_query_params(**parameters))


async def _context(request: Request) -> Context:
    return Context(request, request.app.state.monitor)


Ctx = Annotated[Context, Depends(_context)]


@dataclass(frozen=True)
class TimeSpan:
    start_micros: int
    end_micros: int

    @property
    def start(self) -> int:
        """The first minute that starts in the span."""
        return -(-self.start_micros // MICROS_PER_MINUTE)

    @property
    def end(self) -> int:
        return -(-self.end_micros // MICROS_PER_MINUTE)


async def _span(
    context: Ctx,
    start: Annotated[datetime | None, Query(alias="from", description="Included; with no zone, the site's")] = None,
    end: Annotated[datetime | None, Query(alias="to", description="Not included")] = None,
) -> TimeSpan:
    def micros(name: str, time: datetime | None, default: int) -> int:
        try:
            found = default if time is None else micros_of(in_zone(time, context.monitor.plant.site.zone))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        return min(max(found, _FIRST_MICROS), _LAST_MICROS)

    span = TimeSpan(micros("from", start, _FIRST_MICROS), micros("to", end, _LAST_MICROS))
    if span.start_micros > span.end_micros:
        raise InputError("'from' is later than 'to'")
    return span


Span = Annotated[TimeSpan, Depends(_span)]


def first_page(items: Iterable[Item], limit: int) -> tuple[list[Item], Item | None]:
    """A page, and the item that would open the next."""
    taken = list(islice(items, limit + 1))
    return taken[:limit], taken[limit] if len(taken) > limit else None
