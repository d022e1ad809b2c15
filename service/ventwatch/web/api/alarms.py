"""Alarms: list, acknowledge, shelve, and the journal."""

import asyncio
import contextlib
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from ventwatch.alarms.announcements import leaders
from ventwatch.alarms.machine import Alarm, Event
from ventwatch.inputs.tables import Table, Text, Whole
from ventwatch.store import alarms
from ventwatch.store.alarms import JournalSearch
from ventwatch.times import MICROS_PER_MINUTE, MINUTES_PER_DAY
from ventwatch.views.alarms.rates import AlarmRates, alarm_rates
from ventwatch.views.alarms.rows import AlarmRow, JournalRow, ListedAlarm, listed_alarms
from ventwatch.web.context import OPERATOR, Context, Ctx, Limit, Page, Span, first_page
from ventwatch.web.names import site_names

LONGEST_SHELF_MINUTES = 12 * 60
_STORING_SECONDS = 3
router = APIRouter(tags=["alarms"])


class Shelving(Table):
    reason: Annotated[Text, Field(title="Reason")]
    minutes: Annotated[
        Whole, Field(title="Minutes to shelve it for", ge=1, le=LONGEST_SHELF_MINUTES, description="At most 12 hours")
    ]


async def current_alarms(context: Context) -> list[Alarm]:
    """All that are not normal, the most pressing first."""

    def stored() -> list[Alarm]:
        with context.reading() as tx:
            return alarms.read_states(tx)

    found = list(context.collector.board.alarms.values()) if context.is_collecting else await run_in_threadpool(stored)
    rank = {"high": 0, "medium": 1, "low": 2}
    return sorted(
        found, key=lambda a: (a.state == "shelved", not a.active, rank[a.priority], -a.raised_micros, a.key.subject)
    )


@router.get("/alarms")
async def list_alarms(
    context: Ctx, limit: Limit = 1000, offset: Annotated[int, Query(ge=0, le=10**9, description="Set by `next`")] = 0
) -> Page[ListedAlarm]:
    """Those that are active or unacknowledged, the most pressing first."""
    listed = [alarm for alarm in await current_alarms(context) if alarm.active or alarm.needs_acknowledging]
    page, more = first_page(islice(listed_alarms(context.collector.plant, listed), offset, None), limit)
    return Page(items=page, next=context.url_with(offset=offset + limit) if more else None)


def _search(
    context: Ctx,
    device: str | None = None,
    event: Event | None = None,
    words: Annotated[str, Query(alias="q", max_length=200, description="Words that a line must all have")] = "",
) -> JournalSearch:
    names = {name: device.name.casefold() for name, device in site_names(context).devices.items()} if words else {}
    with_devices = [(word, [one for one in names if word.casefold() in names[one]]) for word in words.split()[:10]]
    return JournalSearch(device, event, with_devices)


Search = Annotated[JournalSearch | None, Depends(_search)]


@router.get("/alarms/rates")
def get_alarm_rates(context: Ctx, span: Span) -> AlarmRates:
    """How many were raised, and which most often. Without `from`, it covers seven days."""
    end = min(span.end_micros, context.collector.clock.now() + 1)
    start = span.start_micros or end - 7 * MINUTES_PER_DAY * MICROS_PER_MINUTE
    with context.reading() as tx:
        return alarm_rates(tx, start, end)


@router.get("/alarms/journal")
def list_journal(
    context: Ctx,
    span: Span,
    limit: Limit = 1000,
    order: Literal["oldest", "newest"] = "oldest",
    after: Annotated[int | None, Query(ge=0, lt=2**31, description="Set by `next`")] = None,
    search: Search = None,
) -> Page[JournalRow]:
    """Every transition."""
    with context.reading() as tx:
        found = alarms.read_journal(tx, span.start_micros, span.end_micros, limit + 1, after, order == "newest", search)
    page, more = first_page((JournalRow.of_step(*numbered) for numbered in found), limit)
    return Page(items=page, next=context.url_with(after=page[-1].number) if more else None)


@router.post("/alarms/{alarm}/ack", dependencies=[OPERATOR])
async def acknowledge(
    context: Ctx,
    alarm: str,
    together: Annotated[bool, Query(description="Also those that are announced with it")] = False,
) -> AlarmRow:
    if together:
        collector = context.collector
        author = context.author("acknowledged")
        for follower, leader in leaders(collector.plant, collector.board.alarms.values()).items():
            if leader.id == alarm and context.is_collecting:
                collector.board.act(follower.id, "acknowledged", author.micros, author.who)
    return await _act(context, alarm, "acknowledged")


@router.post("/alarms/{alarm}/shelve", dependencies=[OPERATOR])
async def shelve(context: Ctx, alarm: str, shelving: Shelving) -> AlarmRow:
    """Silence it for a while. It comes back by itself, and recording is not affected."""
    until = context.collector.clock.now() + shelving.minutes * MICROS_PER_MINUTE
    return await _act(context, alarm, "shelved", shelving.reason, until)


@router.post("/alarms/{alarm}/unshelve", dependencies=[OPERATOR])
async def unshelve(context: Ctx, alarm: str) -> AlarmRow:
    return await _act(context, alarm, "unshelved")


async def _act(
    context: Context, alarm: str, event: Event, reason: str | None = None, until: int | None = None
) -> AlarmRow:
    if not context.is_collecting:
        raise HTTPException(409, "alarms are handled at the plant, on the service that polls it")
    author = context.author(event)
    after = context.collector.board.act(alarm, event, author.micros, author.who, reason, until)
    context.collector.announce()
    with contextlib.suppress(TimeoutError):  # it has taken effect, and is stored when the store allows
        async with asyncio.timeout(_STORING_SECONDS):
            await context.collector.flush()
    return AlarmRow.of(after)
