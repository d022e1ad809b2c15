"""The wear of catalyst and carbon, and their changes."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ventwatch.history.beds import MATERIALS, BedChange, bed_change_entry, wear_signs, wear_start
from ventwatch.history.devices import load_history
from ventwatch.times import time_of_minute
from ventwatch.views.devices.wear import Wear, WearChart
from ventwatch.views.entries.rows import Changes
from ventwatch.web.api.history import Corrects, Preview, Reasoned, enter
from ventwatch.web.context import ENGINEER, Ctx

router = APIRouter(tags=["wear"])


class NewBedChange(BedChange, Reasoned):
    pass


class DeviceWear(BaseModel):
    material: str | None = Field(description="`catalyst` or `carbon`. Null for a device that has neither")
    since: datetime | None = Field(description="Null if there is no test, no change and no record")
    since_event: str = Field(description="What happened then, in words")
    charts: list[WearChart]


@router.get("/devices/{device}/wear")
def get_wear(context: Ctx, device: str) -> DeviceWear:
    """Each operating day's median since the last passed test or change of bed, and its trend. It is only advice."""
    now = context.collector.clock.now()
    medians = context.collector.daily_medians
    with context.reading() as tx:
        history = load_history(tx, device)
        start = wear_start(tx, history)
        found = [Wear.read(tx, medians, history, sign, start, now) for sign in wear_signs(history, now)]
    return DeviceWear(
        material=MATERIALS.get(history.terms.kind),
        since=time_of_minute(start.minute) if start.minute else None,
        since_event=start.event,
        charts=[WearChart.of(wear) for wear in found],
    )


@router.post("/devices/{device}/bed-changes", dependencies=[ENGINEER])
def record_bed_change(
    context: Ctx, device: str, change: NewBedChange, preview: Preview = False, corrects: Corrects = None
) -> Changes:
    """Record that the catalyst or carbon was changed. Its wear is followed afresh, and its limits stay as they are."""
    author = context.author(change.why)
    return enter(context, lambda tx: [bed_change_entry(load_history(tx, device), change, author)], preview, corrects)
