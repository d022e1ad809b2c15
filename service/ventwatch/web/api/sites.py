"""The sites that this service shows."""

from dataclasses import replace
from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ventwatch.store import alarms, catalog, excursions
from ventwatch.times import time_of_minute
from ventwatch.web.context import Context, Ctx, Page
from ventwatch.web.names import SiteNames, site_names

router = APIRouter(tags=["service"])


class SiteView(BaseModel):
    id: str
    name: str
    timezone: str
    devices: int
    recorded_until: datetime | None = Field(description="The end of its last polled minute")
    open_excursions: int
    active_alarms: int


@router.get("/sites")
def list_sites(context: Ctx) -> Page[SiteView]:
    """A collector shows its own site. A service that does not poll shows all that share its database."""
    names = [context.site_id] if context.is_collecting else context.db.site_ids()
    return Page(items=[_view(replace(context, site_id=name)) for name in names], next=None)


def _view(context: Context) -> SiteView:
    site = context.site
    with context.reading() as tx:
        end = catalog.progress(tx).polled_end
        return SiteView(
            id=site.id,
            name=site.name,
            timezone=site.timezone,
            devices=len(catalog.read_devices(tx)),
            recorded_until=None if end is None else time_of_minute(end),
            open_excursions=len(excursions.still_open(tx)),
            active_alarms=sum(alarm.active for alarm in alarms.read_states(tx)),
        )


@router.get("/names")
def get_names(context: Ctx) -> SiteNames:
    """What the console calls the site, and each device, check, requirement and facility."""
    return site_names(context)
