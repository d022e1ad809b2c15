"""Pushes devices and alarms to consoles, as server-sent events."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable
from datetime import datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from ventwatch.errors import VentwatchError
from ventwatch.times import time_of_micros
from ventwatch.views.alarms.rows import ListedAlarm, listed_alarms
from ventwatch.web.api.alarms import current_alarms
from ventwatch.web.api.devices import DeviceView, device_ids, get_brief_device, get_device
from ventwatch.web.context import Context, Ctx
from ventwatch.web.guard import identify

MOST_DEVICES, MOST_ALARMS = 50, 200
_SHORTEST_GAP_SECONDS, _LONGEST_GAP_SECONDS, _LOGIN_CHECK_SECONDS = 0.05, 2, 10
# A large plant's snapshots are spaced out, so that they take no more than this share of the service's time.
_MOST_BUSY = 0.2
_UNPOLLED_KEPT_SECONDS = 5
router = APIRouter(tags=["devices"])


class Snapshot(BaseModel):
    time: datetime
    devices: list[DeviceView]
    alarms: list[ListedAlarm] = Field(description=f"The {MOST_ALARMS} most pressing, shelved ones included")
    alarm_count: int
    unacknowledged: int
    troubles: list[str] = Field(description="As in /healthz")
    shelved: int = 0
    plant: str | None = Field(default=None, description="It changes whenever another plant file is applied")
    plant_file_differs: bool = Field(default=False, description="The file has been edited, and not applied")


class Snapshots:
    """Consoles that show the same devices share the work."""

    def __init__(self) -> None:
        self.stopping = False
        self._made: dict[tuple[str, ...], asyncio.Task[str]] = {}
        self._as_of: tuple[object, int] | None = None
        self._unpolled: dict[tuple[str, str], tuple[float, DeviceView]] = {}
        self._whole_plant_seconds = 0.0

    async def latest(self, context: Context, devices: list[str], whole_plant: bool = False) -> str:
        as_of = context.collector.news, int(time.monotonic())
        if as_of != self._as_of:
            self._made, self._as_of = {}, as_of
        key = context.site_id, str(whole_plant), *devices
        if key not in self._made:
            views = partial(self._whole_plant, context) if whole_plant else partial(_views, context, devices)
            self._made[key] = asyncio.create_task(_snapshot(context, views))
        return await asyncio.shield(self._made[key])

    async def rest(self, whole_plant: bool) -> None:
        gap = min(self._whole_plant_seconds / _MOST_BUSY, _LONGEST_GAP_SECONDS) if whole_plant else 0
        await asyncio.sleep(max(_SHORTEST_GAP_SECONDS, gap))

    def _whole_plant(self, context: Context) -> list[DeviceView]:
        began = time.thread_time()
        views = [self._brief_view(context, name) for name in device_ids(context)]
        self._whole_plant_seconds = time.thread_time() - began
        return views

    def _brief_view(self, context: Context, device: str) -> DeviceView:
        """One that is not polled here is read from the record, which is slow."""
        if context.is_collecting and context.collector.checks(device) is not None:
            return get_brief_device(context, device)
        key = context.site_id, device
        if key not in self._unpolled or time.monotonic() - self._unpolled[key][0] > _UNPOLLED_KEPT_SECONDS:
            self._unpolled[key] = time.monotonic(), get_brief_device(context, device)
        return self._unpolled[key][1]


def _views(context: Context, devices: list[str]) -> list[DeviceView]:
    return [get_device(context, name) for name in devices]


async def _snapshot(context: Context, device_views: Callable[[], list[DeviceView]]) -> str:
    reloader = context.request.app.state.reloader
    plant = reloader and reloader.running_fingerprint
    views = await run_in_threadpool(device_views)
    alarms = await current_alarms(context)
    return Snapshot(
        time=time_of_micros(context.collector.clock.now()),
        devices=views,
        alarms=list(listed_alarms(context.collector.plant, alarms[:MOST_ALARMS])),
        alarm_count=len(alarms),
        unacknowledged=sum(alarm.needs_acknowledging for alarm in alarms),
        troubles=context.collector.troubles(),
        shelved=sum(alarm.state == "shelved" for alarm in alarms),
        plant=plant,
        plant_file_differs=bool(reloader and reloader.file_differs),
    ).model_dump_json()


@router.get(
    "/live",
    response_class=StreamingResponse,
    responses={200: {"model": Snapshot, "content": {"text/event-stream": {}}}},
)
async def stream(
    context: Ctx,
    device: Annotated[list[str], Query(max_length=MOST_DEVICES)] = [],  # noqa: B006  FastAPI copies it
    events: Annotated[int, Query(ge=1, description="End the stream after this many")] = 2**31,
    whole_plant: Annotated[
        bool, Query(alias="all", description="Every device, with `hold` left out where nothing lies ahead")
    ] = False,
) -> StreamingResponse:
    """An event after every poll or alarm transition, and at least every two seconds."""
    snapshots: Snapshots = context.request.app.state.snapshots
    news, first = context.collector.news, await snapshots.latest(context, device, whole_plant)

    async def send_events(news: asyncio.Event) -> AsyncIterator[str]:
        yield f"retry: 2000\ndata: {first}\n\n"
        checked = time.monotonic()
        with contextlib.suppress(VentwatchError):  # the console sees the stream end, and says so
            for _ in range(events - 1):
                await snapshots.rest(whole_plant)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_LONGEST_GAP_SECONDS):
                        await news.wait()
                if time.monotonic() - checked > _LOGIN_CHECK_SECONDS:
                    checked = time.monotonic()
                    if await identify(context.request) is None:
                        return
                if snapshots.stopping:
                    return
                news = context.collector.news
                yield f"data: {await snapshots.latest(context, device, whole_plant)}\n\n"

    # FastAPI's own event streams would replace Cache-Control: no-store with no-cache, and change the OpenAPI schema.
    return StreamingResponse(send_events(news), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})
