"""What routes are given: the collector, the span of time asked for, and paging."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, HTTPException, Query, Request
from pydantic import BaseModel, Field

from ventwatch.access.roles import Person, Role
from ventwatch.collector.service import Collector
from ventwatch.errors import InputError, NotFoundError
from ventwatch.history.devices import DeviceHistory
from ventwatch.history.site import last_site
from ventwatch.plant.site import Site
from ventwatch.store.database import Database, StoreError
from ventwatch.store.entries import Author
from ventwatch.store.transaction import Tx
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY, in_zone, micros_of

LONGEST_PAGE = 10_000
LONGEST_SPAN_DAYS = 400
# Any time outside these is as good as none. The end is in the year 3000.
_FIRST_MICROS = 0
_LAST_MICROS = 32_503_680_000 * 10**6

Item = TypeVar("Item")
Limit = Annotated[int, Query(ge=1, le=LONGEST_PAGE, description="The most items on a page")]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The URL of the next page, or null on the last")


@dataclass(frozen=True)
class Context:
    request: Request
    monitor: Collector
    """The name by which the first release's programs pass it."""
    site_id: str

    @property
    def collector(self) -> Collector:
        return self.monitor

    @property
    def is_collecting(self) -> bool:
        """Whether this service polls the site, and so has its live state in memory."""
        return self.collector.is_collecting

    @property
    def db(self) -> Database:
        """The record. While its server is known to be down, requests fail at once and do not each wait for it."""
        if trouble := self.collector.sink.server_trouble:
            raise StoreError(f"the record cannot be reached; readings are waiting on local disk ({trouble})")
        return self.collector.sink.record

    @cached_property
    def site(self) -> Site:
        if self.site_id == self.collector.plant.site.id:
            return self.collector.plant.site
        with self.reading() as tx:
            stated = last_site(tx).site
        return Site.model_construct(**{"id": self.site_id, "name": self.site_id, "timezone": "UTC", **stated})

    def reading(self) -> AbstractContextManager[Tx]:
        return self.db.reading(self.site_id)

    @property
    def person(self) -> Person:
        person: Person = self.request.state.person
        return person

    def author(self, why: str) -> Author:
        return Author(self.person.name, why, self.collector.clock.now())

    def url_with(self, **parameters: object) -> str:
        return str(self.request.url.include_query_params(**parameters))


async def _context(
    request: Request,
    site: Annotated[str | None, Query(description="Another site, on a service that does not poll")] = None,
) -> Context:
    collector: Collector = request.app.state.monitor
    if site not in (None, collector.plant.site.id) and collector.feeds:
        raise NotFoundError(f"this service collects '{collector.plant.site.id}', and shows no other site")
    return Context(request, collector, site or collector.plant.site.id)


Ctx = Annotated[Context, Depends(_context)]


def _needs(role: Role) -> Any:
    async def check(request: Request) -> None:
        if not request.state.person.may(role):
            raise HTTPException(403, f"this needs the role {role}, and you are {request.state.person.role}")

    return Depends(check)


OPERATOR = _needs("operator")
ENGINEER = _needs("engineer")
ADMIN = _needs("admin")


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


def _span(
    context: Ctx,
    start: Annotated[datetime | None, Query(alias="from", description="Included; with no zone, the site's")] = None,
    end: Annotated[datetime | None, Query(alias="to", description="Not included")] = None,
) -> TimeSpan:
    def micros(name: str, time: datetime | None, default: int) -> int:
        try:
            found = default if time is None else micros_of(in_zone(time, context.site.zone))
        except (ValueError, OverflowError) as error:
            raise InputError(f"{name}: {error}") from None
        return min(max(found, _FIRST_MICROS), _LAST_MICROS)

    span = TimeSpan(micros("from", start, _FIRST_MICROS), micros("to", end, _LAST_MICROS))
    if span.start_micros > span.end_micros:
        raise InputError("'from' is later than 'to'")
    return span


Span = Annotated[TimeSpan, Depends(_span)]
OptionalSpan = Annotated[TimeSpan | None, Depends(_span)]


def refuse_long_span(history: DeviceHistory, start: int, end: int) -> None:
    """For routes that work through a span whole, and not page by page."""
    recorded = sum(max(0, min(end, stop) - max(start, first)) for first, stop in history.spans)
    if recorded > LONGEST_SPAN_DAYS * MINUTES_PER_DAY:
        raise InputError(f"'from' and 'to' may take in at most {LONGEST_SPAN_DAYS} days of a device's record")


def first_page(items: Iterable[Item], limit: int) -> tuple[list[Item], Item | None]:
    """A page, and the item that would open the next."""
    taken = list(islice(items, limit + 1))
    return taken[:limit], taken[limit] if len(taken) > limit else None
